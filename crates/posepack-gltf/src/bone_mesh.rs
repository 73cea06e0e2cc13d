//! The shapes that make an exported skeleton visible: a spindle from each joint to each of its children.

use gltf::json::mesh::{Mode, MorphTarget, Primitive, Semantic};
use gltf::json::validation::Checked::Valid;
use gltf::json::{Index, Mesh};
use posepack_source::glam::DVec3;
use posepack_source::{Joint, Skeleton};

use crate::writer::Writer;

/// A child that is no further than this from its parent gives a spindle no direction.
const SHORTEST_BONE: f64 = 1e-9;
/// A joint without a bone gets a stub, whose length is this fraction of the joint's distance from its parent.
const STUB_FRACTION: f64 = 0.3;
/// The least length of a stub in scene units, so that every joint can be seen.
const SHORTEST_STUB: f64 = 0.02;
/// A spindle is widest at this fraction of its length, which shows the end that the joint is at.
const WIDEST_AT: f64 = 0.2;
/// A spindle's radius, as a fraction of its length.
const RADIUS: f64 = 0.08;

/// Adds the mesh of one joint, given the indices of its children.
pub(crate) fn add_bone_mesh(
    skeleton: &Skeleton,
    joint: &Joint,
    children: &[usize],
    out: &mut Writer,
) -> Index<Mesh> {
    let mut positions = Vec::new();
    for tip in spindle_tips(skeleton, joint, children) {
        push_spindle(tip, &mut positions);
    }
    let primitive = Primitive {
        attributes: [(Valid(Semantic::Positions), out.add_positions(&positions))].into(),
        indices: None,
        material: None,
        mode: Valid(Mode::Triangles),
        targets: None,
        extensions: None,
        extras: None,
    };
    let mut mesh = Mesh {
        primitives: vec![primitive],
        weights: None,
        name: None,
        extensions: None,
        extras: None,
    };
    if !joint.morphs.is_empty() {
        // These morph targets move nothing, but glTF animates no weights without them.
        let zeros = out.add_positions(&vec![0.0; positions.len()]);
        let target = MorphTarget {
            positions: Some(zeros),
            normals: None,
            tangents: None,
        };
        mesh.primitives[0].targets = Some(vec![target; joint.morphs.len()]);
        mesh.weights = Some(joint.morphs.iter().map(|morph| morph.rest).collect());
        let names = Vec::from_iter(joint.morphs.iter().map(|morph| &morph.name));
        let extras = serde_json::json!({ "targetNames": names });
        mesh.extras = serde_json::value::to_raw_value(&extras).ok();
    }
    out.root.push(mesh)
}

/// Where a joint's spindles end, in the joint's own space. There is at least one.
fn spindle_tips(skeleton: &Skeleton, joint: &Joint, children: &[usize]) -> Vec<DVec3> {
    let mut tips = Vec::new();
    for &child in children {
        let tip = skeleton.joints()[child].rest.translation;
        if tip.length() > SHORTEST_BONE {
            tips.push(tip);
        }
    }
    if tips.is_empty() {
        let length = (STUB_FRACTION * joint.rest.translation.length()).max(SHORTEST_STUB);
        tips.push(DVec3::Y * length);
    }
    tips
}

/// Appends the eight triangles of a spindle from the origin to `tip`.
fn push_spindle(tip: DVec3, positions: &mut Vec<f32>) {
    let (u, v) = tip.normalize().any_orthonormal_pair();
    let ring = [u, v, -u, -v, u].map(|outwards| tip * WIDEST_AT + outwards * tip.length() * RADIUS);
    for edge in ring.windows(2) {
        let near_triangle = [DVec3::ZERO, edge[1], edge[0]];
        let far_triangle = [tip, edge[0], edge[1]];
        for corner in near_triangle.into_iter().chain(far_triangle) {
            positions.extend(corner.as_vec3().to_array());
        }
    }
}
