//! The lay out stage.

pub(crate) mod basis;
pub(crate) mod groups;
pub(crate) mod rotation_format;
pub(crate) mod sections;
