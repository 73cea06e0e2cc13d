//! The most that a source may hold. All are far above real use.

/// Joints in a skeleton. The hierarchy may be as deep as it is large.
pub const JOINTS: usize = 16_384;
/// Morph weights in a skeleton, over all its joints.
pub const WEIGHTS: usize = 16_384;
/// Clips in a source.
pub const CLIPS: usize = 65_535;
/// Keys in a track.
pub const KEYS: usize = 1 << 22;
/// The work of checking a source: the joints and weights that a clip moves, times the clip's distinct key times,
/// summed over all clips.
pub const SAMPLES: usize = 1 << 28;
/// The constant tracks that joining adds to all the clips of one file, to hold its rest pose.
pub(crate) const JOINED_CONSTANTS: usize = 1 << 22;
/// The magnitude of a key time, in seconds.
pub const TIME: f32 = 1e9;
/// The magnitude of any value or tangent.
pub const VALUE: f32 = 1e12;
/// A quaternion that is shorter than this has no reliable direction, and is refused as zero.
pub(crate) const SHORTEST_QUATERNION: f64 = 1e-6;
