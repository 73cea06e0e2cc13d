//! Which joints of a pack drive which entities.
//!
//! Joints and entities are put into groups that look alike: first by their whole paths, and then
//! by ever shorter ends of their paths. So `right/wheel` finds its own before any other `wheel`.

use std::hash::Hash;
use std::iter::successors;

use bevy::ecs::entity::{EntityHashMap, EntityHashSet};
use bevy::platform::collections::HashMap;
use bevy::prelude::*;

use super::group::{Group, Pair};
use super::hierarchy::{name, path, target_id};
use crate::namesakes::given_name;
use crate::pack::LoadedPack;

/// The most names at the end of a path that are compared. Each costs a pass over the joints, and
/// those that are alike for longer than this are still matched in order.
const LONGEST_END: usize = 8;

/// What a pack's joints have found among a player's entities.
#[derive(Default)]
pub(super) struct Matches {
    pub(super) pairs: Vec<Pair>,
    /// An animated joint for which several entities fit equally well, or the other way round.
    pub(super) guessed: Option<usize>,
}

/// Matches the joints of one pack for one player.
pub(super) struct Matcher<'a> {
    pub(super) world: &'a World,
    pub(super) player: Entity,
    pub(super) pack: &'a LoadedPack,
    /// Whether a joint may take an entity whose path differs from its own.
    pub(super) by_name_too: bool,
}

impl<'a> Matcher<'a> {
    /// The entities of each part must be depth first, as the joints are.
    pub(super) fn match_parts(&self, parts: &[Vec<Entity>]) -> Matches {
        let mut matches = Matches::default();
        for part in parts {
            self.match_part(part, &mut matches);
        }
        if self.by_name_too && parts.len() > 1 {
            self.match_other_tops(&mut matches.pairs);
        }
        matches
    }

    fn match_part(&self, part: &[Entity], matches: &mut Matches) {
        let joints = &self.pack.joints;
        let mut left = Group {
            joints: (0..joints.len()).collect(),
            entities: part.to_vec(),
        };

        // By target id, as Bevy matches its own clips.
        let same_ids = take_groups(
            &mut left,
            |joint| joints[joint].id,
            |entity| target_id(self.world, entity, self.player),
        );
        self.pair_up(&same_ids, true, matches);
        if !self.by_name_too || left.joints.is_empty() || left.entities.is_empty() {
            return;
        }

        let joint_ends = Vec::from_iter((0..joints.len()).map(|joint| self.joint_end(joint)));
        let mut entity_ends = EntityHashMap::new();
        for &entity in &left.entities {
            entity_ends.insert(entity, self.entity_end(entity));
        }
        for length in (2..=LONGEST_END).rev() {
            let same_ends = take_groups(
                &mut left,
                |joint| at_most(&joint_ends[joint], length),
                |entity| at_most(&entity_ends[&entity], length),
            );
            self.pair_up(&same_ends, false, matches);
        }

        // By the name alone. Made-up names now count in full, or all nameless nodes would match.
        let same_names = take_groups(
            &mut left,
            |joint| Some(&*joints[joint].name),
            |entity| name(self.world, entity),
        );
        self.pair_up(&same_names, false, matches);
    }

    /// The names of a joint and of its nearest ancestors.
    fn joint_end(&self, joint: usize) -> Vec<&'a str> {
        let upwards = successors(Some(joint), |&joint| self.pack.parent(joint));
        let names = upwards.map(|joint| given_name(&self.pack.joints[joint].name));
        names.take(LONGEST_END).collect()
    }

    /// The same for an entity. Empty if it has no `Name`.
    fn entity_end(&self, entity: Entity) -> Vec<&'a str> {
        let names = path(self.world, entity, self.player).map_while(|node| name(self.world, node));
        names.map(given_name).take(LONGEST_END).collect()
    }

    fn pair_up(&self, groups: &[Group], have_same_id: bool, matches: &mut Matches) {
        for group in groups {
            if let Some(pairs) = group.pairs(self.world, self.pack, have_same_id) {
                matches.pairs.extend(pairs);
                continue;
            }
            matches.pairs.extend(group.guess(self.world));
            let mut joints = group.joints.iter().copied();
            let animated = joints.find(|&joint| self.pack.joints[joint].is_animated);
            matches.guessed = matches.guessed.or(animated);
        }
    }

    /// Clothes often have the body's skeleton below a top node of another name, such as `rig.001`.
    /// If a clip moves the body's top node, theirs must go along.
    fn match_other_tops(&self, pairs: &mut Vec<Pair>) {
        let mut has_joint: EntityHashSet = pairs.iter().map(|pair| pair.entity).collect();
        let mut has_entity = vec![false; self.pack.joints.len()];
        for pair in pairs.iter() {
            has_entity[pair.joint] = true;
        }

        let mut tops = Vec::new();
        for pair in pairs.iter() {
            let mut above = path(self.world, pair.entity, self.player).skip(1);
            if let (Some(entity), None) = (above.next(), above.next())
                && let Some(joint) = self.pack.parent(pair.joint)
                && self.pack.parent(joint).is_none()
                && has_entity[joint]
                && entity != self.player
                && has_joint.insert(entity)
            {
                tops.push(Pair { joint, entity });
            }
        }
        pairs.extend(tops);
    }
}

fn at_most<T>(list: &[T], length: usize) -> &[T] {
    &list[..length.min(list.len())]
}

/// Takes the joints and entities that share a key out of `left`, in one group for each key.
///
/// An entity that gets no joint of its group, such as a door that stays shut, gets none at all.
fn take_groups<K: Hash + Eq>(
    left: &mut Group,
    joint_key: impl Fn(usize) -> K,
    entity_key: impl Fn(Entity) -> K,
) -> Vec<Group> {
    let mut groups: Vec<Group> = Vec::new();
    let mut places: HashMap<K, usize> = HashMap::new();
    for &entity in &left.entities {
        let place = *places.entry(entity_key(entity)).or_insert(groups.len());
        if place == groups.len() {
            groups.push(Group::default());
        }
        groups[place].entities.push(entity);
    }
    for joint in std::mem::take(&mut left.joints) {
        match places.get(&joint_key(joint)) {
            Some(&place) => groups[place].joints.push(joint),
            None => left.joints.push(joint),
        }
    }
    groups.retain(|group| !group.joints.is_empty());
    let taken = EntityHashSet::from_iter(groups.iter().flat_map(|group| &group.entities).copied());
    left.entities.retain(|entity| !taken.contains(entity));
    groups
}
