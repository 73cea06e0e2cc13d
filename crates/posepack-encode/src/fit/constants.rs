//! Constants: the tracks that are still, and what moving translations and scales are added to.

use glam::{DAffine3, DVec4};
use posepack::{Path, Transform};

use super::keyed;
use crate::data::attempt::Attempt;
use crate::data::encoded::{ConstantGroup, KeyedTrack};
use crate::data::plan::{Plan, tracks_of};
use crate::data::shared::BodyTask;
use crate::data::source_body::{STILL_MOTION, SourceBody};
use crate::data::source_track::SourceTrack;
use crate::math::constant_groups::{self, ExactConstant};
use crate::math::transforms::{set_path, source_transform};

/// The part of the precision for constants at a joint that frames move too, in a short clip. A
/// longer clip gives them less, since their bits are paid once, and a set's at every frame.
const SHARE_BESIDE_FRAMES: f64 = 0.6;
const LEAST_SHARE_BESIDE_FRAMES: f64 = 0.2;
/// The frames of such a short clip.
const SHORT_CLIP: f64 = 30.0;
/// Their part at a joint that no frames move.
const SHARE_ALONE: f64 = 0.999;

/// The most rounds of making the steps finer. Two or three are usual.
const MOST_ROUNDS: usize = 10;
/// A round aims this far inside a joint's allowance, so that the next round is likely to hold it.
const ROUND_MARGIN: f64 = 0.9;
/// One round makes a step finer by at most this factor. An error that is far too large mostly comes
/// from something that finer steps do not mend.
const GREATEST_REFINEMENT: f64 = 0.1;
/// The error of constants changes only with the pose, and about so many poses show its size.
const POSE_COUNT: usize = 12;
/// Check times come four to an interval, so a stride of a multiple of four stays on the keys.
const CHECKS_PER_INTERVAL: usize = 4;

/// A constant that is off by this many precisions at the finest step that a row can hold is stored
/// as plain floats.
const TOO_COARSE: f64 = 0.6;
/// A component that moves by less than this many precisions will get no channel.
const TOO_QUIET_FOR_CHANNEL: f64 = 0.01;
/// A moving component does without a constant if the value that it has anyway is within this many
/// times its own swing. That widens its anchors by two bits at most.
const NEAR_IN_SWINGS: f64 = 4.0;

/// A body's constants.
pub(super) struct Constants {
    pub(super) groups: Vec<ConstantGroup>,
    /// Those that need plain floats, as keyed tracks of one key.
    pub(super) as_floats: Vec<KeyedTrack>,
    /// What the runtime has for each joint once all are applied.
    pub(super) pose: Vec<Transform>,
}

/// One true pose of the clip.
struct TestPose {
    local: Vec<posepack_source::Transform>,
    scene: Vec<DAffine3>,
}

/// Rounds the constants as coarsely as their part of the bound allows. `None` if they cannot even
/// hold the whole bound.
///
/// `precision_left` is the part of each joint's precision that keyed tracks have left.
pub(super) fn fit(
    task: &BodyTask<'_>,
    plan: &Plan,
    precision_left: &[f64],
    attempt: Attempt,
) -> Option<Constants> {
    let body = &task.body;
    let allowances = allowances(body, plan, precision_left, attempt);
    let poses = test_poses(body);

    // Each track starts out as if it had the allowance of the joints below it all to itself.
    let mut shares = body.fold_up(allowances.clone(), f64::min);
    let mut round = 1;
    loop {
        let constants = round_all(task, plan, &shares, attempt);
        let errors = largest_errors(body, plan, &poses, &constants.pose);
        let is_within = errors
            .iter()
            .zip(&allowances)
            .all(|(error, allowance)| error <= allowance);
        if is_within || round == MOST_ROUNDS {
            let holds_bound = errors.iter().all(|&error| error <= 1.0);
            if holds_bound {
                return Some(constants);
            }
            return with_floats(task, plan, &poses, shares, &errors, attempt);
        }

        // Every track at or above a joint that is over its allowance gets finer by as much.
        let factors = errors
            .iter()
            .zip(&allowances)
            .map(|(&error, &allowance)| refinement(error, allowance));
        let factors = body.fold_up(factors.collect(), f64::min);
        for (share, factor) in shares.iter_mut().zip(factors) {
            *share *= factor;
        }
        round += 1;
    }
}

/// The constants once more, with plain floats at and above each joint whose error passes the bound.
/// A group's step follows its largest number, so it can be too coarse for one of the others.
fn with_floats(
    task: &BodyTask<'_>,
    plan: &Plan,
    poses: &[TestPose],
    mut shares: Vec<f64>,
    errors: &[f64],
    attempt: Attempt,
) -> Option<Constants> {
    let body = &task.body;
    let needs_floats = body.with_ancestors(errors.iter().map(|&error| error > 1.0).collect());
    for (share, needs_floats) in shares.iter_mut().zip(needs_floats) {
        if needs_floats {
            *share = 0.0;
        }
    }
    let constants = round_all(task, plan, &shares, attempt);
    let errors = largest_errors(body, plan, poses, &constants.pose);
    let holds_bound = errors.iter().all(|&error| error <= 1.0);
    if holds_bound { Some(constants) } else { None }
}

fn refinement(error: f64, allowance: f64) -> f64 {
    if error <= allowance {
        1.0
    } else {
        (ROUND_MARGIN * allowance / error).max(GREATEST_REFINEMENT)
    }
}

/// How many precisions of error each joint may get from constants.
fn allowances(
    body: &SourceBody<'_>,
    plan: &Plan,
    precision_left: &[f64],
    attempt: Attempt,
) -> Vec<f64> {
    let frame_count = plan
        .sets
        .iter()
        .map(|set| set.frames.len())
        .max()
        .unwrap_or(1);
    let for_length = SHARE_BESIDE_FRAMES * (SHORT_CLIP / frame_count as f64).sqrt();
    let for_one_set =
        for_length.clamp(LEAST_SHARE_BESIDE_FRAMES, SHARE_BESIDE_FRAMES) * attempt.tolerance_scale;
    // The sets before the last have only a part of the precision, and constants a part of that.
    let beside_frames = for_one_set / (plan.sets.len().max(1) as f64).sqrt();
    let alone = SHARE_ALONE * attempt.tolerance_scale.sqrt();

    let is_moved = body.moved_by(tracks_of(&plan.sets));
    let share = |joint: usize| {
        if is_moved[joint] {
            beside_frames
        } else {
            alone
        }
    };
    (0..body.joint_count())
        .map(|joint| precision_left[joint] * share(joint))
        .collect()
}

fn test_poses(body: &SourceBody<'_>) -> Vec<TestPose> {
    let stride = body
        .check_times
        .len()
        .div_ceil(POSE_COUNT)
        .next_multiple_of(CHECKS_PER_INTERVAL);
    let mut poses = Vec::new();
    for &time in body.check_times.iter().step_by(stride) {
        let local = body.pose(time);
        poses.push(TestPose {
            scene: body.to_scene(&local),
            local,
        });
    }
    poses
}

/// For each joint: the most precisions of error that the constants cause in any of the poses.
fn largest_errors(
    body: &SourceBody<'_>,
    plan: &Plan,
    poses: &[TestPose],
    constant_pose: &[Transform],
) -> Vec<f64> {
    let mut errors = vec![0.0f64; body.joint_count()];
    for pose in poses {
        let played = body.to_scene(&with_exact_motion(body, plan, pose, constant_pose));
        for (joint, largest) in errors.iter_mut().enumerate() {
            let error =
                body.error(joint, &pose.scene[joint], &played[joint]) / body.precision[joint];
            // This counts an error that is not a number as the largest there is.
            *largest = largest.max(error.min(f64::MAX));
        }
    }
    errors
}

/// The pose of the constants, with every moving track as the source has it.
fn with_exact_motion(
    body: &SourceBody<'_>,
    plan: &Plan,
    exact: &TestPose,
    constant_pose: &[Transform],
) -> Vec<posepack_source::Transform> {
    let mut pose: Vec<_> = constant_pose.iter().map(source_transform).collect();
    for index in tracks_of(&plan.sets) {
        let track = &body.tracks[index];
        let mut value = track.get(&exact.local[track.joint]);
        if track.path != Path::Rotation {
            // A component without a channel has only its constant.
            let has_channel = track
                .spread
                .cmpgt(DVec4::splat(TOO_QUIET_FOR_CHANNEL / track.sensitivity));
            value = DVec4::select(has_channel, value, track.get(&pose[track.joint]));
        }
        track.set(&mut pose[track.joint], value);
    }
    for track in body.tracks_at(&plan.keyed) {
        track.set(&mut pose[track.joint], track.get(&exact.local[track.joint]));
    }
    pose
}

/// Rounds each constant within its joint's share. A value that is near enough to the start pose
/// needs none. A share of zero asks for plain floats.
fn round_all(task: &BodyTask<'_>, plan: &Plan, shares: &[f64], attempt: Attempt) -> Constants {
    let body = &task.body;
    let start_value =
        |track: &SourceTrack<'_>| track.get(&source_transform(&task.start_pose[track.joint]));
    let needed_constant = |track: &SourceTrack<'_>, value: DVec4| {
        let tolerance = shares[track.joint] / track.sensitivity;
        if track.distance(value, start_value(track)) <= tolerance / 2.0 {
            return None;
        }
        Some(ExactConstant::new(
            track.joint,
            track.path,
            value,
            tolerance,
        ))
    };

    let mut pose = task.start_pose.clone();
    let mut as_floats = Vec::new();
    let mut to_round = Vec::new();
    for track in body.tracks_at(&plan.still) {
        let value = track.still_value();
        let Some(constant) = needed_constant(track, value) else {
            continue;
        };
        let least_error = track.distance(constant.played_at_best(), value) * track.sensitivity;
        if least_error > TOO_COARSE || shares[track.joint] == 0.0 {
            as_floats.push(keyed::constant(track, value));
            set_path(
                &mut pose[track.joint],
                track.path,
                value.as_vec4().to_array(),
            );
        } else {
            to_round.push(constant);
        }
    }
    // A moving rotation has a basis in place of a constant.
    for track in tracks_of(&plan.sets).map(|index| &body.tracks[index]) {
        if track.path != Path::Rotation {
            let base = base_of_moving(track, start_value(track), attempt);
            to_round.extend(needed_constant(track, base));
        }
    }

    let groups = constant_groups::round_in_groups(to_round, &plan.constant_sections);
    constant_groups::apply(&groups, &mut pose);
    Constants {
        groups,
        as_floats,
        pose,
    }
}

/// The value that a moving translation or scale is best added to: its middle, or for a component
/// that passes near it, the value that the joint starts with.
fn base_of_moving(track: &SourceTrack<'_>, start: DVec4, attempt: Attempt) -> DVec4 {
    let still_spread = STILL_MOTION * attempt.tolerance_scale / track.sensitivity;
    let moves = track.spread.cmpgt(DVec4::splat(still_spread));
    let is_near_start = (track.center - start)
        .abs()
        .cmple(track.spread * NEAR_IN_SWINGS);
    DVec4::select(moves & is_near_start, start, track.center)
}
