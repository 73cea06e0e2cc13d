//! A skinned humanoid of 43 joints with a sword and a blinking face. Y is up, and it looks along +Z.

use posepack_source::glam::{DMat4, DVec3};
use posepack_source::{Joint, Morph, Skeleton, Source, Transform};
use serde_json::{Value, json};

use crate::loose::{Builder, parts};
use crate::motions;

const UNSIGNED_BYTE: u32 = 5121;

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
            let (base, drop) = (
                name(&format!("finger{finger}a")),
                if finger == 1 { -0.04 } else { -0.09 },
            );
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
    joints[6].morphs = vec![Morph::new("blink", 0.0), Morph::new("smile", 0.25)];
    let skeleton = Skeleton::new(joints).expect("a valid skeleton");
    let clips = motions::clips(&skeleton);
    Source::new(skeleton, clips).expect("valid clips")
}

/// The source as a `.glb`, with its meshes.
pub fn glb() -> Vec<u8> {
    let source = source();
    let (skeleton, (mut document, mut data)) = (source.skeleton(), parts(&source));
    let (joints, rest) = (
        skeleton.joints(),
        skeleton.to_scene(&skeleton.rest_pose().joints),
    );
    let find = |name: &str| {
        joints
            .iter()
            .position(|joint| joint.name == name)
            .expect("a joint")
    };
    let binds: Vec<f32> = rest
        .iter()
        .flat_map(|m| DMat4::from(m.inverse()).as_mat4().to_cols_array())
        .collect();
    document["skins"][0]["inverseBindMatrices"] = data.add(&binds, 16).into();

    let eyes = [-0.04, 0.04]
        .map(|x| block(DVec3::new(x, -0.012, 0.0), DVec3::new(x, 0.012, 0.0), 0.012))
        .concat();
    let mut face = rigid_mesh(&mut data, &eyes);
    let squash = |factor: DVec3| {
        Vec::from_iter(
            eyes.iter()
                .flat_map(|&(corner, _)| (corner * factor).as_vec3().to_array()),
        )
    };
    let targets = [DVec3::Y * -0.9, DVec3::X * 0.2]
        .map(|factor| json!({ "POSITION": data.add_vertices(&squash(factor), 3) }));
    face["primitives"][0]["targets"] = json!(targets);
    (face["weights"], face["extras"]) = (
        json!([0.0, 0.25]),
        json!({ "targetNames": ["blink", "smile"] }),
    );
    let sword = rigid_mesh(&mut data, &block(DVec3::Z * -0.12, DVec3::Z * 0.85, 0.015));
    document["meshes"] = json!([body_mesh(&mut data, skeleton), face, sword]);

    document["nodes"][find("face")]["mesh"] = 1.into();
    let push = |list: &mut Value, item: Value| list.as_array_mut().expect("a list").push(item);
    push(
        &mut document["nodes"],
        json!({ "name": "body", "mesh": 0, "skin": 0 }),
    );
    push(&mut document["scenes"][0]["nodes"], joints.len().into());
    push(
        &mut document["nodes"],
        json!({ "name": "sword", "mesh": 2, "translation": [0.02, -0.08, 0.0] }),
    );
    push(
        &mut document["nodes"][find("hand.r")]["children"],
        (joints.len() + 1).into(),
    );
    data.glb(document).expect("a small file")
}

/// A block along each bone. Its near end is shared with the parent, so that the skin bends there.
fn body_mesh(data: &mut Builder, skeleton: &Skeleton) -> Value {
    let (joints, rest) = (
        skeleton.joints(),
        skeleton.to_scene(&skeleton.rest_pose().joints),
    );
    let (mut positions, mut indices, mut weights) = (Vec::new(), Vec::new(), Vec::new());
    for (index, joint) in joints
        .iter()
        .enumerate()
        .filter(|(_, joint)| !["root", "face"].contains(&joint.name.as_str()))
    {
        let child = joints
            .iter()
            .find(|child| child.parent == Some(index))
            .map_or(joint.rest.translation * 0.6, |c| c.rest.translation);
        let (bone, radius) = match joint.name.as_str() {
            "head" => (DVec3::Y * 0.2, 0.09),
            "hips" | "spine" | "chest" => (child, 0.11),
            _ => (child, (0.2 * child.length()).min(0.055)),
        };
        let parent = joint.parent.filter(|&parent| parent > 0);
        for (corner, is_near) in block(
            rest[index].translation,
            rest[index].translation + bone,
            radius,
        ) {
            let shared = parent.filter(|_| is_near);
            positions.extend(corner.as_vec3().to_array());
            indices.extend([index as u8, shared.unwrap_or(0) as u8, 0, 0]);
            weights.extend(if shared.is_some() {
                [0.75, 0.25, 0.0, 0.0]
            } else {
                [1.0, 0.0, 0.0, 0.0]
            });
        }
    }
    let (position, weight) = (
        data.add_vertices(&positions, 3),
        data.add_vertices(&weights, 4),
    );
    let joint = data.add_bytes(&indices, UNSIGNED_BYTE, indices.len() / 4, 4);
    data.views[joint]["target"] = data.views[position]["target"].clone();
    json!({ "primitives": [{ "attributes": { "POSITION": position, "JOINTS_0": joint, "WEIGHTS_0": weight } }] })
}

fn rigid_mesh(data: &mut Builder, corners: &[(DVec3, bool)]) -> Value {
    let positions: Vec<f32> = corners
        .iter()
        .flat_map(|(corner, _)| corner.as_vec3().to_array())
        .collect();
    json!({ "primitives": [{ "attributes": { "POSITION": data.add_vertices(&positions, 3) } }] })
}

/// The triangles of a square block between two points, and whether each corner is at the near end.
fn block(from: DVec3, to: DVec3, radius: f64) -> Vec<(DVec3, bool)> {
    let (u, v) = (to - from).normalize().any_orthonormal_pair();
    let corner = |i: usize| {
        (
            if i < 4 { from } else { to } + [u + v, v - u, -u - v, u - v][i % 4] * radius,
            i < 4,
        )
    };
    let quads = [
        [3, 2, 1, 0],
        [4, 5, 6, 7],
        [0, 1, 5, 4],
        [1, 2, 6, 5],
        [2, 3, 7, 6],
        [3, 0, 4, 7],
    ];
    quads
        .into_iter()
        .flat_map(|[a, b, c, d]| [a, b, c, a, c, d])
        .map(corner)
        .collect()
}
