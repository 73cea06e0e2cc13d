//! Giving a player its rig, when it first plays a pack or its targets have changed.

use std::sync::Arc;

use bevy::animation::{AnimatedBy, AnimationTargetId};
use bevy::ecs::entity::{Entities, EntityHashMap, EntityHashSet};
use bevy::ecs::entity_disabling::Disabled;
use bevy::ecs::query::Allow;
use bevy::prelude::*;

use super::adopt::{adopt, release};
use super::group::Pair;
use super::hierarchy::{depth_first, target_id};
use super::matching::{Matcher, Matches};
use super::mismatch::{self, Warned};
use super::rig::{Binding, Link, Rig, Slot, Target};
use super::survey::Survey;
use super::{parts, root_joints};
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

/// `own` holds the entities that are `AnimatedBy` the player.
fn bind_player(
    world: &mut World,
    player: Entity,
    mut own: Vec<Entity>,
    playing: Vec<Arc<LoadedPack>>,
) {
    let old = world.get::<Rig>(player);
    let adopts = own.is_empty() || old.is_some_and(|rig| rig.adopts);
    let packs = with_earlier_packs(playing, old);
    let family = depth_first(world, player);

    let mut candidates = Vec::new();
    if adopts {
        let named = parts::named_like_joints(world, player, &packs);
        // Before a scene was put below it, a holder looked like a joint.
        for holder in named.holders {
            if release(world, player, holder) {
                own.retain(|&entity| entity != holder);
            }
        }
        candidates = named.joints;
    }
    candidates.extend(&own);
    let parts = parts::by_scene(world, &in_order_of(&family, candidates));

    let mut all_matches = Vec::new();
    for pack in &packs {
        let matcher = Matcher {
            world,
            player,
            pack,
            by_name_too: matches_by_name(pack, adopts),
        };
        all_matches.push(matcher.match_parts(&parts));
    }
    let pairs = all_matches.iter().flat_map(|matches| &matches.pairs);
    let matched = in_order_of(&family, pairs.map(|pair| pair.entity).collect());
    if adopts {
        for &entity in &matched {
            if adopt(world, player, entity) {
                own.push(entity);
            }
        }
    }

    let targets = give_slots(world, &own, matched);
    let slots: EntityHashMap<u16> = targets.iter().copied().zip(0..=u16::MAX).collect();
    let mut bindings = Vec::new();
    let can_judge = has_whole_scene(world, &family, &own);
    for (pack, matches) in packs.iter().zip(&all_matches) {
        if can_judge {
            let is_own = |entity| slots.contains_key(&entity);
            let by_name_too = matches_by_name(pack, adopts);
            for problem in mismatch::problems(pack, matches, by_name_too, is_own) {
                world.resource_mut::<Warned>().once(player, problem);
            }
        }
        bindings.push(binding(pack, matches, &slots));
    }
    root_joints::forget_above(world, &targets);

    let rig = Rig {
        targets: describe(world, player, &targets),
        bindings,
        witness: targets.first().or(own.first()).copied(),
        adopts,
        is_stale: false,
    };
    world.entity_mut(player).insert(rig);
}

/// On a scene's own player, a model's clips play only where whole paths match, as Bevy's own do.
fn matches_by_name(pack: &LoadedPack, adopts: bool) -> bool {
    adopts || !pack.is_in_model
}

/// The packs that a player has played stay bound, or going back and forth between two would bind
/// at every change.
fn with_earlier_packs(mut packs: Vec<Arc<LoadedPack>>, rig: Option<&Rig>) -> Vec<Arc<LoadedPack>> {
    let bindings = rig.into_iter().flat_map(|rig| &rig.bindings);
    packs.extend(bindings.filter_map(|binding| binding.pack.upgrade()));
    packs.sort_by_key(Arc::as_ptr);
    packs.dedup_by_key(|pack| Arc::as_ptr(pack));
    packs
}

/// Each entity once, in the order of a player's family. Those that are not in it come last.
fn in_order_of(family: &[Entity], entities: Vec<Entity>) -> Vec<Entity> {
    let mut left: EntityHashSet = entities.iter().copied().collect();
    let all = family.iter().copied().chain(entities);
    all.filter(|entity| left.remove(entity)).collect()
}

/// While a scene is still loading, it is no mistake that joints are missing.
fn has_whole_scene(world: &World, family: &[Entity], own: &[Entity]) -> bool {
    let shows_a_scene = |&entity: &Entity| {
        world.get::<Mesh3d>(entity).is_some() || world.get::<WorldAssetRoot>(entity).is_some()
    };
    let is_loading = |&entity: &Entity| parts::is_loading(world, entity);
    (!own.is_empty() || family.iter().any(shows_a_scene)) && !family.iter().any(is_loading)
}

/// Numbers those of a player's entities that a joint has found, and returns them in that order.
/// Meshes and props are Bevy's targets too, but need no place in a pose.
fn give_slots(world: &mut World, own: &[Entity], mut matched: Vec<Entity>) -> Vec<Entity> {
    let mut unmatched: EntityHashSet = own.iter().copied().collect();
    matched.retain(|entity| unmatched.contains(entity));
    // As many as a `Slot` can number.
    matched.truncate(usize::from(u16::MAX) + 1);
    for (&entity, slot) in matched.iter().zip(0..=u16::MAX) {
        world.entity_mut(entity).insert(Slot(slot));
        unmatched.remove(&entity);
    }
    for entity in unmatched {
        world.entity_mut(entity).remove::<Slot>();
    }
    matched
}

fn binding(pack: &Arc<LoadedPack>, matches: &Matches, slots: &EntityHashMap<u16>) -> Binding {
    let link = |pair: &Pair| {
        Some(Link {
            joint: pair.joint.try_into().ok()?,
            target: *slots.get(&pair.entity)?,
        })
    };
    Binding {
        pack: Arc::downgrade(pack),
        links: matches.pairs.iter().filter_map(link).collect(),
    }
}

fn describe(world: &World, player: Entity, entities: &[Entity]) -> Vec<Target> {
    let mut targets: Vec<Target> = Vec::new();
    for &entity in entities {
        let start = targets.last().map_or(0, |before| before.weights.end);
        let count = world
            .get::<MorphWeights>(entity)
            .map_or(0, |morphs| morphs.weights().len());
        targets.push(Target {
            id: target_id(world, entity, player),
            weights: start..start + count,
        });
    }
    targets.shrink_to_fit();
    targets
}
