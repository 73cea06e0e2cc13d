//! A skinned humanoid of 43 joints with a sword and a blinking face. Y is up, and it looks along +Z.

use posepack_source::glam::{DMat4, DVec3};
use posepack_source::{Joint, Morph, Skeleton, Source, Transform};
use serde_json::{Value, json};

use crate::loose::{Builder, parts};
use crate::motions;

const UNSIGNED_BYTE: u32 = 5121;

// The indices of the meshes in the document.
const BODY_MESH: usize = 0;
const FACE_MESH: usize = 1;
const SWORD_MESH: usize = 2;

/// A corner of a triangle of a block.
#[derive(Clone, Copy)]
struct Corner {
    position: DVec3,
    /// Whether it lies at the end that the block starts from.
    is_near: bool,
}

/// The skeleton, with the clips idle, walk, run, jump and wave.
pub fn source() -> Source {
    let mut joints: Vec<Joint> = Vec::new();
    let mut add = |name: &str, parent: &str, offset: [f64; 3]| {
        let parent = joints.iter().position(|joint| joint.name == parent);
        joints.push(Joint::new(
            name,
            parent,
            Transform::from_translation(offset.into()),
        ));
    };
    add("root", "", [0.0; 3]);
    add("hips", "root", [0.0, 0.95, 0.0]);
    add("spine", "hips", [0.0, 0.14, -0.01]);
    add("chest", "spine", [0.0, 0.19, 0.0]);
    add("neck", "chest", [0.0, 0.2, -0.01]);
    add("head", "neck", [0.0, 0.1, 0.02]);
    add("face", "head", [0.0, 0.09, 0.09]);
    for (side, x) in [("l", 1.0), ("r", -1.0)] {
        let name = |part: &str| format!("{part}.{side}");
        add(&name("shoulder"), "chest", [0.04 * x, 0.15, 0.0]);
        add(&name("arm"), &name("shoulder"), [0.15 * x, -0.01, 0.0]);
        add(&name("forearm"), &name("arm"), [0.01 * x, -0.29, -0.01]);
        add(&name("hand"), &name("forearm"), [0.0, -0.26, 0.01]);
        for finger in 1..=5 {
            let base = name(&format!("finger{finger}a"));
            let drop = if finger == 1 { -0.04 } else { -0.09 };
            add(
                &base,
                &name("hand"),
                [0.0, drop, 0.06 - 0.02 * f64::from(finger)],
            );
            add(&name(&format!("finger{finger}b")), &base, [0.0, -0.04, 0.0]);
        }
    }
    for (side, x) in [("l", 1.0), ("r", -1.0)] {
        let name = |part: &str| format!("{part}.{side}");
        add(&name("thigh"), "hips", [0.1 * x, -0.04, 0.0]);
        add(&name("shin"), &name("thigh"), [0.0, -0.42, 0.01]);
        add(&name("foot"), &name("shin"), [0.0, -0.41, -0.02]);
        add(&name("toe"), &name("foot"), [0.0, -0.06, 0.13]);
    }
    let face = find_joint(&joints, "face");
    joints[face].morphs = vec![Morph::new("blink", 0.0), Morph::new("smile", 0.25)];
    let skeleton = Skeleton::new(joints).expect("a valid skeleton");
    let clips = motions::clips(&skeleton);
    Source::new(skeleton, clips).expect("valid clips")
}

/// The source as a `.glb`, with its meshes.
pub fn glb() -> Vec<u8> {
    let source = source();
    let skeleton = source.skeleton();
    let (mut document, mut data) = parts(&source);
    document["skins"][0]["inverseBindMatrices"] =
        data.add(&inverse_bind_matrices(skeleton), 16).into();

    let face = face_mesh(&mut data);
    let sword = rigid_mesh(&mut data, &block(DVec3::Z * -0.12, DVec3::Z * 0.85, 0.015));
    let body = body_mesh(&mut data, skeleton);
    document["meshes"] = json!([body, face, sword]);
    attach_meshes(&mut document, skeleton.joints());
    data.glb(document).expect("a small file")
}

fn find_joint(joints: &[Joint], name: &str) -> usize {
    joints
        .iter()
        .position(|joint| joint.name == name)
        .expect("a joint")
}

fn inverse_bind_matrices(skeleton: &Skeleton) -> Vec<f32> {
    let mut numbers = Vec::new();
    for matrix in skeleton.to_scene(&skeleton.rest_pose().joints) {
        numbers.extend(DMat4::from(matrix.inverse()).as_mat4().to_cols_array());
    }
    numbers
}

/// Puts the face on its joint, and adds a node for the body and another for the sword in the right hand.
fn attach_meshes(document: &mut Value, joints: &[Joint]) {
    document["nodes"][find_joint(joints, "face")]["mesh"] = FACE_MESH.into();

    let body = json!({ "name": "body", "mesh": BODY_MESH, "skin": 0 });
    let body_node = push(&mut document["nodes"], body);
    push(&mut document["scenes"][0]["nodes"], body_node.into());

    let sword = json!({ "name": "sword", "mesh": SWORD_MESH, "translation": [0.02, -0.08, 0.0] });
    let sword_node = push(&mut document["nodes"], sword);
    let hand = &mut document["nodes"][find_joint(joints, "hand.r")];
    push(&mut hand["children"], sword_node.into());
}

/// Appends an item to a JSON array, and returns its index.
fn push(list: &mut Value, item: Value) -> usize {
    let list = list.as_array_mut().expect("a list");
    list.push(item);
    list.len() - 1
}

/// Two eyes, with a morph target that flattens them and another that draws them apart.
fn face_mesh(data: &mut Builder) -> Value {
    let eye = |x| block(DVec3::new(x, -0.012, 0.0), DVec3::new(x, 0.012, 0.0), 0.012);
    let eyes = [eye(-0.04), eye(0.04)].concat();
    let mut face = rigid_mesh(data, &eyes);
    let mut targets = Vec::new();
    for stretch in [DVec3::Y * -0.9, DVec3::X * 0.2] {
        let mut offsets = Vec::new();
        for corner in &eyes {
            offsets.extend((corner.position * stretch).as_vec3().to_array());
        }
        targets.push(json!({ "POSITION": data.add_vertices(&offsets, 3) }));
    }
    face["primitives"][0]["targets"] = targets.into();
    face["weights"] = json!([0.0, 0.25]);
    face["extras"] = json!({ "targetNames": ["blink", "smile"] });
    face
}

/// A block along each bone. Its near end is shared with the parent, so that the skin bends there.
fn body_mesh(data: &mut Builder, skeleton: &Skeleton) -> Value {
    let joints = skeleton.joints();
    let rest = skeleton.to_scene(&skeleton.rest_pose().joints);
    let mut positions = Vec::new();
    let mut indices = Vec::new();
    let mut weights = Vec::new();
    for (index, joint) in joints.iter().enumerate() {
        if ["root", "face"].contains(&joint.name.as_str()) {
            continue;
        }
        for corner in bone_block(joints, index, rest[index].translation) {
            positions.extend(corner.position.as_vec3().to_array());
            // The root, which is joint 0, carries no vertex.
            if let Some(parent) = joint.parent
                && parent > 0
                && corner.is_near
            {
                indices.extend([index as u8, parent as u8, 0, 0]);
                weights.extend([0.75, 0.25, 0.0, 0.0]);
            } else {
                indices.extend([index as u8, 0, 0, 0]);
                weights.extend([1.0, 0.0, 0.0, 0.0]);
            }
        }
    }
    let position = data.add_vertices(&positions, 3);
    let weight = data.add_vertices(&weights, 4);
    let joint = data.add_bytes(&indices, UNSIGNED_BYTE, indices.len() / 4, 4);
    data.views[joint]["target"] = data.views[position]["target"].clone();
    json!({ "primitives": [{ "attributes": { "POSITION": position, "JOINTS_0": joint, "WEIGHTS_0": weight } }] })
}

/// The block of one joint, which is at `start`. It reaches to the first child, or else carries on the parent's bone.
fn bone_block(joints: &[Joint], index: usize, start: DVec3) -> Vec<Corner> {
    let joint = &joints[index];
    let bone = match joints.iter().find(|child| child.parent == Some(index)) {
        Some(child) => child.rest.translation,
        None => joint.rest.translation * 0.6,
    };
    match joint.name.as_str() {
        "head" => block(start, start + DVec3::Y * 0.2, 0.09),
        "hips" | "spine" | "chest" => block(start, start + bone, 0.11),
        _ => block(start, start + bone, (0.2 * bone.length()).min(0.055)),
    }
}

fn rigid_mesh(data: &mut Builder, corners: &[Corner]) -> Value {
    let positions: Vec<f32> = corners
        .iter()
        .flat_map(|corner| corner.position.as_vec3().to_array())
        .collect();
    json!({ "primitives": [{ "attributes": { "POSITION": data.add_vertices(&positions, 3) } }] })
}

/// The triangles of a square block between two points.
fn block(from: DVec3, to: DVec3, radius: f64) -> Vec<Corner> {
    let (u, v) = (to - from).normalize().any_orthonormal_pair();
    // Corners 0 to 3 go round the near end, and corners 4 to 7 round the far end.
    let mut corners = Vec::new();
    for (end, is_near) in [(from, true), (to, false)] {
        for outwards in [u + v, v - u, -u - v, u - v] {
            let position = end + outwards * radius;
            corners.push(Corner { position, is_near });
        }
    }
    let quads = [
        [3, 2, 1, 0],
        [4, 5, 6, 7],
        [0, 1, 5, 4],
        [1, 2, 6, 5],
        [2, 3, 7, 6],
        [3, 0, 4, 7],
    ];
    let mut triangles = Vec::new();
    for [a, b, c, d] in quads {
        triangles.extend([a, b, c, a, c, d].map(|index| corners[index]));
    }
    triangles
}
