//! Dividing a character into parts, such as a body and its clothes. Each part is one scene, and
//! may have a whole skeleton of its own.

use std::sync::Arc;

use bevy::ecs::entity::{EntityHashMap, EntityHashSet};
use bevy::gltf::GltfMeshName;
use bevy::platform::collections::HashSet;
use bevy::prelude::*;
use bevy::world_serialization::{WorldInstance, WorldInstanceSpawner};

use super::hierarchy::{children, is_scene_root, name, scene_of, upwards};
use crate::namesakes::given_name;
use crate::pack::LoadedPack;

/// Groups entities by their scenes. The parts, and the entities in each, keep their order.
pub(super) fn by_scene(world: &World, entities: &[Entity]) -> Vec<Vec<Entity>> {
    let mut parts: Vec<Vec<Entity>> = Vec::new();
    let mut places: EntityHashMap<usize> = EntityHashMap::new();
    for &entity in entities {
        let scene = scene_of(world, entity).unwrap_or(Entity::PLACEHOLDER);
        let place = *places.entry(scene).or_insert(parts.len());
        if place == parts.len() {
            parts.push(Vec::new());
        }
        parts[place].push(entity);
    }
    parts
}

/// The entities at or below a player that are named like joints of its packs.
#[derive(Default)]
pub(super) struct Named {
    /// Those that may be joints.
    pub(super) joints: Vec<Entity>,
    /// Those that only hold the character's scenes, such as a player that is named like the rig.
    pub(super) holders: Vec<Entity>,
}

pub(super) fn named_like_joints(world: &World, player: Entity, packs: &[Arc<LoadedPack>]) -> Named {
    let joints = packs.iter().flat_map(|pack| &pack.joints);
    let names: HashSet<&str> = joints.map(|joint| given_name(&joint.name)).collect();
    let is_named = |entity: Entity| {
        // The entity of a mesh's primitive is no node, though it often has the name of one.
        world.get::<GltfMeshName>(entity).is_none()
            && name(world, entity).is_some_and(|name| names.contains(given_name(name)))
    };

    let outside = Level::below(world, player, is_named);
    let mut in_scenes = Vec::new();
    let mut above_scenes = EntityHashSet::new();
    for &scene in outside.free_scenes.iter().chain(&outside.attached_scenes) {
        let joints = joints_in_scenes(world, vec![scene], is_named);
        // A scene that has yet to spawn may turn out to have the skeleton.
        if !joints.is_empty() || is_loading(world, scene) {
            above_scenes.extend(upwards(world, scene));
        }
        in_scenes.extend(joints);
    }

    // A skeleton of the game's own making has joints that lead to no other skeleton.
    let mut named = Named::default();
    if outside.named.iter().all(|own| above_scenes.contains(own)) {
        named.holders = outside.named;
        named.joints = in_scenes;
    } else {
        named.joints = outside.named;
        let clothes = joints_in_scenes(world, outside.free_scenes, is_named);
        named.joints.extend(clothes);
    }
    named
}

/// Whether an entity waits for its scene.
pub(super) fn is_loading(world: &World, entity: Entity) -> bool {
    let instance = world.get::<WorldInstance>(entity);
    let spawner = world.get_resource::<WorldInstanceSpawner>();
    let has_spawned = match (instance, spawner) {
        (Some(instance), Some(spawner)) => spawner.instance_is_ready(**instance),
        _ => false,
    };
    world.get::<WorldAssetRoot>(entity).is_some() && !has_spawned
}

/// A scene that hangs from a joint is left out: it is a prop or a rider, whatever its names.
fn joints_in_scenes(
    world: &World,
    mut scenes: Vec<Entity>,
    is_named: impl Fn(Entity) -> bool + Copy,
) -> Vec<Entity> {
    let mut joints = Vec::new();
    while let Some(scene) = scenes.pop() {
        for &child in children(world, scene) {
            let level = Level::below(world, child, is_named);
            joints.extend(level.named);
            scenes.extend(level.free_scenes);
        }
    }
    joints
}

/// An entity and what is below it, as far as the roots of scenes.
#[derive(Default)]
struct Level {
    named: Vec<Entity>,
    /// The scenes that are below one of `named`.
    attached_scenes: Vec<Entity>,
    /// The other scenes.
    free_scenes: Vec<Entity>,
}

impl Level {
    fn below(world: &World, top: Entity, is_named: impl Fn(Entity) -> bool) -> Self {
        let mut level = Self::default();
        let mut stack = vec![(top, false)];
        while let Some((entity, mut is_attached)) = stack.pop() {
            if is_scene_root(world, entity) {
                if is_attached {
                    level.attached_scenes.push(entity);
                } else {
                    level.free_scenes.push(entity);
                }
                continue;
            }
            if is_named(entity) {
                level.named.push(entity);
                is_attached = true;
            }
            let below = children(world, entity).iter();
            stack.extend(below.map(|&child| (child, is_attached)));
        }
        level
    }
}
