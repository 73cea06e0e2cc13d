//! What is kept for a player that plays packed clips: its targets, and which joint drives each.

use std::ops::Range;
use std::sync::{Arc, Weak};

use bevy::animation::AnimationTargetId;
use bevy::prelude::*;

use super::posed::Posed;
use crate::pack::LoadedPack;

/// On a player.
#[derive(Component, Default)]
#[require(Posed)]
pub(super) struct Rig {
    /// The entities that are `AnimatedBy` it, and that a pack has a joint for. The others are left to Bevy.
    pub(super) targets: Vec<Target>,
    pub(super) bindings: Vec<Binding>,
    /// Any one entity that is `AnimatedBy` it, by which to tell that its scene has gone.
    pub(super) witness: Option<Entity>,
    /// Whether the player came without targets, and was given them by name.
    pub(super) adopts: bool,
    /// Whether an entity has become its target, or a target has changed, since it was bound.
    pub(super) is_stale: bool,
}

pub(super) struct Target {
    pub(super) id: AnimationTargetId,
    /// Where its morph weights are in a pose.
    pub(super) weights: Range<usize>,
}

/// Which targets the joints of one pack drive.
pub(super) struct Binding {
    /// Weak, so that a pack which is unloaded or reloaded goes.
    pub(super) pack: Weak<LoadedPack>,
    pub(super) links: Vec<Link>,
}

#[derive(Clone, Copy)]
pub(super) struct Link {
    pub(super) joint: u16,
    pub(super) target: u16,
}

impl Rig {
    pub(super) fn links(&self, pack: &Arc<LoadedPack>) -> Option<&[Link]> {
        let binding = self
            .bindings
            .iter()
            .find(|binding| binding.pack.as_ptr() == Arc::as_ptr(pack))?;
        Some(&binding.links)
    }

    /// Whether any of its packs animates a target's translation or rotation.
    pub(super) fn moves(&self, target: u16) -> bool {
        self.bindings.iter().any(|binding| {
            let Some(pack) = binding.pack.upgrade() else {
                return false;
            };
            let mut links = binding.links.iter().filter(|link| link.target == target);
            links.any(|link| pack.joints[usize::from(link.joint)].is_moved)
        })
    }

    pub(super) fn weight_count(&self) -> usize {
        self.targets.last().map_or(0, |target| target.weights.end)
    }
}

/// On a target: its index among its player's.
#[derive(Component, Clone, Copy)]
pub(super) struct Slot(pub(super) u16);
