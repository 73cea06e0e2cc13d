//! One clip, from source to checked bytes.

use posepack::{Pack, RotationFormat};
use posepack_source::{Measurement, Metric, Mode};

use crate::classify::{Plan, Role};
use crate::fixed::Fixed;
use crate::grid::Grid;
use crate::measure::{measure_part, with_remainder};
use crate::problem::{Problem, weights_as_joints};
use crate::progress::Meter;
use crate::write::{body, file};
use crate::{Error, Settings};
use posepack_source::internal::Part;

/// How much of the bound one attempt spends on what it cannot refine later, and whether it may use the frame grid.
#[derive(Clone, Copy)]
pub(crate) struct Attempt {
    pub(crate) boldness: f64,
    pub(crate) grid: bool,
}

/// Tried in turn until the bound holds. Nearly every clip needs only the first. After the last come full floats.
const ATTEMPTS: [Attempt; 6] = [
    Attempt { boldness: 1.0, grid: true },
    Attempt { boldness: 0.5, grid: true },
    Attempt { boldness: 0.2, grid: true },
    Attempt { boldness: 0.04, grid: true },
    Attempt { boldness: 0.9, grid: false },
    Attempt { boldness: 0.1, grid: false },
];

/// The formats that `auto` tries, with the factor by which a slower one must be smaller to win.
const FORMATS: [(RotationFormat, f64); 3] =
    [(RotationFormat::SmallestThree, 1.0), (RotationFormat::Expmap, 1.015), (RotationFormat::Euler, 1.03)];

/// The clip's entry in the table of clips, and its error.
pub(crate) fn encode(part: &Part<'_>, settings: &Settings, meter: &Meter<'_>) -> Result<(Vec<u8>, Measurement), Error> {
    let metric = &part.metric()?;
    let whole = part.whole();
    let weight_count = whole.joints().iter().map(|joint| joint.morphs.len()).sum();
    let stand_in = weights_as_joints(metric)?;
    let weight_metric =
        stand_in.as_ref().map(|(skeleton, clip, bound)| Metric::new(skeleton, clip, bound)).transpose()?;
    let weight_problem = weight_metric
        .as_ref()
        .map(|metric| Problem::new(metric, (&part.weights, weight_count), settings.interpolation, true));
    let problem = Problem::new(metric, (&part.joints, whole.joints().len()), settings.interpolation, false);

    let (mut joint_attempts, mut weight_attempts) = (ATTEMPTS.iter(), ATTEMPTS.iter());
    let mut joints = next_body(&problem, settings.rotation, &mut joint_attempts, meter)?;
    let mut next_weights =
        || weight_problem.as_ref().map(|p| next_body(p, None, &mut weight_attempts, meter)).transpose();
    let mut weights = next_weights()?;
    loop {
        let weight_bytes = weights.as_ref().map(|body| body.bytes.as_slice());
        let bytes =
            file::clip(joints.format, settings.interpolation, metric.clip().duration(), &joints.bytes, weight_bytes);
        let alone = file::alone(whole, &bytes)?;
        let Some(clip) = Pack::new(&alone)?.clip(0) else { return Err(Error::TooLarge) };
        let played = measure_part(part, metric, &clip);
        if played.tightest.ratio > 1.0 && !joints.is_exact {
            joints = next_body(&problem, settings.rotation, &mut joint_attempts, meter)?;
        } else if played.worst_weight.ratio > 1.0 && weights.as_ref().is_some_and(|body| !body.is_exact) {
            weights = next_weights()?;
        } else {
            return Ok((bytes, with_remainder(part, &settings.bound, &clip, played)?));
        }
    }
}

struct Body {
    bytes: Vec<u8>,
    format: RotationFormat,
    /// Full floats: nothing more can be done.
    is_exact: bool,
}

/// The result of the next attempt that expects to hold the bound.
fn next_body(
    problem: &Problem<'_>,
    format: Option<RotationFormat>,
    attempts: &mut std::slice::Iter<'_, Attempt>,
    meter: &Meter<'_>,
) -> Result<Body, Error> {
    for &attempt in attempts {
        if let Some(body) = smallest_body(problem, format, attempt, meter)? {
            return Ok(body);
        }
    }
    let (plan, format) = (Plan::exact(problem), format.unwrap_or(FORMATS[0].0));
    let bytes = body::body(problem, &plan, &Fixed::exact(problem), None, problem.weights, problem.targets);
    Ok(Body { bytes, format, is_exact: true })
}

/// The encoder's stages. Of the formats in question, only the one with the smallest estimate is quantized.
fn smallest_body(
    problem: &Problem<'_>,
    format: Option<RotationFormat>,
    attempt: Attempt,
    meter: &Meter<'_>,
) -> Result<Option<Body>, Error> {
    let plan = Plan::new(problem, attempt);
    let turns =
        problem.inputs.iter().zip(&plan.roles).any(|(i, &role)| {
            i.path == posepack::Path::Rotation && role != Role::Still && i.track.mode() != Mode::Cubic
        });
    let formats = format.map_or(FORMATS[..if turns { 3 } else { 1 }].to_vec(), |format| vec![(format, 1.0)]);
    let mut shares = Vec::new();
    let fit = |&(format, _): &(RotationFormat, f64)| Fixed::fit(problem, &plan, format, attempt.boldness, &mut shares);
    let fitted: Vec<_> = formats.iter().map(fit).collect::<Result<_, _>>()?;

    // One format after another, so that a long clip holds at most two in memory.
    let mut best: Option<(f64, _, _, _)> = None;
    for (&(format, handicap), fitted) in formats.iter().zip(&fitted) {
        let Some((fixed, played)) = fitted else { continue };
        let grid = Grid::new(problem, &plan, played, format, attempt.boldness)?;
        let size = handicap * (fixed.keyed_bytes() as f64 + grid.as_ref().map_or(0.0, Grid::estimate));
        if best.as_ref().is_none_or(|&(least, ..)| size < least) {
            best = Some((size, format, fixed, grid));
        }
        meter.advance(0.03);
    }
    let Some((_, format, fixed, grid)) = best else { return Ok(None) };
    let frames = match grid.as_ref().map(|grid| grid.quantize(&|done| meter.advance(0.8 * done))) {
        Some(None) => return Ok(None),
        frames => frames.flatten(),
    };
    let bytes = body::body(problem, &plan, fixed, grid.as_ref().zip(frames.as_ref()), problem.weights, problem.targets);
    Ok(Some(Body { bytes, format, is_exact: false }))
}
