//! The vertices that joints move: those of skinned meshes, and of meshes that hang below a joint.

use std::collections::{HashMap, HashSet};

use posepack_source::glam::DVec3;
use posepack_source::internal::Target;
use posepack_source::{Clip, Influence, Mesh, Mode, Property, Track};
use serde::Deserialize;

use crate::buffers::Buffers;
use crate::carrier::{Carrier, instances, rigid_carriers, skin_carriers};
use crate::document::typed;
use crate::error::{invalid, lookup};
use crate::hierarchy::{Rig, morphs, target_count};
use crate::primitive::{Primitive, Vertices};
use crate::{Error, ErrorKind, Warning};

/// Where the copies of a primitive have more vertices than this, a box stands in for each copy. That makes its shell
/// a little larger, and saves checking every vertex at every time.
const MOST_INSTANCED_VERTICES: usize = 1 << 18;

#[derive(Deserialize)]
struct Primitives {
    primitives: Vec<Primitive>,
}

/// The least and greatest value that clips give each animated weight, by joint and morph target.
type Ranges = HashMap<(usize, usize), [f64; 2]>;

/// Reads the vertices. If they cannot be had, a warning says why.
pub(crate) fn read(
    buffers: &Buffers<'_>,
    rig: &Rig,
    clips: &[Clip],
    warnings: &mut Vec<Warning>,
) -> Option<Mesh> {
    let mut reader = Reader {
        buffers,
        rig,
        ranges: weight_ranges(clips),
        mesh: Mesh::default(),
        compressed: 0,
    };
    if let Err(cause) = reader.add_all() {
        warnings.push(Warning::NoMesh { cause });
        return None;
    }
    warnings.extend((reader.compressed > 0).then_some(Warning::MeshBounds {
        count: reader.compressed,
    }));
    Some(reader.mesh)
}

struct Reader<'a, 'b> {
    buffers: &'a Buffers<'b>,
    rig: &'a Rig,
    ranges: Ranges,
    mesh: Mesh,
    /// The primitives whose vertices could not be decoded.
    compressed: usize,
}

impl Reader<'_, '_> {
    fn add_all(&mut self) -> Result<(), Error> {
        let document = self.buffers.document;
        let rigid = rigid_carriers(document, self.rig);
        for (index, node) in document.nodes.iter().enumerate() {
            if let Some(id) = node
                .mesh
                .filter(|_| node.skin.is_some() || rigid[index].is_some())
            {
                let added = self.add_node(index, id, rigid[index]);
                added.map_err(|error| error.at(format_args!("mesh {id} of node {index}")))?;
            }
        }
        if self.mesh.vertices().next().is_none() {
            return Err(Error::new(
                ErrorKind::Unsupported,
                "no joint moves any vertex",
            ));
        }
        Ok(())
    }

    fn add_node(&mut self, index: usize, mesh: usize, rigid: Option<Carrier>) -> Result<(), Error> {
        let document = self.buffers.document;
        let node = &document.nodes[index];
        let skin = node
            .skin
            .map(|skin| skin_carriers(document, self.buffers, self.rig, skin))
            .transpose()?;
        let instances = instances(self.buffers, node)?;
        let targets = self.targets(index);
        // Primitives often share their vertices, and differ only in their triangles.
        let mut seen = HashSet::new();
        for primitive in typed::<Primitives>(lookup(&document.meshes, mesh, "mesh")?)?.primitives {
            if !seen.insert(primitive.clone()) {
                continue;
            }
            let mut vertices = primitive.vertices(self.buffers)?;
            self.compressed += usize::from(vertices.is_box);
            if let Some(skin) = skin
                .as_ref()
                .filter(|_| vertices.is_box || !vertices.skinning.is_empty())
            {
                self.add_skinned(&vertices, skin, &targets)?;
            } else if let Some((joint, matrix)) = rigid {
                if instances.len() > 1
                    && instances.len() * vertices.positions.len() > MOST_INSTANCED_VERTICES
                {
                    vertices = vertices.boxed();
                }
                for instance in &instances {
                    self.add_rigid(&vertices, (joint, matrix * *instance), &targets)?;
                }
            }
        }
        Ok(())
    }

    /// A node's morph targets, as yet without any vertex.
    fn targets(&self, index: usize) -> Vec<Target> {
        let document = self.buffers.document;
        let node = &document.nodes[index];
        let joint = self.rig.joints.get(&index).copied();
        let weights = joint.map_or(0..0, |joint| self.rig.skeleton.weight_range(joint));
        let target = |(index, morph): (usize, posepack_source::Morph)| {
            let rest = f64::from(morph.rest);
            let [low, high] = joint
                .and_then(|joint| self.ranges.get(&(joint, index)).copied())
                .unwrap_or([rest; 2]);
            // A game may set any weight from 0 to 1 by itself, as for speech.
            let range = [low.min(rest).min(0.0), high.max(rest).max(1.0)];
            Target {
                weight: weights.clone().nth(index),
                rest,
                range,
                offsets: Vec::new(),
            }
        };
        morphs(document, node, target_count(document, node))
            .into_iter()
            .enumerate()
            .map(target)
            .collect()
    }

    fn add_rigid(
        &mut self,
        vertices: &Vertices,
        carrier: Carrier,
        targets: &[Target],
    ) -> Result<(), Error> {
        (0..vertices.positions.len())
            .try_for_each(|vertex| self.add_vertex(vertices, vertex, &[(carrier, 1.0)], targets))
    }

    fn add_skinned(
        &mut self,
        vertices: &Vertices,
        skin: &[Carrier],
        targets: &[Target],
    ) -> Result<(), Error> {
        if vertices.is_box {
            return skin
                .iter()
                .try_for_each(|&carrier| self.add_rigid(vertices, carrier, targets));
        }
        for vertex in 0..vertices.positions.len() {
            let mut shares = Vec::new();
            for (joints, weights) in &vertices.skinning {
                for slot in (4 * vertex..4 * vertex + 4).filter(|&slot| weights[slot] > 0.0) {
                    shares.push((
                        *lookup(skin, joints[slot] as usize, "skin joint")?,
                        f64::from(weights[slot]),
                    ));
                }
            }
            if !shares.is_empty() {
                self.add_vertex(vertices, vertex, &shares, targets)?;
            }
        }
        Ok(())
    }

    fn add_vertex(
        &mut self,
        vertices: &Vertices,
        vertex: usize,
        shares: &[(Carrier, f64)],
        targets: &[Target],
    ) -> Result<(), Error> {
        let total: f64 = shares.iter().map(|share| share.1).sum();
        let influences = shares.iter().map(|&((joint, matrix), weight)| Influence {
            joint,
            weight: weight / total,
            position: matrix.transform_point3(vertices.positions[vertex]),
        });
        let mut moving = Vec::new();
        for (target, offsets) in targets.iter().zip(&vertices.offsets) {
            let Some(&offset) = offsets.get(vertex).filter(|&&offset| offset != DVec3::ZERO) else {
                continue;
            };
            let offsets = shares
                .iter()
                .map(|((_, matrix), _)| matrix.transform_vector3(offset))
                .collect();
            // A box grows with a weight of either sign.
            let range = if vertices.is_box {
                [0.0, target.range[1].max(-target.range[0])]
            } else {
                target.range
            };
            moving.push(Target {
                offsets,
                range,
                ..*target
            });
        }
        self.buffers
            .spend(shares.len() * (1 + moving.len()), size_of::<Influence>())?;
        let is_sane = |point: DVec3| point.length() < 1e11;
        let offsets_are_sane = moving.iter().all(|t| {
            t.offsets
                .iter()
                .all(|&o| is_sane(o * (t.range[1] - t.range[0])))
        });
        if !(offsets_are_sane
            && influences
                .clone()
                .all(|i| i.weight.is_finite() && is_sane(i.position)))
        {
            return Err(invalid!("vertex {vertex} is not finite"));
        }
        self.mesh.push_morphed(influences, &moving);
        Ok(())
    }
}

fn weight_ranges(clips: &[Clip]) -> Ranges {
    let mut ranges = Ranges::new();
    for track in clips.iter().flat_map(Clip::tracks) {
        if let Property::Weight(index) = track.property() {
            let [low, high] = ranges.entry((track.joint(), index)).or_insert([0.0, 1.0]);
            values(track).for_each(|weight| (*low, *high) = (low.min(weight), high.max(weight)));
        }
    }
    ranges
}

/// A weight at its keys, and where a spline may overshoot them.
fn values(track: &Track) -> impl Iterator<Item = f64> {
    let points: u8 = if track.mode() == Mode::Cubic { 16 } else { 0 };
    let between = track.times().windows(2).flat_map(move |pair| {
        (1..points).map(move |point| {
            track.sample(pair[0] + (pair[1] - pair[0]) * f32::from(point) / f32::from(points))
        })
    });
    (0..track.times().len())
        .map(|key| track.key(key))
        .chain(between)
        .map(|value| value.x)
}
