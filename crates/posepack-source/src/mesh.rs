//! The vertices that joints move, for shells and for the true vertex error.

use std::collections::BTreeMap;
use std::sync::OnceLock;

use glam::DVec3;

use crate::vertices::cluster::{Cluster, Sorter};
use crate::vertices::share::{Share, Term};
use crate::{Shell, Skeleton, limits};

/// A joint whose vertices all lie this close to it gets no shell from them, since a bound accepts none so small.
const SMALLEST_REACH: f64 = 1e-12;

/// The vertices that a skeleton moves, skinned or rigidly attached.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct Mesh {
    influences: Vec<Influence>,
    /// Where each vertex's influences end.
    ends: Vec<usize>,
    /// What the animated morph weights add to each influence's position, in the order of the influences.
    shifts: Vec<Shift>,
    /// The shell that each joint needs for its morphing vertices, wherever their weights take them.
    morphed_reach: BTreeMap<usize, f64>,
    clusters: LazyClusters,
}

/// The vertices sorted for measuring. That is done on first use, and serves all clips.
#[derive(Clone, Debug, Default)]
struct LazyClusters(OnceLock<Vec<Cluster>>);

impl PartialEq for LazyClusters {
    /// They follow from the vertices, so they never tell two meshes apart.
    fn eq(&self, _: &Self) -> bool {
        true
    }
}

/// How one morph target moves one vertex.
#[derive(Clone, Debug, PartialEq)]
pub struct Target {
    /// Its index among a pose's weights, if clips animate it.
    pub weight: Option<usize>,
    /// Its weight at rest.
    pub rest: f64,
    /// The least and the greatest weight that the shells must cover.
    pub range: [f64; 2],
    /// What a weight of one adds to the position of each of the vertex's influences.
    pub offsets: Vec<DVec3>,
}

/// An animated morph target's effect on one influence.
#[derive(Clone, Copy, Debug, PartialEq)]
struct Shift {
    influence: usize,
    weight: usize,
    offset: DVec3,
}

/// One joint's share in moving a vertex.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Influence {
    /// The joint's index in the skeleton.
    pub joint: usize,
    /// Its share. A vertex's shares are positive and add up to one.
    pub weight: f64,
    /// The vertex in the joint's own space.
    pub position: DVec3,
}

impl Mesh {
    /// Adds a vertex.
    pub fn push(&mut self, influences: impl IntoIterator<Item = Influence>) {
        self.influences.extend(influences);
        self.ends.push(self.influences.len());
        self.clusters = LazyClusters::default();
    }

    /// Adds a vertex that morph targets move.
    #[doc(hidden)]
    pub fn push_morphed(
        &mut self,
        influences: impl IntoIterator<Item = Influence>,
        targets: &[Target],
    ) {
        if targets.is_empty() {
            return self.push(influences);
        }
        for (index, mut influence) in influences.into_iter().enumerate() {
            let reach = self.morphed_reach.entry(influence.joint).or_default();
            *reach = reach.max(morphed_reach(influence.position, targets, index));
            for target in targets {
                let offset = target.offsets[index];
                match target.weight {
                    Some(weight) => self.shifts.push(Shift {
                        influence: self.influences.len(),
                        weight,
                        offset,
                    }),
                    None => influence.position += offset * target.rest,
                }
            }
            self.influences.push(influence);
        }
        self.ends.push(self.influences.len());
        self.clusters = LazyClusters::default();
    }

    /// Each vertex's influences.
    pub fn vertices(&self) -> impl Iterator<Item = &[Influence]> {
        let mut start = 0;
        self.ends.iter().map(move |&end| {
            let influences = &self.influences[start..end];
            start = end;
            influences
        })
    }

    /// A shell for each joint that moves a vertex, for [`Bound::joint_shell`](crate::Bound::joint_shell).
    ///
    /// The six shell points span an octahedron that holds all the joint's vertices. No point inside it can stray
    /// further than its corners do, and skinning only averages such points. It holds them under any morph weights
    /// from 0 to 1, and under those that the clips reach.
    pub fn shells(&self) -> BTreeMap<usize, Shell> {
        self.shells_from(self.morphed_reach.clone())
    }

    /// Shells that leave the morph targets out.
    #[doc(hidden)]
    pub fn unmorphed_shells(&self) -> BTreeMap<usize, Shell> {
        self.shells_from(BTreeMap::new())
    }

    fn shells_from(&self, mut reach: BTreeMap<usize, f64>) -> BTreeMap<usize, Shell> {
        // A list is much quicker than the map for so many influences. No skeleton has a joint beyond the limit.
        let mut unmorphed = vec![0.0f64; limits::JOINTS];
        for influence in &self.influences {
            let own = influence.position.abs().element_sum();
            let furthest = match unmorphed.get_mut(influence.joint) {
                Some(furthest) => furthest,
                None => reach.entry(influence.joint).or_default(),
            };
            *furthest = furthest.max(own);
        }
        for (joint, own) in unmorphed.into_iter().enumerate() {
            if own > 0.0 {
                let furthest = reach.entry(joint).or_default();
                *furthest = furthest.max(own);
            }
        }
        reach
            .into_iter()
            .filter(|&(_, reach)| reach > SMALLEST_REACH)
            .map(|(joint, reach)| (joint, Shell::Local(reach)))
            .collect()
    }

    /// For each joint with morphing vertices: the furthest that one moves, in the joint's units, when every animated
    /// weight changes by one.
    #[doc(hidden)]
    pub fn morph_levers(&self) -> BTreeMap<usize, f64> {
        let mut levers = BTreeMap::new();
        for shifts in self.shifts.chunk_by(|a, b| a.influence == b.influence) {
            let joint = self.influences[shifts[0].influence].joint;
            let distance: f64 = shifts.iter().map(|shift| shift.offset.length()).sum();
            let lever: &mut f64 = levers.entry(joint).or_default();
            *lever = lever.max(distance);
        }
        levers
    }

    /// The joints of a skeleton whose weights move vertices, and those that these vertices hang from. They may repeat.
    pub(crate) fn morphing_joints(&self, skeleton: &Skeleton) -> Vec<usize> {
        let mut joints = Vec::new();
        for &term in self.clusters().iter().flat_map(|cluster| &cluster.terms) {
            if let Term::Morph { joint, weight } = term {
                joints.extend([joint, skeleton.joint_of_weight(weight)]);
            }
        }
        joints.retain(|&joint| joint < skeleton.joints().len());
        joints
    }

    /// The vertices, sorted by the joints that move them.
    pub(crate) fn clusters(&self) -> &[Cluster] {
        self.clusters.0.get_or_init(|| self.sort_into_clusters())
    }

    fn sort_into_clusters(&self) -> Vec<Cluster> {
        let mut sorter = Sorter::default();
        let mut shares = Vec::new();
        // The shifts are in the order of the influences, so one pass over both lists pairs them up.
        let mut shifts = self.shifts.iter().peekable();
        let mut influence_index = 0;
        for vertex in self.vertices() {
            for influence in vertex {
                shares.push(Share {
                    term: Term::Joint(influence.joint),
                    weight: influence.weight,
                    point: influence.position,
                });
                while let Some(shift) = shifts.next_if(|shift| shift.influence == influence_index) {
                    shares.push(Share {
                        term: Term::Morph {
                            joint: influence.joint,
                            weight: shift.weight,
                        },
                        weight: 1.0,
                        point: shift.offset * influence.weight,
                    });
                }
                influence_index += 1;
            }
            sorter.add(&mut shares);
        }
        sorter.finish()
    }
}

/// The shell that holds one influence of a vertex, for any weights within their ranges.
fn morphed_reach(position: DVec3, targets: &[Target], influence: usize) -> f64 {
    // The shell is an octahedron, which has a face towards each of the eight diagonals.
    let mut reach = 0.0f64;
    for face in 0..8u8 {
        let sign = |bit: u8| if face & bit == 0 { 1.0 } else { -1.0 };
        let diagonal = DVec3::new(sign(1), sign(2), sign(4));
        let morphed: f64 = targets
            .iter()
            .map(|target| furthest_along(diagonal, target, influence))
            .sum();
        reach = reach.max(position.dot(diagonal) + morphed);
    }
    reach
}

/// The furthest that a morph target moves one influence in a direction.
fn furthest_along(direction: DVec3, target: &Target, influence: usize) -> f64 {
    // The movement is linear in the weight, so it is greatest at an end of the range, whatever other targets do.
    let [least, greatest] = target.range;
    let per_weight = target.offsets[influence].dot(direction);
    (per_weight * least).max(per_weight * greatest)
}
