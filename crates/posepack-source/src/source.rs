//! A skeleton with its clips: what the encoder takes.

use crate::error::within;
use crate::part::moved_joints;
use crate::pieces::pieces;
use crate::track::key_times;
use crate::{Clip, Error, Skeleton, limits};

/// A clip with more samples than this is counted again, piece by piece. That count is often far lower, but takes
/// longer to find, so clips that are well within the limit go without.
const RECOUNT_ABOVE: usize = limits::SAMPLES / 256;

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
            samples = samples.saturating_add(sample_count(&skeleton, clip)?);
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

/// The work of checking a clip, as [`limits::SAMPLES`] counts it.
///
/// A joint that moves, and each of its weights, is checked at every key time. Any other joint is checked once.
fn sample_count(skeleton: &Skeleton, clip: &Clip) -> Result<usize, Error> {
    let moved = moved_joints(skeleton, clip.tracks().iter().map(|track| track.joint()));
    let weight_count: usize = moved
        .iter()
        .map(|&joint| skeleton.weight_range(joint).len())
        .sum();
    let key_count = key_times(clip.tracks()).len();
    let mut moving_samples = (moved.len() + weight_count).saturating_mul(key_count);

    if moving_samples > RECOUNT_ABOVE {
        // Where tracks have key times of their own, each piece is checked at only its own key times.
        let pieces = pieces(skeleton, clip)?;
        if !pieces.is_empty() {
            moving_samples = 0;
            for piece in &pieces {
                let per_key = piece.joints.len() + piece.weights.len();
                let key_count = key_times(piece.clip.tracks()).len();
                moving_samples = moving_samples.saturating_add(per_key * key_count);
            }
        }
    }
    let still_joints = skeleton.joints().len() - moved.len();
    Ok(moving_samples.saturating_add(still_joints))
}
