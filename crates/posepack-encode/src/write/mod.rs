//! **Write**: turns plain numbers into the bytes that `docs/format.md` specifies.
//!
//! The files go from the inside out: `block.rs`, `section.rs`, `body.rs`, `entry.rs`, `file.rs`.

mod assemble;
mod block;
mod body;
mod chunks;
mod entry;
mod file;
mod playback;
mod section;
#[cfg(test)]
mod tests;
mod timeline;

pub(crate) use assemble::assemble;
pub(crate) use body::body;
pub(crate) use entry::{Entry, repeated_entry};
pub use file::repeat_clip;
pub(crate) use file::{Promise, file};
pub(crate) use playback::{playback_file, single_clip_file};
