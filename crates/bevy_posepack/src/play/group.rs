//! Pairing the joints and the entities that their names cannot tell apart.
//!
//! **Namesakes** are nodes of one file that have the same path of names, and so the same target id.
//! A namesake's **rank** is its place among them, and how many there are.

use bevy::animation::AnimationTargetId;
use bevy::platform::collections::{HashMap, HashSet};
use bevy::prelude::*;

use super::hierarchy::{children, name};
use crate::namesakes::{Namesake, Rank};
use crate::pack::LoadedPack;

/// A joint of a pack, and an entity that it drives.
#[derive(Clone, Copy, PartialEq)]
pub(super) struct Pair {
    pub(super) joint: usize,
    pub(super) entity: Entity,
}

/// Some joints of a pack and some entities of one scene, both depth first.
///
/// Their numbers may differ. A pack leaves out the nodes that never move, and a player may have
/// only some of a scene's nodes.
#[derive(Default)]
pub(super) struct Group {
    pub(super) joints: Vec<usize>,
    pub(super) entities: Vec<Entity>,
}

impl Group {
    /// Tries the clues from the surest to the weakest. `None` if none of them decides.
    /// `have_same_id` says that joints and entities share their whole path, and not only its end.
    ///
    /// | Clue | The scene that it is for |
    /// | --- | --- |
    /// | There is one of each | An ordinary one |
    /// | Their ranks | Two doors of one name, in the pack's source and in the scene |
    /// | The id alone, as in Bevy | Copies of one skeleton below one player |
    /// | Which entity has the joint's children | A mesh that is named like a bone with children |
    /// | Which entity holds no mesh | A mesh that is named like a bone without children |
    /// | The indices of their nodes | The pack's own source, where only some namesakes move |
    pub(super) fn pairs(
        &self,
        world: &World,
        pack: &LoadedPack,
        have_same_id: bool,
    ) -> Option<Vec<Pair>> {
        let has_namesakes = self.namesakes(world).next().is_some();
        if !has_namesakes && self.joints.len() == 1 && self.entities.len() == 1 {
            return Some(self.in_order(&self.entities));
        }
        if let Some(pairs) = self.by_rank(world, pack) {
            return Some(pairs);
        }
        // Such as clothes that the game has built itself, or one rig in two scenes of a file.
        let is_target = |&entity: &Entity| world.get::<AnimationTargetId>(entity).is_some();
        let are_copies = self.entities.len() == 1 || self.entities.iter().all(is_target);
        if have_same_id && !has_namesakes && are_copies {
            return Some(self.as_in_bevy());
        }

        // A bone has its joint's children and holds no mesh, unlike a mesh that is named after it.
        let child_names = self.child_names(pack);
        let has_joints_child = |entity| {
            let mut names = children(world, entity).iter().map(|&it| name(world, it));
            names.any(|name| name.is_some_and(|name| child_names.contains(name)))
        };
        let holds_no_mesh = |entity| {
            let has_mesh = |&entity: &Entity| world.get::<Mesh3d>(entity).is_some();
            !has_mesh(&entity) && !children(world, entity).iter().any(has_mesh)
        };
        if let Some(pairs) = self.among(has_joints_child) {
            return Some(pairs);
        }
        // A model knows all the nodes of its source. If that had only one, this scene is another.
        let had_no_namesake = |&joint: &usize| pack.joints[joint].rank == Rank::ONLY;
        if have_same_id && pack.is_in_model && self.joints.iter().all(had_no_namesake) {
            return Some(self.among(holds_no_mesh).unwrap_or(self.as_in_bevy()));
        }
        // Either clue can hold by chance, so they decide nothing if they disagree.
        match (self.by_node(world, pack), self.among(holds_no_mesh)) {
            (Some(by_node), Some(bones)) if by_node != bones => None,
            (by_node, bones) => by_node.or(bones),
        }
    }

    /// The first joint goes to the first of the namesakes, and so on.
    pub(super) fn guess(&self, world: &World) -> Vec<Pair> {
        let mut pairs = Vec::new();
        for (&entity, rank) in self.entities.iter().zip(self.entity_ranks(world)) {
            if let Some(&joint) = self.joints.get(rank.place) {
                pairs.push(Pair { joint, entity });
            }
        }
        pairs
    }

    /// If the pack's source had as many namesakes as the scene has, they are in the same order.
    fn by_rank(&self, world: &World, pack: &LoadedPack) -> Option<Vec<Pair>> {
        let entity_ranks = self.entity_ranks(world);
        let joint_ranks = self.joint_ranks(pack);
        let count = entity_ranks.first()?.count;
        if joint_ranks.iter().all(|rank| rank.count != count) {
            return None;
        }
        Some(self.by_key(joint_ranks, entity_ranks))
    }

    /// If the scene comes from the pack's own source, the indices of their nodes agree.
    fn by_node(&self, world: &World, pack: &LoadedPack) -> Option<Vec<Pair>> {
        let joint_nodes = self.joints.iter().map(|&joint| Some(pack.node(joint)));
        let entity_nodes = self
            .entities
            .iter()
            .map(|&entity| world.get::<Namesake>(entity).map(|own| own.node));
        let pairs = self.by_key(joint_nodes, entity_nodes);
        // Where only some agree, that is chance.
        let most = self.joints.len().min(self.entities.len());
        (pairs.len() == most).then_some(pairs)
    }

    /// Pairs those whose keys are equal. There is one key for each joint and for each entity.
    fn by_key<K: std::hash::Hash + Eq>(
        &self,
        joint_keys: impl IntoIterator<Item = K>,
        entity_keys: impl IntoIterator<Item = K>,
    ) -> Vec<Pair> {
        let entities: HashMap<K, &Entity> = entity_keys.into_iter().zip(&self.entities).collect();
        let mut pairs = Vec::new();
        for (key, &joint) in joint_keys.into_iter().zip(&self.joints) {
            if let Some(&&entity) = entities.get(&key) {
                pairs.push(Pair { joint, entity });
            }
        }
        pairs
    }

    /// Decides if a clue rules some entities out, and leaves one for each joint.
    fn among(&self, fits: impl Fn(Entity) -> bool) -> Option<Vec<Pair>> {
        let fitting = Vec::from_iter(self.entities.iter().copied().filter(|&it| fits(it)));
        let decides = fitting.len() == self.joints.len() && fitting.len() < self.entities.len();
        decides.then(|| self.in_order(&fitting))
    }

    fn in_order(&self, entities: &[Entity]) -> Vec<Pair> {
        let both = self.joints.iter().zip(entities);
        both.map(|(&joint, &entity)| Pair { joint, entity })
            .collect()
    }

    /// In Bevy a curve moves every entity that has its id, so none is left over on either side.
    /// The shorter list starts again, so that a second skeleton matches the first in order.
    fn as_in_bevy(&self) -> Vec<Pair> {
        let count = self.joints.len().max(self.entities.len());
        let both = self.joints.iter().cycle().zip(self.entities.iter().cycle());
        both.take(count)
            .map(|(&joint, &entity)| Pair { joint, entity })
            .collect()
    }

    fn namesakes(&self, world: &World) -> impl Iterator<Item = Namesake> {
        let entities = self.entities.iter();
        entities.filter_map(|&entity| world.get(entity).copied())
    }

    /// The ranks that the entities had in their file, if they are namesakes of each other.
    /// Otherwise, their places in the group.
    fn entity_ranks(&self, world: &World) -> Vec<Rank> {
        let ranks = Vec::from_iter(self.namesakes(world).map(|namesake| namesake.rank));
        let places: HashSet<usize> = ranks.iter().map(|rank| rank.place).collect();
        if places.len() == self.entities.len() {
            ranks
        } else {
            ranks_in_order(self.entities.len())
        }
    }

    /// The same for the joints.
    fn joint_ranks(&self, pack: &LoadedPack) -> Vec<Rank> {
        let joints = Vec::from_iter(self.joints.iter().map(|&joint| &pack.joints[joint]));
        if joints.windows(2).all(|two| two[0].id == two[1].id) {
            joints.iter().map(|joint| joint.rank).collect()
        } else {
            ranks_in_order(joints.len())
        }
    }

    /// The names of the children of all the joints.
    fn child_names<'a>(&self, pack: &'a LoadedPack) -> HashSet<&'a str> {
        let mut names = HashSet::new();
        for (index, joint) in pack.joints.iter().enumerate() {
            if let Some(parent) = pack.parent(index)
                && self.joints.binary_search(&parent).is_ok()
            {
                names.insert(&*joint.name);
            }
        }
        names
    }
}

fn ranks_in_order(count: usize) -> Vec<Rank> {
    (0..count).map(|place| Rank { place, count }).collect()
}
