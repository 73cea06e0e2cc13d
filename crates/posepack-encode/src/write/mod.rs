//! Writing the bytes that `docs/format.md` specifies.

pub(crate) mod bits;
pub(crate) mod body;
pub(crate) mod file;
mod section;
