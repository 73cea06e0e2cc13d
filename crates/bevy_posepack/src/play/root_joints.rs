//! Finding the entities that a `RootMotion` means by the name of its joint.

use bevy::animation::{AnimatedBy, AnimationTargetId};
use bevy::ecs::entity::EntityHashSet;
use bevy::gltf::GltfMeshName;
use bevy::prelude::*;

use super::hierarchy::{depth_first, is_scene_root, name, scene_of, upwards};
use super::parts::by_scene;
use super::rig::{Rig, Slot};
use crate::root_motion::RootMotion;

/// The joint of this name in each part of a character, such as its body and its clothes.
pub(super) fn find(world: &World, character: Entity, joint: &str) -> Vec<Entity> {
    let mut named = depth_first(world, character);
    named.retain(|&entity| {
        entity != character
            && name(world, entity) == Some(joint)
            && !is_scene_root(world, entity)
            && world.get::<GltfMeshName>(entity).is_none()
    });

    let mut joints = Vec::new();
    for part in by_scene(world, &named) {
        // A mesh may be named like the bone, but no clip moves it.
        let moved = part.iter().find(|&&entity| is_moved(world, entity));
        joints.extend(moved.or(part.first()));
    }

    // A rider hangs from the joint of its mount, and is no part of it. An entity that only holds
    // the scenes may have the joint's name too, but it is neither a target nor inside a scene.
    let is_node = |&entity: &Entity| {
        let scene = scene_of(world, entity);
        world.get::<AnimationTargetId>(entity).is_some()
            || scene.is_some_and(|scene| world.get::<WorldAssetRoot>(scene).is_none())
    };
    let mounts: EntityHashSet = joints.iter().copied().filter(is_node).collect();
    joints.retain(|&entity| {
        let mut above = upwards(world, entity).skip(1);
        !above.any(|ancestor| mounts.contains(&ancestor))
    });
    joints
}

/// Whether a pack of its player animates an entity's translation or rotation.
fn is_moved(world: &World, entity: Entity) -> bool {
    let (Some(&AnimatedBy(player)), Some(&Slot(slot))) = (world.get(entity), world.get(entity))
    else {
        return false;
    };
    world.get::<Rig>(player).is_some_and(|rig| rig.moves(slot))
}

/// Whether what [`find`] gave is still there. A `RootMotion` that was cloned, for example,
/// remembers the joints of another character.
pub(super) fn are_valid(world: &World, character: Entity, root: &RootMotion) -> bool {
    let is_valid = |&joint: &Entity| {
        name(world, joint) == Some(&root.joint) && upwards(world, joint).any(|it| it == character)
    };
    !root.found.is_empty() && root.found.iter().all(is_valid)
}

/// Makes each `RootMotion` above these targets look again, since they may be a new part.
pub(super) fn forget_above(world: &mut World, targets: &[Entity]) {
    let mut above = EntityHashSet::new();
    for &target in targets {
        for ancestor in upwards(world, target) {
            if !above.insert(ancestor) {
                break;
            }
        }
    }
    for entity in above {
        if let Some(mut root) = world.get_mut::<RootMotion>(entity) {
            root.found.clear();
        }
    }
}
