//! `--start`, `--close-loop`, `--merge-clips` and `--unit`.

use std::f64::consts::TAU;

use posepack_source::glam::{DQuat, DVec3};
use posepack_source::{Clip, Joint, Property, Source, Transform};
use serde_json::json;
use xtask::{frame_times, rotation_track, vector_track};

use crate::{Project, arm, chain, column, number, source};

/// Some frames of a walk at 30 a second, from `start` on. A lap takes 2 s, in which the root bobs and goes 3 m.
fn walk(start: f64, frames: u8) -> Source {
    let times = Vec::from_iter((0..frames).map(|frame| (start + f64::from(frame) / 30.0) as f32));
    let phase = move |time: f64| (time - start) / 2.0;
    let root = vector_track(0, Property::Translation, &times, |time| {
        DVec3::new(0.0, 0.05 * (TAU * phase(time)).sin(), 3.0 * phase(time))
    });
    let leg = rotation_track(1, &times, |time| {
        DQuat::from_rotation_z(0.5 * (TAU * phase(time)).cos())
    });
    source(
        chain(&["root", "leg", "foot"]),
        vec![Clip::new("walk", vec![root, leg])],
    )
}

/// Asserts that a pack is the whole lap, from time zero.
#[track_caller]
fn assert_is_the_lap(project: &Project, options: &str) {
    let made = project.json(&format!("compress walk.glb {options}"), 0);
    assert!(
        (number(&made["clips"][0]["duration"]) - 2.0).abs() < 1e-6,
        "{made}"
    );
    for (time, turn, travel) in [(0.0, 0.5f64, 0.0), (1.0, -0.5, 1.5), (2.0, 0.5, 3.0)] {
        let expected = DVec3::new(0.25 + 0.25 * turn.cos(), 0.25 * turn.sin(), travel);
        assert!(
            project
                .position(&format!("walk.ppak --time {time}"), 2)
                .distance(expected)
                < 1.05e-4,
            "{time}"
        );
    }
    project.run(&format!("check walk.ppak --source walk.glb {options}"), 0);
}

#[test]
fn a_loop_that_starts_late_gets_advice_and_can_be_moved_to_zero() {
    let project = Project::new();
    for start in [1.0 / 30.0, 10.0] {
        project.write_source("walk.glb", &walk(start, 61));
        let advice = project.run("compress walk.glb", 0).1;
        assert!(
            advice.lines().count() == 1 && advice.contains("--start first-key"),
            "{advice}"
        );
        assert_eq!(project.run("compress walk.glb --start zero", 0).1, "");
        assert_is_the_lap(&project, "--start first-key");
        assert!(
            project
                .run("check walk.ppak --source walk.glb", 1)
                .0
                .contains("--start")
        );
    }
    for no_late_loop in [walk(0.0, 61), walk(1.0, 40)] {
        project.write_source("walk.glb", &no_late_loop);
        assert_eq!(project.run("compress walk.glb", 0).1, "");
    }
}

#[test]
fn a_loop_is_closed_once_and_its_root_keeps_travelling() {
    let project = Project::new();
    for frames in [60, 61] {
        project.write_source("walk.glb", &walk(0.0, frames));
        assert_is_the_lap(&project, "--close-loop");
    }
    project.write_source("walk.glb", &walk(1.0 / 30.0, 60));
    project.write(
        "both.toml",
        "[[override]]\nclip = 'walk'\nstart = 'first-key'\nclose_loop = true",
    );
    assert_is_the_lap(&project, "--config both.toml");
}

#[test]
fn closing_a_loop_names_the_clips_that_it_changed_and_leaves_source_bytes_alone() {
    let project = Project::new();
    let mut whole = walk(0.0, 61).clips()[0].clone();
    whole.rename("whole");
    let short = walk(0.0, 60);
    let clips = vec![whole, short.clips()[0].clone()];
    project.write_source(
        "walk.glb",
        &Source::new(short.skeleton().clone(), clips).unwrap(),
    );
    assert_eq!(
        project.run("compress walk.glb --close-loop", 0).1,
        "note: walk.glb: --close-loop added a frame to 1 clip: \"walk\"\n"
    );
    assert_eq!(
        project.json("compress walk.glb --close-loop", 0)["source_bytes"],
        project.json("compress walk.glb", 0)["source_bytes"]
    );
}

#[test]
fn a_removed_file_is_reported_in_its_own_unit() {
    let project = Project::new();
    project.write_source("art/arm.glb", &arm(0.25, 1.0, &["swing"]));
    project.write(
        "posepack.toml",
        "input = 'art'\n[[override]]\nfile = 'gone.glb'\nunit = 'cm'",
    );
    project.run("build", 0);
    project.run("check --baseline base.json --update", 0);
    let mut baseline: serde_json::Value =
        serde_json::from_slice(&project.read("base.json")).unwrap();
    baseline["files"]["gone.ppak"] = json!([{ "name": "wave", "bytes": 100, "max_error": 0.0123 }]);
    project.write("base.json", baseline.to_string());
    let out = project.run("check --baseline base.json", 0).0;
    assert!(out.contains(" 0.123 mm"), "{out}");
}

#[test]
fn clips_for_each_object_merge_into_the_clip_that_has_them_all() {
    let project = Project::new();
    let props = Vec::from_iter(
        (0..300).map(|index| Joint::new(format!("prop{index}"), None, Transform::IDENTITY)),
    );
    let spin = |prop: usize| {
        rotation_track(prop, &frame_times(10, 30.0), |time| {
            DQuat::from_rotation_y(time * time * prop as f64 / 30.0)
        })
    };
    let tracks = Vec::from_iter((0..300).map(spin));
    let apart = Vec::from_iter(
        tracks
            .iter()
            .map(|track| Clip::new("apart", vec![track.clone()])),
    );
    project.write_source("apart.glb", &source(props.clone(), apart));
    project.write_source("whole.glb", &source(props, vec![Clip::new("all", tracks)]));
    project.run("compress whole.glb", 0);
    project.run("compress apart.glb --merge-clips all", 0);
    assert!(project.read("apart.ppak") == project.read("whole.ppak"));

    // Each clip is compressed as a skeleton of one prop, and must land on the right one.
    project.run("compress apart.glb", 0);
    let pose = project.json("sample apart.ppak --clip-index 270 --time 1 --as expmap", 0)["poses"]
        [0]["rotation"]
        .take();
    assert!(
        (number(&pose[270][1]) - 0.81).abs() < 0.004 && pose[269] == json!([0.0, 0.0, 0.0]),
        "{}",
        pose[270]
    );
    project.refuses(
        "compress hero.glb --merge-clips all",
        "clips \"idle\" and \"walk\" cannot be merged: both animate",
    );
}

#[test]
fn a_unit_makes_defaults_distances_and_printed_errors_real() {
    let project = Project::new();
    project.write_source("arm.glb", &arm(25.0, 1.0, &["swing"]));
    project.run(
        "compress arm.glb -o plain.ppak --precision 0.01 --shell 3",
        0,
    );
    for options in [
        "--unit cm",
        "--unit 0.01 --precision 0.1mm --shell 3cm",
        "--unit cm --precision 0.01",
    ] {
        project.run(&format!("compress arm.glb {options}"), 0);
        assert!(
            project.read("arm.ppak") == project.read("plain.ppak"),
            "{options}"
        );
    }
    let units = number(
        &column(
            &project.json("compress arm.glb --unit cm", 0)["clips"],
            "max_error",
        )[0],
    );
    let printed = format!("{:.4}", units * 10.0);
    project.write(
        "posepack.toml",
        "[defaults]\nunit = 'cm'\n[[override]]\nfile = 'hero.glb'\nskip = true",
    );
    for line in [
        "compress arm.glb --unit cm",
        "check arm.ppak --source arm.glb --unit cm",
        "compare arm.glb --unit cm",
        "build",
        "check",
    ] {
        let out = project.run(line, 0).0;
        assert!(
            (0.002..0.01).contains(&units) && out.contains(&printed),
            "{printed}: {out}"
        );
    }
}
