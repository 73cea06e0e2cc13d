//! Giving targets to a player that has none.
//!
//! Bevy's loader makes targets only in files that have animation, and only for a player of its own. So a player that
//! the game puts above a scene takes the entities below it that have the names of a pack's joints.

use bevy::animation::{AnimatedBy, AnimationTargetId};
use bevy::platform::collections::HashMap;
use bevy::prelude::*;
use bevy::world_serialization::WorldInstanceReady;

use super::hierarchy::{depth_first, is_gltf_scene_root, name};
use super::rig::{Rig, Slot};
use crate::pack::LoadedPack;

/// On an entity that a player has taken.
#[derive(Component, Clone, Copy)]
struct Adopted {
    by: Entity,
    /// The scene's own player, if it has one.
    from: Option<AnimatedBy>,
}

/// Makes the player animate the free entities below it that a pack has joints for, and returns them.
pub(super) fn adopt(world: &mut World, player: Entity, pack: &LoadedPack) -> Vec<Entity> {
    let mut counts: HashMap<&str, usize> = HashMap::new();
    pack.joints
        .iter()
        .for_each(|joint| *counts.entry(&joint.name).or_default() += 1);

    let mut adopted = Vec::new();
    for mut part in parts(world, player, |name| counts.contains_key(name)) {
        // Each joint goes to one entity of a part. Those that the player has already keep theirs, against newcomers.
        part.sort_by_key(|&entity| {
            world
                .get::<AnimatedBy>(entity)
                .is_none_or(|owner| owner.0 != player)
        });
        let mut left = counts.clone();
        for entity in part {
            let Some(left) = name(world, entity)
                .and_then(|name| left.get_mut(name))
                .filter(|left| **left > 0)
            else {
                continue;
            };
            *left -= 1;
            if is_free(world, entity) {
                let from = world.get::<AnimatedBy>(entity).copied();
                let id = target_id(world, entity, player);
                world
                    .entity_mut(entity)
                    .insert((AnimatedBy(player), Adopted { by: player, from }))
                    .insert_if_new(id);
                adopted.push(entity);
            }
        }
    }
    adopted
}

/// The entities below a player, by the scene that they are in. A body and its clothes may each have the skeleton.
///
/// A scene that hangs from a joint is left out: it is a prop or a rider, whatever its nodes are named.
fn parts(world: &World, player: Entity, is_joint: impl Fn(&str) -> bool) -> Vec<Vec<Entity>> {
    let mut parts = vec![Vec::new()];
    // Each with its part, and whether it is below a joint.
    let mut stack = vec![(player, 0, false)];
    while let Some((entity, mut part, mut is_below_joint)) = stack.pop() {
        if world.get::<WorldAssetRoot>(entity).is_some() {
            if is_below_joint {
                continue;
            }
            part = parts.len();
            parts.push(Vec::new());
        } else if !is_gltf_scene_root(world, entity) {
            parts[part].push(entity);
            is_below_joint |= name(world, entity).is_some_and(&is_joint);
        }
        let children = world
            .get::<Children>(entity)
            .into_iter()
            .flat_map(|children| children.iter().rev());
        stack.extend(children.map(|child| (child, part, is_below_joint)));
    }
    parts
}

fn is_free(world: &World, entity: Entity) -> bool {
    match world.get::<AnimatedBy>(entity) {
        // The scene's own player, which the game has left idle.
        Some(&AnimatedBy(player)) => world.get::<AnimationGraphHandle>(player).is_none(),
        // One that was a target has been taken out by the game, as for a ragdoll.
        None => {
            world.get::<Slot>(entity).is_none() && world.get::<AnimationTargetId>(entity).is_none()
        }
    }
}

/// The id that Bevy's loader would have given an entity: that of its path from the top node of its scene.
fn target_id(world: &World, entity: Entity, player: Entity) -> AnimationTargetId {
    let parent = |&entity: &Entity| {
        world
            .get::<ChildOf>(entity)
            .map(ChildOf::parent)
            .filter(|_| entity != player)
    };
    let is_node = |&entity: &Entity| {
        !is_gltf_scene_root(world, entity) && world.get::<WorldAssetRoot>(entity).is_none()
    };
    let upwards = Vec::from_iter(std::iter::successors(Some(entity), parent).take_while(is_node));
    AnimationTargetId::from_iter(
        upwards
            .into_iter()
            .rev()
            .filter_map(|entity| name(world, entity)),
    )
}

/// The parts of a character load in any order, so a player looks again whenever a scene has spawned below it.
pub(super) fn look_again(
    ready: On<WorldInstanceReady>,
    parents: Query<&ChildOf>,
    mut rigs: Query<&mut Rig>,
) {
    for entity in [ready.entity]
        .into_iter()
        .chain(parents.iter_ancestors(ready.entity))
    {
        if let Ok(mut rig) = rigs.get_mut(entity) {
            rig.is_stale |= rig.adopts;
        }
    }
}

/// When a player is removed, what it took is as it was before.
pub(super) fn give_back(
    removed: On<Remove, AnimationPlayer>,
    rigs: Query<&Rig>,
    mut commands: Commands,
) {
    let player = removed.entity;
    if !rigs.get(player).is_ok_and(|rig| rig.adopts) {
        return;
    }
    commands.queue(move |world: &mut World| {
        for entity in depth_first(world, player) {
            let Some(&Adopted { from, .. }) = world
                .get::<Adopted>(entity)
                .filter(|adopted| adopted.by == player)
            else {
                continue;
            };
            let mut entity = world.entity_mut(entity);
            entity.remove::<(Adopted, Slot)>();
            match from {
                Some(owner) => entity.insert(owner),
                None => entity.remove::<(AnimatedBy, AnimationTargetId)>(),
            };
        }
        if let Ok(mut player) = world.get_entity_mut(player) {
            player.remove_with_requires::<Rig>();
        }
    });
}
