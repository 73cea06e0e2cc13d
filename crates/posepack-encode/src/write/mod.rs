//! Writing the bytes that `docs/format.md` specifies.

pub(crate) mod bits;
pub(crate) mod block;
pub(crate) mod body;
pub(crate) mod file;
mod section;
mod timeline;
