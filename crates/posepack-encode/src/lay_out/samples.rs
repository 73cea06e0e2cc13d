//! A rotation track in a few of its blocks, which stand for all when bits are estimated.

use glam::DQuat;

use crate::data::frame_times::FrameTimes;
use crate::data::source_track::SourceTrack;
use crate::math::blocks::sampled_blocks;

pub(super) struct RotationSamples {
    /// The rotation at every frame of each sampled block, with both its anchors.
    pub(super) blocks: Vec<Vec<DQuat>>,
}

impl RotationSamples {
    pub(super) fn new(track: &SourceTrack<'_>, frames: &FrameTimes) -> Self {
        let rotation_at = |frame| DQuat::from_vec4(track.keys.sample(frames.pose_time(frame)));
        let blocks = sampled_blocks(frames.len()).into_iter();
        Self {
            blocks: blocks
                .map(|block| block.map(rotation_at).collect())
                .collect(),
        }
    }

    /// The intervals of all sampled blocks.
    pub(super) fn interval_count(&self) -> usize {
        self.blocks.iter().map(|block| block.len() - 1).sum()
    }
}
