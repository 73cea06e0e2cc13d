//! FBX and BVH files, alone and joined to a glTF character.

use posepack_source::glam::DVec3;
use posepack_source::{Clip, Joint, Morph, Property, Skeleton, Source, Transform};
use serde_json::json;
use xtask::fbx::{Fbx, Keys, Properties, SCENE};

use crate::{Project, column};

/// The humanoid's clips, and the last joint of one of its arms.
const WALK: usize = 1;
const RUN: usize = 2;
const FINGER: usize = 20;

/// A project that also has the hero's walk as `walk.FBX`, and its run as `run.Bvh`.
fn project() -> Project {
    let project = Project::new();
    let source = xtask::humanoid::source();
    let clips = source.clips();
    project.write(
        "walk.FBX",
        xtask::fbx::of_clip(source.skeleton(), &clips[WALK]),
    );
    project.write(
        "run.Bvh",
        xtask::bvh::of_clip(source.skeleton(), &clips[RUN]),
    );
    project
}

#[test]
fn a_model_plays_joined_clips_as_it_plays_its_own() {
    let project = project();
    let sources = "hero.glb walk.FBX run.Bvh --shell mesh";
    let (_, messages) = project.run(
        &format!("compress {sources} --model min.glb --depfile min.d"),
        0,
    );
    assert!(!messages.contains("warning"), "{messages}");
    for (joined, own) in [(5, WALK), (6, RUN)] {
        let at =
            |clip| project.position(&format!("min.glb --clip-index {clip} --time 0.3"), FINGER);
        assert!(
            at(joined).distance(at(own)) < 3e-4,
            "{} {}",
            at(joined),
            at(own)
        );
    }
    // The character's own clips keep their names.
    let names = column(&project.json("info min.glb", 0)["clips"], "name");
    assert_eq!(
        names,
        json!(["idle", "walk", "run", "jump", "wave", "walk 2", "run 2"])
    );
    let depfile = String::from_utf8(project.read("min.d")).unwrap();
    assert!(depfile.contains("walk.FBX") && depfile.contains("run.Bvh"));
    project.run(&format!("check min.glb --source {sources}"), 0);
    project.run("check min.glb --source hero.glb run.Bvh --shell mesh", 1);
}

#[test]
fn a_bvh_skeleton_is_taken_for_a_person_unless_a_unit_is_given() {
    let project = project();
    let (_, note) = project.run("compress run.Bvh", 0);
    assert!(
        note.lines().count() == 1 && note.contains("took --unit cm"),
        "{note}"
    );
    let (table, messages) = project.run("compress run.Bvh --unit cm -o given.ppak", 0);
    assert!(
        table.contains("run ") && messages.is_empty(),
        "{table}{messages}"
    );
    assert_eq!(project.read("run.ppak"), project.read("given.ppak"));

    let (_, note) = project.run("compress run.Bvh --unit mm", 0);
    assert!(note.contains("the skeleton is 0.1"), "{note}");

    let pole =
        "HIERARCHY ROOT pole { OFFSET 0 0 0 CHANNELS 1 Xrotation End Site { OFFSET 0 25 0 } }";
    project.write(
        "pole.bvh",
        format!("{pole} MOTION Frames: 2 Frame Time: 1\n0\n9"),
    );
    assert!(
        project
            .run("compress pole.bvh", 0)
            .1
            .contains("--unit 0.07,")
    );
    project.write(
        "slow.bvh",
        format!("{pole} MOTION Frames: 2 Frame Time: 30\n0\n9"),
    );
    let (_, warning) = project.run("compress slow.bvh", 0);
    assert!(warning.contains("30 seconds apart"), "{warning}");
}

#[test]
fn a_unit_for_the_numbers_in_an_fbx_file_is_warned_of() {
    let project = project();
    assert_eq!(project.run("compare walk.FBX", 0).1, "");
    let (_, warning) = project.run("compress walk.FBX --unit cm --shell mesh", 0);
    assert!(warning.contains("FBX is converted to metres") && warning.contains("has no mesh"));
}

#[test]
fn another_skeleton_with_the_same_names_is_warned_of() {
    let project = project();
    let source = xtask::humanoid::source();
    let mut joints: Vec<Joint> = source.skeleton().joints().into();
    for joint in joints
        .iter_mut()
        .filter(|joint| joint.name.starts_with("forearm"))
    {
        joint.rest.translation = joint.rest.translation.cross(DVec3::Z);
    }
    let other = Skeleton::new(joints).unwrap();
    project.write(
        "other.bvh",
        xtask::bvh::of_clip(&other, &source.clips()[RUN]),
    );
    project.write("again.bvh", project.read("other.bvh"));
    let (_, warning) = project.run("compress hero.glb other.bvh again.bvh", 0);
    assert!(warning.contains("the skin may twist"), "{warning}");
    for line in warning.lines() {
        assert!(line.contains("likewise 1 other file"), "{line}");
    }
}

#[test]
fn names_that_differ_only_in_punctuation_are_pointed_out() {
    let project = project();
    let text = String::from_utf8(project.read("run.Bvh")).unwrap();
    project.write("run.Bvh", text.replace("toe.l", "toel"));
    let (_, warning) = project.run("compress hero.glb run.Bvh --clip idle", 0);
    assert!(warning.contains("\"toel\" is \"toe.l\""), "{warning}");
}

#[test]
fn blend_shapes_join_although_blender_puts_the_mesh_beside_the_armature() {
    let project = Project::new();
    let mut body = Joint::new("Body", Some(0), Transform::IDENTITY);
    body.morphs = vec![Morph::new("smile", 0.0), Morph::new("frown", 0.0)];
    let joints = vec![
        Joint::new("Armature", None, Transform::IDENTITY),
        Joint::new("hips", Some(0), Transform::from_translation(DVec3::Y)),
        body,
    ];
    let frown = xtask::vector_track(2, Property::Weight(1), &[0.0, 1.0], DVec3::splat);
    let nod = xtask::vector_track(1, Property::Translation, &[0.0], |_| DVec3::Y);
    let clips = vec![Clip::new("frown", vec![frown, nod])];
    project.write_source(
        "face.glb",
        &Source::new(Skeleton::new(joints).unwrap(), clips).unwrap(),
    );

    let mut file = Fbx::new(&[]);
    let blender: Properties<'_> = &[
        ("Lcl Rotation", &[-90.0, 0.0, 0.0]),
        ("Lcl Scaling", &[100.0; 3]),
    ];
    let armature = file.node("Armature", "Null", SCENE, blender);
    let upright: Properties<'_> = &[
        ("Lcl Translation", &[0.0, 0.0, 1.0]),
        ("Lcl Rotation", &[90.0, 0.0, 0.0]),
    ];
    file.node("hips", "LimbNode", armature, upright);
    let body = file.node("Body", "Mesh", SCENE, blender);
    let mesh = file.triangle(body, DVec3::AXES);
    let smile = file.channel(mesh, "smile", &[("smile", 100.0)]);
    let layer = file.take("smile", 0.0, 1.0);
    file.animate(
        layer,
        (smile, "DeformPercent"),
        Keys::Linear,
        &[(0.0, [0.0]), (1.0, [100.0])],
    );
    project.write("smile.fbx", file.text());

    project.run("compress face.glb smile.fbx", 0);
    let at = "face.ppak --clip smile --time 1";
    let weights = project.json(&format!("sample {at}"), 0)["poses"][0]["weights"]["2"].take();
    assert!(
        weights[1] == 0.0 && weights[0].as_f64().unwrap() > 0.998,
        "{weights}"
    );
    assert!(project.position(at, 1).abs_diff_eq(DVec3::Y, 1e-4));
}

#[test]
fn neither_format_makes_a_model_or_is_written() {
    let project = project();
    for file in ["walk.FBX", "run.Bvh"] {
        project.refuses(
            &format!("compress {file} --model min.glb"),
            "give a glTF character first",
        );
        let source = project.read(file);
        let (_, warning) = project.run(&format!("compress hero.glb --clip idle -o {file}"), 0);
        assert!(project.read(&format!("{file}.bak")) == source);
        assert!(warning.contains("neither FBX nor BVH"), "{warning}");
    }
    project.write("misnamed.bvh", b"Kaydara FBX Binary  \0\x1a\0\xe8");
    project.refuses("compress misnamed.bvh", "name it .fbx");
    project.write("bad.bvh", "HIERARCHY\nJOINT");
    project.refuses(
        "compress hero.glb bad.bvh",
        "bad.bvh: line 2: expected \"ROOT\"",
    );
}

#[test]
fn a_build_takes_the_formats_only_where_it_is_asked_to() {
    let project = project();
    let build = |settings: &str| {
        project.write("posepack.toml", settings);
        project.json("build", 0)["files"].take()
    };
    let group = |files: &str| format!("[[group]]\noutput = \"all.ppak\"\nfiles = {files}");
    assert_eq!(column(&build(""), "sources"), json!([["hero.glb"]]));
    assert_eq!(
        column(&build(&group("[\"*\"]")), "sources"),
        json!([["hero.glb"]])
    );
    let named = build(&group("[\"hero.glb\", \"*.fbx\"]"));
    assert_eq!(column(&named, "sources"), json!([["hero.glb", "walk.FBX"]]));

    let both = "formats = [\"fbx\", \"bvh\"]";
    assert_eq!(
        column(&build(both), "sources"),
        json!([["run.Bvh"], ["walk.FBX"]])
    );
    assert_eq!(column(&build(both), "status"), json!(["cached", "cached"]));
    project.run("check", 0);
    project.write("run.Bvh", [project.read("run.Bvh"), b"\n".into()].concat());
    assert_eq!(column(&build(both), "status"), json!(["built", "cached"]));
}

#[test]
fn a_gltf_file_is_read_as_gltf_under_any_name() {
    let project = Project::new();
    project.write("converted.fbx", project.read("hero.glb"));
    project.run("compress converted.fbx --clip idle --model out.glb", 0);
    project.write(
        "converted.bvh",
        "\u{feff} {\"asset\": {\"version\": \"1.0\"}}",
    );
    project.refuses("compress converted.bvh", "glTF version");
}
