//! How each track of a body is to be stored. Made by *plan*.

use std::ops::Range;

use posepack::format::Curve;

use super::frame_times::FrameTimes;

/// Each of a body's tracks is in exactly one of these lists, by its index.
pub(crate) struct Plan {
    /// The tracks that are at rest, or constant.
    pub(crate) still: Vec<usize>,
    /// The tracks that keep key times of their own.
    pub(crate) keyed: Vec<usize>,
    /// The tracks on frames, in the order in which their sets are quantized.
    pub(crate) sets: Vec<SetPlan>,
    /// The joints of each section that may hold constants. These are the first set's sections.
    pub(crate) constant_sections: Vec<Range<usize>>,
}

/// A *track set*: the tracks that share a timeline and a curve. A baked clip has just one.
pub(crate) struct SetPlan {
    pub(crate) curve: Curve,
    pub(crate) frames: FrameTimes,
    /// In rising order.
    pub(crate) tracks: Vec<usize>,
    /// The joints of each section that the file splits the set into.
    pub(crate) sections: Vec<Range<usize>>,
}

/// The tracks of several sets.
pub(crate) fn tracks_of(sets: &[SetPlan]) -> impl Iterator<Item = usize> {
    sets.iter().flat_map(|set| set.tracks.iter().copied())
}

/// How many values several sets have in all: one for each track at each frame.
pub(crate) fn value_count(sets: &[SetPlan]) -> usize {
    sets.iter()
        .map(|set| set.tracks.len() * set.frames.len())
        .sum()
}
