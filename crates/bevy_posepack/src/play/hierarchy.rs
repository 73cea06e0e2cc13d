//! Looking at the entities of a character.

use std::iter::successors;

use bevy::animation::AnimationTargetId;
use bevy::gltf::GltfSceneName;
use bevy::prelude::*;

/// An entity and all below it, each before its children.
pub(super) fn depth_first(world: &World, top: Entity) -> Vec<Entity> {
    let mut found = Vec::new();
    let mut stack = vec![top];
    while let Some(entity) = stack.pop() {
        found.push(entity);
        stack.extend(children(world, entity).iter().rev());
    }
    found
}

pub(super) fn children(world: &World, entity: Entity) -> &[Entity] {
    world.get::<Children>(entity).map_or(&[], |all| all)
}

pub(super) fn parent(world: &World, entity: Entity) -> Option<Entity> {
    world.get::<ChildOf>(entity).map(ChildOf::parent)
}

/// An entity and then its ancestors.
pub(super) fn upwards(world: &World, entity: Entity) -> impl Iterator<Item = Entity> {
    successors(Some(entity), |&entity| parent(world, entity))
}

pub(super) fn name(world: &World, entity: Entity) -> Option<&str> {
    world.get::<Name>(entity).map(Name::as_str)
}

/// Whether an entity stands above the nodes of a scene, and so is no joint. It may well be named
/// like the first of them.
pub(super) fn is_scene_root(world: &World, entity: Entity) -> bool {
    // Bevy's loader adds such an entity of its own. If the scene has no name, that entity has no
    // `GltfSceneName`, and is named by the scene's index.
    let is_named_by_index = name(world, entity)
        .and_then(|name| name.strip_prefix("Scene"))
        .is_some_and(|index| index.parse::<usize>().is_ok());
    let is_root = is_named_by_index
        || world.get::<GltfSceneName>(entity).is_some()
        || world.get::<WorldAssetRoot>(entity).is_some();
    // A joint stays one, even if the game has spawned a weapon's scene right on it.
    is_root && world.get::<AnimationTargetId>(entity).is_none()
}

/// The root of the innermost scene that an entity is in.
pub(super) fn scene_of(world: &World, entity: Entity) -> Option<Entity> {
    upwards(world, entity).find(|&above| is_scene_root(world, above))
}

/// An entity and then its ancestors, up to the top node of its scene but no further than a player.
pub(super) fn path(world: &World, entity: Entity, player: Entity) -> impl Iterator<Item = Entity> {
    let next = move |&entity: &Entity| {
        if entity == player {
            return None;
        }
        parent(world, entity).filter(|&parent| !is_scene_root(world, parent))
    };
    successors(Some(entity), next)
}

/// An entity's target id. If it has none, the one that Bevy's loader would have given it.
pub(super) fn target_id(world: &World, entity: Entity, player: Entity) -> AnimationTargetId {
    if let Some(&id) = world.get(entity) {
        return id;
    }
    let names = Vec::from_iter(path(world, entity, player).filter_map(|node| name(world, node)));
    AnimationTargetId::from_iter(names.into_iter().rev())
}
