//! Reads the skeleton and the motion of a BVH file into a [`Source`].
//!
//! BVH has no unit, so the file's numbers are kept. Its one clip has no name.
//!
//! ```
//! let text = "HIERARCHY
//!     ROOT door
//!     {
//!         OFFSET 0 0 0
//!         CHANNELS 1 Yrotation
//!     }
//!     MOTION
//!     Frames: 2
//!     Frame Time: 0.5
//!     0
//!     90";
//! let import = posepack_bvh::import_slice(text.as_bytes())?;
//! assert_eq!(import.source.clips()[0].duration(), 0.5);
//! # Ok::<(), posepack_bvh::Error>(())
//! ```

#![cfg_attr(not(test), warn(clippy::disallowed_methods))]

mod error;
mod height;
mod hierarchy;
mod motion;
mod timing;
mod words;

pub use error::{Error, Warning};
use posepack_source::Source;
use posepack_source::internal::decode;

use crate::hierarchy::Hierarchy;
use crate::words::Words;

/// What was found in a file.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Import {
    /// The skeleton and one clip, or no clip if the file has no frames or no channels.
    pub source: Source,
    /// How tall the figure is in the file's numbers, which hints at their unit. It may be zero.
    pub height: f64,
    /// What was repaired.
    pub warnings: Vec<Warning>,
}

/// Reads a BVH file from memory. The text may be in UTF-8, UTF-16 or UTF-32.
pub fn import_slice(bytes: &[u8]) -> Result<Import, Error> {
    if bytes.starts_with(b"Kaydara FBX Binary") {
        return Err(Error::of_file("it is an FBX file, not BVH; name it .fbx"));
    }
    let text = decode(bytes).map_err(Error::of_file)?;
    let mut words = Words::new(&text);
    let hierarchy = Hierarchy::read(&mut words)?;
    let mut warnings = Vec::new();
    let clip = motion::read(&mut words, &hierarchy, &mut warnings)?;
    let height = height::measure(&hierarchy, clip.as_ref());
    let source = Source::new(hierarchy.skeleton, Vec::from_iter(clip)).map_err(Error::of_file)?;
    Ok(Import {
        source,
        height,
        warnings,
    })
}
