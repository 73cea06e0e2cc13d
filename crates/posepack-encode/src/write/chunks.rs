//! The container: a header, and then chunks, of which several are tables.

use posepack::format::{HEADER, MAGIC, VERSION, checksum};

use crate::math::packing::put_u32;
use crate::settings::Error;

/// A chunk's tag and length.
pub(super) const CHUNK_HEADER: usize = 8;

/// A file while its chunks are added.
pub(super) struct FileWriter {
    bytes: Vec<u8>,
}

impl FileWriter {
    pub(super) fn new() -> Self {
        Self {
            bytes: vec![0; HEADER],
        }
    }

    pub(super) fn len(&self) -> usize {
        self.bytes.len()
    }

    pub(super) fn add(&mut self, tag: [u8; 4], contents: &[u8]) {
        self.bytes.extend(tag);
        put_u32(&mut self.bytes, contents.len());
        self.bytes.extend(contents);
    }

    /// Adds a chunk that has the count of some items, the end of each, and then all items.
    pub(super) fn add_table<T: AsRef<[u8]>>(&mut self, tag: [u8; 4], items: &[T]) {
        let mut table = Vec::new();
        put_u32(&mut table, items.len());
        let mut end = 0;
        for item in items {
            end += item.as_ref().len();
            put_u32(&mut table, end);
        }
        for item in items {
            table.extend(item.as_ref());
        }
        self.add(tag, &table);
    }

    /// Fills in the header.
    pub(super) fn finish(mut self) -> Result<Vec<u8>, Error> {
        let length = u32::try_from(self.bytes.len()).map_err(|_| Error::TooLarge)?;
        let checksum = checksum(&self.bytes[HEADER..]);
        let header = [
            MAGIC,
            VERSION.to_le_bytes(),
            length.to_le_bytes(),
            checksum.to_le_bytes(),
        ];
        self.bytes[..HEADER].copy_from_slice(header.as_flattened());
        Ok(self.bytes)
    }
}
