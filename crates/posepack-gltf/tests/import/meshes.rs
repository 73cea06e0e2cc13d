//! Shells from the mesh, checked by skinning the file's own vertices.

use posepack::{IDENTITY, Matrix, Pack, Transform};
use posepack_encode::Settings;
use posepack_gltf::{Import, Options, Warning};
use posepack_source::glam::{DMat4, DVec3};
use serde_json::{Value, json};

use crate::Asset;

fn import(glb: &[u8]) -> Import {
    let mut options = Options::default();
    options.mesh = true;
    posepack_gltf::import_slice(glb, &options).unwrap()
}

/// The furthest that a vertex of the humanoid's body or sword strays in any clip, read without the importer.
fn vertex_error(glb: &[u8], import: &Import, packed: &[u8]) -> f64 {
    let (json, binary) =
        glb[20..].split_at(u32::from_le_bytes(glb[12..16].try_into().unwrap()) as usize);
    let json: Value = serde_json::from_slice(json).unwrap();
    let bytes = |accessor: &Value| {
        let view = &json["bufferViews"][accessor.as_u64().unwrap() as usize];
        &binary[8 + view["byteOffset"].as_u64().unwrap() as usize..]
            [..view["byteLength"].as_u64().unwrap() as usize]
    };
    let floats = |accessor| {
        Vec::from_iter(
            bytes(accessor)
                .as_chunks()
                .0
                .iter()
                .map(|&b| f64::from(f32::from_le_bytes(b))),
        )
    };
    let [body, sword] = [0, 2].map(|mesh| &json["meshes"][mesh]["primitives"][0]["attributes"]);
    let (positions, weights, binds) = (
        floats(&body["POSITION"]),
        floats(&body["WEIGHTS_0"]),
        floats(&json["skins"][0]["inverseBindMatrices"]),
    );
    let (pack, skeleton, blade) = (
        Pack::new(packed).unwrap(),
        import.source.skeleton(),
        floats(&sword["POSITION"]),
    );
    let hand = pack.skeleton().find_joint("hand.r").unwrap();
    let skinned = |scene: Vec<DMat4>| -> Vec<DVec3> {
        let palette = Vec::from_iter(
            scene
                .iter()
                .zip(binds.chunks(16))
                .map(|(m, bind)| *m * DMat4::from_cols_slice(bind)),
        );
        let vertex = |(index, position): (usize, &[f64])| {
            let share = |i: usize| {
                palette[usize::from(bytes(&body["JOINTS_0"])[i])]
                    .transform_point3(DVec3::from_slice(position))
                    * weights[i]
            };
            (4 * index..4 * index + 2).map(share).sum()
        };
        let held = blade.chunks(3).map(|p| {
            scene[hand].transform_point3(DVec3::from_slice(p) + DVec3::new(0.02, -0.08, 0.0))
        });
        positions
            .chunks(3)
            .enumerate()
            .step_by(5)
            .map(vertex)
            .chain(held)
            .collect()
    };
    let (mut pose, mut scene, mut worst) = ([Transform::IDENTITY; 43], [IDENTITY; 43], 0.0f64);
    for (clip, exact) in pack.clips().zip(import.source.clips()) {
        for time in xtask::frame_times((clip.duration() * 30.0) as usize, 30.0) {
            clip.sample(time, &mut pose);
            pack.skeleton().to_scene(&pose, &mut scene);
            let played = skinned(
                scene
                    .iter()
                    .map(|m: &Matrix| DMat4::from_cols_array_2d(&m.map(|c| c.map(f64::from))))
                    .collect(),
            );
            let expected = skinned(
                skeleton
                    .to_scene(&exact.pose(skeleton, time).joints)
                    .into_iter()
                    .map(DMat4::from)
                    .collect(),
            );
            worst = played
                .iter()
                .zip(expected)
                .fold(worst, |worst, (a, b)| worst.max(a.distance(b)));
        }
    }
    worst
}

#[test]
fn with_shells_from_the_mesh_every_vertex_is_within_the_precision() {
    let (glb, mut settings) = (xtask::humanoid::glb(), Settings::default());
    let import = import(&glb);
    let error = |settings: &Settings| {
        vertex_error(
            &glb,
            &import,
            &posepack_encode::compress(&import.source, settings)
                .unwrap()
                .bytes,
        )
    };
    assert!(
        error(&settings) > 0.0005,
        "a 3 cm shell does not cover the sword's tip"
    );
    settings.bound.joint_shell = import.mesh.as_ref().unwrap().shells();
    assert!(error(&settings) <= 0.0001, "{}", error(&settings));
}

#[test]
fn a_mesh_that_cannot_be_read_is_a_warning() {
    let mut asset = Asset::new();
    asset
        .data
        .accessors
        .push(json!({ "componentType": 5126, "count": 9, "type": "VEC3" }));
    asset.json["meshes"] = json!([{ "primitives": [{ "attributes": { "POSITION": 2 } }] }]);
    for (mesh, words) in [
        (Value::Null, "no joint moves any vertex"),
        (json!(0), "Draco"),
        (json!(1), "mesh 1 does not exist"),
    ] {
        asset.json["nodes"][1]["mesh"] = mesh;
        let found = import(&asset.glb());
        assert!(
            found.mesh.is_none()
                && matches!(&found.warnings[..], [Warning::NoMesh { cause }] if cause.to_string().contains(words))
        );
    }
}
