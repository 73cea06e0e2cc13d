//! The share stage.

pub(crate) mod constants;
pub(crate) mod copies;
