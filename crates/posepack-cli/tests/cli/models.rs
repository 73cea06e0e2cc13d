//! `--model`: one `.glb` with the pack in place of its animation.

use posepack::{Error, Pack};
use serde_json::{Value, json};
use xtask::loose::Builder;

use crate::Project;

/// Three keys of a time and a scale.
const PLACEHOLDER_BYTES: usize = 3 * 16;

/// A `.glb`'s document and its binary chunk.
pub(crate) fn parts(glb: &[u8]) -> (Value, &[u8]) {
    let end = 20 + u32::from_le_bytes(glb[12..16].try_into().unwrap()) as usize;
    (
        serde_json::from_slice(&glb[20..end]).unwrap(),
        &glb[end + 8..],
    )
}

pub(crate) fn index(value: &Value) -> usize {
    value.as_u64().unwrap_or(0) as usize
}

/// The bytes that a view, or an extension of one, names.
fn region<'a>(binary: &'a [u8], region: &Value) -> &'a [u8] {
    assert_eq!(region["buffer"], 0);
    &binary[index(&region["byteOffset"])..][..index(&region["byteLength"])]
}

/// The first numbers of an accessor of floats.
pub(crate) fn floats(document: &Value, binary: &[u8], accessor: &Value, count: usize) -> Vec<f32> {
    let accessor = &document["accessors"][index(accessor)];
    let bytes = &region(
        binary,
        &document["bufferViews"][index(&accessor["bufferView"])],
    )[index(&accessor["byteOffset"])..];
    bytes.as_chunks().0[..count]
        .iter()
        .copied()
        .map(f32::from_le_bytes)
        .collect()
}

/// A node that slides, with its keys first. The other accessors come after them, and so will have to move.
fn sliding(data: &mut Builder) -> Value {
    let times = data.add(&Vec::from_iter((0..200).map(|key| key as f32)), 1);
    let places = data.add(
        &Vec::from_iter((0..600).map(|number| (number / 3) as f32)),
        3,
    );
    let channel = json!({ "sampler": 0, "target": { "node": 0, "path": "translation" } });
    let animation = json!({ "name": "slide", "channels": [channel], "samplers": [{ "input": times, "output": places }] });
    json!({ "nodes": [{ "name": "door" }], "animations": [animation] })
}

fn model_of(project: &Project, data: &Builder, document: Value) -> Vec<u8> {
    project.write("in.glb", data.glb(document).unwrap());
    project.run("compress in.glb --model out.glb --precision 1mm", 0);
    project.read("out.glb")
}

#[test]
fn every_command_reads_a_model_and_the_runtime_finds_its_pack() {
    let project = Project::new();
    let made = project.json("compress hero.glb --model hero.min.glb", 0);
    assert!(!project.path("hero.ppak").exists());
    project.run("compress hero.glb --model hero.min.glb -o hero.ppak", 0);
    let (model, source) = (project.read("hero.min.glb"), project.read("hero.glb"));
    assert!(made["model_bytes"] == model.len() && 3 * model.len() < source.len());
    let found = Pack::find(&model).unwrap().bytes();
    assert!(found == project.read("hero.ppak") && model.as_ptr_range().contains(&found.as_ptr()));
    for command in [
        "info FILE",
        "sample FILE --clip walk --time 0.3",
        "export FILE -o back.glb",
    ] {
        let [a, b] = ["hero.ppak", "hero.min.glb"]
            .map(|file| project.json(&command.replace("FILE", file), 0));
        assert_eq!(a, b);
    }
    project.run("check hero.min.glb --source hero.glb", 0);

    let (document, _) = parts(&model);
    assert_eq!(document["animations"].as_array().unwrap().len(), 1);
    assert!(document["extensionsRequired"].is_null());
    assert_eq!(
        (&document["extensionsUsed"], &document["nodes"]),
        (&json!(["POSEPACK_animation"]), &parts(&source).0["nodes"])
    );
    assert_eq!(Pack::find(&source).unwrap_err(), Error::NoPackInModel);
    assert!(
        (0..model.len() - 3)
            .step_by(7)
            .all(|length| Pack::find(&model[..length]).is_err())
    );
    project.refuses("info hero.glb", "no pack in it");
    project.refuses("compress hero.min.glb", "compressed already");
    project.refuses("compress hero.glb --model hero.glb", "overwrite the input");
    project.write(
        "other.glb",
        xtask::loose::Builder::default().glb(json!({})).unwrap(),
    );
    project.refuses("compress hero.glb --model other.glb", "pass --force");
}

#[test]
fn what_an_unknown_extension_may_name_keeps_its_index() {
    let mut data = Builder::default();
    let mut document = sliding(&mut data);
    let [positions, curve] = [1.0, 2.0].map(|first| data.add(&[first, 0.0, 0.0], 3));
    document["meshes"] = json!([{ "primitives": [{ "attributes": { "POSITION": positions } }] }]);
    document["extensions"] = json!({ "ACME_curves": { "list": [curve], "node": 1 } });
    document["extras"] =
        json!({ "empty": null, "quote": "\"POSEPACK_animation\": }", "exact": 0.1 });
    let model = model_of(&Project::new(), &data, document.clone());
    let (after, binary) = parts(&model);
    assert_eq!(
        (&after["extensions"]["ACME_curves"], &after["extras"]),
        (&document["extensions"]["ACME_curves"], &document["extras"])
    );
    assert_eq!(floats(&after, binary, &curve.into(), 1), [2.0]);
    assert_eq!(
        floats(
            &after,
            binary,
            &after["meshes"][0]["primitives"][0]["attributes"]["POSITION"],
            1
        ),
        [1.0]
    );
    assert!(
        binary.len() < Pack::find(&model).unwrap().bytes().len() + PLACEHOLDER_BYTES + 32,
        "the keys are gone"
    );
}

#[test]
fn channels_that_are_not_taken_stay_with_their_keys() {
    let mut data = Builder::default();
    let mut document = sliding(&mut data);
    let sampler = json!({ "input": 0, "output": data.add(&[0.5; 200], 1) });
    let pointer = json!({ "KHR_animation_pointer": { "pointer": "/materials/0/alphaCutoff" } });
    let animation = &mut document["animations"][0];
    animation["samplers"].as_array_mut().unwrap().push(sampler);
    animation["channels"]
        .as_array_mut()
        .unwrap()
        .push(json!({ "sampler": 1, "target": { "path": "pointer", "extensions": pointer } }));
    animation["extras"] = json!({ "tag": "open" });
    let model = model_of(&Project::new(), &data, document);
    let (after, binary) = parts(&model);
    let animation = &after["animations"][0];
    assert_eq!(
        animation["channels"],
        json!([{ "sampler": 0, "target": { "path": "pointer", "extensions": pointer } }])
    );
    assert_eq!(
        ["input", "output"].map(|key| floats(&after, binary, &animation["samplers"][0][key], 2)),
        [[0.0, 1.0], [0.5, 0.5]]
    );
    assert_eq!(
        after["extensions"]["POSEPACK_animation"]["clips"],
        json!([{ "animation": 0, "extras": { "tag": "open" } }])
    );
    // The placeholder has two more.
    assert_eq!(after["accessors"].as_array().unwrap().len(), 2 + 2);
}

#[test]
fn a_view_that_keys_share_with_a_skin_loses_only_the_keys() {
    let mut data = Builder::default();
    let mut document = sliding(&mut data);
    let binds = Vec::from_iter((0..16).map(|number| number as f32));
    document["skins"] = json!([{ "joints": [0], "inverseBindMatrices": data.add(&binds, 16) }]);
    for (accessor, view) in data.accessors.iter_mut().zip(&data.views) {
        accessor["byteOffset"] = index(&view["byteOffset"]).into();
        accessor["bufferView"] = 0.into();
    }
    data.views = vec![json!({ "buffer": 0, "byteLength": data.bytes.len() })];
    let model = model_of(&Project::new(), &data, document);
    let (after, binary) = parts(&model);
    assert_eq!(
        floats(
            &after,
            binary,
            &after["skins"][0]["inverseBindMatrices"],
            16
        ),
        binds
    );
    assert_eq!(after["bufferViews"][0]["byteLength"], 64);
}

#[test]
fn compressed_meshes_and_images_survive_byte_for_byte() {
    let (project, mut data) = (Project::new(), Builder::default());
    let mut document = sliding(&mut data);
    let [draco, meshopt] =
        [b"DRACO...", b"\xa0meshopt"].map(|bytes| data.add_bytes(bytes, 5121, 8, 1));
    let mut packed = data.views[meshopt].take();
    packed["mode"] = "ATTRIBUTES".into();
    data.views[meshopt] = json!({ "buffer": 1, "byteOffset": 4, "byteLength": 96, "extensions": { "EXT_meshopt_compression": packed } });
    data.accessors[draco]
        .as_object_mut()
        .unwrap()
        .remove("bufferView");
    let primitive = json!({ "attributes": { "POSITION": draco, "NORMAL": meshopt }, "extensions": { "KHR_draco_mesh_compression": { "bufferView": draco } } });
    document["meshes"] = json!([{ "primitives": [primitive] }]);
    document["images"] = json!([{ "uri": "a%20b.png" }, { "uri": "gone.png" }]);
    let mut document = data.complete(document);
    let fallback = json!({ "byteLength": 100, "extensions": { "EXT_meshopt_compression": { "fallback": true } } });
    document["buffers"] = json!([{ "uri": "in.bin", "byteLength": data.bytes.len() }, fallback]);
    project.write("art/in.gltf", document.to_string());
    project.write("art/in.bin", &data.bytes);
    project.write("art/a b.png", b"\x89PNG and so on");

    let warnings = project
        .run(
            "compress art/in.gltf --model out.glb --depfile out.d --precision 1mm",
            0,
        )
        .1;
    assert!(
        warnings.contains("image 1 stays outside the model")
            && String::from_utf8(project.read("out.d"))
                .unwrap()
                .contains("b.png")
    );
    let model = project.read("out.glb");
    let (after, binary) = parts(&model);
    let view = |number: &Value| &after["bufferViews"][index(number)];
    let primitive = &after["meshes"][0]["primitives"][0];
    let unpacked =
        view(&after["accessors"][index(&primitive["attributes"]["NORMAL"])]["bufferView"]);
    assert_eq!(
        region(
            binary,
            view(&primitive["extensions"]["KHR_draco_mesh_compression"]["bufferView"])
        ),
        b"DRACO..."
    );
    assert_eq!(
        region(binary, &unpacked["extensions"]["EXT_meshopt_compression"]),
        b"\xa0meshopt"
    );
    assert_eq!(
        (
            &unpacked["buffer"],
            &unpacked["byteOffset"],
            &after["buffers"][1]
        ),
        (&json!(1), &json!(4), &fallback)
    );
    assert_eq!(
        region(binary, view(&after["images"][0]["bufferView"])),
        b"\x89PNG and so on"
    );
    assert_eq!(
        (&after["images"][0]["mimeType"], &after["images"][1]),
        (&json!("image/png"), &json!({ "uri": "gone.png" }))
    );
}

#[test]
fn a_build_writes_models_beside_its_packs_and_the_gate_sees_a_stale_one() {
    let project = Project::new();
    project.write("posepack.toml", "[defaults]\nmodel = true");
    project.run("build", 0);
    let stale = project.read("build/hero.glb");
    project.write(
        "posepack.toml",
        "[defaults]\nmodel = true\nprecision = \"1mm\"",
    );
    assert_eq!(
        project.json("build", 0)["files"].as_array().unwrap().len(),
        1,
        "a model is no source"
    );
    assert_eq!(
        Pack::find(&project.read("build/hero.glb")).unwrap().bytes(),
        project.read("build/hero.ppak")
    );
    project.run("check", 0);
    project.write("build/hero.glb", stale);
    assert!(
        project
            .run("check", 1)
            .0
            .contains("its model holds another pack")
    );
}
