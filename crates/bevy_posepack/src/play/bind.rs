//! Giving a player its rig, when it first plays a pack or its targets have changed.

use std::sync::{Arc, Weak};

use bevy::animation::{AnimatedBy, AnimationTargetId};
use bevy::ecs::entity::{Entities, EntityHashMap};
use bevy::ecs::entity_disabling::Disabled;
use bevy::ecs::query::Allow;
use bevy::prelude::*;

use super::adopt::adopt;
use super::hierarchy::{depth_first, name};
use super::matching::{self, Candidate, Pair};
use super::rig::{Binding, Link, Rig, Slot, Target};
use super::survey::Survey;
use crate::pack::LoadedPack;

/// The players to bind in this frame, each with the packs that it plays.
#[derive(Resource, Default)]
pub(super) struct Unbound(Vec<(Entity, Vec<Arc<LoadedPack>>)>);

type NewTarget = (
    Or<(
        Changed<AnimatedBy>,
        Changed<AnimationTargetId>,
        Added<MorphWeights>,
    )>,
    Allow<Disabled>,
);

pub(super) fn find_unbound(
    survey: Res<Survey>,
    new_targets: Query<&AnimatedBy, NewTarget>,
    mut rigs: Query<&mut Rig, Allow<Disabled>>,
    entities: &Entities,
    mut unbound: ResMut<Unbound>,
) {
    for &AnimatedBy(player) in &new_targets {
        if let Ok(mut rig) = rigs.get_mut(player) {
            rig.is_stale = true;
        }
    }
    for (player, playing) in survey.players() {
        let packs = || survey.packed(playing).map(|packed| &packed.pack);
        // A player above a scene has no targets until that has spawned, and loses them when it is reloaded.
        let has_targets = |rig: &Rig| {
            rig.witness
                .is_some_and(|target| entities.contains_spawned(target))
        };
        let is_bound = |rig: &Rig| {
            !rig.is_stale && has_targets(rig) && packs().all(|pack| rig.links(pack).is_some())
        };
        if !rigs.get(player).is_ok_and(is_bound) {
            unbound.0.push((player, packs().cloned().collect()));
        }
    }
}

pub(super) fn is_needed(unbound: Res<Unbound>) -> bool {
    !unbound.0.is_empty()
}

pub(super) fn bind(world: &mut World) {
    let unbound = std::mem::take(&mut world.resource_mut::<Unbound>().0);

    // Nothing leads from a player to its targets, so one pass over all targets serves all the players.
    let mut targets: EntityHashMap<Vec<Entity>> = unbound
        .iter()
        .map(|&(player, _)| (player, Vec::new()))
        .collect();
    let mut all =
        world.query_filtered::<(Entity, &AnimatedBy), (With<AnimationTargetId>, Allow<Disabled>)>();
    for (entity, AnimatedBy(player)) in all.iter(world) {
        if let Some(own) = targets.get_mut(player) {
            own.push(entity);
        }
    }
    for (player, packs) in unbound {
        // The game's commands may have been applied since it was found.
        if world.entities().contains_spawned(player) {
            bind_player(
                world,
                player,
                targets.remove(&player).unwrap_or_default(),
                packs,
            );
        }
    }
}

fn bind_player(
    world: &mut World,
    player: Entity,
    mut entities: Vec<Entity>,
    mut packs: Vec<Arc<LoadedPack>>,
) {
    let old = world.get::<Rig>(player);
    let adopts = entities.is_empty() || old.is_some_and(|rig| rig.adopts);
    let had_scene = old.is_some_and(|rig| rig.had_scene);
    // The packs that it played before stay bound, or going back and forth between two would bind at every change.
    let known = Vec::from_iter(
        old.iter()
            .flat_map(|rig| &rig.bindings)
            .map(|binding| binding.pack.clone()),
    );
    packs.extend(known.iter().filter_map(Weak::upgrade));
    packs.sort_by_key(Arc::as_ptr);
    packs.dedup_by_key(|pack| Arc::as_ptr(pack));

    if adopts {
        packs
            .iter()
            .for_each(|pack| entities.extend(adopt(world, player, pack)));
    }
    // In the order of a pack's joints. Entities that are not below the player come last.
    let family = depth_first(world, player);
    let ranks: EntityHashMap<usize> = family.iter().copied().zip(0..).collect();
    entities.sort_by_key(|entity| ranks.get(entity).copied().unwrap_or(usize::MAX));

    let candidates = Vec::from_iter(entities.iter().map(|&entity| Candidate {
        id: id(world, entity),
        name: name(world, entity),
    }));
    let pairs = Vec::from_iter(
        packs
            .iter()
            .map(|pack| matching::pairs(&pack.joints, &candidates, pack.matches_names || adopts)),
    );
    let slots = give_slots(world, &entities, &pairs);

    // While a scene is still loading, it is no mistake that nothing matches.
    let has_scene = !entities.is_empty()
        || family
            .iter()
            .any(|&entity| world.get::<Mesh3d>(entity).is_some());
    let mut bindings = Vec::new();
    for (pack, pairs) in packs.iter().zip(&pairs) {
        let link = |pair: &Pair| {
            Some(Link {
                joint: pair.joint.try_into().ok()?,
                target: slots[pair.entity]?,
            })
        };
        let binding = Binding {
            pack: Arc::downgrade(pack),
            links: pairs.iter().filter_map(link).collect(),
        };
        let is_news = !had_scene || !known.iter().any(|known| known.ptr_eq(&binding.pack));
        if has_scene && is_news {
            warn_if_still(player, pack, pairs);
        }
        bindings.push(binding);
    }
    let targets = describe(
        world,
        entities
            .iter()
            .zip(slots)
            .filter_map(|(&entity, slot)| slot.and(Some(entity))),
    );
    let witness = entities.first().copied();
    world.entity_mut(player).insert(Rig {
        targets,
        bindings,
        witness,
        adopts,
        had_scene: has_scene,
        is_stale: false,
    });
}

fn warn_if_still(player: Entity, pack: &LoadedPack, pairs: &[Pair]) {
    if !pairs.iter().any(|pair| pack.joints[pair.joint].is_animated)
        && let Some(missing) = pack.joints.iter().find(|joint| joint.is_animated)
    {
        warn!(
            "compressed clips move nothing: player {player} has none of their joints, such as {:?}",
            missing.name
        );
    }
}

/// Every entity of a player has one.
fn id(world: &World, entity: Entity) -> AnimationTargetId {
    world
        .get(entity)
        .copied()
        .unwrap_or(AnimationTargetId(default()))
}

/// Numbers the entities that some joint has found. Meshes and props are targets too, but need no place in a pose.
fn give_slots(world: &mut World, entities: &[Entity], pairs: &[Vec<Pair>]) -> Vec<Option<u16>> {
    let mut is_found = vec![false; entities.len()];
    pairs
        .iter()
        .flatten()
        .for_each(|pair| is_found[pair.entity] = true);
    // As many as one pack can have joints.
    let mut free = 0..=u16::MAX;
    let slots = Vec::from_iter(
        is_found
            .into_iter()
            .map(|is_found| if is_found { free.next() } else { None }),
    );
    for (&entity, &slot) in entities.iter().zip(&slots) {
        match slot {
            Some(slot) => world.entity_mut(entity).insert(Slot(slot)),
            None => world.entity_mut(entity).remove::<Slot>(),
        };
    }
    slots
}

fn describe(world: &World, entities: impl Iterator<Item = Entity>) -> Vec<Target> {
    let mut targets: Vec<Target> = Vec::new();
    for entity in entities {
        let start = targets.last().map_or(0, |before| before.weights.end);
        let count = world
            .get::<MorphWeights>(entity)
            .map_or(0, |morphs| morphs.weights().len());
        targets.push(Target {
            id: id(world, entity),
            weights: start..start + count,
        });
    }
    targets.shrink_to_fit();
    targets
}
