use std::io::{self, Write};

use super::{ALIGNMENT, BLOCK_BYTES, MAGIC, Row};
use crate::header::Array;
use crate::{Hash, Header, Kind, Lists, Stage, Value};

/// Collects a file's attributes and arrays, then writes them in one pass.
#[doc(hidden)]
pub struct Writer<'a> {
    kind: Kind,
    header: Header,
    arrays: Vec<&'a [u8]>,
}

impl<'a> Writer<'a> {
    pub(crate) fn new(kind: Kind, stages: &[Stage]) -> Self {
        Self { kind, header: Header { stages: stages.to_vec(), ..Header::default() }, arrays: Vec::new() }
    }

    pub(crate) fn attribute(&mut self, name: &str, value: Value) {
        self.header.attributes.insert(name.into(), value);
    }

    pub(crate) fn array<T: Row>(&mut self, name: &str, rows: &'a [T]) {
        let (number, columns) = (T::NUMBER.into(), T::COLUMNS);
        self.header.arrays.push(Array { name: name.into(), number, rows: rows.len() as u64, columns });
        self.arrays.push(bytemuck::cast_slice(rows));
    }

    pub(crate) fn lists<T: Row>(&mut self, name: &str, lists: &'a Lists<T>) {
        self.array(&format!("{name}_starts"), lists.starts());
        self.array(name, lists.items());
    }

    pub(crate) fn finish(self, stream: impl Write) -> io::Result<Hash> {
        let mut stream = io::BufWriter::with_capacity(1 << 20, stream);
        let mut identity = blake3::Hasher::new();
        let mut put = |bytes: &[u8]| {
            identity.update(bytes);
            stream.write_all(bytes)
        };
        put(&self.front()?)?;
        let mut trailer = Vec::new();
        for array in &self.arrays {
            let padding = array.len().next_multiple_of(ALIGNMENT as usize) - array.len();
            for block in array.chunks(BLOCK_BYTES as usize) {
                trailer.extend(crc32fast::hash(block).to_le_bytes());
                put(block)?;
            }
            put(&[0; ALIGNMENT as usize][..padding])?;
        }
        let identity = Hash(*identity.finalize().as_bytes());
        trailer.extend(identity.0);
        trailer.extend(crc32fast::hash(&trailer).to_le_bytes());
        stream.write_all(&trailer)?;
        stream.flush()?;
        Ok(identity)
    }

    /// The preamble and the header, padded to where the arrays start.
    fn front(&self) -> io::Result<Vec<u8>> {
        let header = self.header.encode();
        if header.len() > Header::LIMIT {
            return Err(io::Error::other("names and provenance take more than the 16 MiB of a header"));
        }
        let mut front = [&MAGIC[..], &self.kind.tag()].concat();
        for word in [self.kind.version(), header.len() as u32, crc32fast::hash(&header)] {
            front.extend(word.to_le_bytes());
        }
        front.extend(crc32fast::hash(&front).to_le_bytes());
        front.extend(header);
        front.resize(front.len().next_multiple_of(ALIGNMENT as usize), 0);
        Ok(front)
    }
}
