//! A vertex as a weighted sum of points, each of which one matrix places.

use glam::DVec3;

/// A matrix that has a part in placing vertices.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) enum Term {
    /// A joint's matrix, which places the vertex as it is without morphing.
    Joint(usize),
    /// A joint's matrix, without its translation and times a morph weight. It places the morph target's offset.
    Morph { joint: usize, weight: usize },
}

/// One part of the sum that places a vertex: `weight` times `point` as the term's matrix places it.
///
/// `T` is a [`Term`], or its index among the terms of a cluster.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Share<T = usize> {
    pub(crate) term: T,
    /// For a morph target this is always one, and the joint's skinning weight is in the point.
    pub(crate) weight: f64,
    pub(crate) point: DVec3,
}

/// The shares of some vertices. No vertex has two shares of one term.
#[derive(Clone, Debug, Default)]
pub(crate) struct Vertices {
    shares: Vec<Share>,
    /// Where each vertex's shares end.
    ends: Vec<usize>,
}

impl Term {
    pub(crate) fn joint(self) -> usize {
        match self {
            Self::Joint(joint) | Self::Morph { joint, .. } => joint,
        }
    }
}

impl Vertices {
    pub(crate) fn push(&mut self, shares: impl Iterator<Item = Share>) {
        self.shares.extend(shares);
        self.ends.push(self.shares.len());
    }

    pub(crate) fn count(&self) -> usize {
        self.ends.len()
    }

    #[inline]
    pub(crate) fn shares(&self, vertex: usize) -> &[Share] {
        let start = if vertex == 0 {
            0
        } else {
            self.ends[vertex - 1]
        };
        &self.shares[start..self.ends[vertex]]
    }
}

/// Sorts a vertex's shares by their terms, and makes one share of those that have the same term.
pub(crate) fn sort_and_combine(shares: &mut Vec<Share<Term>>) {
    shares.sort_by_key(|share| share.term);
    shares.dedup_by(|repeated, kept| {
        if repeated.term != kept.term {
            return false;
        }
        let sum = kept.point * kept.weight + repeated.point * repeated.weight;
        if let Term::Joint(_) = kept.term {
            kept.weight += repeated.weight;
        }
        kept.point = sum / kept.weight;
        true
    });
}
