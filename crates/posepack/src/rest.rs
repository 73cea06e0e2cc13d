//! The values of joints and weights that nothing animates.

use core::ops::Range;

use crate::Transform;
use crate::format::reader::{f32_at, u16_at};

#[derive(Clone, Copy)]
pub(crate) struct Rest<'a> {
    pub(crate) joints: &'a [[u8; size_of::<Transform>()]],
    /// The index and value of each weight that is not zero.
    pub(crate) weights: &'a [[u8; 6]],
    pub(crate) weight_count: usize,
}

impl Rest<'_> {
    #[inline(always)]
    pub(crate) fn joint(&self, joint: usize) -> Option<Transform> {
        Some(bytemuck::cast(*self.joints.get(joint)?))
    }

    #[inline(always)]
    pub(crate) fn write_joints(&self, pose: &mut [Transform]) {
        let count = pose.len().min(self.joints.len());
        bytemuck::cast_slice_mut(&mut pose[..count])
            .copy_from_slice(self.joints[..count].as_flattened());
    }

    pub(crate) fn weight(&self, weight: usize) -> f32 {
        let found = self
            .weights
            .binary_search_by_key(&weight, |record| u16_at(record, 0));
        found.map_or(0.0, |index| f32_at(&self.weights[index], 2))
    }

    pub(crate) fn write_weights(&self, range: Range<usize>, weights: &mut [f32]) {
        let end = range.end.min(self.weight_count).min(weights.len());
        weights[range.start.min(end)..end].fill(0.0);
        let first = self
            .weights
            .partition_point(|weight| u16_at(weight, 0) < range.start);
        for weight in self.weights[first..]
            .iter()
            .take_while(|&weight| u16_at(weight, 0) < end)
        {
            weights[u16_at(weight, 0)] = f32_at(weight, 2);
        }
    }
}
