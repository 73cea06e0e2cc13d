//! Giving targets to a player that has none.
//!
//! Bevy's loader makes targets only in files that have animation, and only for a player of its own. So a player that
//! the game puts above a scene takes the entities below it that have the names of a pack's joints.

use bevy::animation::{AnimatedBy, AnimationTargetId};
use bevy::prelude::*;
use bevy::world_serialization::WorldInstanceReady;

use super::hierarchy::{depth_first, target_id, upwards};
use super::rig::{Rig, Slot};

/// On an entity that a player has taken.
#[derive(Component, Clone, Copy)]
struct Adopted {
    by: Entity,
    /// The scene's own player, if it has one.
    from: Option<AnimatedBy>,
}

/// Makes the player animate an entity, if that is free. Returns whether it was.
pub(super) fn adopt(world: &mut World, player: Entity, entity: Entity) -> bool {
    if !is_free(world, entity) {
        return false;
    }
    let from = world.get::<AnimatedBy>(entity).copied();
    let id = target_id(world, entity, player);
    world
        .entity_mut(entity)
        .insert((AnimatedBy(player), Adopted { by: player, from }, id));
    true
}

/// Makes an entity what it was before, if the player has taken it. Returns whether it had.
pub(super) fn release(world: &mut World, player: Entity, entity: Entity) -> bool {
    let Some(&Adopted { by, from }) = world.get(entity) else {
        return false;
    };
    if by != player {
        return false;
    }
    let mut entity = world.entity_mut(entity);
    entity.remove::<(Adopted, Slot)>();
    match from {
        Some(owner) => entity.insert(owner),
        None => entity.remove::<(AnimatedBy, AnimationTargetId)>(),
    };
    true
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

/// Clothes that are put on another character, or taken off, change their player.
pub(super) fn follow_moved_scene<E: EntityEvent>(
    moved: On<E, ChildOf>,
    scenes: Query<(), (With<WorldAssetRoot>, With<Children>)>,
    mut commands: Commands,
) {
    let scene = moved.event_target();
    if scenes.contains(scene) {
        commands.queue(move |world: &mut World| hand_over(world, scene));
    }
}

fn hand_over(world: &mut World, scene: Entity) {
    // It may have lost its parent by being despawned.
    if world.get_entity(scene).is_err() {
        return;
    }
    // The players above it look again, and so do those that lose it.
    let mut concerned: Vec<Entity> = upwards(world, scene).collect();
    for entity in depth_first(world, scene) {
        if let Some(&Adopted { by, .. }) = world.get(entity)
            && !upwards(world, entity).any(|ancestor| ancestor == by)
        {
            release(world, by, entity);
            concerned.push(by);
        }
    }
    for player in concerned {
        if let Some(mut rig) = world.get_mut::<Rig>(player) {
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
            release(world, player, entity);
        }
        if let Ok(mut player) = world.get_entity_mut(player) {
            player.remove_with_requires::<Rig>();
        }
    });
}
