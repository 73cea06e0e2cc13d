//! How much each joint's error counts, so that all joints use about the same part of their allowance.

use posepack::format::{Curve, PartialTapSum};
use rand::Rng;
use rand_pcg::Pcg32;

use super::trial_poses::TrialPoses;
use crate::rounding::rounder::{Lattice, PoseRounder, RoundedPose};
use crate::rounding::target_pose::TargetPose;
use crate::rounding::tuned_set::TunedSet;

/// Each joint's typical large error after plain rounding, as a part of its allowance. The search
/// mends the frames that miss. A higher target saves bits, until the search fails so often that
/// whole blocks fall back to a finer scale.
const TARGET: f64 = 0.8;
/// The same for a spline, whose bends need room too.
const SPLINE_TARGET: f64 = 0.64;
/// Each joint's error is judged from at least this many roundings.
const FEWEST_ROUNDINGS: usize = 20;
/// An error counts as at most this many allowances. A zero scale that is lost counts as infinite.
const GREATEST_RATIO: f64 = 1e3;
/// One round changes a weight by a factor in this range. More makes the weights swing.
const LEAST_CHANGE: f64 = 0.3;
const GREATEST_CHANGE: f64 = 4.0;
/// The range of a weight, relative to its first value. It keeps a joint whose error no step can
/// mend from making all steps above it ever finer.
const LEAST_WEIGHT: f64 = 1e-3;
const GREATEST_WEIGHT: f64 = 1e4;

/// Raises the weight of each joint that errs more than the target, and lowers the others.
pub(super) fn next_weights(set: &TunedSet<'_>, poses: &TrialPoses<'_>) -> Vec<f64> {
    let target = if set.resampled.style.curve == Curve::Cubic {
        SPLINE_TARGET
    } else {
        TARGET
    };
    let mut weights = Vec::with_capacity(set.weights.len());
    for (joint, error) in typical_large_errors(set, poses).into_iter().enumerate() {
        let change = (error / target).clamp(LEAST_CHANGE, GREATEST_CHANGE);
        let strictness = set.context.strictness[joint];
        let first = strictness * strictness;
        weights.push(
            (set.weights[joint] * change).clamp(LEAST_WEIGHT * first, GREATEST_WEIGHT * first),
        );
    }
    weights
}

/// For each joint: the fourth root of the mean fourth power of its error, when the poses are rounded
/// without any search. The power stresses the large errors, which are the ones that miss.
fn typical_large_errors(set: &TunedSet<'_>, poses: &TrialPoses<'_>) -> Vec<f64> {
    let roundings = FEWEST_ROUNDINGS.div_ceil(poses.len());
    let add_errors = |target: &TargetPose<'_>, sums: &mut [f64]| {
        let mut random = Pcg32::new(target.frame as u64, 0);
        for _ in 0..roundings {
            let lattice = shifted_lattice(set, &mut random);
            let mut rounder = PoseRounder {
                set,
                target,
                lattice: &lattice,
                pose: RoundedPose::blank(set),
            };
            for joint in set.context.relevant_joints() {
                let ratio = rounder.round_joint(joint, None).min(GREATEST_RATIO);
                sums[joint] += ratio.powi(4) / roundings as f64;
            }
        }
    };
    let fourth_powers = poses.mean(set.context.joint_count(), add_errors);
    fourth_powers
        .into_iter()
        .map(|power| power.sqrt().sqrt())
        .collect()
}

/// Whole steps from a random start. With that, a few poses show all the errors that rounding can
/// make, even if the poses are alike.
fn shifted_lattice(set: &TunedSet<'_>, random: &mut Pcg32) -> Lattice {
    let start = |_| PartialTapSum {
        anchors: random.random(),
        residuals: 0.0,
    };
    Lattice::new((0..set.component_count()).map(start).collect(), 1.0)
}
