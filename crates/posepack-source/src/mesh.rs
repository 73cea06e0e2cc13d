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
    /// What the animated morph weights add to each influence's position, in the order of the influences.
    shifts: Vec<Shift>,
    /// The shell that each joint needs for its morphing vertices, wherever their weights take them.
    morphed_reach: BTreeMap<usize, f64>,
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

/// Each joint's matrix in the scene, and every morph weight.
type Placed<'a> = (&'a [DAffine3], &'a [f64]);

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

    /// Adds a vertex that morph targets move.
    #[doc(hidden)]
    pub fn push_morphed(
        &mut self,
        influences: impl IntoIterator<Item = Influence>,
        targets: &[Target],
    ) {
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
    }

    /// Each vertex's influences.
    pub fn vertices(&self) -> impl Iterator<Item = &[Influence]> {
        self.ends.iter().scan(0, |start, &end| {
            Some(&self.influences[std::mem::replace(start, end)..end])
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
        for influence in &self.influences {
            let furthest = reach.entry(influence.joint).or_default();
            *furthest = furthest.max(influence.position.abs().element_sum());
        }
        reach
            .into_iter()
            .filter(|&(_, reach)| reach > 1e-12)
            .map(|(j, reach)| (j, Shell::Local(reach)))
            .collect()
    }

    /// For each joint with morphing vertices: the furthest that one moves, in the joint's units, when every animated
    /// weight changes by one.
    #[doc(hidden)]
    pub fn morph_levers(&self) -> BTreeMap<usize, f64> {
        let mut levers = BTreeMap::new();
        for shifts in self.shifts.chunk_by(|a, b| a.influence == b.influence) {
            let lever: &mut f64 = levers
                .entry(self.influences[shifts[0].influence].joint)
                .or_default();
            *lever = lever.max(shifts.iter().map(|shift| shift.offset.length()).sum());
        }
        levers
    }

    /// Whether clips animate a morph target of any vertex.
    pub(crate) fn morphs(&self) -> bool {
        !self.shifts.is_empty()
    }

    /// The share that some joints have in a mesh that does not morph. `place` gives each of them its new index.
    pub(crate) fn narrowed(&self, place: impl Fn(usize) -> Option<usize>) -> Self {
        let mut mesh = Self::default();
        for vertex in self
            .vertices()
            .filter(|vertex| vertex.iter().any(|i| place(i.joint).is_some()))
        {
            mesh.push(vertex.iter().filter_map(|i| {
                Some(Influence {
                    joint: place(i.joint)?,
                    ..*i
                })
            }));
        }
        mesh
    }

    /// Each vertex, and how far it lies from its place in the source. Joints that the poses lack count as still.
    pub(crate) fn gaps(
        &self,
        source: Placed<'_>,
        played: Placed<'_>,
    ) -> impl Iterator<Item = (&[Influence], f64)> {
        let mut shifts = self.shifts.iter().peekable();
        let mut next_influence = 0;
        self.vertices().map(move |influences| {
            let mut gap = DVec3::ZERO;
            for influence in influences {
                let mut positions = [influence.position; 2];
                while let Some(shift) = shifts.next_if(|shift| shift.influence == next_influence) {
                    for (position, weights) in positions.iter_mut().zip([source.1, played.1]) {
                        *position +=
                            shift.offset * weights.get(shift.weight).copied().unwrap_or(0.0);
                    }
                }
                next_influence += 1;
                if let Some((expected, found)) = source
                    .0
                    .get(influence.joint)
                    .zip(played.0.get(influence.joint))
                {
                    let off = found.transform_point3(positions[1])
                        - expected.transform_point3(positions[0]);
                    gap += off * influence.weight;
                }
            }
            (influences, gap.length())
        })
    }
}

/// The shell that holds one influence of a vertex, for any weights within their ranges.
fn morphed_reach(position: DVec3, targets: &[Target], influence: usize) -> f64 {
    // An octahedron has a face towards each of eight diagonals. Along one, each target goes furthest at an end of its
    // range, whatever the others do.
    let along = |face: u8| {
        let diagonal = DVec3::from([1, 2, 4].map(|bit| if face & bit == 0 { 1.0 } else { -1.0 }));
        let furthest = |target: &Target| {
            let step = target.offsets[influence].dot(diagonal);
            (step * target.range[0]).max(step * target.range[1])
        };
        position.dot(diagonal) + targets.iter().map(furthest).sum::<f64>()
    };
    (0..8).map(along).fold(0.0, f64::max)
}
