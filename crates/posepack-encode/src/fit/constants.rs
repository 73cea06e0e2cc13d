//! Constants: the tracks that are still, and what moving translations and scales are added to.

use std::ops::Range;

use glam::{DQuat, DVec3, DVec4};
use posepack::format::{LANES, MAX_WIDTH, constant_rotation, step};
use posepack::{Path, Transform};

use crate::data::attempt::Attempt;
use crate::data::encoded::{ConstantGroup, KeyedTrack};
use crate::data::source_body::Problem;
use crate::data::source_track::Input;
use crate::fit::keyed;
use crate::math::rotation_formats::project;
use crate::math::transforms::{set_path, source_transform};
use crate::plan::{Plan, STILL};
use crate::write::bits::{field_range, step_code};

/// The part of the precision for constants at a joint that frames move too, in a clip of 30 frames. A longer clip
/// gives them less, since their bits are paid once and a layer's at every frame.
const SHARE: f64 = 0.6;
const LEAST_SHARE: f64 = 0.2;
/// Rounds of making the steps finer. Two or three are usual.
const ROUNDS: usize = 10;
/// Their error changes only with the pose, and this many poses show its size.
const POSES: usize = 12;
/// A constant that is off by this many precisions at the finest step that a row can hold is stored as plain floats.
const TOO_COARSE: f64 = 0.6;

/// A body's constants.
#[derive(Default)]
pub(crate) struct Constants {
    pub(crate) groups: Vec<ConstantGroup>,
    /// Those that need plain floats, as keyed tracks of one key.
    pub(crate) floats: Vec<KeyedTrack>,
    /// What the runtime has for each joint once they are applied.
    pub(crate) pose: Vec<Transform>,
}

/// A constant that is yet to be rounded.
pub(crate) struct Wanted {
    pub(crate) joint: usize,
    pub(crate) path: Path,
    /// Its three numbers.
    numbers: DVec3,
    /// The coarsest step that it may have.
    step: f64,
}

/// Rounds the constants as coarsely as their part of the bound allows. `None` if they cannot hold the bound at all.
///
/// `start` is the pose before them, `left` the part of each joint's precision that keyed tracks have left, and
/// `ranges` the joints of each section.
pub(crate) fn fit(
    problem: &Problem<'_>,
    plan: &Plan,
    start: &[Transform],
    left: &[f64],
    ranges: &[Range<usize>],
    attempt: Attempt,
) -> Option<Constants> {
    let allowed = allowances(problem, plan, left, attempt);
    // Each track starts out as if it had all the allowance of the joints below it to itself.
    let mut shares = problem.fold_up(allowed.clone(), f64::min);
    let stride = problem.times.len().div_ceil(POSES).next_multiple_of(4);
    let poses: Vec<_> = problem
        .times
        .iter()
        .step_by(stride)
        .map(|&time| problem.pose(|input| input.track.sample(time)))
        .collect();
    let poses: Vec<_> = poses
        .into_iter()
        .map(|pose| (problem.to_scene(&pose), pose))
        .collect();
    for round in 1.. {
        let constants = round_all(problem, plan, start, &shares, ranges, attempt.daring);
        let mut errors = vec![0.0f64; allowed.len()];
        for (expected, pose) in &poses {
            let scene = problem.to_scene(&with_constants(problem, plan, pose, &constants.pose));
            for (joint, error) in errors.iter_mut().enumerate() {
                *error = error.max(
                    (problem.error(joint, &expected[joint], &scene[joint])
                        / problem.precision[joint])
                        .min(f64::MAX),
                );
            }
        }
        if errors
            .iter()
            .zip(&allowed)
            .all(|(error, allowed)| error <= allowed)
            || round == ROUNDS
        {
            return errors
                .iter()
                .all(|&error| error <= 1.0)
                .then_some(constants);
        }
        // Every track above a joint that is over its allowance gets finer by as much.
        let relief = |(&error, &allowed): (&f64, &f64)| {
            if error <= allowed {
                1.0
            } else {
                (0.9 * allowed / error).max(0.1)
            }
        };
        let factors = problem.fold_up(errors.iter().zip(&allowed).map(relief).collect(), f64::min);
        shares
            .iter_mut()
            .zip(factors)
            .for_each(|(share, factor)| *share *= factor);
    }
    None
}

/// The value that a still track is stored as.
pub(crate) fn still_value(input: &Input<'_>) -> DVec4 {
    if input.path == Path::Rotation {
        input.center.normalize_or(DVec4::W)
    } else {
        input.center
    }
}

/// How many precisions of error each joint may get from constants.
fn allowances(problem: &Problem<'_>, plan: &Plan, left: &[f64], attempt: Attempt) -> Vec<f64> {
    let frames = plan
        .layers
        .iter()
        .map(|layer| layer.frames.len())
        .max()
        .unwrap_or(1);
    let beside_frames =
        (SHARE * (30.0 / frames as f64).sqrt()).clamp(LEAST_SHARE, SHARE) * attempt.daring;
    // Layers before the last have only a part of the precision, and constants a part of that.
    let beside_frames = beside_frames / (plan.layers.len().max(1) as f64).sqrt();
    let alone = 0.999 * attempt.daring.sqrt();
    let is_moved = problem.moved_by(plan.layers.iter().flat_map(|layer| &layer.inputs));
    is_moved
        .iter()
        .zip(left)
        .map(|(&is_moved, left)| left * if is_moved { beside_frames } else { alone })
        .collect()
}

/// A pose with the constants in place, and every moving track exact.
fn with_constants(
    problem: &Problem<'_>,
    plan: &Plan,
    exact: &[posepack_source::Transform],
    constants: &[Transform],
) -> Vec<posepack_source::Transform> {
    let mut pose: Vec<_> = constants.iter().map(source_transform).collect();
    for input in plan
        .layers
        .iter()
        .flat_map(|layer| &layer.inputs)
        .map(|&index| &problem.inputs[index])
    {
        let value = input.get(&exact[input.joint]);
        // A component that is too quiet for a channel has only its constant.
        let has_channel = input.spread.cmpgt(DVec4::splat(0.01 / input.lever));
        let value = if input.path == Path::Rotation {
            value
        } else {
            DVec4::select(has_channel, value, input.get(&pose[input.joint]))
        };
        input.set(&mut pose[input.joint], value);
    }
    for input in plan.keyed.iter().map(|&index| &problem.inputs[index]) {
        input.set(&mut pose[input.joint], input.get(&exact[input.joint]));
    }
    pose
}

/// Rounds every constant that is not near enough to `start` already, each within its joint's share.
fn round_all(
    problem: &Problem<'_>,
    plan: &Plan,
    start: &[Transform],
    shares: &[f64],
    ranges: &[Range<usize>],
    daring: f64,
) -> Constants {
    let mut constants = Constants {
        pose: start.to_vec(),
        ..Constants::default()
    };
    let mut wanted = Vec::new();
    let still = plan
        .still
        .iter()
        .map(|&index| (&problem.inputs[index], true));
    let moving = plan
        .layers
        .iter()
        .flat_map(|layer| &layer.inputs)
        .map(|&index| (&problem.inputs[index], false));
    for (input, is_still) in still.chain(moving.filter(|(input, _)| input.path != Path::Rotation)) {
        let before = input.get(&source_transform(&start[input.joint]));
        let mut value = still_value(input);
        if !is_still {
            // A moving component does without a constant if it passes near the value that it has anyway.
            let moves = input
                .spread
                .cmpgt(DVec4::splat(STILL * daring / input.lever));
            let is_near = (input.center - before).abs().cmple(input.spread * 4.0);
            value = DVec4::select(moves & is_near, before, value);
        }
        let tolerance = shares[input.joint] / input.lever;
        if input.distance(value, before) <= tolerance / 2.0 {
            continue;
        }
        let constant = Wanted::new(input.joint, input.path, value, tolerance);
        if is_still && constant.needs_floats(input, value) {
            constants.floats.push(keyed::constant(input, value));
            set_path(
                &mut constants.pose[input.joint],
                input.path,
                value.as_vec4().to_array(),
            );
        } else {
            wanted.push(constant);
        }
    }
    constants.groups = grouped(wanted, ranges);
    apply(&constants.groups, &mut constants.pose);
    constants
}

impl Wanted {
    /// A value that may be off by `tolerance`, in units or radians.
    pub(crate) fn new(joint: usize, path: Path, value: DVec4, tolerance: f64) -> Self {
        let numbers = if path == Path::Rotation {
            project(DQuat::from_vec4(value))
        } else {
            value.truncate()
        };
        // The projection of a rotation moves by a quarter to a half of its angle.
        let tolerance = if path == Path::Rotation {
            tolerance * (1.0 + numbers.length_squared()) / 4.0
        } else {
            tolerance
        };
        // Rounding three numbers errs by about half a step. The fit finds the cases where it errs by more.
        Self {
            joint,
            path,
            numbers,
            step: 1.5 * tolerance,
        }
    }

    fn needs_floats(&self, input: &Input<'_>, value: DVec4) -> bool {
        let finest = group(&[&Self { step: 0.0, ..*self }]);
        let rounded = DVec4::from_array(decoded(&finest, finest.tracks[0].1).map(f64::from));
        input.distance(rounded, value) * input.lever > TOO_COARSE
    }
}

/// Sorts constants into groups of like steps, within the joints of each section.
pub(crate) fn grouped(mut wanted: Vec<Wanted>, ranges: &[Range<usize>]) -> Vec<ConstantGroup> {
    let kind = |constant: &Wanted| {
        (
            ranges.partition_point(|range| range.end <= constant.joint),
            constant.path,
        )
    };
    wanted.sort_by(|a, b| kind(a).cmp(&kind(b)).then(b.step.total_cmp(&a.step)));
    let lists = wanted.chunk_by(|a, b| kind(a) == kind(b));
    lists
        .flat_map(|list| list.chunks(LANES))
        .map(|eight| group(&Vec::from_iter(eight)))
        .collect()
}

/// Writes constants over a pose, as the runtime does.
pub(crate) fn apply(groups: &[ConstantGroup], pose: &mut [Transform]) {
    for group in groups {
        group.tracks.iter().for_each(|&(joint, fields)| {
            set_path(&mut pose[joint], group.path, decoded(group, fields))
        });
    }
}

fn group(constants: &[&Wanted]) -> ConstantGroup {
    let (least, greatest) = field_range(MAX_WIDTH);
    let largest = constants
        .iter()
        .map(|constant| constant.numbers.abs().max_element())
        .fold(0.0, f64::max);
    let wanted = constants
        .iter()
        .map(|constant| constant.step)
        .fold(f64::INFINITY, f64::min);
    // A step code rounds down by up to an eighth, and the largest number must still fit its field.
    let code = step_code(wanted.max(1.125 * largest / f64::from(greatest)));
    let fields = |numbers: DVec3| {
        numbers
            .to_array()
            .map(|n| ((n / f64::from(step(code))).round() as i32).clamp(least, greatest))
    };
    let tracks = constants
        .iter()
        .map(|constant| (constant.joint, fields(constant.numbers)))
        .collect();
    ConstantGroup {
        path: constants[0].path,
        step: code,
        tracks,
    }
}

fn decoded(group: &ConstantGroup, fields: [i32; 3]) -> [f32; 4] {
    let [x, y, z] = fields.map(|field| field as f32 * step(group.step));
    if group.path == Path::Rotation {
        constant_rotation([x, y, z])
    } else {
        [x, y, z, 0.0]
    }
}
