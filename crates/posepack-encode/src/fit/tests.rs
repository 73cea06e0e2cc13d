use glam::DVec3;
use posepack::RotationFormat;

use super::keyed_shares::KeyedShares;
use super::{fit, full_floats};
use crate::data::attempt::Attempt;
use crate::data::fitted::Fitted;
use crate::data::plan::Plan;
use crate::data::shared::BodyTask;
use crate::testing::{
    ELBOW, PRECISION, SHOULDER, WRIST, assert_near, frames, slide, wave, with_task,
};

/// A plan without track sets, for a body of the arm.
fn plan_with(still: &[usize], keyed: &[usize]) -> Plan {
    let all_joints = 0..3;
    Plan {
        still: still.to_vec(),
        keyed: keyed.to_vec(),
        sets: Vec::new(),
        constant_sections: vec![all_joints],
    }
}

fn fitted(task: &BodyTask<'_>, plan: &Plan) -> Fitted {
    fit(task, plan, RotationFormat::SmallestThree, Attempt::FIRST).unwrap()
}

#[test]
fn a_keyed_track_keeps_only_its_corners() {
    with_task(
        vec![slide(SHOULDER, &frames(), |t| DVec3::Y * (t - 0.5).abs())],
        |task| {
            assert_eq!(
                fitted(task, &plan_with(&[], &[0])).keyed[0].times,
                [0.0, 0.5, 2.0]
            );
        },
    );
}

#[test]
fn keyed_tracks_in_a_chain_split_their_share_evenly() {
    let tracks =
        [SHOULDER, ELBOW, WRIST].map(|joint| slide(joint, &frames(), |t| DVec3::Y * wave(t)));
    with_task(tracks.to_vec(), |task| {
        let shares = KeyedShares::new(&task.body, &plan_with(&[], &[0, 1, 2]), Attempt::FIRST);
        for (joint, spent) in [0.3, 0.6, 0.9].into_iter().enumerate() {
            assert_near(shares.of_each_track[joint], 0.3, 1e-12);
            assert_near(shares.spent[joint], spent, 1e-12);
        }
    });
}

#[test]
fn only_a_value_that_is_not_the_rest_value_takes_a_constant() {
    let tracks = vec![
        slide(SHOULDER, &[0.0], |_| DVec3::Y * 0.123),
        slide(ELBOW, &[0.0], |_| DVec3::X * 0.5),
    ];
    with_task(tracks, |task| {
        let fitted = fitted(task, &plan_with(&[0, 1], &[]));
        assert_eq!(fitted.constants.len(), 1);
        assert_eq!(fitted.constants[0].constants.len(), 1);
        assert_near(
            fitted.constant_pose[SHOULDER].translation[1].into(),
            0.123,
            PRECISION,
        );
        assert_eq!(full_floats(task).len(), 1);
    });
}
