//! Matching a pack's joints to a player's targets, when either is new.

use std::collections::VecDeque;
use std::hash::Hash;
use std::sync::{Arc, Weak};

use bevy::animation::{AnimatedBy, AnimationTargetId};
use bevy::ecs::entity::{Entities, EntityHashMap};
use bevy::ecs::entity_disabling::Disabled;
use bevy::ecs::query::Allow;
use bevy::platform::collections::HashMap;
use bevy::prelude::*;

use super::adopt::{adopt, depth_first};
use super::rig::{Binding, Link, Rig, Slot, Target};
use super::survey::Survey;
use crate::pack::LoadedPack;

/// The players to bind in this frame, each with the packs that it plays.
#[derive(Resource, Default)]
pub(super) struct Unbound(Vec<(Entity, Vec<Arc<LoadedPack>>)>);

type NewTarget = (Or<(Changed<AnimatedBy>, Changed<AnimationTargetId>, Added<MorphWeights>)>, Allow<Disabled>);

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
        let has_targets = |rig: &Rig| rig.witness.is_some_and(|target| entities.contains_spawned(target));
        let is_bound = |rig: &Rig| !rig.is_stale && has_targets(rig) && packs().all(|pack| rig.links(pack).is_some());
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
    let mut targets: EntityHashMap<Vec<Entity>> = unbound.iter().map(|&(player, _)| (player, Vec::new())).collect();
    let mut all = world.query_filtered::<(Entity, &AnimatedBy), (With<AnimationTargetId>, Allow<Disabled>)>();
    for (entity, AnimatedBy(player)) in all.iter(world) {
        if let Some(own) = targets.get_mut(player) {
            own.push(entity);
        }
    }
    for (player, packs) in unbound {
        bind_player(world, player, targets.remove(&player).unwrap_or_default(), packs);
    }
}

fn bind_player(world: &mut World, player: Entity, mut entities: Vec<Entity>, mut packs: Vec<Arc<LoadedPack>>) {
    let old = world.get::<Rig>(player);
    let adopts = entities.is_empty() || old.is_some_and(|rig| rig.adopts);
    let had_scene = old.is_some_and(|rig| rig.had_scene);
    // The packs that it played before stay bound, or going back and forth between two would bind at every change.
    let known = Vec::from_iter(old.iter().flat_map(|rig| &rig.bindings).map(|binding| binding.pack.clone()));
    packs.extend(known.iter().filter_map(Weak::upgrade));
    packs.sort_by_key(Arc::as_ptr);
    packs.dedup_by_key(|pack| Arc::as_ptr(pack));

    if adopts {
        packs.iter().for_each(|pack| entities.extend(adopt(world, player, pack)));
    }
    // Joints that share a name match in order, and a pack has its joints depth first.
    let family = depth_first(world, player);
    let ranks: EntityHashMap<usize> = family.iter().copied().zip(0..).collect();
    entities.sort_by_key(|entity| ranks.get(entity).copied().unwrap_or(usize::MAX));

    let found = Vec::from_iter(packs.iter().map(|pack| find(world, pack, &entities)));
    let slots = give_slots(world, &entities, &found);

    // While a scene is still loading, it is no mistake that nothing matches.
    let has_scene = !entities.is_empty() || family.iter().any(|&entity| world.get::<Mesh3d>(entity).is_some());
    let mut bindings = Vec::new();
    for (pack, found) in packs.iter().zip(&found) {
        let link = |(entity, joint): (&Option<usize>, u16)| Some(Link { joint, target: slots[(*entity)?]? });
        let binding =
            Binding { pack: Arc::downgrade(pack), links: found.iter().zip(0..=u16::MAX).filter_map(link).collect() };
        let is_news = !had_scene || !known.iter().any(|known| known.ptr_eq(&binding.pack));
        if binding.links.is_empty() && has_scene && is_news {
            let first = pack.joints.first().map(|joint| &*joint.name).unwrap_or_default();
            warn!("a compressed clip moves nothing: player {player} has none of its joints, which start at {first:?}");
        }
        bindings.push(binding);
    }
    let targets = describe(world, entities.iter().zip(slots).filter_map(|(&entity, slot)| slot.and(Some(entity))));
    let witness = entities.first().copied();
    world.entity_mut(player).insert(Rig { targets, bindings, witness, adopts, had_scene: has_scene, is_stale: false });
}

/// For each joint of a pack, its place among `entities`.
///
/// They match by target id, as Bevy's own clips do. What is left of a `.ppak` then goes by name.
fn find(world: &World, pack: &LoadedPack, entities: &[Entity]) -> Vec<Option<usize>> {
    let mut found = vec![None; pack.joints.len()];
    let ids = entities.iter().map(|&entity| world.get::<AnimationTargetId>(entity));
    pair_up(&mut found, pack.joints.iter().map(|joint| &joint.id), ids);
    if pack.matches_names {
        let names = entities.iter().map(|&entity| world.get::<Name>(entity).map(Name::as_str));
        pair_up(&mut found, pack.joints.iter().map(|joint| &*joint.name), names);
    }
    found
}

/// Numbers the entities that some joint has found. Meshes and props are targets too, but need no place in a pose.
fn give_slots(world: &mut World, entities: &[Entity], found: &[Vec<Option<usize>>]) -> Vec<Option<u16>> {
    let mut is_found = vec![false; entities.len()];
    found.iter().flatten().flatten().for_each(|&entity| is_found[entity] = true);
    // As many as one pack can have joints.
    let mut free = 0..=u16::MAX;
    let slots = Vec::from_iter(is_found.into_iter().map(|is_found| if is_found { free.next() } else { None }));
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
        let id = world.get(entity).copied().unwrap_or(AnimationTargetId(default()));
        let start = targets.last().map_or(0, |before| before.weights.end);
        let count = world.get::<MorphWeights>(entity).map_or(0, |morphs| morphs.weights().len());
        targets.push(Target { id, weights: start..start + count });
    }
    targets.shrink_to_fit();
    targets
}

/// Gives each joint that has no target yet the first free one with the same key.
fn pair_up<K: Hash + Eq>(
    found: &mut [Option<usize>],
    joint_keys: impl Iterator<Item = K>,
    target_keys: impl ExactSizeIterator<Item = Option<K>>,
) {
    let mut is_taken = vec![false; target_keys.len()];
    found.iter().flatten().for_each(|&target| is_taken[target] = true);
    let mut free: HashMap<K, VecDeque<usize>> = HashMap::new();
    for (target, key) in target_keys.enumerate() {
        if let Some(key) = key.filter(|_| !is_taken[target]) {
            free.entry(key).or_default().push_back(target);
        }
    }
    for (target, key) in found.iter_mut().zip(joint_keys).filter(|(target, _)| target.is_none()) {
        *target = free.get_mut(&key).and_then(VecDeque::pop_front);
    }
}
