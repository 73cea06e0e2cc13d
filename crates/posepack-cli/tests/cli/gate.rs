//! The ways in which `check` could pass by mistake.

use posepack_source::glam::{DQuat, DVec3};
use posepack_source::{Clip, Mode, Morph, Property, Source, Track};
use serde_json::{Value, json};
use xtask::{frame_times, rotation_track, vector_track};

use crate::{Project, arm_glb, chain, column, number, source};

/// A root with two morph targets of these names, a tip, a prop apart from both, and one clip.
fn face(morphs: [&str; 2], tracks: Vec<Track>) -> Source {
    let mut joints = chain(&["root", "tip", "prop"]);
    joints[0].morphs = morphs.map(|name| Morph::new(name, 0.0)).into();
    joints[2].parent = None;
    source(joints, vec![Clip::new("idle", tracks)])
}

/// The result of checking a pack of one source against another.
fn stale(before: &Source, after: &Source) -> Value {
    let project = Project::new();
    project.write("before.glb", posepack_gltf::export(before).unwrap());
    project.write("after.glb", posepack_gltf::export(after).unwrap());
    project.run("compress before.glb", 0);
    project.json("check before.ppak --source after.glb", 1)
}

fn tree() -> Project {
    let project = Project::new();
    project.write("posepack.toml", "input = 'art'");
    project.write("art/people/a.glb", arm_glb(1.0, &["walk", "run"]));
    project.write("art/props/a.glb", arm_glb(0.1, &["walk"]));
    project.run("build", 0);
    project.run("check --baseline base.json --update", 0);
    project
}

#[test]
fn motion_that_only_the_pack_has_is_seen() {
    // The source is checked at sixteenths of its ten seconds, and each of these hides between two of them.
    let pop = |time: f64| {
        if (time - 4.1).abs() < 0.01 {
            DVec3::X * 0.5
        } else {
            DVec3::ZERO
        }
    };
    let still = |joint, property| vector_track(joint, property, &[0.0, 10.0], |_| DVec3::ZERO);
    let held = Track::new(
        1,
        Property::Translation,
        Mode::Step,
        [0.0, 4.1, 4.2, 10.0],
        [0., 0.5, 0., 0.].map(|x| [x, 0., 0.]).concat(),
    );
    for popping in [
        vector_track(1, Property::Translation, &frame_times(301, 30.0), pop),
        vector_track(0, Property::Weight(1), &[0.0, 4.0, 4.1, 4.2, 10.0], pop),
        held.unwrap(),
    ] {
        let calm = still(popping.joint(), popping.property());
        let report = stale(
            &face(["a", "b"], vec![popping]),
            &face(["a", "b"], vec![calm]),
        );
        let message = report["failures"][0]["message"].as_str().unwrap();
        assert!(
            message.contains("at 4.1") || message.contains("at 4.2"),
            "{message}"
        );
        assert_eq!(column(&report["failures"], "kind"), json!(["bound"]));
    }

    // The source does not move the prop at all.
    let prop = vector_track(2, Property::Translation, &frame_times(301, 30.0), |time| {
        pop(time) + DVec3::X * 0.25
    });
    let calm = still(1, Property::Translation);
    let report = stale(
        &face(["a", "b"], vec![calm.clone(), prop]),
        &face(["a", "b"], vec![calm]),
    );
    assert!(
        (number(&report["clips"][0]["max_error"]) - 0.5).abs() < 1e-3
            && report["clips"][0]["worst"]["joint"] == "prop"
    );
}

#[test]
fn a_changed_rest_pose_is_seen_where_no_clip_moves_it() {
    let turn = rotation_track(1, &[0.0, 1.0], DQuat::from_rotation_z);
    let before = face(["a", "b"], vec![turn]);
    let mut joints = before.skeleton().joints().to_vec();
    joints[2].rest.translation.y += 0.01;
    let report = stale(&before, &source(joints, before.clips().to_vec()));
    assert!((number(&report["clips"][0]["max_error"]) - 0.01).abs() < 1e-6);
}

#[test]
fn renamed_morph_targets_and_reordered_clips_are_mismatches() {
    let blink = vector_track(0, Property::Weight(0), &[0.0, 1.0], |time| DVec3::X * time);
    let report = stale(
        &face(["blink", "smile"], vec![blink.clone()]),
        &face(["smile", "blink"], vec![blink.clone()]),
    );
    assert!(
        report["failures"][0]["message"]
            .as_str()
            .unwrap()
            .contains("\"root\" has another list of morph targets")
    );

    let joints = face(["a", "b"], Vec::new()).skeleton().joints().to_vec();
    let named = |names: [&str; 2]| {
        source(
            joints.clone(),
            names
                .map(|name| Clip::new(name, vec![blink.clone()]))
                .into(),
        )
    };
    let report = stale(&named(["walk", "run"]), &named(["run", "walk"]));
    assert!(
        report["failures"][0]["message"]
            .as_str()
            .unwrap()
            .contains("\"walk\" follows \"run\" in the source")
    );
}

#[test]
fn another_interpolation_or_format_than_the_settings_ask_is_a_mismatch() {
    let project = tree();
    for (setting, words) in [
        ("interpolation = 'nlerp'", "with slerp"),
        ("rotation = 'euler'", "ask for euler"),
    ] {
        project.write(
            "posepack.toml",
            format!("input = 'art'\n[defaults]\n{setting}"),
        );
        assert!(project.run("check", 1).0.contains(words));
    }
    project.write("posepack.toml", "input = 'art'");
    project.run(
        "compress art/props/a.glb -o build/props/a.ppak --interpolation nlerp",
        0,
    );
    assert!(
        project
            .run("check", 1)
            .0
            .contains("with nlerp, and the settings ask for slerp")
    );
    project.run("check build/props/a.ppak --source art/props/a.glb", 0);
    project.run(
        "check --source art/props/a.glb build/props/a.ppak --interpolation slerp",
        1,
    );
}

#[test]
fn a_check_that_would_compare_nothing_is_an_error_and_keeps_the_baseline() {
    let project = tree();
    let accepted = project.read("base.json");
    project.refuses(
        "check --clip wlak --baseline base.json --update",
        "no clip matches \"wlak\"",
    );
    assert_eq!(
        column(
            &project.json("check --clip run --baseline base.json --update", 0)["clips"],
            "name"
        ),
        json!(["run"])
    );
    project.write("posepack.toml", "input = 'art'\n[defaults]\nskip = true");
    project.refuses("check --baseline base.json --update", "nothing to check");
    assert!(project.read("base.json") == accepted);
}

#[test]
fn a_file_checked_alone_finds_its_entry_in_a_trees_baseline() {
    let project = tree();
    let accepted = project.read("base.json");
    project.run(
        "check build/props/a.ppak --source art/props/a.glb --baseline base.json --update",
        0,
    );
    assert!(project.read("base.json") == accepted);
    for pack in ["build/props/a.ppak", "elsewhere.ppak"] {
        project.run(
            &format!("compress art/props/a.glb -o {pack} --precision 1um"),
            0,
        );
        let report = project.json(
            &format!("check {pack} --source art/props/a.glb --baseline base.json"),
            1,
        );
        assert_eq!(
            (
                &report["failures"][0]["kind"],
                &report["failures"][0]["file"]
            ),
            (&json!("size"), &json!("props/a.ppak"))
        );
    }
    project.run("compress hero.glb --clip run", 0);
    let report = project.json(
        "check hero.ppak --source hero.glb --clip run --baseline base.json",
        1,
    );
    assert_eq!(column(&report["failures"], "kind"), json!(["baseline"]));
}

#[test]
fn an_output_without_a_source_gets_a_warning() {
    let project = tree();
    assert_eq!(project.run("check", 0).1, "");
    std::fs::remove_file(project.path("art/props/a.glb")).unwrap();
    for command in ["check", "build"] {
        let warning = project.run(command, 0).1.replace('\\', "/");
        assert!(
            warning.lines().count() == 1 && warning.contains("build/props/a.ppak: no source makes"),
            "{warning}"
        );
    }
}

#[test]
fn markdown_fits_a_job_summary_and_says_what_it_left_out() {
    let project = Project::new();
    let clips = |turn: f64| {
        let track = rotation_track(0, &[1.0], |_| DQuat::from_rotation_z(turn));
        Vec::from_iter(
            (0..600)
                .map(|index| Clip::new(format!("{index}{}", "_".repeat(900)), vec![track.clone()])),
        )
    };
    project.write_source("many.glb", &source(chain(&["root"]), clips(1.0)));
    project.run("compress many.glb", 0);
    project.write_source("many.glb", &source(chain(&["root"]), clips(2.0)));
    let page = project
        .run("check many.ppak --source many.glb --markdown", 1)
        .0;
    assert!(
        page.len() < 1 << 20 && page.ends_with("</details>\n"),
        "{}",
        page.len()
    );
    let shown = page.lines().filter(|line| line.starts_with("- **")).count();
    assert!(
        shown > 100
            && page.contains(&format!("{} more problems", 600 - shown))
            && page.contains("more clips.")
    );
}
