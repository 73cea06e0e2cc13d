//! The vertices that joints move, for shells and for the true vertex error.

use std::collections::BTreeMap;

use glam::{DAffine3, DVec3};

use crate::Shell;

/// The vertices that a skeleton moves, skinned or rigidly attached.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct Mesh {
    influences: Vec<Influence>,
    /// Where each vertex's influences end.
    ends: Vec<usize>,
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
    }

    /// Each vertex's influences.
    pub fn vertices(&self) -> impl Iterator<Item = &[Influence]> {
        self.ends.iter().scan(0, |start, &end| Some(&self.influences[std::mem::replace(start, end)..end]))
    }

    /// A shell for each joint that moves a vertex, for [`Bound::joint_shell`](crate::Bound::joint_shell).
    ///
    /// The six shell points span an octahedron that holds all the joint's vertices. No point inside it can stray
    /// further than its corners do, and skinning only averages such points.
    pub fn shells(&self) -> BTreeMap<usize, Shell> {
        let mut reach = BTreeMap::new();
        for influence in &self.influences {
            let furthest: &mut f64 = reach.entry(influence.joint).or_default();
            *furthest = furthest.max(influence.position.abs().element_sum());
        }
        reach.into_iter().filter(|&(_, reach)| reach > 1e-12).map(|(j, reach)| (j, Shell::Local(reach))).collect()
    }

    /// The furthest that a vertex lies from its place in the source. Joints that the poses lack count as still.
    pub(crate) fn error(&self, source: &[DAffine3], decoded: &[DAffine3]) -> f64 {
        let gaps: Vec<_> =
            source.iter().zip(decoded).map(|(a, b)| (b.matrix3 - a.matrix3, b.translation - a.translation)).collect();
        let shift = |i: &Influence| gaps.get(i.joint).map(|&(swing, shift)| (swing * i.position + shift) * i.weight);
        self.vertices().map(|v| v.iter().filter_map(shift).sum::<DVec3>().length_squared()).fold(0.0, f64::max).sqrt()
    }
}
