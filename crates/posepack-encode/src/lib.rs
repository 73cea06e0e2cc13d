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

mod basis;
mod classify;
mod clip;
mod fixed;
mod grid;
mod keyed;
mod measure;
mod playback;
mod problem;
mod progress;
mod represent;
mod timeline;
mod write;

pub use posepack::{Interpolation, RotationFormat};
use posepack_source::internal::Part;
pub use posepack_source::{Bound, Measurement, Shell, Source};
use rayon::prelude::*;

/// Shared with the other posepack crates, and free to change.
#[doc(hidden)]
pub mod internal {
    pub use crate::measure::measure;
    pub use crate::playback::{play, runtime_transform, source_transform};
    pub use crate::write::file::repeat_clip;
}

/// How to compress. The default is 0.1 mm on a 3 cm shell, the smallest format, and slerp.
#[derive(Clone, Debug, Default, PartialEq)]
#[non_exhaustive]
pub struct Settings {
    /// The error that is allowed.
    pub bound: Bound,
    /// The rotation format. `None` takes the smallest for each clip, and the fastest where sizes are close.
    pub rotation: Option<RotationFormat>,
    /// The interpolation that the bound must hold for.
    pub interpolation: Interpolation,
}

/// A `.ppak` file, and how far it strays from its source.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Compressed {
    /// The file.
    pub bytes: Vec<u8>,
    /// Each clip's error, measured by playing the bytes.
    ///
    /// Only where 32-bit floats cannot hold the precision is [`Measurement::holds`] false. Such a clip is kept as
    /// full floats, and this is its true error.
    pub errors: Vec<Measurement>,
}

/// Why a source cannot be compressed.
#[derive(Clone, Debug, PartialEq, thiserror::Error)]
#[non_exhaustive]
pub enum Error {
    /// The bound does not fit the source.
    #[error(transparent)]
    Source(#[from] posepack_source::Error),
    /// The result would not fit the format.
    #[error("the compressed clips exceed the limit of 4 GiB for one file")]
    TooLarge,
    /// The encoder wrote something that the runtime refuses, which is a bug in posepack.
    #[error("internal error, please report it: {0}")]
    Internal(#[from] posepack::Error),
}

/// Compresses every clip with the same settings.
pub fn compress(source: &Source, settings: &Settings) -> Result<Compressed, Error> {
    compress_each(source, |_| settings, |_| ())
}

/// Compresses each clip with the settings for its index, and reports the fraction done from any thread.
pub fn compress_each<'s>(
    source: &Source,
    settings: impl Fn(usize) -> &'s Settings + Sync,
    progress: impl Fn(f64) + Sync,
) -> Result<Compressed, Error> {
    let progress = progress::Progress::new(source.clips(), &progress);
    let encode = |(index, clip)| {
        let part = Part::moving(source.skeleton(), clip, &settings(index).bound, std::iter::empty(), None)?;
        clip::encode(&part, settings(index), &progress.meter(clip))
    };
    let clips: Vec<Result<_, Error>> = source.clips().par_iter().enumerate().with_max_len(1).map(encode).collect();
    let (clips, errors): (Vec<_>, _) = clips.into_iter().collect::<Result<_, _>>()?;
    let names: Vec<&str> = source.clips().iter().map(|clip| clip.name()).collect();
    let mut bounds =
        (0..names.len()).map(|index| &settings(index).bound).map(|b| [b.precision, b.shell, b.weight_precision]);
    let shared = bounds.next().filter(|first| bounds.all(|bound| bound == *first));
    Ok(Compressed { bytes: write::file::file(source.skeleton(), &names, &clips, shared)?, errors })
}
