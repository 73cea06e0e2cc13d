//! A player's pose, between evaluating it and writing it to the targets.
//!
//! In a crowd it leaves the caches in between, so its size is its cost. Blending happens elsewhere, in warm memory.

use bevy::prelude::*;
use posepack::Extract;

use super::blend::{BlendedTransform, Pose};

/// On a player. It is empty while no packed clip plays.
#[derive(Component, Default)]
pub(super) struct Posed {
    pub(super) transforms: Vec<PartialTransform>,
    /// `None` where no clip animates the weight.
    pub(super) weights: Vec<Option<f32>>,
    /// This frame's root motion, in the space of its joint's parent.
    pub(super) motion: Transform,
    /// Whether Bevy's own curves play too, so that Bevy will write over it.
    pub(super) is_mixed: bool,
    /// The target whose motion is to be taken out of the next pose, and how much of it.
    pub(super) root: Option<(u16, Extract)>,
}

impl Posed {
    pub(super) fn clear(&mut self) {
        self.transforms.clear();
        self.weights.clear();
        self.motion = Transform::IDENTITY;
    }

    /// Fills it, if it is empty.
    pub(super) fn fill(&mut self, pose: &Pose) {
        self.transforms
            .extend(pose.transforms.iter().map(PartialTransform::of));
        self.weights
            .extend(pose.weights.iter().map(|weight| weight.get()));
        PartialTransform::of(&pose.motion).write(&mut self.motion);
    }
}

/// Which parts of a transform a clip animates.
#[derive(Clone, Copy, Default, PartialEq)]
pub(super) struct Animated {
    pub(super) translation: bool,
    pub(super) rotation: bool,
    pub(super) scale: bool,
}

/// A transform of which only some parts count. A `Quat` or `Option`s would make it nearly half as large again.
pub(super) struct PartialTransform {
    translation: Vec3,
    rotation: [f32; 4],
    scale: Vec3,
    animated: Animated,
}

impl PartialTransform {
    fn of(blended: &BlendedTransform) -> Self {
        let translation = blended.translation.get();
        let rotation = blended.rotation.get();
        let scale = blended.scale.get();
        Self {
            animated: Animated {
                translation: translation.is_some(),
                rotation: rotation.is_some(),
                scale: scale.is_some(),
            },
            translation: translation.unwrap_or_default(),
            rotation: rotation.unwrap_or_default().to_array(),
            scale: scale.unwrap_or_default(),
        }
    }

    pub(super) fn is_animated(&self) -> bool {
        self.animated != Animated::default()
    }

    /// Writes the parts that count.
    pub(super) fn write(&self, transform: &mut Transform) {
        if self.animated.translation {
            transform.translation = self.translation;
        }
        if self.animated.rotation {
            transform.rotation = Quat::from_array(self.rotation);
        }
        if self.animated.scale {
            transform.scale = self.scale;
        }
    }
}
