//! Dividing each joint's precision among the tracks at and above it.
//!
//! A track's bits go by the logarithm of its budget. They are fewest in all where each budget is
//! the track's count of values over its *slope*, which is how fast the track uses up the precision
//! of the joints below it. Each joint's weight in those slopes is the unknown: a few rounds raise
//! it where the joint would pass its precision, and lower it elsewhere.

use std::f64::consts::SQRT_2;

use posepack::Path;
use posepack_source::internal::{ByPath, Envelope, Extremes, Part, track_errors};
use posepack_source::{BlendBound, Bound, Measurement, Metric, Source};

use super::demands::{Demand, demands};
use crate::math::transforms::{runtime_transform, source_transform};
use crate::settings::Error;

/// After these rounds, the sizes are within 0.1% of where more would take them.
const ROUNDS: usize = 40;
/// One round changes a joint's weight by a factor in this range. More makes the weights swing.
const LEAST_CHANGE: f64 = 0.1;
const GREATEST_CHANGE: f64 = 10.0;
/// The range of a weight, relative to its first value. It keeps the weights from vanishing and from
/// overflowing.
const LEAST_WEIGHT: f64 = 1e-9;
const GREATEST_WEIGHT: f64 = 1e30;
/// The tracks get at least this part of a joint's precision, however much the rounding of the rest
/// pose takes. The measured bound then shows whether the precision was met.
const LEAST_SHARE: f64 = 0.1;
/// The runtime's floats are off by up to this part of a value's size, however fine its step is.
const FLOAT_NOISE: f64 = 3e-7;
/// No budget is more than this part of its value's size. Below a scale of zero no error shows, and
/// values should still stay sensible there.
const GREATEST_RELATIVE_BUDGET: f64 = 0.1;
/// Keeps the budget of a track whose slope is zero finite.
const GREATEST_BUDGET: f64 = 1e30;
/// The budgets leave this much of the precision to the rounding of their own sums.
const MARGIN: f64 = 1e-6;

/// The budgets of a pack.
pub(crate) struct Budgets {
    envelope: Envelope,
    /// For each joint of the skeleton.
    budgets: Vec<ByPath>,
}

impl Budgets {
    /// `bounds` has an entry for each clip.
    pub(crate) fn new(source: &Source, bounds: &[&Bound]) -> Result<Self, Error> {
        let envelope = Envelope::of_pack(source, bounds)?;
        let demands = demands(source);
        let limits = limits(source, &envelope);

        let mut weights: Vec<f64> = limits.iter().map(|limit| 1.0 / limit).collect();
        let mut budgets = vec![ByPath::default(); limits.len()];
        for _ in 0..ROUNDS {
            let slopes = envelope.slopes(&weights);
            for (joint, extremes) in envelope.joints.iter().enumerate() {
                for path in Path::ALL {
                    let at = path as usize;
                    let range = BudgetRange::new(extremes, path);
                    budgets[joint][at] = next_budget(
                        &demands[joint][at],
                        slopes[joint][at],
                        budgets[joint][at],
                        range,
                    );
                }
            }
            reweigh(&mut weights, &envelope.errors(&budgets), &limits);
        }
        // The rounds only come near the limits. This makes sure of them.
        tighten(&envelope, &mut budgets, &limits);
        Ok(Self { envelope, budgets })
    }

    /// The budgets for the joints of one clip's part.
    pub(crate) fn of_clip(&self, clip: usize, part: &Part<'_>, metric: &Metric<'_>) -> Vec<ByPath> {
        let own_envelope = Envelope::of_clip(metric);
        let mut budgets = Vec::new();
        for (own, &joint) in own_envelope.joints.iter().zip(&part.cut.joints) {
            let mut budget = self.budgets[joint];
            // A blend can magnify the error of a rotation that is far from the other clips'.
            budget[Path::Rotation as usize] /= self.envelope.magnifications[clip][joint];
            // A clip that keeps a joint small keeps the error of its scale small in proportion.
            if own.scale > 0.0 {
                budget[Path::Scale as usize] *= own.scale / self.envelope.joints[joint].scale;
            }
            budgets.push(budget);
        }
        // A clip that shrinks a joint is measured on a shell that is larger in the joint's own
        // units. So the clip's own bound may ask for less than the blends do.
        tighten(&own_envelope, &mut budgets, metric.precision());
        budgets
    }

    /// The bound on all blends that follows from each clip's measured errors.
    pub(crate) fn blend_bound(&self, errors: &[Measurement]) -> BlendBound {
        self.envelope.bound(errors.iter().enumerate())
    }
}

/// The error that the tracks may cause at each joint. The rest pose is rounded to floats, which
/// takes its part of the precision first.
fn limits(source: &Source, envelope: &Envelope) -> Vec<f64> {
    let mut rounding = Vec::new();
    for joint in source.skeleton().joints() {
        let played = source_transform(&runtime_transform(&joint.rest));
        let mut errors = track_errors(&joint.rest, &played);
        // This is the most that a blend magnifies the error of a rotation.
        errors[Path::Rotation as usize] *= SQRT_2;
        rounding.push(errors);
    }
    let taken = envelope.errors(&rounding);
    let joints = envelope.joints.iter().zip(taken);
    joints
        .map(|(joint, taken)| (joint.precision - taken).max(LEAST_SHARE * joint.precision))
        .collect()
}

/// What a track's budget may be.
#[derive(Clone, Copy)]
struct BudgetRange {
    /// What the runtime's floats take in any case.
    float_noise: f64,
    greatest: f64,
}

impl BudgetRange {
    fn new(joint: &Extremes, path: Path) -> Self {
        match path {
            // A turn is twice as large as the change of its quaternion.
            Path::Rotation => Self {
                float_noise: 2.0 * FLOAT_NOISE,
                greatest: GREATEST_RELATIVE_BUDGET,
            },
            Path::Translation => Self {
                float_noise: joint.bone * FLOAT_NOISE,
                greatest: GREATEST_RELATIVE_BUDGET * joint.bone.max(joint.precision),
            },
            Path::Scale => Self {
                float_noise: joint.scale * FLOAT_NOISE,
                greatest: GREATEST_RELATIVE_BUDGET * joint.scale.max(1.0),
            },
        }
    }
}

/// Moves a budget towards the one at which the track's last bit saves as much as it costs.
/// `earlier` is the budget of the round before, or zero.
fn next_budget(demands: &[Demand], slope: f64, earlier: f64, range: BudgetRange) -> f64 {
    if demands.is_empty() {
        return 0.0;
    }
    // Values that lie well inside the budget take no bits, and so ask for none of it.
    let value_count: f64 = demands
        .iter()
        .map(|demand| demand.value_count * demand.size / (demand.size + earlier))
        .sum();
    let wanted = (value_count / slope).min(GREATEST_BUDGET) + range.float_noise;
    // Going only half of the way keeps such a track from swinging between all and nothing.
    let damped = if earlier > 0.0 {
        (wanted * earlier).sqrt()
    } else {
        wanted
    };
    damped.min(range.greatest)
}

/// Raises the weight of each joint whose error is over its limit, and lowers the others.
fn reweigh(weights: &mut [f64], errors: &[f64], limits: &[f64]) {
    for (joint, weight) in weights.iter_mut().enumerate() {
        let limit = limits[joint];
        let change = (errors[joint] / limit).clamp(LEAST_CHANGE, GREATEST_CHANGE);
        *weight = (*weight * change).clamp(LEAST_WEIGHT / limit, GREATEST_WEIGHT / limit);
    }
}

/// Scales down the budgets at and above each joint that could pass its limit.
fn tighten(envelope: &Envelope, budgets: &mut [ByPath], limits: &[f64]) {
    let errors = envelope.errors(budgets);
    let mut excess: Vec<f64> = errors
        .iter()
        .zip(limits)
        .map(|(error, limit)| (error / limit * (1.0 + MARGIN)).max(1.0))
        .collect();
    for (joint, extremes) in envelope.joints.iter().enumerate().rev() {
        if let Some(parent) = extremes.parent {
            excess[parent] = excess[parent].max(excess[joint]);
        }
        budgets[joint] = budgets[joint].map(|budget| budget / excess[joint]);
    }
}
