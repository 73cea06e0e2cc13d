//! One channel's step, from its cost and its price.

use posepack::Path;
use posepack::format::{MAX_WIDTH, PACKED_STEP_SHIFT};

use super::residuals::Residuals;
use crate::math::fields::step_code;
use crate::math::rotation_formats::radians_per_unit;
use crate::rounding::tuned_set::TunedSet;

/// A step times the root of its cost. With it, a joint's three channels start out at about 0.6 of
/// the joint's allowance. The weights correct that, so this only sets where they start.
const STEP_PER_COST: f64 = 1.2;

/// Costs hold to first order, and only in the trial poses. The coarsest steps cover what they miss.
/// That of a rotation is in radians,
const COARSEST_TURN: f64 = 0.1;
/// and the others are in precisions at the most sensitive point.
const COARSEST_SHIFT: f64 = 8.0;
const COARSEST_STRETCH: f64 = 16.0;

/// Snapping adds up to half a step of error to a scale near zero, so its step is finer by this much.
const SNAPPING_FACTOR: f64 = 0.7;
/// A scale that snaps has at least so many steps up to its largest value. A part that is hidden and
/// then shown must not snap away while it is shown.
const LEAST_STEPS_OF_SCALE: f64 = 4.0;
/// A residual can be a few times the amplitude, and still has to fit the widest field.
const MOST_STEPS_OF_AMPLITUDE: f64 = (1 << (MAX_WIDTH - 2)) as f64;

/// Up to this many frames, steps are whole half octaves. That saves four bits for each channel, and
/// costs a seventieth of a bit in each of its frames.
const SHORT_SET: usize = 250;
/// Step codes round down. These factors are half of their spacing, so that they round to the nearest.
const HALF_OF_EIGHTH_OCTAVE: f64 = 1.04;
const HALF_OF_HALF_OCTAVE: f64 = 1.19;

/// How strongly a channel with small residuals resists its parent's noise. More keeps its rows
/// narrow, and leaves more of the parent's error standing.
const NOISE_RESISTANCE: f64 = 1.2;
/// Rounding alone gives residuals of half a step, whose square this is.
const LEAST_SQUARED_RESIDUAL: f64 = 0.25;

/// What a component gets if it has a channel.
pub(super) struct StepChoice {
    pub(super) code: u8,
    /// Its largest distance from zero or from its link, in steps. This says whether it needs a channel.
    pub(super) swing: f64,
    /// See [`TunedSet::noise_costs`].
    pub(super) noise_cost: f64,
}

/// `cost` is that of the square of the component's error. `price_factor` is from `prices.rs`.
pub(super) fn choose(
    set: &TunedSet<'_>,
    residuals: &Residuals,
    component: usize,
    cost: f64,
    price_factor: f64,
) -> StepChoice {
    let track = set.resampled.track_of(component);
    let amplitude = f64::from(residuals.of(component).amplitude);
    let coarsest = coarsest_step(set, component);
    let for_cost = (STEP_PER_COST / cost.sqrt()).min(coarsest);

    let mut wanted = for_cost * price_factor;
    if track.snaps {
        let largest_scale = track.source.magnitude()[component % 3];
        wanted = (wanted * SNAPPING_FACTOR).min(largest_scale / LEAST_STEPS_OF_SCALE);
    }
    wanted = wanted.max(amplitude / MOST_STEPS_OF_AMPLITUDE);
    let code = nearest_code(wanted, set.context.frames().len());

    let swing = if set.context.body.is_isolated() {
        // Nothing makes up for an isolated track, so what it lacks must fit its allowance as it is.
        let is_rotation = track.source.path == Path::Rotation;
        let unit = if is_rotation {
            radians_per_unit(set.resampled.format)
        } else {
            1.0
        };
        amplitude * unit * track.source.sensitivity / STEP_PER_COST
    } else {
        amplitude / for_cost
    };
    let noise_cost = noise_cost(cost, coarsest, residuals.typical_field(component, code));
    StepChoice {
        code,
        swing,
        noise_cost,
    }
}

fn coarsest_step(set: &TunedSet<'_>, component: usize) -> f64 {
    let source = set.resampled.track_of(component).source;
    match source.path {
        Path::Rotation => COARSEST_TURN / radians_per_unit(set.resampled.format),
        Path::Translation => COARSEST_SHIFT / source.sensitivity,
        Path::Scale => COARSEST_STRETCH / source.sensitivity,
    }
}

/// Noise widens the rows of a channel most where its fields are small.
fn noise_cost(cost: f64, coarsest_step: f64, typical_field: f64) -> f64 {
    // A channel at its coarsest step is finer than its cost asks, and suffers that much more.
    let cost_of_step = cost.max((STEP_PER_COST / coarsest_step).powi(2));
    cost_of_step * NOISE_RESISTANCE / (typical_field * typical_field + LEAST_SQUARED_RESIDUAL)
}

/// The code of the step that is nearest to `wanted`, among those that a set of so many frames uses.
pub(super) fn nearest_code(wanted: f64, frame_count: usize) -> u8 {
    if frame_count > SHORT_SET {
        return step_code(wanted * HALF_OF_EIGHTH_OCTAVE);
    }
    let half_octaves = step_code(wanted * HALF_OF_HALF_OCTAVE) >> PACKED_STEP_SHIFT;
    half_octaves << PACKED_STEP_SHIFT
}
