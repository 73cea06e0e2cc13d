//! The fit stage.

pub(crate) mod constants;
pub(crate) mod keyed;
