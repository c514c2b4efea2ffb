//! The four files through the crate's public interface.

mod damage;
mod forged;
mod round_trip;
mod stored;

use std::io::Read;

use polyader_formats::{Cells, Error, Grid, Kind, Ops, Reader, State};

const KINDS: [Kind; 4] = [Kind::Cells, Kind::Grid, Kind::Ops, Kind::State];

fn stored(kind: Kind, version: u32) -> Vec<u8> {
    let path = format!("{}/tests/files/v{version}{kind}", env!("CARGO_MANIFEST_DIR"));
    std::fs::read(&path).unwrap_or_else(|error| panic!("{path}: {error}"))
}

fn newest(kind: Kind) -> Vec<u8> {
    stored(kind, kind.version())
}

/// Reads the rest of a file of any kind.
fn finish(reader: Reader<impl Read>) -> Result<(), Error> {
    match reader.kind() {
        Kind::Cells => reader.read::<Cells>().map(drop),
        Kind::Grid => reader.read::<Grid>().map(drop),
        Kind::Ops => reader.read::<Ops>().map(drop),
        _ => reader.read::<State>().map(drop),
    }
}
