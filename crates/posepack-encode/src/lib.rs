//! Compresses a [`Source`] into the bytes of a `.ppak` file, within an error bound that is checked on those bytes.
//!
//! Clips, and the blocks of a long clip, are compressed in parallel on rayon's current pool. The bytes are the same
//! with any number of threads.
//!
//! ```
//! use posepack_source::{Clip, Joint, Mode, Property, Skeleton, Source, Track, Transform};
//!
//! let skeleton = Skeleton::new(vec![Joint::new("door", None, Transform::IDENTITY)])?;
//! let slide = Track::new(0, Property::Translation, Mode::Linear, [0.0, 2.0], vec![0., 0., 0., 1., 0., 0.])?;
//! let source = Source::new(skeleton, vec![Clip::new("open", vec![slide])])?;
//!
//! let compressed = posepack_encode::compress(&source, &posepack_encode::Settings::default())?;
//! assert!(compressed.errors[0].holds());
//! let clip = posepack::Pack::new(&compressed.bytes)?.find_clip("open").ok_or("no such clip")?;
//! assert!((clip.sample_joint(0.5, 0).ok_or("no such joint")?.translation[0] - 0.25).abs() <= 0.0001);
//! # Ok::<(), Box<dyn std::error::Error>>(())
//! ```

mod body;
mod budget;
mod check;
mod clip;
mod data;
mod fit;
mod lay_out;
mod layer;
mod math;
mod pack;
mod plan;
mod progress;
mod quantize;
mod resample;
mod rounding;
mod settings;
mod share;
mod tune;
mod write;

pub use pack::{compress, compress_each};
pub use posepack::{Interpolation, RotationFormat};
pub use posepack_source::{BlendBound, Bound, Measurement, Shell, Source};
pub use settings::{Compressed, Error, Settings};

/// Shared with the other posepack crates, and free to change.
#[doc(hidden)]
pub mod internal {
    pub use crate::check::measure::measure;
    pub use crate::math::transforms::{play, runtime_transform, source_transform};
    pub use crate::write::file::repeat_clip;
}
