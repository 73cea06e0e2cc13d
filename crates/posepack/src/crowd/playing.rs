//! One layer of one character of a crowd.

use crate::pose::fade_share;
use crate::{Clip, Layer, Transform};

/// A clip that a character of a [`Crowd`](crate::Crowd) plays, and how much of it shows.
///
/// A character's first layer is its base, whose weight and mask are not used. Each further layer is
/// [faded in](crate::cross_fade) over all before it. A character without layers is at rest.
#[derive(Clone, Copy, Debug)]
pub struct Playing<'a> {
    pub(super) clip: &'a Clip<'a>,
    pub(super) time: f32,
    pub(super) previous_time: f32,
    weight: f32,
    mask: Option<&'a [f32]>,
}

impl<'a> Playing<'a> {
    /// A clip at a time in seconds, with a weight of 1. Give it a [looping](Clip::looping) clip to loop.
    #[inline]
    pub fn new(clip: &'a Clip<'a>, time: f32) -> Self {
        Self {
            clip,
            time,
            previous_time: time,
            weight: 1.0,
            mask: None,
        }
    }

    /// At weight 0 the layer does not show, and is not sampled. At 1 or more it hides those before it.
    #[inline]
    pub fn weighted(self, weight: f32) -> Self {
        Self { weight, ..self }
    }

    /// Multiplies the weight of each joint, and of its morph targets, by the joint's entry in `mask`.
    /// Joints past the end of the mask count as zero.
    #[inline]
    pub fn masked(self, mask: &'a [f32]) -> Self {
        Self {
            mask: Some(mask),
            ..self
        }
    }

    /// The layer's time in the frame before, which [root motion](crate::Rig::with_root_motion) is
    /// measured from. Without it, the layer does not move the character.
    ///
    /// Let both times run on past the end of a looping clip: a time that wraps is a step backwards.
    #[inline]
    pub fn since(self, previous_time: f32) -> Self {
        Self {
            previous_time,
            ..self
        }
    }

    #[inline(always)]
    pub(super) fn shows(&self) -> bool {
        self.weight > 0.0
    }

    #[inline(always)]
    pub(super) fn has_mask(&self) -> bool {
        self.mask.is_some()
    }

    /// How far it fades one joint, from 0 to 1. The layer must show.
    #[inline(always)]
    pub(super) fn share(&self, joint: usize) -> f32 {
        match self.mask {
            None => fade_share(self.weight),
            Some(mask) => mask
                .get(joint)
                .map_or(0.0, |factor| fade_share(self.weight * factor)),
        }
    }

    /// Its weight and mask, for the pose that was sampled for it.
    pub(super) fn layer(&self, pose: &'a [Transform]) -> Layer<'a> {
        let whole = Layer::new(pose, self.weight);
        self.mask.map_or(whole, |mask| whole.masked(mask))
    }
}
