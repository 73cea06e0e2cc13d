//! Finding which joint of one skeleton stands for each joint of another.

use std::collections::{HashMap, VecDeque};
use std::hash::Hash;

use crate::{Joint, Skeleton};

/// A name without an exporter's namespace, such as `rig1:`.
pub fn bare_name(name: &str) -> &str {
    name.rsplit(':').next().unwrap_or(name)
}

/// Pairs of joints, each joint in at most one.
pub(super) struct Matching {
    /// For each joint of the other skeleton, the base's.
    pub(super) in_base: Vec<Option<usize>>,
    /// For each joint of the base, the other skeleton's.
    pub(super) in_other: Vec<Option<usize>>,
}

impl Matching {
    pub(super) fn new(base: &Skeleton, other: &Skeleton) -> Self {
        let base = base.joints();
        let other = other.joints();
        let mut matching = Self {
            in_base: vec![None; other.len()],
            in_other: vec![None; base.len()],
        };
        matching.match_unique(base, other, |name| name);
        matching.match_unique(base, other, bare_name);
        matching.match_wrappers(base, other);
        matching.match_siblings(base, other);
        matching
    }

    /// Matches two joints, unless one of them has a match already.
    fn pair(&mut self, base: usize, other: usize) {
        if self.in_other[base].is_none() && self.in_base[other].is_none() {
            self.in_other[base] = Some(other);
            self.in_base[other] = Some(base);
        }
    }

    /// Matches the names that each skeleton has once.
    fn match_unique(&mut self, base: &[Joint], other: &[Joint], spelling: fn(&str) -> &str) {
        let in_base = grouped(base, |joint| spelling(&joint.name));
        let in_other = grouped(other, |joint| spelling(&joint.name));
        for (index, joint) in other.iter().enumerate() {
            let name = spelling(&joint.name);
            if let Some(found) = in_base.get(name)
                && found.len() == 1
                && in_other[name].len() == 1
                && !name.is_empty()
            {
                self.pair(found[0], index);
            }
        }
    }

    /// Matches the nodes above the rig by their place, since exporters name them freely: `Armature`, `Armature.001`.
    fn match_wrappers(&mut self, base: &[Joint], other: &[Joint]) {
        let base_is_below = below_a_match(base, &self.in_other);
        let other_is_below = below_a_match(other, &self.in_base);
        // Children come first, so that a whole chain of wrappers is found.
        for (index, joint) in other.iter().enumerate().rev() {
            let Some(found) = self.in_base[index] else {
                continue;
            };
            if let Some((base_parent, other_parent)) = base[found].parent.zip(joint.parent) {
                let are_nameless =
                    base[base_parent].name.is_empty() && other[other_parent].name.is_empty();
                if are_nameless || !(base_is_below[base_parent] || other_is_below[other_parent]) {
                    self.pair(base_parent, other_parent);
                }
            }
        }
    }

    /// Matches names that repeat, or are empty, among the children of matched parents and in their order.
    fn match_siblings(&mut self, base: &[Joint], other: &[Joint]) {
        let mut base_by_name = grouped(base, |joint| (joint.parent, joint.name.as_str()));
        let mut base_by_bare_name = grouped(base, |joint| (joint.parent, bare_name(&joint.name)));
        let other_by_bare_name = grouped(other, |joint| (joint.parent, bare_name(&joint.name)));
        // A bare name counts only where no sibling shares it, in either skeleton.
        base_by_bare_name.retain(|_, joints| joints.len() == 1);
        for (index, joint) in other.iter().enumerate() {
            let base_parent = joint.parent.and_then(|parent| self.in_base[parent]);
            let has_unmatched_parent = joint.parent.is_some() && base_parent.is_none();
            if self.in_base[index].is_some() || has_unmatched_parent {
                continue;
            }
            let bare = bare_name(&joint.name);
            let mut candidates = base_by_name.get_mut(&(base_parent, joint.name.as_str()));
            if candidates.is_none() && other_by_bare_name[&(joint.parent, bare)].len() == 1 {
                candidates = base_by_bare_name.get_mut(&(base_parent, bare));
            }
            if let Some(candidates) = candidates {
                self.pair_with_first_free(candidates, index);
            }
        }
    }

    /// Matches a joint of the other skeleton with the first of some base joints that has no match yet.
    ///
    /// The candidates that are looked at leave the queue, so that many siblings of one name take linear time.
    fn pair_with_first_free(&mut self, candidates: &mut VecDeque<usize>, other: usize) {
        while let Some(candidate) = candidates.pop_front() {
            if self.in_other[candidate].is_none() {
                self.pair(candidate, other);
                return;
            }
        }
    }
}

/// Whether each joint has a matched ancestor.
pub(super) fn below_a_match(joints: &[Joint], matches: &[Option<usize>]) -> Vec<bool> {
    let mut is_below: Vec<bool> = Vec::with_capacity(joints.len());
    for joint in joints {
        is_below.push(
            joint
                .parent
                .is_some_and(|parent| matches[parent].is_some() || is_below[parent]),
        );
    }
    is_below
}

/// The indices of the joints that have each key, in rising order.
fn grouped<'a, K: Eq + Hash>(
    joints: &'a [Joint],
    key: impl Fn(&'a Joint) -> K,
) -> HashMap<K, VecDeque<usize>> {
    let mut groups: HashMap<K, VecDeque<usize>> = HashMap::new();
    for (index, joint) in joints.iter().enumerate() {
        groups.entry(key(joint)).or_default().push_back(index);
    }
    groups
}

/// A joint's name, or its node if it has none.
pub(super) fn label(skeleton: &Skeleton, joint: usize) -> String {
    match skeleton.joints()[joint].name.as_str() {
        "" => format!("node {}", skeleton.node(joint)),
        name => name.into(),
    }
}
