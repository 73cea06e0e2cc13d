//! What the encoder is told, and what it answers.

use posepack::{Interpolation, RotationFormat};
use posepack_source::{BlendBound, Bound, Measurement};

/// How to compress. The default is 0.1 mm on a 3 cm shell, a rotation format that is
/// chosen for each clip, and slerp.
#[derive(Clone, Debug, Default, PartialEq)]
#[non_exhaustive]
pub struct Settings {
    /// The error that is allowed.
    pub bound: Bound,
    /// The rotation format. `None` chooses for each clip: smallest-three, which is the fastest to
    /// sample, unless an estimate says that another is a few percent smaller.
    pub rotation: Option<RotationFormat>,
    /// The interpolation that the bound must hold for.
    pub interpolation: Interpolation,
    /// Whether the bound must also hold for every fade, weighted blend and mask of the pack's clips, which takes about
    /// 1.6 times the bytes. If one clip asks for it, all get it, and each joint its strictest precision among them.
    pub blend_safe: bool,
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
    /// For a blend-safe pack: the bound on its blends, from each track's measured error. If its ratio is above one,
    /// the file is not marked as blend-safe.
    pub blends: Option<BlendBound>,
    /// For each clip: its fallback, if it needed one.
    pub fallbacks: Vec<Option<Fallback>>,
}

/// Some of a clip's tracks could not hold the bound on shared frames, and have keys of their own.
///
/// Such tracks take several times the bytes and the sampling time. A coarser precision mends that.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Fallback {
    /// How many tracks fell back.
    pub keyed_tracks: usize,
    /// How many tracks move in all.
    pub moving_tracks: usize,
    /// Whether the precision is near the limit of 32-bit floats, which is the usual cause.
    pub is_near_float_limit: bool,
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
