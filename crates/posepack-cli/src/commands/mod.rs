//! One module for each command: its flags, and what it prints.

pub(crate) mod bench;
pub(crate) mod build;
pub(crate) mod check;
pub(crate) mod compare;
pub(crate) mod compress;
pub(crate) mod export;
pub(crate) mod info;
pub(crate) mod sample;
#[cfg(target_os = "wasi")]
pub(crate) mod uncompressed;
