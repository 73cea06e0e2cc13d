//! The formats of source files, which are told apart by their names.

use std::fs::File;
use std::io::Read;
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

    /// The format that a file is read as. A glTF file may have any name, such as a pipe's, or that
    /// of the FBX file that it was converted from.
    pub(crate) fn of(path: &Path) -> Self {
        match Self::named_by(path) {
            Some(format @ (Self::Fbx | Self::Bvh)) if !starts_as_gltf(path) => format,
            _ => Self::Gltf,
        }
    }
}

/// A pipe is not looked into, since that would use up its start.
fn starts_as_gltf(path: &Path) -> bool {
    /// Enough for a byte order mark and some blank lines.
    const LOOKED_AT: u64 = 64;
    let mut start = Vec::new();
    let read = |file: File| file.take(LOOKED_AT).read_to_end(&mut start);
    if !path.is_file() || File::open(path).and_then(read).is_err() {
        return false;
    }
    // JSON opens a brace before any word, in whichever encoding. FBX and BVH start with a word, or
    // with a comment.
    let first_sign = start.iter().find(|byte| byte.is_ascii_graphic());
    start.starts_with(b"glTF") || first_sign == Some(&b'{')
}
