//! Outputs that no longer match their sources: `check` fails them, and `build` and Make redo them.

use serde_json::{Value, json};
use xtask::loose::Builder;

use crate::leftovers::Take;
use crate::models::parts;
use crate::{Project, texts};

fn with_mesh_and_image(document: &mut Value, data: &mut Builder, corner: f32) {
    // The bounds are the same for any corner, so only the bytes tell.
    let positions = data.add_vertices(&[0.0, 0.0, 0.0, 1.0, 1.0, 0.0, corner, 1.0, 0.0], 3);
    let primitive = json!({ "attributes": { "POSITION": positions } });
    document["meshes"] = json!([{ "name": "plank", "primitives": [primitive] }]);
    document["images"] = json!([{ "uri": "wood.png" }]);
}

/// A tree with one model, which has been built.
fn built_project() -> Project {
    let project = Project::new();
    project.write("posepack.toml", "input = 'art'\n[defaults]\nmodel = true");
    project.write("art/wood.png", b"\x89PNG oak");
    write_door(&project, &Take::of_door(), 0.5, |_| ());
    project.run("build", 0);
    project
}

fn write_door(project: &Project, take: &Take, corner: f32, edit: impl Fn(&mut Value)) {
    take.write_edited(project, "art/door.glb", |document, data| {
        with_mesh_and_image(document, data, corner);
        edit(document);
    });
}

#[track_caller]
fn fails_until_built(project: &Project, part: &str) {
    for line in ["check", "check build/door.glb --source art/door.glb"] {
        let out = project.run(line, 1).0;
        assert!(
            out.contains(&format!("differs from the source in {part};")),
            "{out}"
        );
    }
    assert!(project.run("build", 0).0.contains("build/door.glb"));
    project.run("check", 0);
    assert_eq!(project.json("build", 0)["files"][0]["status"], "cached");
}

#[test]
fn the_gate_names_each_part_of_a_model_that_is_out_of_date() {
    let door = Take::of_door();
    let project = built_project();
    project.write("art/wood.png", b"\x89PNG elm");
    fails_until_built(&project, "image 0");

    write_door(&project, &door, 0.75, |_| ());
    fails_until_built(&project, "mesh 0 \"plank\"");

    let project = built_project();
    write_door(
        &project,
        &Take {
            cutoff: 0.5,
            ..Take::of_door()
        },
        0.5,
        |_| (),
    );
    fails_until_built(
        &project,
        "the material and other channels of clip 0 \"Take 001\"",
    );

    let project = built_project();
    write_door(&project, &door, 0.5, |document| {
        document["nodes"][0]["translation"] = json!([7, 0, 0]);
    });
    fails_until_built(&project, "the rest pose of node 0 \"door\"");

    let project = built_project();
    write_door(&project, &door, 0.5, |document| {
        document["materials"][1]["doubleSided"] = true.into();
    });
    fails_until_built(&project, "material 1 \"glass\"");

    let project = built_project();
    write_door(&project, &door, 0.5, |document| {
        document["extensionsRequired"] = json!(["KHR_mesh_quantization"]);
    });
    fails_until_built(&project, "the lists of extensions");
}

#[test]
fn a_model_that_an_earlier_release_laid_out_differently_still_passes() {
    let project = Project::new();
    let data_uri = json!([{ "uri": "data:image/png;base64,iVBORyBvbmU=" }]);
    Take::of_door().write_edited(&project, "door.glb", |document, _| {
        document["images"] = data_uri.clone();
    });
    let compress = "compress door.glb --model out.glb --merge-clips all";
    project.run(compress, 0);

    // That release sorted the keys, left data URIs alone, lost track of a renamed clip, and wrote no
    // placeholder. The views 2 to 4 are those of the image and the placeholder.
    let model = project.read("out.glb");
    let (mut document, binary) = parts(&model);
    document["bufferViews"].as_array_mut().unwrap().drain(2..5);
    document["accessors"].as_array_mut().unwrap().truncate(2);
    document["animations"].as_array_mut().unwrap().pop();
    document["images"] = data_uri;
    document["animations"][0]["name"] = "Take 001".into();
    document["extensions"]["POSEPACK_animation"] = json!({ "bufferView": 2 });
    document.sort_all_objects();
    let check = |document: &Value, status: i32| {
        let text = document.to_string();
        project.write(
            "old.glb",
            posepack_gltf::internal::glb(text.as_bytes(), binary).unwrap(),
        );
        project.run("check old.glb --source door.glb --merge-clips all", status);
    };
    check(&document, 0);

    // A model of this release has no such excuse.
    document["extensions"]["POSEPACK_animation"]["revision"] = 2.into();
    check(&document, 1);
}

#[test]
fn a_model_that_no_setting_asks_for_any_more_is_reported() {
    let project = built_project();
    assert!(!project.run("build", 0).1.contains("no setting asks"));
    project.write("posepack.toml", "input = 'art'");
    for command in ["build", "check"] {
        let warnings = project.run(command, 0).1;
        assert!(
            warnings.contains("door.glb: no setting asks for this model"),
            "{warnings}"
        );
    }
}

#[test]
fn a_build_clears_away_the_temporary_files_of_one_that_was_killed() {
    let project = built_project();
    let abandoned = ["build/.posepack-aB3dE9", ".posepack-cache/.posepack-x1Y2z3"];
    for name in abandoned {
        project.write(name, "half a pack");
    }
    project.run("build", 0);
    assert!(abandoned.iter().all(|name| !project.path(name).exists()));
}

#[test]
fn a_pack_whose_blends_miss_the_bound_is_not_marked_blend_safe() {
    let project = Project::new();
    let warnings = project
        .run(
            "compress hero.glb --clip wave --blend-safe --precision 1e-8",
            0,
        )
        .1;
    assert!(warnings.contains("not marked blend-safe"), "{warnings}");
    assert_eq!(project.json("info hero.ppak", 0)["blend_safe"], false);
}

fn depfile_under_make(project: &Project, line: &str) -> (String, String) {
    let output = project.command(line).env("MAKELEVEL", "1").output();
    let (_, warnings) = texts(output.unwrap(), 0);
    (String::from_utf8(project.read("out.d")).unwrap(), warnings)
}

#[test]
fn a_depfile_names_a_missing_image_and_warns_of_a_name_that_make_misreads() {
    let project = Project::new();
    Take::of_door().write_edited(&project, "door.glb", |document, _| {
        document["images"] = json!([{ "uri": "late.png" }, { "uri": "wood(2)" }]);
    });
    let line = "compress door.glb --model out.glb --depfile out.d";
    let (rules, warnings) = depfile_under_make(&project, line);
    assert!(
        rules.starts_with("out.glb: door.glb late.png wood(2)\n"),
        "{rules}"
    );
    assert!(
        warnings.contains("wood(2): Make takes a name"),
        "{warnings}"
    );
}

#[test]
fn a_depfile_names_the_folders_in_which_a_group_looks() {
    let project = Project::new();
    for name in [
        "door.glb",
        "takes(2)/a.glb",
        "takes(2)/old/b.glb",
        "more/x/c.glb",
        "other/d.glb",
    ] {
        Take::of_door().write(&project, name);
    }
    let files = "['./door.glb', 'takes(2)/*.glb', 'more/**']";
    project.write(
        "posepack.toml",
        format!("[[group]]\noutput = 'all.ppak'\nfiles = {files}"),
    );
    let (rules, _) = depfile_under_make(&project, "build --depfile out.d");
    let rule = rules.lines().next().unwrap();
    assert!(
        rule.ends_with("posepack.toml more more/x takes(2)/."),
        "{rule}"
    );
}

#[test]
fn a_group_is_newer_than_a_folder_that_the_build_itself_writes_to() {
    let project = Project::new();
    project.write(
        "posepack.toml",
        "[[group]]\noutput = 'all.ppak'\nfiles = ['*.glb']",
    );
    for _ in 0..2 {
        let (rules, _) = depfile_under_make(&project, "build --depfile out.d");
        assert!(
            rules.starts_with("build/all.ppak: hero.glb posepack.toml .\n"),
            "{rules}"
        );
        let modified = |name: &str| project.path(name).metadata().unwrap().modified().unwrap();
        assert!(modified("build/all.ppak") >= modified("."));
    }
}

#[test]
fn ninja_is_warned_of_a_depfile_in_a_folder_that_it_names() {
    let project = Project::new();
    project.write(
        "posepack.toml",
        "[[group]]\noutput = 'all.ppak'\nfiles = ['*.glb']",
    );
    let warnings = project.run("build --depfile out.d", 0).1;
    assert!(warnings.contains("Ninja may run"), "{warnings}");
    assert_eq!(project.run("build --depfile build/out.d", 0).1, "");
}

#[test]
fn a_build_that_fails_keeps_the_rules_that_make_it_run_again() {
    let project = built_project();
    let (rules, _) = depfile_under_make(&project, "build --depfile out.d");
    project.write("art/door.glb", "junk");
    project.run("build --depfile out.d", 2);
    assert_eq!(project.read("out.d"), rules.as_bytes());
}
