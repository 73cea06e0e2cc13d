//! Everything off the frame grid: constants and keyed tracks, and the share of the bound that they take.

use glam::{DQuat, DVec3, DVec4};
use posepack::format::{MAX_WIDTH, step};
use posepack::{Pack, Path, RotationFormat};
use posepack_source::Transform;
use rayon::prelude::*;

use crate::Error;
use crate::classify::{Plan, Role, STILL, grid_inputs};
use crate::keyed::KeyedTrack;
use crate::playback::source_transform;
use crate::problem::{Input, Problem};
use crate::represent::project;
use crate::write::{body, file};

/// The share of the bound for constants at or above a joint that also has grid tracks above it, in a clip of 30 frames.
/// A longer clip gives them less, since their bits are paid once and the grid's at every frame.
const CONSTANT_SHARE: f64 = 0.5;
/// The share where keyed tracks take part too.
const KEYED_SHARE: f64 = 0.5;
const ROUNDS: usize = 10;
/// Without keyed tracks the error changes only with the pose, and this many poses show its size.
const SAMPLES: usize = 12;

#[derive(Default)]
pub(crate) struct Fixed {
    pub(crate) constants: Vec<Constant>,
    pub(crate) keyed: Vec<KeyedTrack>,
}

/// A constant track, or what a moving translation or scale is added to.
pub(crate) struct Constant {
    pub(crate) joint: usize,
    pub(crate) path: Path,
    pub(crate) values: DVec3,
    /// The coarsest step that it may have.
    pub(crate) step: f64,
}

impl Fixed {
    /// Full floats.
    pub(crate) fn exact(problem: &Problem<'_>) -> Self {
        let strays = |input: &&Input<'_>| input.spread != DVec4::ZERO || input.center.as_vec4() != input.rest.as_vec4();
        let keyed =
            problem.inputs.par_iter().filter(strays).map(|input| KeyedTrack::new(input, RotationFormat::Euler, 0.0));
        Self { constants: Vec::new(), keyed: keyed.collect() }
    }

    /// Fits the tracks within their share, and returns them with a file that plays them. `None` if they cannot fit.
    ///
    /// `shares` has what each joint's tracks may spend. It starts empty, and gives the next format a head start.
    pub(crate) fn fit(
        problem: &Problem<'_>,
        plan: &Plan,
        format: RotationFormat,
        boldness: f64,
        shares: &mut Vec<f64>,
    ) -> Result<Option<(Self, Vec<u8>)>, Error> {
        let allowed = allowances(problem, plan, boldness);
        if shares.is_empty() {
            *shares = least_below(problem, allowed.clone());
        }
        let own = Vec::from_iter(0..problem.parents.len());
        for round in 1.. {
            let fixed = Self::new(problem, plan, format, shares, boldness);
            let body = body::body(problem, plan, &fixed, None, false, (&own, own.len()));
            let bytes =
                file::alone(problem.metric.skeleton(), &file::clip(format, problem.interpolation, 0.0, &body, None))?;
            let errors = errors(problem, plan, Pack::new(&bytes)?);
            let fits = errors.iter().zip(&allowed).all(|(error, allowed)| error <= allowed);
            if fits || round == ROUNDS {
                return Ok(errors.iter().all(|&error| error <= 1.0).then_some((fixed, bytes)));
            }
            let relief = |(&error, &allowed): (&f64, &f64)| {
                if error <= allowed { 1.0 } else { (0.9 * allowed / error).max(0.1) }
            };
            let factors = least_below(problem, errors.iter().zip(&allowed).map(relief).collect());
            shares.iter_mut().zip(factors).for_each(|(share, factor)| *share *= factor);
        }
        Ok(None)
    }

    pub(crate) fn keyed_bytes(&self) -> usize {
        let bits =
            |track: &KeyedTrack| 32 + track.columns.iter().map(|column| usize::from(column.width)).sum::<usize>();
        self.keyed.iter().map(|track| 6 * track.columns.len() + track.times.len() * bits(track) / 8).sum()
    }

    fn new(problem: &Problem<'_>, plan: &Plan, format: RotationFormat, shares: &[f64], boldness: f64) -> Self {
        let mut fixed = Self::default();
        let tolerance = |input: &Input<'_>| shares[input.joint] / input.lever;
        let keyed = problem.inputs.par_iter().zip(&plan.roles).filter(|pair| *pair.1 == Role::Keyed);
        fixed.keyed = keyed.map(|(input, _)| KeyedTrack::new(input, format, tolerance(input))).collect();
        for (input, &role) in problem.inputs.iter().zip(&plan.roles) {
            let value = match role {
                Role::Still if input.path == Path::Rotation => input.center.normalize_or(DVec4::W),
                Role::Still => input.center,
                Role::Grid if input.path != Path::Rotation => {
                    // A moving component does without an offset if it passes near its rest value.
                    let moves = input.spread.cmpgt(DVec4::splat(STILL * boldness / input.lever));
                    let near = (input.center - input.rest).abs().cmple(input.spread * 4.0);
                    DVec4::select(moves & near, input.rest, input.center)
                }
                _ => continue,
            };
            if input.distance(value, input.rest) > tolerance(input) / 2.0 {
                fixed.add_constant(input, role, value, tolerance(input));
            }
        }
        fixed.keyed.sort_by_key(|track| (track.joint, track.kind.path));
        fixed
    }

    fn add_constant(&mut self, input: &Input<'_>, role: Role, value: DVec4, tolerance: f64) {
        let (values, wanted) = if input.path == Path::Rotation {
            let values = project(DQuat::from_vec4(value));
            (values, tolerance * (1.0 + values.length_squared()) / 4.0)
        } else {
            (value.truncate(), tolerance)
        };
        // Rounding three numbers errs by about half a step; the fit finds the cases where it errs by more.
        let wanted = wanted * 1.5;
        let finest = f64::from(step(0)).max(values.abs().max_element() / f64::from(1 << (MAX_WIDTH - 2)));
        if role == Role::Still && (wanted < finest || finest > step(u8::MAX).into()) {
            self.keyed.push(KeyedTrack::constant(input, value));
        } else {
            self.constants.push(Constant { joint: input.joint, path: input.path, values, step: wanted });
        }
    }
}

/// How many precisions of error each joint may get from tracks off the grid.
fn allowances(problem: &Problem<'_>, plan: &Plan, boldness: f64) -> Vec<f64> {
    // Whether a grid track, and whether a keyed one, moves each joint.
    let mut moved = vec![[false; 2]; problem.parents.len()];
    for (input, &role) in problem.inputs.iter().zip(&plan.roles) {
        moved[input.joint] =
            [moved[input.joint][0] || role == Role::Grid, moved[input.joint][1] || role == Role::Keyed];
    }
    for (joint, parent) in problem.parents.iter().enumerate() {
        moved[joint] = parent.map_or(moved[joint], |parent| [0, 1].map(|i| moved[joint][i] || moved[parent][i]));
    }
    let for_constants = (CONSTANT_SHARE * (30.0 / plan.timeline.frames().max(1) as f64).sqrt()).clamp(0.2, KEYED_SHARE);
    let share = |moved: [bool; 2]| match moved {
        [false, _] => 0.999 * boldness.sqrt(),
        [true, true] => KEYED_SHARE * boldness,
        [true, false] => for_constants * boldness,
    };
    moved.into_iter().map(share).collect()
}

/// For each joint, the least value at or below it.
fn least_below(problem: &Problem<'_>, mut values: Vec<f64>) -> Vec<f64> {
    for (joint, parent) in problem.parents.iter().enumerate().rev() {
        if let &Some(parent) = parent {
            values[parent] = values[parent].min(values[joint]);
        }
    }
    values
}

/// Each joint's largest error in precisions, if the grid tracks were exact.
fn errors(problem: &Problem<'_>, plan: &Plan, pack: Pack<'_>) -> Vec<f64> {
    let (times, joints) = (problem.metric.times(), problem.parents.len());
    let stride = if plan.roles.contains(&Role::Keyed) { 1 } else { times.len().div_ceil(SAMPLES).next_multiple_of(4) };
    let at = |&time: &f32| -> Vec<f64> {
        let mut played = vec![posepack::Transform::IDENTITY; joints];
        pack.clips().for_each(|clip| clip.sample(time, &mut played));
        let mut pose: Vec<Transform> = played.iter().map(source_transform).collect();
        for input in grid_inputs(problem, &plan.roles) {
            let (value, joint) = (input.track.sample(time), &mut pose[input.joint]);
            // A component too quiet for a channel has only its constant.
            let exact = |base: DVec3| {
                DVec3::select(input.spread.truncate().cmpgt(DVec3::splat(0.01 / input.lever)), value.truncate(), base)
            };
            match input.path {
                Path::Rotation => joint.rotation = DQuat::from_vec4(value),
                Path::Translation => joint.translation = exact(joint.translation),
                Path::Scale => joint.scale = exact(joint.scale),
            }
        }
        let (source, scene) = (problem.scene(time), problem.metric.skeleton().to_scene(&pose));
        (0..joints).map(|joint| problem.ratio(joint, &source[joint], &scene[joint]).min(f64::MAX)).collect()
    };
    let larger = |a: Vec<f64>, b: Vec<f64>| a.into_iter().zip(b).map(|(a, b)| a.max(b)).collect();
    times.par_iter().step_by(stride).with_min_len(16).map(at).reduce_with(larger).unwrap_or_default()
}
