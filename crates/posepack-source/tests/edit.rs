//! Closing loops and matching joints, on cases that can be worked out on paper.

use posepack_source::glam::{DQuat, DVec4};
use posepack_source::*;

fn closed(tracks: Vec<Track>) -> Clip {
    edit::close_loop(&Clip::new("", tracks)).unwrap()
}

/// A weight that goes up and most of the way down, in frames of a second.
fn swell(mode: Mode) -> Track {
    let values = [0.0, 1.0, 2.0, 1.0].map(|value| {
        if mode == Mode::Cubic {
            vec![-1.0, value, 3.0]
        } else {
            vec![value]
        }
    });
    Track::new(
        0,
        Property::Weight(0),
        mode,
        [0.0, 1.0, 2.0, 3.0],
        values.concat(),
    )
    .unwrap()
}

#[test]
fn every_curve_closes_on_its_first_key_and_plays_as_before_until_then() {
    for mode in [Mode::Step, Mode::Linear, Mode::Cubic] {
        let short = Track::new(
            0,
            Property::Weight(1),
            Mode::Linear,
            [0.0, 1.0],
            vec![0.0, 4.0],
        )
        .unwrap();
        let clip = closed(vec![swell(mode), short]);
        assert_eq!(
            (clip.duration(), clip.tracks()[0].sample(4.0).x),
            (4.0, 0.0)
        );
        assert_eq!(clip.tracks()[0].sample(2.5), swell(mode).sample(2.5));
        assert_eq!(
            [3.0, 3.5].map(|time| clip.tracks()[1].sample(time).x),
            [4.0, 2.0]
        );
        assert!(edit::ends_on_first_pose(&clip) && edit::close_loop(&clip).unwrap() == clip);
    }
    // It leaves the last key as it arrived there, and meets the first as that leaves.
    assert_eq!(
        closed(vec![swell(Mode::Cubic)]).tracks()[0].sample(3.5).x,
        0.5 + (-1.0 - 3.0) / 8.0
    );
}

#[test]
fn a_turn_that_travels_goes_on_and_a_wheel_comes_round() {
    for (degrees_a_frame, expected) in [(22.5, 90.0f64), (90.0, 360.0)] {
        let key = |frame: u8| {
            DQuat::from_rotation_y((degrees_a_frame * f64::from(frame)).to_radians())
                .as_quat()
                .to_array()
        };
        let turn = Track::new(
            0,
            Property::Rotation,
            Mode::Linear,
            [0.0, 1.0, 2.0, 3.0],
            (0..4).flat_map(key).collect(),
        );
        let end = closed(vec![turn.unwrap(), swell(Mode::Linear)]).tracks()[0].sample(4.0);
        assert!(
            end.abs_diff_eq(
                DVec4::from(DQuat::from_rotation_y(expected.to_radians())),
                1e-6
            ),
            "{end}"
        );
    }
}

#[test]
fn names_that_repeat_or_are_empty_match_by_their_parents() {
    let skeleton = |joints: &[(&str, Option<usize>)]| {
        Skeleton::new(
            joints
                .iter()
                .map(|&(name, parent)| Joint::new(name, parent, Transform::IDENTITY))
                .collect(),
        )
        .unwrap()
    };
    let base = skeleton(&[
        ("", None),
        ("left", Some(0)),
        ("tip", Some(1)),
        ("right", Some(0)),
        ("tip", Some(3)),
        ("", Some(4)),
    ]);
    let other = skeleton(&[
        ("", None),
        ("x:right", Some(0)),
        ("x:tip", Some(1)),
        ("", Some(2)),
        ("x:left", Some(0)),
        ("x:tip", Some(4)),
    ]);
    let track =
        |joint| Track::new(joint, Property::Scale, Mode::Step, [0.0], vec![2.0; 3]).unwrap();
    let adopted = edit::adopt(
        &base,
        &Source::new(other, vec![Clip::new("", (0..6).map(track).collect())]).unwrap(),
    )
    .unwrap();
    assert_eq!(
        Vec::from_iter(adopted.clips[0].tracks().iter().map(Track::joint)),
        [0, 3, 4, 5, 1, 2]
    );
    assert!(adopted.dropped.is_empty() && adopted.missing.is_empty());
}

#[test]
fn the_limit_on_work_counts_what_each_clip_moves() {
    let props = Skeleton::new(
        (0..2000)
            .map(|_| Joint::new("", None, Transform::IDENTITY))
            .collect(),
    )
    .unwrap();
    let times = Vec::from_iter((0..100u8).map(f32::from));
    let clip = |prop| {
        Clip::new(
            "",
            vec![
                Track::new(
                    prop,
                    Property::Scale,
                    Mode::Step,
                    &times[..],
                    vec![1.0; 300],
                )
                .unwrap(),
            ],
        )
    };
    assert!(Source::new(props, (0..2000).map(clip).collect()).is_ok());
}
