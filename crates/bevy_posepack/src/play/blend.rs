//! Blending as Bevy does it, with Bevy's own arithmetic.
//!
//! Each property blends apart from the others, among only those clips that animate it.

use bevy::animation::animatable::{Animatable, BlendInput};
use bevy::prelude::*;

/// How a child of a graph node counts in it.
#[derive(Clone, Copy)]
pub(super) struct Share {
    pub(super) weight: f32,
    pub(super) is_additive: bool,
}

impl Share {
    /// The share of an only child, which leaves its values as they are.
    pub(super) const WHOLE: Self = Self {
        weight: 1.0,
        is_additive: false,
    };
}

/// One property, blended from the children so far.
#[derive(Clone, Copy, Default)]
pub(super) struct Blended<A> {
    value: A,
    /// The sum of their weights. `None` until one of them animates it.
    weight: Option<f32>,
}

impl<A: Animatable + Copy + PartialEq> Blended<A> {
    pub(super) fn get(&self) -> Option<A> {
        self.weight.map(|_| self.value)
    }

    #[inline(always)]
    pub(super) fn take_in(&mut self, value: A, share: Share) {
        let total = self.weight.unwrap_or(0.0) + share.weight;
        if share.is_additive {
            self.value = added(self.get(), value, share.weight);
        } else if self.weight.is_none() {
            self.value = value;
        } else if self.value != value && total != 0.0 {
            // Most tracks hold the same still value in every clip, and need no arithmetic.
            // With no weight at all, Bevy divides by zero and the character vanishes. Here the first child stays.
            self.value = A::interpolate(&self.value, &value, share.weight / total);
        }
        self.weight = Some(total);
    }

    /// Sets it to one value, whatever it has taken in.
    pub(super) fn replace(&mut self, value: A) {
        self.value = value;
        self.weight = Some(Share::WHOLE.weight);
    }

    fn take_in_blended(&mut self, child: &Self, share: Share) {
        if let Some(value) = child.get() {
            self.take_in(value, share);
        }
    }
}

fn added<A: Animatable>(so_far: Option<A>, value: A, weight: f32) -> A {
    let so_far = so_far.map(|value| BlendInput {
        weight: 1.0,
        value,
        additive: true,
    });
    A::blend(so_far.into_iter().chain([BlendInput {
        weight,
        value,
        additive: true,
    }]))
}

#[derive(Clone, Copy, Default)]
pub(super) struct BlendedTransform {
    pub(super) translation: Blended<Vec3>,
    pub(super) rotation: Blended<Quat>,
    pub(super) scale: Blended<Vec3>,
}

impl BlendedTransform {
    fn take_in_blended(&mut self, child: &Self, share: Share) {
        self.translation.take_in_blended(&child.translation, share);
        self.rotation.take_in_blended(&child.rotation, share);
        self.scale.take_in_blended(&child.scale, share);
    }
}

/// What a graph node gives all the targets of a player.
#[derive(Default)]
pub(super) struct Pose {
    pub(super) transforms: Vec<BlendedTransform>,
    pub(super) weights: Vec<Blended<f32>>,
    /// This frame's root motion, in the space of its joint's parent.
    pub(super) motion: BlendedTransform,
}

impl Pose {
    /// Makes it a pose of this size in which nothing is animated.
    pub(super) fn reset(&mut self, targets: usize, weights: usize) {
        self.transforms.clear();
        self.transforms.resize(targets, BlendedTransform::default());
        self.weights.clear();
        self.weights.resize(weights, Blended::default());
        self.motion = BlendedTransform::default();
    }

    pub(super) fn take_in(&mut self, child: &Self, share: Share) {
        for (own, child) in self.transforms.iter_mut().zip(&child.transforms) {
            own.take_in_blended(child, share);
        }
        for (own, child) in self.weights.iter_mut().zip(&child.weights) {
            own.take_in_blended(child, share);
        }
        self.motion.take_in_blended(&child.motion, share);
    }
}
