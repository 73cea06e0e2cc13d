//! The check stage.

pub(crate) mod measure;
