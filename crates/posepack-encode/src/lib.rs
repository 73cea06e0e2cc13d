//! Compresses a [`Source`] into the bytes of a `.ppak` file, within an error bound that is checked
//! on those bytes. At every check time, six points around each joint lie within the precision of
//! where the source puts them. [`Bound`] has the details.
//!
//! Clips, and the blocks of a long clip, are compressed in parallel on rayon's current pool. The
//! bytes are the same with any number of threads.
//!
//! ```
//! use posepack_source::{Clip, Joint, Mode, Property, Skeleton, Source, Track, Transform};
//!
//! let skeleton = Skeleton::new(vec![Joint::new("door", None, Transform::IDENTITY)])?;
//! let values = vec![0.0, 0.0, 0.0, 1.0, 0.0, 0.0];
//! let slide = Track::new(0, Property::Translation, Mode::Linear, [0.0, 2.0], values)?;
//! let source = Source::new(skeleton, vec![Clip::new("open", vec![slide])])?;
//!
//! let compressed = posepack_encode::compress(&source, &posepack_encode::Settings::default())?;
//! assert!(compressed.errors[0].holds());
//! let clip = posepack::Pack::new(&compressed.bytes)?.find_clip("open").ok_or("no such clip")?;
//! let door = clip.sample_joint(0.5, 0).ok_or("no such joint")?;
//! assert!((door.translation[0] - 0.25).abs() <= 0.0001);
//! # Ok::<(), Box<dyn std::error::Error>>(())
//! ```

#![cfg_attr(not(test), warn(clippy::disallowed_methods))]

// Start reading at `pack.rs`, which runs the stages of a whole pack, and go on to `clip.rs`, which
// runs those of one clip. `docs/codec.md` explains the ideas behind them.
mod attempts;
mod clip;
mod fallback;
mod pack;
mod progress;
mod settings;

// The stages of a pack. They run as: prepare, budget, share.
mod budget;
mod prepare;
mod share;

// The stages of a clip. They run as: plan, lay out, fit, resample, tune, quantize, write, check.
mod check;
mod fit;
mod lay_out;
mod plan;
mod quantize;
mod resample;
mod tune;
mod write;

// What the stages have in common. No stage imports another.
mod data;
mod math;
mod rounding;

#[cfg(test)]
mod testing;

pub use pack::{compress, compress_each};
pub use posepack::{Interpolation, RotationFormat};
pub use posepack_source::{BlendBound, Bound, Measurement, Shell, Source};
pub use settings::{Compressed, Error, Fallback, Settings};

/// Shared with the other posepack crates, and free to change.
#[doc(hidden)]
pub mod internal {
    pub use crate::check::measure;
    pub use crate::math::transforms::{play, runtime_transform, source_transform};
    pub use crate::write::repeat_clip;
}
