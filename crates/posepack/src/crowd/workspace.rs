//! How a crowd's memory is divided: first what one batch works in, and then the decoded frames.

use super::lanes::Joint;
use crate::sample::{Row, Slots, take};
use crate::{Pack, Skeleton};

/// What a batch works in. It means nothing from one call to the next.
pub(super) struct Workspace<'m> {
    /// Each joint of all the characters.
    pub(super) joints: &'m mut [Joint],
    /// For each character: the pose of its first layer, and that of a further one.
    pub(super) bases: Slots<'m>,
    pub(super) others: Slots<'m>,
    /// One layer's morph weights.
    pub(super) weights: &'m mut [f32],
}

impl<'m> Workspace<'m> {
    /// Returns the rows that are left, too. `None` if the memory is too small.
    #[inline(always)]
    pub(super) fn new(
        memory: &'m mut [u8],
        skeleton: &Skeleton<'_>,
    ) -> Option<(Self, &'m mut [Row])> {
        let (_, rows, _) = bytemuck::pod_align_to_mut::<u8, Row>(memory);
        let (own, others) = rows.split_at_mut_checked(row_count(skeleton))?;
        let mut own: &mut [u8] = bytemuck::cast_slice_mut(own);
        let count = skeleton.joint_count();
        let workspace = Self {
            joints: take(&mut own, count)?,
            bases: Slots::take(&mut own, count)?,
            others: Slots::take(&mut own, count)?,
            weights: take(&mut own, skeleton.weight_count())?,
        };
        Some((workspace, others))
    }
}

fn row_count(skeleton: &Skeleton<'_>) -> usize {
    let for_joints = size_of::<Joint>() * skeleton.joint_count();
    let for_poses = 2 * Slots::bytes(skeleton.joint_count());
    let for_weights = size_of::<f32>() * skeleton.weight_count();
    (for_joints + for_poses + for_weights).div_ceil(size_of::<Row>())
}

impl Pack<'_> {
    /// The least memory for a [`Crowd`](crate::Crowd) of any size: about 1 kB for each joint.
    /// Whatever more it gets holds decoded frames.
    pub fn crowd_size(&self) -> usize {
        // One more row makes up for any alignment.
        (row_count(self.skeleton()) + 1) * size_of::<Row>()
    }
}
