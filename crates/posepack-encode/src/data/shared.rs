//! What is stored once for several clips or joints, and what is left to each. Made by *share*.

use std::ops::Range;

use posepack::Transform;

use super::encoded::ConstantGroup;
use super::source_body::SourceBody;

/// A body that several clips start from.
pub(crate) struct SharedBody {
    /// How many clips do.
    pub(crate) user_count: usize,
    /// The list of the tracks that those clips animate, as the file stores it.
    pub(crate) animated_tracks: Vec<u8>,
    /// Joints are numbered as in the file.
    pub(crate) constants: Vec<ConstantGroup>,
    /// The joints of each of its sections.
    pub(crate) sections: Vec<Range<usize>>,
    /// The pose of the whole skeleton once the constants are applied.
    pub(crate) pose: Vec<Transform>,
}

/// What one clip has to store itself.
pub(crate) struct BodyTasks<'a> {
    pub(crate) joints: BodyTask<'a>,
    pub(crate) weights: Option<BodyTask<'a>>,
    /// The index of the shared body that its joints start from.
    pub(crate) shared_body: Option<u8>,
}

/// One body to compress.
pub(crate) struct BodyTask<'a> {
    /// Without the tracks that `copies` stand for.
    pub(crate) body: SourceBody<'a>,
    /// The pose that the body is played over: the rest pose, with any shared constants.
    pub(crate) start_pose: Vec<Transform>,
    /// The list of the tracks that it animates, as the file stores it. Empty if a shared body has
    /// that list.
    pub(crate) animated_tracks: Vec<u8>,
    pub(crate) copies: Vec<JointCopy>,
}

/// A joint or weight that takes the values of an earlier one. Both are numbered as in the file.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) struct JointCopy {
    pub(crate) target: usize,
    pub(crate) original: usize,
    /// A bit for each path that is copied.
    pub(crate) paths: u8,
}
