//! The most that a file may ask for. A few bytes can state a take of years, or a huge array.

use crate::error::{Error, ErrorKind};

/// The library may use this many bytes for its result, and as many again while it parses.
const MEMORY_FOR_ANY_FILE: u64 = 64 << 20;
/// Each byte of the file allows this many more. Keys are stored compressed, and grow far.
const MEMORY_PER_BYTE: u64 = 256;
const MOST_MEMORY: u64 = 4 << 30;

/// The depth of the hierarchy. Evaluating a node may visit all its ancestors.
pub(crate) const DEPTH: u32 = 1024;
/// For each take, the nodes and weights that it animates times its frames and steps, summed over
/// all takes. A sample takes up to 40 bytes.
pub(crate) const SAMPLES: usize = 1 << 25;
/// The same with each sample counted once for each layer, and each node once for each take.
pub(crate) const EVALUATIONS: usize = 1 << 28;
/// The joint influences of all vertices, each counted again for each morph target that moves it.
pub(crate) const INFLUENCES: usize = 1 << 25;

/// The library's limit on memory for a file of this size.
pub(crate) fn memory(file_size: usize) -> usize {
    let bytes = MEMORY_FOR_ANY_FILE + MEMORY_PER_BYTE * file_size as u64;
    usize::try_from(bytes.min(MOST_MEMORY)).unwrap_or(usize::MAX)
}

/// A count that must stay within a limit.
pub(crate) struct Allowance {
    what: &'static str,
    limit: usize,
    used: usize,
}

impl Allowance {
    pub(crate) fn new(what: &'static str, limit: usize) -> Self {
        Self {
            what,
            limit,
            used: 0,
        }
    }

    /// Call this before the work is done.
    pub(crate) fn spend(&mut self, count: usize) -> Result<(), Error> {
        self.used = self.used.saturating_add(count);
        if self.used <= self.limit {
            return Ok(());
        }
        let message = format!("the {} exceed the limit of {}", self.what, self.limit);
        Err(Error::new(ErrorKind::TooLarge, message))
    }
}
