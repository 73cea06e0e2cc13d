//! The vertices that joints move: those of skinned meshes, and of meshes that hang below a joint.

use std::collections::{HashMap, HashSet};

use posepack_source::glam::{DAffine3, DVec3};
use posepack_source::internal::Target;
use posepack_source::{Clip, Influence, Mesh, Mode, Property, Track};
use serde::Deserialize;

use crate::buffers::Buffers;
use crate::carrier::{Carrier, instances, rigid_carriers, skin_carriers};
use crate::document::typed;
use crate::error::{invalid, lookup};
use crate::hierarchy::Rig;
use crate::morph::{morphs, target_count};
use crate::primitive::{Primitive, Vertices};
use crate::{Error, Warning};

/// Where the copies of a primitive have more vertices than this, a box stands in for each copy. That makes its shell
/// a little larger, and saves checking every vertex at every time.
const MOST_INSTANCED_VERTICES: usize = 1 << 18;
/// A vertex or a morph offset must be shorter than this, so that its shell stays within the 1e12 that a bound accepts.
const LONGEST_OFFSET: f64 = 1e11;
/// A spline's interval is cut into this many parts to find where a weight overshoots its keys. More parts come closer
/// to the true extreme, and take longer.
const OVERSHOOT_PARTS: u8 = 16;

/// One joint's share in moving a vertex, before the vertex's shares are scaled to add up to one.
struct Share {
    carrier: Carrier,
    weight: f64,
}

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
    if reader.compressed > 0 {
        warnings.push(Warning::MeshBounds {
            count: reader.compressed,
        });
    }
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
        // A mesh that no joint moves is different: it can be read, and simply has no vertex that could stray.
        if document.nodes.iter().all(|node| node.mesh.is_none()) {
            return Err(Error::no_mesh());
        }
        let rigid = rigid_carriers(document, self.rig);
        for (index, node) in document.nodes.iter().enumerate() {
            let is_moved = node.skin.is_some() || rigid[index].is_some();
            if let Some(mesh) = node.mesh
                && is_moved
            {
                self.add_node(index, mesh, rigid[index])
                    .map_err(|error| error.at(format_args!("mesh {mesh} of node {index}")))?;
            }
        }
        Ok(())
    }

    fn add_node(&mut self, index: usize, mesh: usize, rigid: Option<Carrier>) -> Result<(), Error> {
        let document = self.buffers.document;
        let node = &document.nodes[index];
        let skin = match node.skin {
            Some(skin) => Some(skin_carriers(document, self.buffers, self.rig, skin)?),
            None => None,
        };
        let instances = instances(self.buffers, node)?;
        let targets = self.targets(index);
        let Primitives { primitives } = typed(lookup(&document.meshes, mesh, "mesh")?)?;
        // Primitives often share their vertices, and differ only in their triangles.
        let mut seen = HashSet::new();
        for primitive in primitives {
            if !seen.insert(primitive.clone()) {
                continue;
            }
            let vertices = primitive.vertices(self.buffers)?;
            if vertices.is_box {
                self.compressed += 1;
            }
            let can_be_skinned = vertices.is_box || !vertices.skinning.is_empty();
            if let Some(skin) = &skin
                && can_be_skinned
            {
                self.add_skinned(&vertices, skin, &targets)?;
            } else if let Some(carrier) = rigid {
                self.add_instances(vertices, carrier, &instances, &targets)?;
            }
        }
        Ok(())
    }

    /// A node's morph targets, as yet without any vertex.
    fn targets(&self, node_index: usize) -> Vec<Target> {
        let document = self.buffers.document;
        let node = &document.nodes[node_index];
        let morphs = morphs(document, node, target_count(document, node));
        let mut targets = Vec::new();
        for (index, morph) in morphs.iter().enumerate() {
            let rest = f64::from(morph.rest);
            // Only a node that is a joint has weights in a pose, which clips can animate.
            let mut weight = None;
            let mut animated_range = None;
            if let Some(&joint) = self.rig.joints.get(&node_index) {
                weight = self.rig.skeleton.weight_range(joint).nth(index);
                animated_range = self.ranges.get(&(joint, index)).copied();
            }
            let [low, high] = animated_range.unwrap_or([rest; 2]);
            // A game may set any weight from 0 to 1 by itself, as for speech.
            let range = [low.min(rest).min(0.0), high.max(rest).max(1.0)];
            targets.push(Target {
                weight,
                rest,
                range,
                offsets: Vec::new(),
            });
        }
        targets
    }

    /// Adds a copy of the vertices for each instance of a mesh that hangs below a joint.
    fn add_instances(
        &mut self,
        mut vertices: Vertices,
        carrier: Carrier,
        instances: &[DAffine3],
        targets: &[Target],
    ) -> Result<(), Error> {
        let vertex_count = instances.len() * vertices.positions.len();
        if instances.len() > 1 && vertex_count > MOST_INSTANCED_VERTICES {
            vertices = vertices.boxed();
        }
        for &instance in instances {
            let mesh_to_joint = carrier.mesh_to_joint * instance;
            self.add_rigid(
                &vertices,
                Carrier {
                    mesh_to_joint,
                    ..carrier
                },
                targets,
            )?;
        }
        Ok(())
    }

    /// Adds vertices that one joint moves alone.
    fn add_rigid(
        &mut self,
        vertices: &Vertices,
        carrier: Carrier,
        targets: &[Target],
    ) -> Result<(), Error> {
        let shares = [Share {
            carrier,
            weight: 1.0,
        }];
        for vertex in 0..vertices.positions.len() {
            self.add_vertex(vertices, vertex, &shares, targets)?;
        }
        Ok(())
    }

    fn add_skinned(
        &mut self,
        vertices: &Vertices,
        skin: &[Carrier],
        targets: &[Target],
    ) -> Result<(), Error> {
        if vertices.is_box {
            // Any of the skin's joints may move any part of a box, so each joint gets the whole box.
            for &carrier in skin {
                self.add_rigid(vertices, carrier, targets)?;
            }
            return Ok(());
        }
        let mut shares = Vec::new();
        for vertex in 0..vertices.positions.len() {
            find_shares(vertices, vertex, skin, &mut shares)?;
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
        shares: &[Share],
        targets: &[Target],
    ) -> Result<(), Error> {
        let position = vertices.positions[vertex];
        let total: f64 = shares.iter().map(|share| share.weight).sum();
        let influences = shares.iter().map(|share| Influence {
            joint: share.carrier.joint,
            weight: share.weight / total,
            position: share.carrier.mesh_to_joint.transform_point3(position),
        });
        let moving = moving_targets(vertices, vertex, shares, targets);
        self.buffers
            .spend(shares.len() * (1 + moving.len()), size_of::<Influence>())?;
        if !moving.iter().all(target_is_in_range) || !influences.clone().all(influence_is_in_range)
        {
            return Err(invalid!("vertex {vertex} is not finite"));
        }
        self.mesh.push_morphed(influences, &moving);
        Ok(())
    }
}

/// Sets `shares` to the joints of a skin that have a positive weight for one vertex.
fn find_shares(
    vertices: &Vertices,
    vertex: usize,
    skin: &[Carrier],
    shares: &mut Vec<Share>,
) -> Result<(), Error> {
    shares.clear();
    for set in &vertices.skinning {
        for index in 4 * vertex..4 * vertex + 4 {
            let weight = f64::from(set.weights[index]);
            if weight > 0.0 {
                let carrier = *lookup(skin, set.joints[index] as usize, "skin joint")?;
                shares.push(Share { carrier, weight });
            }
        }
    }
    Ok(())
}

/// The morph targets that move one vertex, each with its offset in the space of each of the vertex's joints.
fn moving_targets(
    vertices: &Vertices,
    vertex: usize,
    shares: &[Share],
    targets: &[Target],
) -> Vec<Target> {
    let mut moving = Vec::new();
    for (target, offsets) in targets.iter().zip(&vertices.offsets) {
        let offset = offsets.get(vertex).copied().unwrap_or(DVec3::ZERO);
        if offset == DVec3::ZERO {
            continue;
        }
        let offsets = shares
            .iter()
            .map(|share| share.carrier.mesh_to_joint.transform_vector3(offset))
            .collect();
        let [low, high] = target.range;
        // A box grows with a weight of either sign.
        let range = if vertices.is_box {
            [0.0, high.max(-low)]
        } else {
            [low, high]
        };
        moving.push(Target {
            offsets,
            range,
            ..*target
        });
    }
    moving
}

fn influence_is_in_range(influence: Influence) -> bool {
    influence.weight.is_finite() && influence.position.length() < LONGEST_OFFSET
}

fn target_is_in_range(target: &Target) -> bool {
    let [low, high] = target.range;
    target
        .offsets
        .iter()
        .all(|&offset| (offset * (high - low)).length() < LONGEST_OFFSET)
}

fn weight_ranges(clips: &[Clip]) -> Ranges {
    let mut ranges = Ranges::new();
    for track in clips.iter().flat_map(Clip::tracks) {
        if let Property::Weight(index) = track.property() {
            let range = ranges.entry((track.joint(), index)).or_insert([0.0, 1.0]);
            widen_to_track(range, track);
        }
    }
    ranges
}

/// Widens a range to hold a weight at its keys, and between the keys where a spline may overshoot them.
fn widen_to_track([low, high]: &mut [f64; 2], track: &Track) {
    let mut include = |weight: f64| {
        *low = low.min(weight);
        *high = high.max(weight);
    };
    for key in 0..track.times().len() {
        include(track.key(key).x);
    }
    if track.mode() == Mode::Cubic {
        for pair in track.times().windows(2) {
            for point in 1..OVERSHOOT_PARTS {
                let time =
                    pair[0] + (pair[1] - pair[0]) * f32::from(point) / f32::from(OVERSHOOT_PARTS);
                include(track.sample(time).x);
            }
        }
    }
}
