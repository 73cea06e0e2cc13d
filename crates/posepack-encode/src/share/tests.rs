use glam::DVec3;
use posepack::Path;
use posepack_source::{Clip, Joint, Skeleton, Source, Track, Transform};

use super::families;
use crate::data::shared::JointCopy;
use crate::testing::{
    ELBOW, SHOULDER, WRIST, assert_near, frames, slide, turn, wave, with_sharing, with_task,
};

/// Joints without parents.
fn props(count: usize) -> Skeleton {
    Skeleton::new(vec![Joint::new("", None, Transform::IDENTITY); count]).unwrap()
}

fn bobbing(joint: usize, height: f64) -> Track {
    slide(joint, &frames(), |t| DVec3::Y * height * wave(t))
}

#[test]
fn the_list_of_animated_tracks_has_gaps_and_runs() {
    let swinging = |joint| turn(joint, &frames(), |t| DVec3::Z * wave(t));
    with_task(
        vec![swinging(SHOULDER), swinging(ELBOW), bobbing(WRIST, 1.0)],
        |task| {
            // Rotations are numbered 0 to 2, and translations 3 to 5. This clip has 0, 1 and 5.
            assert_eq!(task.animated_tracks, [0, 2, 3, 1]);
        },
    );
}

#[test]
fn a_prop_that_moves_like_an_earlier_one_is_a_copy() {
    let clip = Clip::new("", vec![bobbing(0, 1.0), bobbing(1, 2.0), bobbing(2, 1.0)]);
    with_sharing(&Source::new(props(3), vec![clip]).unwrap(), |sharing| {
        let task = &sharing.clips[0].joints;
        assert_eq!(
            task.copies,
            [JointCopy {
                target: 2,
                original: 0,
                paths: 1 << Path::Translation as u8
            }]
        );
        assert_eq!(task.body.tracks.len(), 2);
    });
}

#[test]
fn constants_that_all_clips_have_are_in_their_start_pose() {
    let clip = |height: f64| {
        let mut tracks = vec![bobbing(0, height)];
        tracks
            .extend((1..20).map(|joint| slide(joint, &[0.0], |_| DVec3::X * joint as f64 / 10.0)));
        Clip::new("", tracks)
    };
    let source = Source::new(props(20), vec![clip(1.0), clip(2.0), clip(3.0)]).unwrap();
    with_sharing(&source, |sharing| {
        assert_eq!(sharing.shared_bodies.len(), 1);
        for clip in &sharing.clips {
            assert_eq!(clip.shared_body, Some(0));
            assert_near(clip.joints.start_pose[7].translation[0].into(), 0.7, 1e-5);
        }
    });
}

#[test]
fn clips_that_move_different_props_alike_are_one_family() {
    let clips = [(0, 1.0), (1, 2.0), (2, 1.0)]
        .map(|(prop, height)| Clip::new(prop.to_string(), vec![bobbing(prop, height)]));
    with_sharing(&Source::new(props(3), clips.to_vec()).unwrap(), |sharing| {
        let tasks: Vec<_> = sharing.clips.iter().map(|clip| &clip.joints).collect();
        assert_eq!(families(&tasks, |_, _| true), [vec![0, 2], vec![1]]);
        assert_eq!(families(&tasks, |_, _| false), [[0], [1], [2]]);
    });
}
