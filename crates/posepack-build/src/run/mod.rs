//! The third phase: compressing one asset or a whole tree, and the cache that spares repeated work.

pub(crate) mod advice;
pub(crate) mod asset;
pub(crate) mod build;
pub(crate) mod cache;
mod closed_loops;
mod fallbacks;
mod units;
mod vertex_error;
