//! The formats of source files, which are told apart by their names.

use std::path::Path;

use serde::Deserialize;

use crate::files::{has_extension, is_gltf};

/// The format of a source file, spelled as in the key `formats`.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Deserialize)]
#[serde(rename_all = "lowercase")]
pub(crate) enum Format {
    Gltf,
    Fbx,
    Bvh,
}

impl Format {
    /// The format that a name says, if it says any.
    pub(crate) fn named_by(path: &Path) -> Option<Self> {
        if has_extension(path, "fbx") {
            Some(Self::Fbx)
        } else if has_extension(path, "bvh") {
            Some(Self::Bvh)
        } else if is_gltf(path) {
            Some(Self::Gltf)
        } else {
            None
        }
    }

    /// The format that a file is read as. A glTF file may have any other name, such as a pipe's.
    pub(crate) fn of(path: &Path) -> Self {
        Self::named_by(path).unwrap_or(Self::Gltf)
    }
}
