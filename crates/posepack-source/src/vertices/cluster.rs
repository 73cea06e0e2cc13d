//! The vertices of a mesh, sorted by the joints that move them.

use std::collections::{BTreeMap, HashMap};

use crate::vertices::region::Region;
use crate::vertices::share::{Share, Term, Vertices, sort_and_combine};

/// The vertices that exactly the same joints move.
#[derive(Clone, Debug)]
pub(crate) struct Cluster {
    /// The joints in rising order, and then the morph targets that move any of the vertices.
    pub(crate) terms: Vec<Term>,
    /// How many of the terms are joints. Every vertex starts with a share of each of those.
    pub(crate) joint_count: usize,
    pub(crate) vertices: Vertices,
    /// The region that holds all the vertices.
    pub(crate) whole: Region,
}

/// Takes the vertices of a mesh one by one, and sorts them into clusters.
#[derive(Default)]
pub(crate) struct Sorter {
    piles: Vec<Pile>,
    /// The index of the pile for each list of joints.
    by_joints: HashMap<Vec<usize>, usize>,
    /// The joints of the latest vertex. The list is kept to save an allocation for each vertex.
    joints: Vec<usize>,
}

/// A cluster that is still growing.
struct Pile {
    terms: Vec<Term>,
    joint_count: usize,
    /// The index in `terms` of each morph target.
    morph_indices: BTreeMap<Term, usize>,
    vertices: Vertices,
}

impl Sorter {
    /// Adds a vertex, and leaves `shares` empty for the next.
    pub(crate) fn add(&mut self, shares: &mut Vec<Share<Term>>) {
        sort_and_combine(shares);
        self.joints.clear();
        for share in shares.iter() {
            if let Term::Joint(joint) = share.term {
                self.joints.push(joint);
            }
        }
        let pile = match self.by_joints.get(&self.joints) {
            Some(&pile) => pile,
            None => {
                self.by_joints.insert(self.joints.clone(), self.piles.len());
                self.piles.push(Pile::new(&self.joints));
                self.piles.len() - 1
            }
        };
        self.piles[pile].add(shares);
        shares.clear();
    }

    /// The clusters, in the order of their first vertices.
    pub(crate) fn finish(self) -> Vec<Cluster> {
        self.piles.into_iter().map(Pile::finish).collect()
    }
}

impl Pile {
    fn new(joints: &[usize]) -> Self {
        Self {
            terms: joints.iter().copied().map(Term::Joint).collect(),
            joint_count: joints.len(),
            morph_indices: BTreeMap::new(),
            vertices: Vertices::default(),
        }
    }

    fn add(&mut self, sorted: &[Share<Term>]) {
        let numbered = sorted.iter().enumerate().map(|(place, share)| {
            let term = match share.term {
                // Joints come first, and in the same order in every vertex.
                Term::Joint(_) => place,
                morph => *self.morph_indices.entry(morph).or_insert_with(|| {
                    self.terms.push(morph);
                    self.terms.len() - 1
                }),
            };
            Share {
                term,
                weight: share.weight,
                point: share.point,
            }
        });
        self.vertices.push(numbered);
    }

    fn finish(self) -> Cluster {
        let members = (0..self.vertices.count()).collect();
        Cluster {
            whole: Region::new(members, &self.vertices, self.joint_count),
            terms: self.terms,
            joint_count: self.joint_count,
            vertices: self.vertices,
        }
    }
}
