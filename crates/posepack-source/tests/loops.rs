//! Judging a loop's seam over the whole pose.

use std::f64::consts::TAU;

use posepack_source::glam::{DQuat, DVec3};
use posepack_source::internal::{Closing, Roles, close_loop_with, is_loop};
use posepack_source::*;

const ROOT: usize = 0;
const LEG: usize = 1;
const FINGER: usize = 4;
/// The frames of one lap, each a second long.
const LAP: u8 = 24;

fn roles() -> Roles {
    let parents = [None, Some(ROOT), Some(ROOT), Some(2), Some(3), Some(LEG)];
    let joints =
        parents.map(|parent| Joint::new("", parent, Transform::from_translation(DVec3::Y * 0.2)));
    Roles::new(&Skeleton::new(joints.into()).unwrap())
}

/// Keys up to the frame `last`, given the part of a lap that has passed.
fn track(joint: usize, property: Property, last: u8, value: impl Fn(f64) -> Vec<f32>) -> Track {
    let times = Vec::from_iter((0..=last).map(f32::from));
    let values = (0..=last).flat_map(|frame| value(f64::from(frame) / f64::from(LAP)));
    Track::new(joint, property, Mode::Linear, times, values.collect()).unwrap()
}

fn turn(joint: usize, last: u8, degrees: impl Fn(f64) -> f64) -> Track {
    let key = |phase| {
        DQuat::from_rotation_z(degrees(phase).to_radians())
            .as_quat()
            .to_array()
            .into()
    };
    track(joint, Property::Rotation, last, key)
}

fn slide(joint: usize, last: u8, place: impl Fn(f64) -> DVec3) -> Track {
    track(joint, Property::Translation, last, |phase| {
        place(phase).as_vec3().to_array().into()
    })
}

fn stride(last: u8) -> Track {
    turn(LEG, last, |phase| 30.0 * (TAU * phase).sin())
}

fn close(tracks: Vec<Track>) -> Option<(Clip, Closing)> {
    close_loop_with(&Clip::new("", tracks), &roles()).unwrap()
}

fn degrees_at_end(clip: &Clip, track: usize) -> f64 {
    let rotation = DQuat::from_vec4(clip.tracks()[track].sample(clip.duration()));
    rotation.to_scaled_axis().z.to_degrees()
}

#[test]
fn a_loop_that_is_closed_but_for_noise_stays_as_it_is() {
    let finger = turn(FINGER, LAP, |phase| if phase < 1.0 { 0.0 } else { 0.012 });
    let root = slide(ROOT, LAP, |phase| DVec3::X * 2e-5 * phase.powi(20));
    assert_eq!(close(vec![stride(LAP), finger.clone(), root]), None);

    // This one stands still at its seam, so the steps there are no measure.
    let nod = turn(LEG, LAP, |phase| {
        (20.0 - 80.0 * (phase - 0.5).abs()).max(0.0)
    });
    assert_eq!(close(vec![nod, finger]), None);
    assert_eq!(close(vec![turn(LEG, LAP, |_| 10.0)]), None);
}

#[test]
fn a_missing_frame_is_added_however_slowly_the_clip_moves_there() {
    for degrees in [30.0, 0.1] {
        let eased = turn(LEG, LAP - 1, |phase| degrees * (TAU * phase).cos());
        let (clip, closing) = close(vec![eased]).unwrap();
        assert_eq!((clip.duration(), closing), (24.0, Closing::AddedFrame));
    }
}

#[test]
fn a_drifting_finger_goes_back_and_costs_no_frozen_frame() {
    for (last, expected) in [(LAP - 1, Closing::AddedFrame), (LAP, Closing::MendedDrift)] {
        let tracks = vec![stride(last), turn(FINGER, last, |phase| 8.0 * phase)];
        let (clip, closing) = close(tracks.clone()).unwrap();
        assert_eq!((clip.duration(), closing), (24.0, expected));
        assert!(degrees_at_end(&clip, 1).abs() < 1e-4);
        assert_eq!(clip.tracks()[1].sample(22.0), tracks[1].sample(22.0));
        assert_eq!(edit::close_loop(&Clip::new("", tracks)).unwrap(), clip);
    }
}

#[test]
fn a_root_that_turns_slowly_and_a_wheel_keep_travelling() {
    let last = LAP - 1;
    let tracks = vec![
        stride(last),
        turn(ROOT, last, |phase| 8.0 * phase),
        turn(FINGER, last, |phase| 90.0 * phase),
    ];
    let (clip, _) = close(tracks).unwrap();
    assert!((degrees_at_end(&clip, 1) - 8.0).abs() < 1e-3);
    assert!((degrees_at_end(&clip, 2) - 90.0).abs() < 1e-3);
}

#[test]
fn a_walk_and_a_fan_are_loops_but_a_shard_that_flies_off_is_not() {
    let spin = || turn(ROOT, LAP, |phase| 360.0 * phase);
    let flight = || {
        slide(ROOT, LAP, |phase| {
            DVec3::new(20.0 * phase, 4.0 * phase * (1.0 - phase), 0.0)
        })
    };
    let judge = |tracks| is_loop(&Clip::new("", tracks), &roles());
    assert!(judge(vec![flight(), stride(LAP)]));
    assert!(judge(vec![spin()]));
    assert!(!judge(vec![flight(), spin()]));
    assert!(!judge(vec![flight()]));
}

#[test]
fn mending_a_drift_leaves_the_whole_pose_on_its_first_frame() {
    let slightly_off = turn(ROOT, LAP, |phase| {
        20.0 * (std::f64::consts::TAU * phase).sin() + 0.5 * phase
    });
    let in_place = slide(FINGER, LAP, |phase| {
        DVec3::X * (0.1 * (std::f64::consts::TAU * phase).sin() + 1e-4 * phase)
    });
    let tracks = vec![
        stride(LAP),
        turn(FINGER, LAP, |phase| 8.0 * phase),
        slightly_off,
        in_place,
    ];
    let (clip, closing) = close(tracks).unwrap();
    assert_eq!(closing, Closing::MendedDrift);
    for track in clip.tracks() {
        assert!(track.sample(24.0).distance(track.sample(0.0)) < 1e-6);
    }
}
