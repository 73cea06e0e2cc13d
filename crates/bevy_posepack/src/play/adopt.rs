//! Giving targets to a player that has none.
//!
//! Bevy's loader makes targets only in files that have animation, and only for a player of its own. So a player that
//! the game puts above a scene takes the entities below it that have the names of a pack's joints.

use std::collections::VecDeque;

use bevy::animation::{AnimatedBy, AnimationTargetId};
use bevy::gltf::GltfSceneName;
use bevy::platform::collections::HashMap;
use bevy::prelude::*;

use super::rig::Slot;
use crate::pack::LoadedPack;

/// Makes the player animate the free entities below it that a pack has joints for, and returns them.
pub(super) fn adopt(world: &mut World, player: Entity, pack: &LoadedPack) -> Vec<Entity> {
    let mut wanted: HashMap<&str, VecDeque<AnimationTargetId>> = HashMap::new();
    for joint in &pack.joints {
        wanted.entry(&joint.name).or_default().push_back(joint.id);
    }
    let mut adopted = Vec::new();
    for entity in depth_first(world, player) {
        // A scene's own root is no node, though it may well be named like the first.
        if world.get::<GltfSceneName>(entity).is_some() || world.get::<WorldAssetRoot>(entity).is_some() {
            continue;
        }
        // Each joint goes to the first entity of its name, free or not. A second one is of something that it carries.
        let id = world.get::<Name>(entity).and_then(|name| wanted.get_mut(name.as_str())?.pop_front());
        if let Some(id) = id.filter(|_| is_free(world, entity)) {
            world.entity_mut(entity).insert(AnimatedBy(player)).insert_if_new(id);
            adopted.push(entity);
        }
    }
    adopted
}

fn is_free(world: &World, entity: Entity) -> bool {
    match world.get::<AnimatedBy>(entity) {
        // The scene's own player, which the game has left idle.
        Some(&AnimatedBy(player)) => world.get::<AnimationGraphHandle>(player).is_none(),
        // One that was a target has been taken out by the game, as for a ragdoll.
        None => world.get::<Slot>(entity).is_none() && world.get::<AnimationTargetId>(entity).is_none(),
    }
}

/// An entity and all below it, each before its children.
pub(super) fn depth_first(world: &World, top: Entity) -> Vec<Entity> {
    let mut found = Vec::new();
    let mut stack = vec![top];
    while let Some(entity) = stack.pop() {
        found.push(entity);
        stack.extend(world.get::<Children>(entity).into_iter().flat_map(|children| children.iter().rev()));
    }
    found
}
