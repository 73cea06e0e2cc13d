use glam::DVec3;
use posepack::{Interpolation, Path};
use posepack_source::{Bound, Clip, Property};

use super::{IdenticalClips, bodies, moving_part};
use crate::settings::Settings;
use crate::testing::{
    ELBOW, SHOULDER, arm, assert_near, frames, slide, turn, vectors, wave, with_task,
};

#[test]
fn a_turn_counts_by_the_furthest_point_and_a_shift_by_itself() {
    let tracks = vec![
        slide(SHOULDER, &frames(), |t| DVec3::Y * wave(t)),
        turn(SHOULDER, &frames(), |t| DVec3::Z * wave(t)),
        turn(ELBOW, &frames(), |t| DVec3::Z * wave(t)),
    ];
    with_task(tracks, |task| {
        // The wrist's shell is 1.03 m from the shoulder, and 0.53 m from the elbow.
        for (track, expected) in task.body.tracks.iter().zip([10_000.0, 10_300.0, 5_300.0]) {
            assert_near(track.sensitivity, expected, 0.01);
        }
    });
}

#[test]
fn a_scale_above_a_joint_magnifies_its_shifts() {
    let tracks = vec![
        vectors(SHOULDER, Property::Scale, &[0.0], |_| DVec3::splat(2.0)),
        slide(ELBOW, &frames(), |t| DVec3::Y * wave(t)),
    ];
    with_task(tracks, |task| {
        assert_near(task.body.tracks[1].sensitivity, 20_000.0, 0.01)
    });
}

#[test]
fn with_budgets_each_track_stands_alone_and_has_its_budget_as_its_precision() {
    let tracks = vec![
        slide(ELBOW, &frames(), |t| DVec3::Y * wave(t)),
        turn(ELBOW, &frames(), |t| DVec3::Z * wave(t)),
    ];
    let skeleton = arm();
    let part = moving_part(&skeleton, &Clip::new("", tracks), &Bound::default()).unwrap();
    let metric = part.metric().unwrap();
    let mut budgets = [[0.0; 3]; 3];
    budgets[ELBOW][Path::Translation as usize] = 0.001;
    budgets[ELBOW][Path::Rotation as usize] = 0.002;

    let body = bodies(&part, &metric, Interpolation::Slerp, Some(&budgets)).joints;
    assert_eq!(body.parents, [None, None]);
    assert_eq!(body.file_indices, [ELBOW, ELBOW]);
    assert_eq!(body.precision, [0.001, 0.002]);
}

#[test]
fn clips_are_identical_only_with_the_same_keys_and_settings() {
    let clip = |height: f64| {
        Clip::new(
            "",
            vec![slide(SHOULDER, &frames(), |t| DVec3::Y * height * t)],
        )
    };
    let clips = [clip(1.0), clip(2.0), clip(1.0), clip(1.0)];
    let default = Settings::default();
    let nlerp = Settings {
        interpolation: Interpolation::Nlerp,
        ..Settings::default()
    };
    let identical = IdenticalClips::find(&clips, &[&default, &default, &default, &nlerp]);
    assert_eq!(identical.originals, [None, None, Some(0), None]);
    assert_eq!(identical.distinct, [0, 1, 3]);
}
