//! Room for poses, each of which remembers whose constants it holds.

use super::memory::{Prepared, take};
use crate::format::LANES;
use crate::{Clip, Transform};

/// A pose for each lane.
pub(crate) struct Slots<'m> {
    /// Each starts at a multiple of [`Slots::stride`].
    poses: &'m mut [Transform],
    joints: usize,
    clips: [Option<u32>; LANES],
}

/// The characters of a crowd often play the same clips. A pose that is used for one clip again
/// needs only its moving tracks written.
pub(crate) struct Slot<'s> {
    /// One transform for each joint.
    pose: &'s mut [Transform],
    /// The index of the clip whose pose it is, if that has not been changed since.
    clip: &'s mut Option<u32>,
}

impl<'m> Slots<'m> {
    /// The transforms from the start of one pose to the next. Four of them are whole rows, so every
    /// pose is aligned.
    #[inline(always)]
    fn stride(joints: usize) -> usize {
        joints.next_multiple_of(4)
    }

    pub(crate) fn bytes(joints: usize) -> usize {
        LANES * Self::stride(joints) * size_of::<Transform>()
    }

    /// Splits them off the start of `memory`. `None` if that is too small.
    #[inline(always)]
    pub(crate) fn take(memory: &mut &'m mut [u8], joints: usize) -> Option<Self> {
        Some(Self {
            poses: take(memory, LANES * Self::stride(joints))?,
            joints,
            clips: [None; LANES],
        })
    }

    #[inline(always)]
    pub(crate) fn pose(&self, lane: usize) -> &[Transform] {
        &self.poses[lane * Self::stride(self.joints)..][..self.joints]
    }

    #[inline(always)]
    pub(crate) fn slot(&mut self, lane: usize) -> Slot<'_> {
        Slot {
            pose: &mut self.poses[lane * Self::stride(self.joints)..][..self.joints],
            clip: &mut self.clips[lane],
        }
    }
}

impl Slot<'_> {
    #[inline(always)]
    pub(crate) fn pose(&self) -> &[Transform] {
        self.pose
    }

    #[inline(always)]
    pub(crate) fn edit(&mut self) -> &mut [Transform] {
        *self.clip = None;
        self.pose
    }

    /// The pose, ready for a clip's moving tracks to be played over it.
    #[inline(always)]
    pub(super) fn start(&mut self, clip: &Clip<'_>, prepared: &Prepared<'_>) -> &mut [Transform] {
        let index = clip.index() as u32;
        if *self.clip == Some(index) {
            // A moving rotation replaces what is there, but a moving vector is added to it.
            for vector in &*prepared.vectors {
                let joint = vector.joint as usize;
                self.pose[joint] = prepared.still[joint];
            }
        } else {
            self.pose.copy_from_slice(prepared.still);
            // Keyed tracks and copies write joints that the prepared tracks do not list.
            *self.clip = clip.joints.is_simple.then_some(index);
        }
        self.pose
    }
}
