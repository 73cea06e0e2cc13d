//! `--shell mesh` on vertices that are far from their joint only through instances, morph targets or a box, and
//! the vertex error of a model that was made without it.

use posepack_source::glam::{DQuat, DVec3};
use posepack_source::{Clip, Morph, Property};
use serde_json::{Value, json};
use xtask::loose::{Builder, parts};
use xtask::{frame_times, rotation_track, vector_track};

use crate::{Project, chain, number, source};

const FAR: [f32; 3] = [0.0, 2.0, 0.0];

fn turn(time: f64) -> DQuat {
    DQuat::from_scaled_axis(DVec3::new((5.0 * time).sin(), time, (3.0 * time).cos()))
}

fn weight(time: f64) -> f64 {
    0.6 + 0.6 * (7.0 * time).sin()
}

/// One turning joint with a mesh of one vertex, 1 cm from it.
fn asset(morphs: bool) -> (Value, Builder) {
    let times = frame_times(31, 30.0);
    let mut joints = chain(&["root"]);
    let mut tracks = vec![rotation_track(0, &times, turn)];
    if morphs {
        joints[0].morphs = vec![Morph::new("", 0.0)];
        tracks.push(vector_track(0, Property::Weight(0), &times, |time| {
            DVec3::X * weight(time)
        }));
    }
    let (mut document, mut data) = parts(&source(joints, vec![Clip::new("", tracks)]));
    document["nodes"][0]["mesh"] = 0.into();
    document["meshes"] = json!([{ "primitives": [{ "attributes": { "POSITION": data.add(&[0.01, 0.0, 0.0], 3) } }] }]);
    (document, data)
}

/// The largest error, at the frames, of a vertex that is moved by [`FAR`], or by that times the animated weight.
fn far_error(project: &Project) -> f64 {
    let bytes = project.read("a.ppak");
    let clip = posepack::Pack::new(&bytes).unwrap().clip(0).unwrap();
    let vertex = |weight: f64| DVec3::X * 0.01 + DVec3::from(FAR.map(f64::from)) * weight;
    let error = |time: f32| {
        let mut played = [1.0];
        clip.sample_weights(time, &mut played);
        let expected = if clip.animates_weight(0) {
            weight(time.into())
        } else {
            1.0
        };
        let rotation =
            DQuat::from_array(clip.sample_joint(time, 0).unwrap().rotation.map(f64::from))
                .normalize();
        (rotation * vertex(played[0].into())).distance(turn(time.into()) * vertex(expected))
    };
    frame_times(31, 30.0)
        .into_iter()
        .map(error)
        .fold(0.0, f64::max)
}

/// Asserts that the far vertex needs, and gets, the mesh's shell. Returns the warnings.
#[track_caller]
fn assert_covered(document: Value, data: &Builder) -> String {
    let project = Project::new();
    project.write("a.glb", data.glb(document).unwrap());
    project.run("compress a.glb --shell 1cm", 0);
    assert!(far_error(&project) > 0.001);
    let (out, warnings) = project.run("compress a.glb --shell mesh --json", 0);
    assert!(far_error(&project) <= 1.005e-4, "{}", far_error(&project));
    assert!(
        number(&serde_json::from_str::<Value>(&out).unwrap()["clips"][0]["max_vertex_error"])
            <= 1e-4
    );
    project.run("check a.ppak --source a.glb --shell mesh", 0);
    project.run("compress a.glb --shell 1cm", 0);
    project.run("check a.ppak --source a.glb --shell mesh", 1);
    warnings
}

#[test]
fn instances_are_covered() {
    let (mut document, mut data) = asset(false);
    let (translation, scale) = (
        data.add(&[[0.0; 3], FAR].concat(), 3),
        data.add(&[1.0; 6], 3),
    );
    let attributes = json!({ "TRANSLATION": translation, "SCALE": scale });
    document["nodes"][0]["extensions"] =
        json!({ "EXT_mesh_gpu_instancing": { "attributes": attributes } });
    assert_eq!(assert_covered(document, &data), "");
}

#[test]
fn the_last_of_a_hundred_thousand_instances_is_covered() {
    let (mut document, mut data) = asset(false);
    let mut translations = vec![[0.0; 3]; 100_000];
    translations.push(FAR);
    let attributes = json!({ "TRANSLATION": data.add(translations.as_flattened(), 3) });
    document["nodes"][0]["extensions"] =
        json!({ "EXT_mesh_gpu_instancing": { "attributes": attributes } });
    assert_eq!(assert_covered(document, &data), "");
}

#[test]
fn morph_targets_are_covered_whether_clips_animate_them_or_not() {
    for is_animated in [false, true] {
        let (mut document, mut data) = asset(is_animated);
        document["meshes"][0]["primitives"][0]["targets"] =
            json!([{ "POSITION": data.add(&FAR, 3) }]);
        document["meshes"][0]["weights"] = json!([1.0]);
        assert_eq!(assert_covered(document, &data), "");
    }
}

#[test]
fn the_stated_bounds_stand_in_for_compressed_vertices() {
    for skin in [Value::Null, json!(0)] {
        let (mut document, mut data) = asset(false);
        let bounds = json!({ "componentType": 5126, "count": 9, "type": "VEC3", "min": [0, 0, 0], "max": [0.01, 2, 0] });
        *data.accessors.last_mut().unwrap() = bounds;
        document["nodes"][0]["skin"] = skin;
        assert!(assert_covered(document, &data).contains("bounding boxes stand in"));
    }
}

#[test]
fn a_missing_or_cut_mesh_buffer_is_refused() {
    let project = Project::new();
    let (document, data) = asset(false);
    let mut document = data.complete(document);
    document["buffers"] = json!([{ "uri": "keys.bin" }, { "uri": "mesh.bin" }]);
    document["bufferViews"][data.views.len() - 1] = json!({ "buffer": 1, "byteLength": 12 });
    project.write("a.gltf", document.to_string());
    project.write("keys.bin", &data.bytes);
    project.run("compress a.gltf", 0);
    project.refuses("compress a.gltf --shell mesh", "mesh.bin");
    project.refuses("check a.ppak --source a.gltf --shell mesh", "mesh.bin");
    project.write("mesh.bin", "cut");
    project.refuses("compress a.gltf --shell mesh", "truncated");
}

/// A project whose `a.glb` has one vertex, where [`far_error`] measures.
fn project_with_far_vertex() -> Project {
    let (mut document, mut data) = asset(false);
    let position = data.add(&[0.01, FAR[1], 0.0], 3);
    document["meshes"][0]["primitives"][0]["attributes"]["POSITION"] = position.into();
    let project = Project::new();
    project.write("a.glb", data.glb(document).unwrap());
    project
}

#[test]
fn a_model_reports_its_vertex_error_and_gets_advice() {
    let project = project_with_far_vertex();
    let alone = project.json("compress a.glb -o alone.ppak", 0);
    assert!(alone["clips"][0]["max_vertex_error"].is_null());

    let line = "compress a.glb -o a.ppak --model out.glb";
    let made = project.json(line, 0);
    // The frames are only some of the check times, but the error between two of them is hardly larger.
    let ratio = number(&made["clips"][0]["max_vertex_error"]) / far_error(&project);
    assert!((0.999..1.05).contains(&ratio), "{ratio}");
    assert_eq!(
        made["clips"][0]["max_error"],
        alone["clips"][0]["max_error"]
    );
    assert!(project.read("a.ppak") == project.read("alone.ppak"));

    let (table, advice) = project.run(line, 0);
    assert!(table.contains("vertex error"), "{table}");
    assert_eq!(advice.matches("consider --shell mesh").count(), 1);
    assert_eq!(project.run(&format!("{line} --shell mesh"), 0).1, "");
    // The vertex is less than ten of these shells away, so it strays less than ten times the precision.
    let (table, advice) = project.run(&format!("{line} --shell 40cm"), 0);
    assert!(table.contains("vertex error") && advice.is_empty());
}

#[test]
fn a_build_reports_the_vertex_error_of_a_model_from_the_cache_too() {
    let project = project_with_far_vertex();
    std::fs::remove_file(project.path("hero.glb")).unwrap();
    project.write("posepack.toml", "output = 'out'");
    let plain = project.json("build", 0);
    assert!(plain["files"][0]["clips"][0]["max_vertex_error"].is_null());

    project.write("posepack.toml", "output = 'out'\n[defaults]\nmodel = true");
    for status in ["built", "cached"] {
        let (out, advice) = project.run("build --json", 0);
        let file = &serde_json::from_str::<Value>(&out).unwrap()["files"][0];
        assert_eq!(file["status"], status);
        assert!(number(&file["clips"][0]["max_vertex_error"]) > 0.001);
        assert!(advice.contains("consider --shell mesh"), "{advice}");
    }
}

#[test]
fn a_looser_precision_for_one_joint_brings_no_advice_to_cover_what_is_covered() {
    let project = project_with_far_vertex();
    let config = "[defaults]\nshell = 'mesh'\n[[override]]\njoint = 'root'\nprecision = '5mm'";
    project.write("loose.toml", config);
    let line = "compress a.glb -o a.ppak --model out.glb --config loose.toml";
    let (_, advice) = project.run(line, 0);
    assert!(far_error(&project) > 0.001);
    assert_eq!(advice, "");
}

#[test]
fn a_model_is_written_even_if_its_vertices_cannot_be_measured() {
    let draco = json!({ "componentType": 5126, "count": 9, "type": "VEC3", "min": [0, 0, 0], "max": [1, 2, 0] });
    let damaged = json!({ "componentType": 5126, "count": 9, "type": "VEC3", "bufferView": 2 });
    for (accessor, cause) in [(draco, "Draco"), (damaged, "mesh 0 of node 0")] {
        let (document, mut data) = asset(false);
        *data.accessors.last_mut().unwrap() = accessor;
        let project = Project::new();
        project.write("a.glb", data.glb(document).unwrap());
        let (table, warning) = project.run("compress a.glb --model out.glb", 0);
        assert!(!table.contains("vertex error"), "{table}");
        assert!(
            warning.contains("not measured") && warning.contains(cause),
            "{warning}"
        );
    }
}

#[test]
fn a_mesh_that_nothing_moves_has_no_error_and_brings_no_warning() {
    let (mut document, data) = asset(false);
    let project = Project::new();
    document["nodes"][0].as_object_mut().unwrap().remove("mesh");
    project.write("bare.glb", data.glb(document.clone()).unwrap());
    let nodes = document["nodes"].as_array_mut().unwrap();
    nodes.push(json!({ "name": "floor", "mesh": 0 }));
    project.write("a.glb", data.glb(document).unwrap());

    for flags in ["--shell mesh", "--model out.glb"] {
        let (out, warning) = project.run(&format!("compress a.glb {flags} --json"), 0);
        let made: Value = serde_json::from_str(&out).unwrap();
        assert_eq!(made["clips"][0]["max_vertex_error"], 0.0);
        assert_eq!(warning, "");
    }
    // A file without any mesh has nothing unreadable either.
    assert_eq!(project.run("compress bare.glb --model out.glb", 0).1, "");
    let (_, warning) = project.run("compress bare.glb --shell mesh", 0);
    assert!(warning.contains("has no mesh") && !warning.contains("cannot be read"));
}
