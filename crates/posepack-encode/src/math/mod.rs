//! Arithmetic that several stages use.

pub(crate) mod bends;
pub(crate) mod blocks;
pub(crate) mod outer;
pub(crate) mod rotation_formats;
pub(crate) mod transforms;
