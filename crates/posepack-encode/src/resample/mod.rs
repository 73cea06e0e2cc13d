//! The resample stage.

pub(crate) mod style;
pub(crate) mod tracks;
