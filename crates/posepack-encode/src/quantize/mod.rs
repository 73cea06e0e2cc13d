//! The quantize stage.

pub(crate) mod anchors;
pub(crate) mod assemble;
pub(crate) mod bends;
pub(crate) mod block;
pub(crate) mod intervals;
pub(crate) mod search;
