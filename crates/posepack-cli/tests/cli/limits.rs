//! Small files that stand for a great deal of work end with their result, or name a limit.

use posepack_source::glam::DVec3;
use posepack_source::{Clip, Joint, Property, Transform};
use serde_json::json;
use xtask::crafted::{Body, Crafted, clip, constant, moving, repeat};

use crate::{Project, column, source};

const WEIGHTS: u16 = 16_384;

/// A pack of one joint with a clip and its repeats.
fn repeated(weights: u16, original: Vec<u8>, repeats: usize) -> Project {
    let mut clips = vec![repeat(0); 1 + repeats];
    clips[0] = original;
    with_pack(&Crafted {
        joints: 1,
        weights,
        clips,
        shared: None,
    })
}

fn with_pack(pack: &Crafted) -> Project {
    let project = Project::new();
    project.write("a.ppak", pack.bytes());
    project
}

/// A clip whose sections all move the only joint.
fn joint_clip(sections: Vec<Vec<u8>>) -> Vec<u8> {
    let body = Body {
        animated: Some([1, 1]),
        sections,
        copied_up_to: 0,
    };
    clip(&body, None, false)
}

/// A clip that moves the first weight, and copies that to so many.
fn weight_clip(blocks: u16, count: u16) -> Vec<u8> {
    let weights = Body {
        animated: Some([WEIGHTS, count]),
        sections: vec![moving(blocks, 30)],
        copied_up_to: count,
    };
    clip(&Body::default(), Some(&weights), false)
}

#[test]
fn info_describes_many_repeats_of_a_clip_of_many_sections() {
    let project = repeated(0, joint_clip(vec![moving(1, 30); 20_000]), 20_000);
    let info = project.json("info a.ppak", 0);
    let [first, last] = [&info["clips"][0], &info["clips"][20_000]];
    let group =
        json!({"tracks": 20_000, "storage": "frames", "curve": "linear", "frames": 9, "fps": 30.0});
    for clip in [first, last] {
        assert_eq!(clip["moving_tracks"], 20_000);
        assert_eq!(clip["stored_as"], json!([group]));
    }
    // Each section has an offset of two bytes and a block of three.
    assert_eq!(first["frame_bytes"], 5 * 20_000);
    assert_eq!(last["frame_bytes"], 0);
    assert_eq!(last["bytes"], 6);
}

#[test]
fn info_counts_a_shared_body_and_copies_for_each_clip() {
    let weights = Body {
        copied_up_to: WEIGHTS,
        ..Body::default()
    };
    let project = with_pack(&Crafted {
        joints: 5000,
        weights: WEIGHTS,
        clips: vec![clip(&Body::default(), Some(&weights), true); 5000],
        shared: Some(Body {
            sections: (0..5000).map(constant).collect(),
            ..Body::default()
        }),
    });
    let clips = &project.json("info a.ppak", 0)["clips"];
    assert_eq!(column(clips, "constant_tracks"), json!(vec![5000; 5000]));
    assert_eq!(clips[4999]["stored_as"][0]["tracks"], WEIGHTS - 1);
}

#[test]
fn info_refuses_to_list_millions_of_groups() {
    let sections = (1..=3000).map(|rate| moving(1, rate)).collect();
    repeated(0, joint_clip(sections), 1999).refuses(
        "info a.ppak",
        "6,000,000 groups of tracks to list, which exceeds the limit of 4,194,304",
    );
}

#[test]
fn export_refuses_too_many_numbers_however_they_come_about() {
    let copies = repeated(WEIGHTS, weight_clip(500, WEIGHTS), 0);
    let repeats = repeated(WEIGHTS, weight_clip(1, WEIGHTS), 5000);
    // glTF has a number for every weight at every key, even if only one is animated.
    let one_of_many = repeated(WEIGHTS, weight_clip(500, 1), 0);
    for project in [copies, repeats, one_of_many] {
        let words = "numbers to export exceed the limit of 50000000";
        project.refuses("export a.ppak -o a.glb", words);
        assert!(!project.path("a.glb").exists());
    }
}

#[test]
fn export_refuses_to_search_thousands_of_sections_for_every_key() {
    let mut sections = vec![moving(1, 30); 10_000];
    sections.push(moving(10_000, 30));
    let words = "search steps to export it exceed the limit of 1000000000";
    repeated(0, joint_clip(sections), 0).refuses("export a.ppak -o a.glb", words);
}

#[test]
fn export_counts_copies_that_no_clip_animates() {
    let weights = Body {
        copied_up_to: WEIGHTS,
        ..Body::default()
    };
    let project = with_pack(&Crafted {
        joints: 1,
        weights: WEIGHTS,
        clips: vec![clip(&Body::default(), Some(&weights), false); 500],
        shared: None,
    });
    project.refuses("export a.ppak -o a.glb", "search steps");
}

#[test]
fn export_writes_repeats_and_copies_within_the_limits() {
    let project = repeated(WEIGHTS, weight_clip(1, 64), 2);
    project.run("export a.ppak -o a.glb", 0);
    let import = posepack_gltf::import(project.path("a.glb"), &Default::default()).unwrap();
    let clips = import.source.clips();
    assert_eq!(clips.len(), 3);
    assert_eq!(clips[2].tracks().len(), usize::from(WEIGHTS));
    assert_eq!(clips[2].duration(), 1.0);
}

/// `base.glb`, and `clips.glb`, in which every joint rests elsewhere and all clips have one name.
fn two_rest_poses(joints: usize, clips: usize) -> Project {
    let project = Project::new();
    for (name, height, count) in [("base.glb", 0.1, 1), ("clips.glb", 0.2, clips)] {
        let rest = Transform::from_translation(DVec3::Y * height);
        let joint = |index| Joint::new(format!("j{index}"), None, rest);
        let track = xtask::vector_track(0, Property::Translation, &[0.0, 1.0], |t| DVec3::X * t);
        let clips = vec![Clip::new(name, vec![track]); count];
        project.write_source(name, &source((0..joints).map(joint).collect(), clips));
    }
    project
}

#[test]
fn joining_refuses_millions_of_constant_tracks() {
    let project = two_rest_poses(2101, 2000);
    let (_, error) = project.run("compress base.glb clips.glb -o a.ppak", 2);
    assert!(
        error.contains("clips.glb: 4200000 constant tracks"),
        "{error}"
    );
    assert!(error.contains("the limit of 4194304"), "{error}");
}

#[test]
fn joined_clips_of_one_name_are_numbered_and_keep_their_rest_pose() {
    let project = two_rest_poses(3, 3);
    let clips = &project.json("compress base.glb clips.glb -o a.ppak", 0)["clips"];
    let names = [
        "base.glb",
        "clips/clips.glb",
        "clips/clips.glb 2",
        "clips/clips.glb 3",
    ];
    assert_eq!(column(clips, "name"), json!(names));
    let position = project.position("a.ppak --clip-index 3 --time 0.5", 2);
    assert!(position.distance(DVec3::Y * 0.2) < 1e-4, "{position}");
}
