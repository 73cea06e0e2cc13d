//! Why a crowd was not animated.

/// A mistake in a call of [`Crowd::animate`](crate::Crowd::animate).
#[derive(Clone, Copy, Debug, PartialEq, Eq, thiserror::Error)]
#[non_exhaustive]
pub enum CrowdError {
    /// The crowd's memory is smaller than [`Pack::crowd_size`](crate::Pack::crowd_size).
    #[error("the crowd has {found} bytes of memory, but this pack needs at least {needed}")]
    Memory {
        /// The least that will do.
        needed: usize,
        /// What it has.
        found: usize,
    },
    /// The rig's skin has not one inverse bind matrix for each of its joints.
    #[error("the skin has {joints} joints, but {matrices} inverse bind matrices")]
    Skin {
        /// The skin's joints.
        joints: usize,
        /// Its inverse bind matrices.
        matrices: usize,
    },
    /// The rig's skin, sockets or root motion name a joint that the pack lacks.
    #[error("the rig names joint {joint}, but the pack has only {count} joints")]
    NoSuchJoint {
        /// The highest such joint.
        joint: usize,
        /// The pack's joints.
        count: usize,
    },
    /// A character plays a clip that is not from the rig's pack.
    #[error(
        "character {character} plays a clip that is not from the rig's own bytes; take all clips from the rig's pack"
    )]
    ForeignClip {
        /// Its index in the call.
        character: usize,
    },
    /// A buffer of the output ends before the characters do.
    #[error("the buffer for the {buffer} ends too soon; it needs {each} for each character")]
    Output {
        /// `palettes`, `sockets`, `weights` or `motions`.
        buffer: &'static str,
        /// The items that one character takes.
        each: usize,
    },
    /// The output has a buffer for something that the rig does not give.
    #[error("the output has a buffer that only `Rig::{missing}` would fill")]
    NotInRig {
        /// `with_sockets` or `with_root_motion`.
        missing: &'static str,
    },
}
