//! Looking at the entities of a character.

use bevy::gltf::GltfSceneName;
use bevy::prelude::*;

/// An entity and all below it, each before its children.
pub(super) fn depth_first(world: &World, top: Entity) -> Vec<Entity> {
    let mut found = Vec::new();
    let mut stack = vec![top];
    while let Some(entity) = stack.pop() {
        found.push(entity);
        stack.extend(
            world
                .get::<Children>(entity)
                .into_iter()
                .flat_map(|children| children.iter().rev()),
        );
    }
    found
}

pub(super) fn name(world: &World, entity: Entity) -> Option<&str> {
    world.get::<Name>(entity).map(Name::as_str)
}

/// Whether it is the entity that Bevy's loader puts above a scene's nodes. It may well be named like the first of them.
pub(super) fn is_gltf_scene_root(world: &World, entity: Entity) -> bool {
    // A scene without a name has no such component, and is named by its index.
    let is_index = |text: &str| text.parse::<usize>().is_ok();
    world.get::<GltfSceneName>(entity).is_some()
        || name(world, entity)
            .and_then(|name| name.strip_prefix("Scene"))
            .is_some_and(is_index)
}
