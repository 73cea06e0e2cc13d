//! Several files that make one pack.

use posepack_source::glam::{DQuat, DVec3};
use posepack_source::{Clip, Joint, Morph, Property, Source, Transform};
use serde_json::{Value, json};
use xtask::{frame_times, rotation_track, vector_track};

use crate::{Project, chain, column, number, source};

/// One clip, in which a joint turns about Z by `degrees` in a second.
fn turning(joints: Vec<Joint>, clip: &str, joint: usize, degrees: f64) -> Source {
    let track = rotation_track(joint, &frame_times(31, 30.0), |time| {
        DQuat::from_rotation_z(degrees.to_radians() * time)
    });
    source(joints, vec![Clip::new(clip, vec![track])])
}

/// A character without clips, and three files of one clip each.
fn library() -> Project {
    let project = Project::new();
    project.write_source(
        "art/hero/body.glb",
        &source(chain(&["rig:hip", "rig:knee", "rig:foot"]), Vec::new()),
    );
    project.write_source(
        "art/hero/walk.glb",
        &turning(
            chain(&["rig1:hip", "rig1:knee", "rig1:foot"]),
            "take",
            1,
            90.0,
        ),
    );
    project.write_source(
        "art/hero/run.glb",
        &turning(chain(&["hip", "knee", "foot"]), "take", 0, 90.0),
    );
    project.write_source(
        "art/hero/bow.glb",
        &turning(
            chain(&["rig:hip", "rig:knee", "rig:foot"]),
            "bow low",
            1,
            -90.0,
        ),
    );
    project
}

const FILES: &str = "art/hero/body.glb art/hero/walk.glb art/hero/run.glb art/hero/bow.glb";

#[track_caller]
fn assert_near(found: DVec3, expected: [f64; 3]) {
    assert!(found.distance(expected.into()) <= 1.01e-4, "{found}");
}

/// Joins one more file to the character, and returns standard error.
fn join(project: &Project, other: &Source, status: i32) -> String {
    project.write_source("other.glb", other);
    project
        .run("compress art/hero/body.glb other.glb -o out.ppak", status)
        .1
}

#[test]
fn clips_of_several_files_play_on_the_first_ones_skeleton() {
    let project = library();
    let (out, warnings) = project.run(
        &format!("compress {FILES} art/hero/walk.glb -o hero.ppak --json"),
        0,
    );
    let made: Value = serde_json::from_str(&out).unwrap();
    assert_eq!(
        (column(&made["clips"], "name"), warnings.as_str()),
        (json!(["walk", "run", "bow low"]), "")
    );
    assert_near(
        project.position("hero.ppak --clip walk --time 1", 2),
        [0.5, 0.25, 0.0],
    );
    assert_near(
        project.position("hero.ppak --clip run --time 1", 2),
        [0.25, 0.5, 0.0],
    );

    project.run(&format!("check hero.ppak --source {FILES}"), 0);
    project.run(
        "check hero.ppak --source art/hero/body.glb --source art/hero/bow.glb",
        1,
    );
    let rows = project.json(&format!("compare {FILES}"), 0)["rows"].take();
    assert_eq!(rows[0]["bytes"], made["source_bytes"]);
}

#[test]
fn a_clip_keeps_its_own_rest_pose_and_takes_the_size_of_the_character() {
    let project = library();
    let mut longer = chain(&["hip", "knee", "foot"]);
    longer[2].rest.translation.x = 1.0;
    join(&project, &turning(longer, "", 1, 90.0), 0);
    assert_near(
        project.position("out.ppak --clip other --time 1", 2),
        [0.5, 1.0, 0.0],
    );

    // The character has a scaled node above its rig. One file names that otherwise, and one has none.
    let mut wrapped = chain(&["Armature", "hip", "knee", "foot"]);
    wrapped[0].rest = Transform {
        scale: DVec3::splat(2.0),
        ..Transform::IDENTITY
    };
    project.write_source("art/hero/body.glb", &source(wrapped.clone(), Vec::new()));
    wrapped[0].name = "Armature.001".into();
    assert_eq!(join(&project, &turning(wrapped, "", 2, 90.0), 0), "");
    assert_near(project.position("out.ppak --time 1", 3), [1.0, 0.5, 0.0]);
    join(
        &project,
        &turning(chain(&["hip", "knee", "foot"]), "", 1, 90.0),
        0,
    );
    assert_near(project.position("out.ppak --time 1", 3), [1.0, 0.5, 0.0]);
}

/// The character's three joints in centimetres, with each bone along its own Y.
fn along_y_in_centimetres() -> Vec<Joint> {
    let mut joints = chain(&["hip", "knee", "foot"]);
    joints[0].rest.rotation = DQuat::from_rotation_z(-90f64.to_radians());
    joints[0].rest.translation.x = 25.0;
    joints[1].rest.translation = DVec3::Y * 25.0;
    joints[2].rest.translation = DVec3::Y * 25.0;
    joints
}

#[test]
fn converted_clips_are_named_in_one_line_and_are_right_in_packs_and_models() {
    let project = library();
    for (file, degrees) in [("a.glb", 90.0), ("b.glb", -90.0)] {
        project.write_source(file, &turning(along_y_in_centimetres(), "", 1, degrees));
    }
    let files = "art/hero/body.glb a.glb b.glb";
    let said = project
        .run(&format!("compress {files} -o out.ppak --model out.glb"), 0)
        .1;
    assert_eq!(
        said,
        "note: a.glb: converted its clips to the first file's skeleton: scene scaled by 0.01, local translations \
         scaled by 0.01, other axes for 3 joints; likewise 1 other file: \"b.glb\"\n"
    );
    for output in ["out.ppak", "out.glb"] {
        assert_near(
            project.position(&format!("{output} --clip a --time 1"), 2),
            [0.5, 0.25, 0.0],
        );
        let pose =
            project.json(&format!("sample {output} --clip b --time 0 --as expmap"), 0)["poses"][0]
                .take();
        assert!(number(&pose["rotation"][0][2]).abs() < 1e-3, "{pose}");
        project.run(&format!("check {output} --source {files}"), 0);
    }
}

#[test]
fn other_axes_in_another_pose_get_a_warning_that_names_the_joint() {
    let mut bent = along_y_in_centimetres();
    bent[1].rest.rotation = DQuat::from_rotation_x(1.0);
    let said = join(&library(), &turning(bent, "", 1, 90.0), 0);
    assert!(
        said.starts_with("warning: other.glb: the skeletons cannot be fully reconciled")
            && said.contains("\"knee\""),
        "{said}"
    );
}

#[test]
fn unmatched_joints_are_listed_and_another_hierarchy_is_refused() {
    let project = library();
    let with_tail = turning(chain(&["hip", "knee", "tail"]), "", 2, 9.0);
    let both = [
        with_tail.clips()[0].tracks(),
        turning(chain(&["hip"]), "", 0, 9.0).clips()[0].tracks(),
    ]
    .concat();
    let warnings = join(
        &project,
        &source(chain(&["hip", "knee", "tail"]), vec![Clip::new("", both)]),
        0,
    );
    assert!(
        warnings.contains("lacks: \"tail\"") && warnings.contains("has: \"rig:foot\""),
        "{warnings}"
    );

    for (names, words) in [
        (
            &["hip", "foot", "knee"][..],
            "other.glb: the hierarchy differs: joint \"foot\" hangs from \"hip\" here",
        ),
        (
            &["hip", "thigh", "knee"],
            "joint \"knee\" hangs from \"thigh\" here, and from \"rig:hip\" in the first",
        ),
        (
            &["world", "hip"],
            "joint \"hip\" hangs from \"world\" here, and from the scene",
        ),
        (
            &["pelvis", "shin"],
            "none of the joints that it animates, such as \"pelvis\"",
        ),
    ] {
        let error = join(&project, &turning(chain(names), "", 0, 9.0), 2);
        assert!(error.contains(words), "{error}");
    }
}

#[test]
fn morph_targets_match_by_name_on_a_node_that_the_first_file_does_not_animate() {
    let project = Project::new();
    let face = |morphs: [&str; 2], clips| {
        let mut joints = chain(&["head", "face"]);
        joints[1].morphs = morphs.map(|name| Morph::new(name, 0.0)).into();
        posepack_gltf::export(&source(joints, clips)).unwrap()
    };
    let grin = vector_track(1, Property::Weight(0), &[0.0, 1.0], |time| DVec3::X * time);
    project.write("body.glb", face(["blink", "smile"], Vec::new()));
    project.write(
        "grin.glb",
        face(["smile", "blink"], vec![Clip::new("grin", vec![grin])]),
    );
    project.run("compress body.glb grin.glb", 0);
    let weights =
        project.json("sample body.ppak --time 0.75", 0)["poses"][0]["weights"]["1"].take();
    assert!(
        number(&weights[0]) == 0.0 && (number(&weights[1]) - 0.75).abs() <= 0.001,
        "{weights}"
    );
}

#[test]
fn a_group_is_built_cached_and_checked_as_one() {
    let project = library();
    let group =
        "input = 'art'\n[[group]]\noutput = 'people/hero.ppak'\nfiles = ['body.glb', 'hero/*']";
    let overrides = "[[override]]\nfile = 'hero.ppak'\nrotation = 'euler'\n[[override]]\nfile = 'run.glb'\nrotation = 'expmap'";
    project.write("posepack.toml", format!("{group}\n{overrides}"));
    let build = || project.json("build --depfile deps.d", 0)["files"].take();
    let files = build();
    assert_eq!(
        column(&files[0]["clips"], "name"),
        json!(["bow low", "run", "walk"])
    );
    assert_eq!(
        column(&files[0]["clips"], "rotation"),
        json!(["euler", "expmap", "euler"])
    );
    assert_eq!(
        (
            column(&build(), "status"),
            project.run("check", 0).1.as_str()
        ),
        (json!(["cached"]), "")
    );
    let rule = "build/people/hero.ppak: art/hero/body.glb art/hero/bow.glb art/hero/run.glb art/hero/walk.glb posepack.toml art/hero";
    assert_eq!(
        String::from_utf8(project.read("deps.d"))
            .unwrap()
            .lines()
            .next(),
        Some(rule)
    );

    project.write_source(
        "art/hero/run.glb",
        &turning(chain(&["hip", "knee", "foot"]), "take", 0, 80.0),
    );
    project.run("check", 1);
    assert_eq!(column(&build(), "status"), json!(["built"]));
    project.write("posepack.toml", group.replace("body", "bdoy"));
    assert!(
        project
            .run("build", 2)
            .1
            .contains("line 2: the group's pattern \"bdoy.glb\" matches no file")
    );
}
