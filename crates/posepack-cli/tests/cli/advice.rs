//! Advice that must come, and ordinary files for which it must not.

use posepack_source::glam::{DQuat, DVec3};
use posepack_source::{Clip, Joint, Property, Track, Transform};
use serde_json::json;
use xtask::loose::parts;
use xtask::{frame_times, rotation_track, vector_track};

use crate::{Project, arm, chain, source};

fn turn(joint: usize) -> Track {
    rotation_track(joint, &frame_times(5, 30.0), DQuat::from_rotation_z)
}

fn zero(joint: usize, property: Property) -> Track {
    vector_track(joint, property, &[0.0], |_| DVec3::ZERO)
}

fn child(parent: usize, translation: DVec3) -> Joint {
    Joint::new("", Some(parent), Transform::from_translation(translation))
}

fn warnings(joints: Vec<Joint>, tracks: Vec<Track>) -> String {
    let project = Project::new();
    project.write_source("a.glb", &source(joints, vec![Clip::new("act", tracks)]));
    project.run("compress a.glb", 0).1
}

#[test]
fn hidden_props_are_no_differences() {
    // An exporter that bakes every channel gives the props rotations too.
    for is_baked in [false, true] {
        let mut joints = chain(&["body", "hand"]);
        let mut tracks = vec![turn(0), turn(1)];
        for prop in 2..8 {
            joints.push(child(1, DVec3::Y * 0.2));
            tracks.push(zero(prop, Property::Scale));
            if is_baked {
                tracks.push(turn(prop));
            }
        }
        assert_eq!(warnings(joints, tracks), "", "baked: {is_baked}");
    }
}

#[test]
fn props_that_are_moved_into_their_parent_are_no_differences() {
    let mut joints = chain(&["chest"]);
    let mut tracks = vec![turn(0)];
    for prop in 1..4 {
        joints.push(child(0, DVec3::Y * 0.2));
        tracks.push(zero(prop, Property::Translation));
    }
    assert_eq!(warnings(joints, tracks), "");
}

#[test]
fn limbs_of_forty_units_are_in_centimetres() {
    let project = Project::new();
    project.write_source("legs.glb", &arm(42.0, 1.0, &["kick"]));
    let (_, advice) = project.run("compress legs.glb", 0);
    assert!(advice.contains("consider --unit cm"), "{advice}");
}

#[test]
fn props_spread_over_a_level_say_nothing_about_units() {
    let mut joints = chain(&["level", "windmills"]);
    let mut tracks = Vec::new();
    for prop in 2..6 {
        joints.push(child(1, DVec3::X * 12.0 * prop as f64));
        tracks.push(turn(prop));
    }
    assert_eq!(warnings(joints, tracks), "");
}

#[test]
fn a_channel_that_the_model_keeps_is_not_said_to_be_lost() {
    let project = Project::new();
    let (mut document, data) = parts(&arm(0.25, 1.0, &["swing"]));
    let pointer = json!({ "pointer": "/materials/0/pbrMetallicRoughness/baseColorFactor" });
    let target = json!({ "path": "pointer", "extensions": { "KHR_animation_pointer": pointer } });
    let channels = document["animations"][0]["channels"].as_array_mut();
    channels
        .unwrap()
        .push(json!({ "sampler": 0, "target": target }));
    document["materials"] = json!([{}]);
    project.write("a.glb", data.glb(document).unwrap());
    project.write("b.glb", project.read("a.glb"));

    let (_, warnings) = project.run("compress a.glb b.glb --model out.glb", 0);
    let says_kept = |file: &str| {
        let line = warnings.lines().find(|line| line.contains(file));
        line.unwrap().contains("a model keeps them")
    };
    assert!(says_kept("a.glb") && says_kept("b.glb"), "{warnings}");
}

/// A baked chain of twelve swaying bones, each of this length.
fn write_swaying_chain(project: &Project, bone: f64) {
    let mut joints = chain(&["root"]);
    joints.extend((0..12).map(|parent| child(parent, DVec3::Y * bone)));
    let sway = |joint: usize| {
        rotation_track(joint, &frame_times(31, 30.0), |time| {
            let phases = DVec3::new(3.0, 5.0, 7.0) * time + joint as f64;
            DQuat::from_scaled_axis(phases.map(f64::sin) * 0.3)
        })
    };
    let clip = Clip::new("sway", (0..12).map(sway).collect());
    project.write_source("a.glb", &source(joints, vec![clip]));
}

#[test]
fn a_fallback_is_reported_with_the_flag_that_mends_it() {
    let project = Project::new();
    write_swaying_chain(&project, 20.0);
    let (_, warnings) = project.run("compress a.glb --blend-safe", 0);
    let line = warnings.lines().find(|line| line.contains("fell back"));
    let line = line.unwrap_or_else(|| panic!("{warnings}"));
    assert!(line.contains("clip \"sway\"") && line.contains("32-bit floats"));
    assert!(line.ends_with("consider --unit cm"), "{line}");

    // The clip is baked already, so baking it is no remedy.
    let (info, _) = project.run("info a.ppak", 0);
    assert!(
        info.contains("own keys") && !info.contains("Bake"),
        "{info}"
    );

    let (_, warnings) = project.run("compress a.glb --blend-safe --unit cm", 0);
    assert_eq!(warnings, "");
    let (_, warnings) = project.run("compress a.glb --blend-safe --unit m", 0);
    assert!(
        warnings.ends_with("consider a coarser --precision\n"),
        "{warnings}"
    );
}

#[test]
fn info_tells_tracks_with_times_of_their_own_to_be_baked() {
    let mut joints = chain(&["root"]);
    joints.extend((0..60).map(|_| child(0, DVec3::Y * 0.2)));
    let with_own_times = |joint: usize| {
        let times = [0.0, 1.0, 2.0, 3.0].map(|key| f32::sqrt(key * (joint as f32 + 0.37)));
        rotation_track(joint, &times, |time| DQuat::from_rotation_z(time.sin()))
    };
    let clip = Clip::new("act", (1..=60).map(with_own_times).collect());
    let project = Project::new();
    project.write_source("a.glb", &source(joints, vec![clip]));
    project.run("compress a.glb", 0);
    let (info, _) = project.run("info a.ppak", 0);
    assert!(info.contains("Bake them"), "{info}");
}
