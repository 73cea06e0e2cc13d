//! The second phase: finding the source files, reading them, and applying the configuration to them.

pub(crate) mod job;
pub(crate) mod members;
pub(crate) mod recipe;
pub(crate) mod shells;
pub(crate) mod subject;
pub(crate) mod tree;
pub(crate) mod unmatched;
