//! Which joints of a pack drive which entities.

use std::collections::VecDeque;
use std::hash::Hash;

use bevy::animation::AnimationTargetId;
use bevy::platform::collections::HashMap;

use crate::pack::Joint;

/// One of a player's entities.
pub(super) struct Candidate<'a> {
    pub(super) id: AnimationTargetId,
    pub(super) name: Option<&'a str>,
}

/// A joint and an entity, each by its place in its list.
#[derive(Clone, Copy)]
pub(super) struct Pair {
    pub(super) joint: usize,
    pub(super) entity: usize,
}

/// Both lists are depth first, so that those which share a name match in order.
pub(super) fn pairs(joints: &[Joint], entities: &[Candidate<'_>], by_name_too: bool) -> Vec<Pair> {
    let joint_ids = || joints.iter().map(|joint| joint.id);
    let entity_ids = || entities.iter().map(|entity| entity.id);

    // By target id, as Bevy matches its own clips.
    let mut pairs = Vec::new();
    pair_up(&mut pairs, joint_ids(), entity_ids().map(Some));
    if by_name_too {
        pair_up(
            &mut pairs,
            joints.iter().map(|joint| &*joint.name),
            entities.iter().map(|entity| entity.name),
        );
    }

    // In Bevy a curve moves every entity that has its id, such as the joints of clothes that share the body's player.
    let more_entities = followers(&pairs, entity_ids(), |pair| pair.entity);
    // And an entity is moved by every node that has its id, such as its twin in another scene of the file.
    let more_joints = followers(&pairs, joint_ids(), |pair| pair.joint);
    pairs.extend(
        more_entities
            .into_iter()
            .map(|(entity, leader)| Pair { entity, ..leader }),
    );
    pairs.extend(
        more_joints
            .into_iter()
            .map(|(joint, leader)| Pair { joint, ..leader }),
    );
    pairs
}

/// Gives each joint that has no entity yet the first free one with the same key.
fn pair_up<K: Hash + Eq>(
    pairs: &mut Vec<Pair>,
    joint_keys: impl ExactSizeIterator<Item = K>,
    entity_keys: impl ExactSizeIterator<Item = Option<K>>,
) {
    let has_entity = paired(pairs, joint_keys.len(), |pair| pair.joint);
    let has_joint = paired(pairs, entity_keys.len(), |pair| pair.entity);
    let mut free: HashMap<K, VecDeque<usize>> = HashMap::new();
    for (entity, key) in entity_keys.enumerate() {
        if let Some(key) = key.filter(|_| has_joint[entity].is_none()) {
            free.entry(key).or_default().push_back(entity);
        }
    }
    for (joint, key) in joint_keys
        .enumerate()
        .filter(|&(joint, _)| has_entity[joint].is_none())
    {
        pairs.extend(
            free.get_mut(&key)
                .and_then(VecDeque::pop_front)
                .map(|entity| Pair { joint, entity }),
        );
    }
}

/// The members of one side that are left over, each with a pair whose member has the same id.
fn followers(
    pairs: &[Pair],
    ids: impl ExactSizeIterator<Item = AnimationTargetId> + Clone,
    side: impl Fn(&Pair) -> usize,
) -> Vec<(usize, Pair)> {
    let own = paired(pairs, ids.len(), side);
    let mut leaders: HashMap<AnimationTargetId, VecDeque<Pair>> = HashMap::new();
    for (id, pair) in ids.clone().zip(&own) {
        leaders.entry(id).or_default().extend(pair);
    }
    let follow = |(member, id): (usize, AnimationTargetId)| {
        // Where several have the id, they lead in turn, so a second skeleton matches the first in order.
        let leaders = leaders.get_mut(&id)?;
        let leader = leaders.pop_front()?;
        leaders.push_back(leader);
        Some((member, leader))
    };
    ids.enumerate()
        .filter(|&(member, _)| own[member].is_none())
        .filter_map(follow)
        .collect()
}

/// The pair of each member of one side.
fn paired(pairs: &[Pair], members: usize, side: impl Fn(&Pair) -> usize) -> Vec<Option<Pair>> {
    let mut own = vec![None; members];
    pairs.iter().for_each(|pair| own[side(pair)] = Some(*pair));
    own
}
