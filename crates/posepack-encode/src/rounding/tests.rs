use glam::{DAffine3, DVec3};
use posepack::format::PartialTapSum;
use posepack_source::Track;

use super::displacement::Displacement;
use super::rounder::{Lattice, PoseRounder, RoundedPose};
use super::target_pose::TargetPose;
use super::tuned_set::TunedSet;
use crate::math::fields::step_code;
use crate::testing::{ELBOW, SHOULDER, WRIST, assert_near, frames, slide, wave, with_set};

/// The y components of the two tracks of [`bobbing_arm`].
const SHOULDER_Y: usize = 1;
const ELBOW_Y: usize = 4;

fn bobbing_arm() -> Vec<Track> {
    vec![
        slide(SHOULDER, &frames(), |t| DVec3::Y * wave(t)),
        slide(ELBOW, &frames(), |t| DVec3::new(0.5, wave(t + 1.0), 0.0)),
    ]
}

#[test]
fn a_turn_shifts_a_point_further_on_by_the_cross_product() {
    let turned = DAffine3::from_rotation_z(0.001);
    let at_origin = Displacement::between(&DAffine3::IDENTITY, &turned);
    assert!(at_origin.turn.abs_diff_eq(DVec3::Z * 0.001, 1e-9));
    assert!(
        at_origin
            .carried_along(DVec3::X * 2.0)
            .shift
            .abs_diff_eq(DVec3::Y * 0.002, 1e-9)
    );
}

#[test]
fn a_shift_that_the_child_undoes_costs_only_its_own_joint() {
    with_set(bobbing_arm(), |test| {
        let mut set = TunedSet::untuned(test.context, test.resampled);
        set.weights = vec![1.0; 3];
        let feedback = TargetPose::at_frame(&set, 5).feedback;
        // The elbow's shift moves the elbow and the wrist, and it undoes all of the shoulder's.
        assert_near(feedback.costs[ELBOW_Y], 2.0, 1e-9);
        assert_near(feedback.gains[ELBOW_Y].shift.y, 1.0, 1e-9);
        assert_near(feedback.costs[SHOULDER_Y], 1.0, 1e-9);

        // Without the elbow's channel, the shoulder's shift moves all three joints.
        set.step_codes[ELBOW_Y] = None;
        assert_near(
            TargetPose::at_frame(&set, 5).feedback.costs[SHOULDER_Y],
            3.0,
            1e-9,
        );
    });
}

#[test]
fn a_fine_child_makes_up_for_a_coarse_parent() {
    with_set(bobbing_arm(), |test| {
        let mut set = TunedSet::untuned(test.context, test.resampled);
        set.step_codes.fill(Some(step_code(1e-6)));
        set.step_codes[SHOULDER_Y] = Some(step_code(0.25));
        let target = TargetPose::at_frame(&set, 32);
        let lattice = Lattice::new(vec![PartialTapSum::default(); set.component_count()], 1.0);
        let mut rounder = PoseRounder {
            set: &set,
            target: &target,
            lattice: &lattice,
            pose: RoundedPose::blank(&set),
        };

        // The shoulder is at sin 7 = 0.657, and rounds to 0.75. That is 930 precisions off.
        assert_near(rounder.round_joint(SHOULDER, None), 930.0, 1.0);
        assert_eq!(rounder.pose.fields[SHOULDER_Y], 3);
        assert!(rounder.round_joint(ELBOW, None) < 0.01);
        assert!(rounder.round_joint(WRIST, None) < 0.01);
    });
}
