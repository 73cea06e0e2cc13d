//! The encoder's stages, in a line. Each hands plain data to the next; `docs/codec.md` explains them.

use posepack::{Pack, RotationFormat, Transform};

use crate::data::attempt::Attempt;
use crate::data::encoded::Body;
use crate::data::source_body::Problem;
use crate::data::source_track::Input;
use crate::fit::{constants, keyed};
use crate::layer::{self, Stage};
use crate::math::transforms::source_transform;
use crate::plan::{self, Plan};
use crate::progress::Meter;
use crate::settings::Error;
use crate::write;

/// The least and the greatest part of the precision for keyed tracks, beside tracks on frames.
const KEYED_SHARES: [f64; 2] = [0.03, 0.8];
/// Their part where there are none. The rest is for constants.
const KEYED_ALONE: f64 = 0.9;
/// The part of the precision for a layer at a joint that a later layer moves too. Their errors are independent, and
/// the later one makes up for some of the earlier's, so the two parts add up to well over one.
const EARLIER_SHARE: f64 = 0.58;

/// One attempt at a body, with the format of its rotations. `None` if it does not expect to hold the bound.
///
/// `start` is the pose that the body is played over.
pub(crate) fn encode(
    problem: &Problem<'_>,
    start: &[Transform],
    format: Option<RotationFormat>,
    attempt: Attempt,
    meter: &Meter<'_>,
) -> Result<Option<(Body, RotationFormat)>, Error> {
    // Plan: which tracks are still, which share frames, and which keep their keys.
    let plan = plan::plan(problem, attempt);
    let layouts: Vec<_> = plan
        .layers
        .iter()
        .map(|layer| layer::lay_out(problem, layer))
        .collect();
    let format = format.unwrap_or_else(|| layer::best_format(problem, &layouts));

    // Fit what stays fixed from here on: keyed tracks, and then constants.
    let keyed = keyed::fit(
        problem,
        &plan.keyed,
        &keyed_shares(problem, &plan, attempt),
        format,
    );
    let left: Vec<f64> = keyed
        .spent
        .iter()
        .map(|spent| attempt.aim - spent)
        .collect();
    let ranges = plan::sections(
        problem,
        plan.layers.first().map_or(&[], |layer| &layer.inputs),
    );
    let Some(constants) = constants::fit(problem, &plan, start, &left, &ranges, attempt) else {
        return Ok(None);
    };
    meter.advance(0.1);

    // Quantize layer by layer. Each sees those before it as the runtime plays them, and the others as the source does.
    let mut body = Body {
        ranges,
        ..Body::default()
    };
    for (index, layout) in layouts.iter().enumerate() {
        problem.keep_scenes();
        let earlier = (index > 0)
            .then(|| write::file::rehearsal(problem, &constants.pose, &body, format))
            .transpose()?;
        let later = plan.layers[index + 1..]
            .iter()
            .flat_map(|layer| &layer.inputs);
        let is_shared = problem.moved_by(later.clone());
        let allowed = |joint: usize| {
            left[joint]
                * if is_shared[joint] {
                    share_of(&plan, index, attempt)
                } else {
                    1.0
                }
        };
        let stage = Stage::new(
            problem,
            &plan.layers[index],
            &constants.pose,
            earlier
                .as_deref()
                .map(Pack::new)
                .transpose()?
                .and_then(|pack| pack.clip(0)),
            later.chain(&plan.keyed).copied().collect(),
            (0..left.len()).map(allowed).collect(),
        );
        let advance = |done: f64| meter.advance(0.8 * done / layouts.len() as f64);
        let Some(layer) = layer::quantize(&stage, layout, format, attempt.daring, &advance) else {
            return Ok(None);
        };
        body.layers.push(layer);
    }
    body.constants = constants.groups;
    body.keyed = keyed.tracks.into_iter().chain(constants.floats).collect();
    Ok(Some((body, format)))
}

/// Every track that is not at rest with the source's own floats, where nothing less holds the bound.
pub(crate) fn exact(problem: &Problem<'_>, start: &[Transform]) -> Body {
    let strays = |input: &&Input<'_>| {
        input.spread != glam::DVec4::ZERO
            || input.center.as_vec4() != input.get(&source_transform(&start[input.joint])).as_vec4()
    };
    let keyed = problem
        .inputs
        .iter()
        .filter(strays)
        .map(|input| keyed::track(input, RotationFormat::Euler, 0.0));
    Body {
        keyed: keyed.collect(),
        ..Body::default()
    }
}

/// The part of each joint's precision that the keyed tracks at and above it may take together.
///
/// Bits go by the logarithm of a share, so they are fewest when each side's share follows its count of numbers.
fn keyed_shares(problem: &Problem<'_>, plan: &Plan, attempt: Attempt) -> Vec<f64> {
    let keys: usize = plan
        .keyed
        .iter()
        .map(|&index| problem.inputs[index].track.times().len())
        .sum();
    let frames: usize = plan
        .layers
        .iter()
        .map(|layer| layer.inputs.len() * layer.frames.len())
        .sum();
    let beside_frames =
        (keys as f64 / (keys + frames).max(1) as f64).clamp(KEYED_SHARES[0], KEYED_SHARES[1]);
    let meets_frames = problem.fold_up(
        problem.moved_by(plan.layers.iter().flat_map(|layer| &layer.inputs)),
        |a, b| a | b,
    );
    let scale = attempt.aim * attempt.daring.sqrt();
    meets_frames
        .into_iter()
        .map(|meets| scale * if meets { beside_frames } else { KEYED_ALONE })
        .collect()
}

/// The part of the precision that a layer and those before it may take, where a later one needs some too.
fn share_of(plan: &Plan, index: usize, attempt: Attempt) -> f64 {
    let numbers = |layers: &[plan::LayerPlan]| {
        layers
            .iter()
            .map(|l| l.inputs.len() * l.frames.len())
            .sum::<usize>() as f64
    };
    let part = numbers(&plan.layers[..=index]) / numbers(&plan.layers);
    // The later layer makes up for that error at its own frames, and between them it may have changed its sign. Below
    // a half, even that fits, and so the more careful attempts go there.
    (EARLIER_SHARE * (2.0 * part).sqrt()).clamp(0.3, 0.85) * attempt.daring.sqrt().max(0.3)
}
