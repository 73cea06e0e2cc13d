//! The last phase: writing packs, models, exported glTF and dependency files.

pub(crate) mod depfile;
pub(crate) mod model;
pub(crate) mod output;
pub(crate) mod temporary;
pub(crate) mod unpack;
