//! The layout that all four kinds share: preamble, header, aligned arrays, checksums.

mod reader;
mod writer;

use std::fs::File;
use std::io::{Read, Write};
use std::path::Path;

use bytemuck::Pod;

pub use reader::Reader;
pub use writer::{Pieces, Writer};

use crate::{Error, Hash, Kind, Stage};

const MAGIC: &[u8; 8] = b"POLYADER";
const PREAMBLE_BYTES: usize = 32;
const ALIGNMENT: u64 = 64;
/// Array data has one checksum per block, so that a part can be read and verified alone.
const BLOCK_BYTES: u64 = 1 << 16;

/// A type that is stored as one row of an array.
pub trait Row: Pod {
    /// NumPy's name for the type of its numbers.
    const NUMBER: &'static str;
    /// How many numbers it holds.
    const COLUMNS: u64;
}

macro_rules! row {
    ($type:ty, $number:literal, $columns:literal) => {
        impl $crate::container::Row for $type {
            const NUMBER: &'static str = $number;
            const COLUMNS: u64 = $columns;
        }
    };
}
pub(crate) use row;

row!(f64, "f8", 1);
row!(u64, "u8", 1);
row!(u32, "u4", 1);
row!(u8, "u1", 1);

impl<T: Row, const N: usize> Row for [T; N] {
    const NUMBER: &'static str = T::NUMBER;
    const COLUMNS: u64 = N as u64 * T::COLUMNS;
}

/// A file's contents, with where they came from.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Stored<T> {
    /// The mesh, operators or state.
    pub content: T,
    /// The stages that made the file, first to last.
    pub stages: Vec<Stage>,
    /// The hash of the file's header and arrays.
    pub identity: Hash,
}

impl<T> Stored<T> {
    /// The provenance of a file that `stage` makes from this one.
    pub fn followed_by(&self, stage: Stage) -> Vec<Stage> {
        self.stages.iter().cloned().chain([stage.input(self.identity)]).collect()
    }
}

impl<T> std::ops::Deref for Stored<T> {
    type Target = T;

    fn deref(&self) -> &T {
        &self.content
    }
}

/// One of the four kinds of content.
pub trait Format: Sized {
    /// Its kind.
    const KIND: Kind;

    /// Lists its attributes and arrays.
    #[doc(hidden)]
    fn encode<'a>(&'a self, file: &mut Writer<'a>);

    /// Takes them back, in the same order.
    #[doc(hidden)]
    fn decode<R: Read>(file: &mut Reader<R>) -> Result<Self, Error>;

    /// Checks what the specification requires, or says what is wrong. Reading does this too.
    fn check(&self) -> Result<(), String>;

    /// Reads and verifies a whole stream.
    fn read(stream: impl Read) -> Result<Stored<Self>, Error> {
        Reader::new(stream, None, Some(Self::KIND))?.read()
    }

    /// Reads and verifies a whole file.
    fn open(path: impl AsRef<Path>) -> Result<Stored<Self>, Error> {
        Reader::from_file(File::open(path)?, Some(Self::KIND))?.read()
    }

    /// Writes a whole file and returns its identity.
    fn write(&self, stages: &[Stage], stream: impl Write) -> std::io::Result<Hash> {
        let mut file = Writer::new(Self::KIND, stages);
        self.encode(&mut file);
        file.finish(stream)
    }
}
