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
use super::hierarchy::{name, path, target_id, upwards};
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
            let of_part = self.match_part(part);
            matches.pairs.extend(of_part.pairs);
            matches.guessed = matches.guessed.or(of_part.guessed);
        }
        if self.by_name_too && parts.len() > 1 {
            self.match_other_tops(&mut matches.pairs);
        }
        matches
    }

    fn match_part(&self, part: &[Entity]) -> Matches {
        let joints = &self.pack.joints;
        let mut matches = Matches::default();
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
        self.pair_up(&same_ids, true, &mut matches);
        if self.by_name_too && !left.joints.is_empty() && !left.entities.is_empty() {
            self.match_by_ends(&mut left, &mut matches);
            self.match_by_names(&mut left, &mut matches);
        }
        matches
    }

    fn match_by_ends(&self, left: &mut Group, matches: &mut Matches) {
        let joints = &self.pack.joints;
        let joint_ends = Vec::from_iter((0..joints.len()).map(|joint| self.joint_end(joint)));
        let mut entity_ends = EntityHashMap::new();
        for &entity in &left.entities {
            entity_ends.insert(entity, self.entity_end(entity));
        }
        for length in (2..=LONGEST_END).rev() {
            // A name that Bevy makes up holds the node's index, which may differ in another file.
            for spell in [in_full, given_name] {
                let same_ends = take_groups(
                    left,
                    |joint| shortened(&joint_ends[joint], length, spell),
                    |entity| match &entity_ends[&entity][..] {
                        // A top node has no ancestors to know it by, so it needs its very name.
                        top @ [_] => shortened(top, length, in_full),
                        names => shortened(names, length, spell),
                    },
                );
                self.pair_up(&same_ends, false, matches);
            }
        }
    }

    /// By the name alone. Made-up names count in full, or all nameless nodes would match.
    fn match_by_names(&self, left: &mut Group, matches: &mut Matches) {
        let mut groups = take_groups(
            left,
            |joint| Some(&*self.pack.joints[joint].name),
            |entity| name(self.world, entity),
        );
        // If `right` is there but has lost its `wheel`, the one below `left` is no substitute.
        let pairs = matches.pairs.iter();
        let entities: HashMap<usize, Entity> = pairs.map(|it| (it.joint, it.entity)).collect();
        for group in &mut groups {
            let parents = group.joints.iter().map(|&joint| {
                let parent = self.pack.parent(joint)?;
                entities.get(&parent).copied()
            });
            if let Some(parents) = parents.collect::<Option<EntityHashSet>>() {
                group.entities.retain(|&entity| {
                    upwards(self.world, entity).any(|above| parents.contains(&above))
                });
            }
        }
        groups.retain(|group| !group.entities.is_empty());
        self.pair_up(&groups, false, matches);
    }

    /// The names of a joint and of its nearest ancestors.
    fn joint_end(&self, joint: usize) -> Vec<&'a str> {
        let joints = successors(Some(joint), |&joint| self.pack.parent(joint));
        let names = joints.map(|joint| &*self.pack.joints[joint].name);
        names.take(LONGEST_END).collect()
    }

    /// The same for an entity. Empty if it has no `Name`.
    fn entity_end(&self, entity: Entity) -> Vec<&'a str> {
        let names = path(self.world, entity, self.player).map_while(|node| name(self.world, node));
        names.take(LONGEST_END).collect()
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

/// The names at the end of a path, upwards.
type PathEnd<'a> = [Option<&'a str>; LONGEST_END];

fn in_full(name: &str) -> &str {
    name
}

/// The first `length` of some names, each as `spell` gives it.
fn shortened<'a>(names: &[&'a str], length: usize, spell: fn(&str) -> &str) -> PathEnd<'a> {
    let mut end = [None; LONGEST_END];
    for (place, name) in end.iter_mut().zip(names).take(length) {
        *place = Some(spell(name));
    }
    end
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
