//! A skeleton with its clips: what the encoder takes.

use crate::cut::{Cut, pieces};
use crate::error::within;
use crate::part::moved_joints;
use crate::track::key_times;
use crate::{Clip, Error, Skeleton, limits};

/// A skeleton and the clips that animate it.
#[derive(Clone, Debug, PartialEq)]
pub struct Source {
    skeleton: Skeleton,
    clips: Vec<Clip>,
}

impl Source {
    /// Checks that every track has a target of its own in the skeleton.
    pub fn new(skeleton: Skeleton, clips: Vec<Clip>) -> Result<Self, Error> {
        within("clips", clips.len(), limits::CLIPS)?;
        let mut samples = 0usize;
        for clip in &clips {
            clip.check_targets(&skeleton)?;
            // A joint that moves is checked at every key time, and the others once.
            let moved = moved_joints(&skeleton, clip.tracks().iter().map(|track| track.joint()));
            let width: usize = moved
                .iter()
                .map(|&joint| 1 + skeleton.weight_range(joint).len())
                .sum();
            let mut work = width.saturating_mul(key_times(clip.tracks()).len());
            if work > limits::SAMPLES >> 8 {
                // Where tracks have key times of their own, each limb is checked at only its own.
                let of_piece = |cut: &Cut| {
                    (cut.joints.len() + cut.weights.len()) * key_times(cut.clip.tracks()).len()
                };
                work = pieces(&skeleton, clip)?
                    .iter()
                    .map(of_piece)
                    .reduce(usize::saturating_add)
                    .unwrap_or(work);
            }
            samples = samples
                .saturating_add(work)
                .saturating_add(skeleton.joints().len() - moved.len());
            within("samples (joints times key times)", samples, limits::SAMPLES)?;
        }
        Ok(Self { skeleton, clips })
    }

    /// The skeleton.
    pub fn skeleton(&self) -> &Skeleton {
        &self.skeleton
    }

    /// The clips.
    pub fn clips(&self) -> &[Clip] {
        &self.clips
    }
}
