//! The vertices that the joints move: skinned, attached to a node, or morphed.

use std::collections::HashMap;

use posepack_source::glam::{DAffine3, DVec3};
use posepack_source::internal::Target;
use posepack_source::{Clip, Influence, Mesh, Property};

use crate::error::{Error, ErrorKind};
use crate::limits::{self, Allowance};
use crate::morphs::Shapes;
use crate::nodes::{self, Nodes, matrix, vector};
use crate::rig::Rig;

/// A joint, and the way from some other space into the joint's.
#[derive(Clone, Copy)]
struct Anchor {
    joint: usize,
    to_joint: DAffine3,
}

/// How one morph target of a node moves one vertex.
#[derive(Clone, Copy)]
struct Offset {
    target: usize,
    vector: DVec3,
}

struct Reader<'a> {
    nodes: &'a Nodes<'a>,
    shapes: &'a Shapes<'a>,
    rig: &'a Rig,
    /// For each node: the nearest joint at or above it.
    anchors: Vec<Option<Anchor>>,
    /// The least and greatest value of each animated weight, by its index in a pose.
    ranges: HashMap<usize, [f64; 2]>,
    allowance: Allowance,
    mesh: Mesh,
}

/// Gives `None` if no joint moves any vertex.
pub(crate) fn read(
    nodes: &Nodes<'_>,
    shapes: &Shapes<'_>,
    rig: &Rig,
    clips: &[Clip],
) -> Result<Option<Mesh>, Error> {
    let mut reader = Reader {
        nodes,
        shapes,
        rig,
        anchors: anchors(nodes, rig),
        ranges: weight_ranges(rig, clips),
        allowance: Allowance::new("influences of joints on vertices", limits::INFLUENCES),
        mesh: Mesh::default(),
    };
    for node in &nodes.scene.nodes {
        if let Some(mesh) = &node.mesh {
            let added = reader.add(node, mesh);
            added.map_err(|error| error.at("mesh", &nodes::name(node)))?;
        }
    }
    if reader.mesh.vertices().next().is_none() {
        return Ok(None);
    }
    Ok(Some(reader.mesh))
}

impl Reader<'_> {
    fn add(&mut self, node: &ufbx::Node, mesh: &ufbx::Mesh) -> Result<(), Error> {
        let index = nodes::index(node);
        let own_anchor = self.anchor(index, &node.geometry_to_node);
        let skin = mesh.skin_deformers.first();
        if own_anchor.is_none() && skin.is_none() {
            return Ok(());
        }
        let mut bones = Vec::new();
        for cluster in skin.iter().flat_map(|skin| &skin.clusters) {
            let bone = cluster.bone_node.as_ref();
            bones.push(
                bone.and_then(|bone| self.anchor(nodes::index(bone), &cluster.geometry_to_bone)),
            );
        }
        let offsets = self.offsets(index, mesh.vertices.len())?;

        for (vertex, &position) in mesh.vertices.iter().enumerate() {
            let mut shares = skin.map_or(Vec::new(), |skin| shares(skin, vertex, &bones));
            // A vertex that no bone holds moves with the mesh's own node.
            if shares.is_empty() {
                shares.extend(own_anchor.map(|anchor| (anchor, 1.0)));
            }
            self.allowance
                .spend(shares.len().max(1) * (1 + offsets[vertex].len()))?;
            self.push(index, vector(position), &shares, &offsets[vertex])
                .map_err(|cause| {
                    Error::new(ErrorKind::Invalid, format!("vertex {vertex} {cause}"))
                })?;
        }
        Ok(())
    }

    fn push(
        &mut self,
        node: usize,
        position: DVec3,
        shares: &[(Anchor, f64)],
        offsets: &[Offset],
    ) -> Result<(), &'static str> {
        let mut influences = Vec::new();
        for &(anchor, weight) in shares {
            influences.push(Influence {
                joint: anchor.joint,
                weight,
                position: anchor.to_joint.transform_point3(position),
            });
        }
        let mut targets = Vec::new();
        for offset in offsets {
            targets.push(self.target(node, offset, shares));
        }
        let is_finite = influences
            .iter()
            .all(|influence| influence.position.is_finite())
            && targets
                .iter()
                .flat_map(|target| &target.offsets)
                .all(|offset| offset.is_finite());
        if !is_finite {
            return Err("has a position, a blend shape or a bind pose that is not finite");
        }
        if !influences.is_empty() {
            self.mesh.push_morphed(influences, &targets);
        }
        Ok(())
    }

    fn target(&self, node: usize, offset: &Offset, shares: &[(Anchor, f64)]) -> Target {
        let rest = self.shapes.of_node(node)[offset.target].rest();
        let weight = self.rig.joints[node].and_then(|joint| {
            let weight = self.rig.skeleton.weight_range(joint).nth(offset.target)?;
            self.ranges.contains_key(&weight).then_some(weight)
        });
        // A game may set any weight from 0 to 1 itself, whatever the clips do.
        let [least, greatest] = weight.map_or([0.0, 1.0], |weight| self.ranges[&weight]);
        let in_joint =
            |(anchor, _): &(Anchor, f64)| anchor.to_joint.transform_vector3(offset.vector);
        Target {
            weight,
            rest,
            range: [least.min(rest), greatest.max(rest)],
            offsets: shares.iter().map(in_joint).collect(),
        }
    }

    /// The anchor for vertices that a matrix takes into a node's space, in the file's unit.
    fn anchor(&self, node: usize, to_node: &ufbx::Matrix) -> Option<Anchor> {
        let mut anchor = self.anchors[node]?;
        let unit = DAffine3::from_scale(DVec3::splat(self.nodes.units[node]));
        anchor.to_joint = anchor.to_joint * unit * matrix(to_node);
        Some(anchor)
    }

    /// For each vertex of a node's mesh, the morph targets that move it.
    fn offsets(&mut self, node: usize, vertex_count: usize) -> Result<Vec<Vec<Offset>>, Error> {
        let mut of_vertices = vec![Vec::new(); vertex_count];
        for shape in self.shapes.of_node(node) {
            let moved = shape.offsets();
            self.allowance.spend(moved.offset_vertices.len())?;
            for (&vertex, &offset) in moved.offset_vertices.iter().zip(&moved.position_offsets) {
                if let Some(offsets) = of_vertices.get_mut(vertex as usize) {
                    offsets.push(Offset {
                        target: shape.target,
                        vector: vector(offset),
                    });
                }
            }
        }
        Ok(of_vertices)
    }
}

/// The bones that hold a vertex, with weights that add up to one. `bones` has one for each cluster.
fn shares(
    skin: &ufbx::SkinDeformer,
    vertex: usize,
    bones: &[Option<Anchor>],
) -> Vec<(Anchor, f64)> {
    let mut shares = Vec::new();
    let Some(range) = skin.vertices.get(vertex) else {
        return shares;
    };
    let weights = skin.weights.iter().skip(range.weight_begin as usize);
    for weight in weights.take(range.num_weights as usize) {
        if let Some(&Some(bone)) = bones.get(weight.cluster_index as usize)
            && weight.weight > 0.0
            && weight.weight.is_finite()
        {
            shares.push((bone, weight.weight));
        }
    }
    let total: f64 = shares.iter().map(|(_, weight)| weight).sum();
    for (_, weight) in &mut shares {
        *weight /= total;
    }
    shares
}

fn anchors(nodes: &Nodes<'_>, rig: &Rig) -> Vec<Option<Anchor>> {
    let mut anchors: Vec<Option<Anchor>> = Vec::new();
    for (index, node) in nodes.scene.nodes.iter().enumerate() {
        let above = nodes::parent(node).and_then(|parent| anchors[parent]);
        anchors.push(match (rig.joints[index], above) {
            (Some(joint), _) => Some(Anchor {
                joint,
                to_joint: DAffine3::IDENTITY,
            }),
            (None, Some(above)) => Some(Anchor {
                joint: above.joint,
                to_joint: above.to_joint * nodes.rests[index].to_matrix(),
            }),
            (None, None) => None,
        });
    }
    anchors
}

/// Each range includes 0 and 1.
fn weight_ranges(rig: &Rig, clips: &[Clip]) -> HashMap<usize, [f64; 2]> {
    let mut ranges = HashMap::new();
    for track in clips.iter().flat_map(Clip::tracks) {
        if let Property::Weight(target) = track.property() {
            let weight = rig.skeleton.weight_range(track.joint()).start + target;
            let [least, greatest] = ranges.entry(weight).or_insert([0.0f64, 1.0]);
            for &value in track.values() {
                *least = least.min(value.into());
                *greatest = greatest.max(value.into());
            }
        }
    }
    ranges
}
