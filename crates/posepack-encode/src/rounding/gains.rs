//! How far each channel should lean to make up for the error that it inherits.
//!
//! The weighted sum of the squared errors below a joint is a quadratic form in that joint's
//! displacement. One pass from the leaves to the root folds each channel's best correction into the
//! form, as the articulated-body algorithm does with inertias. What remains of the form along a
//! channel is the true cost of the channel's error, which sets its step. `docs/codec.md` has the
//! derivation.

use glam::{DAffine3, DVec3};

use super::displacement::{CostForm, Displacement};
use super::tuned_set::TunedSet;

/// A channel whose error costs less than this moves nothing, and cannot make up for anything.
const LEAST_COST: f64 = 1e-30;

/// The gains and costs of one pose, for each component.
#[derive(Default)]
pub(crate) struct Feedback {
    /// How much to take off the component for each unit of the displacement that it inherits.
    pub(crate) gains: Vec<Displacement>,
    /// What the square of the component's own error costs, once those below have made up for it.
    pub(crate) costs: Vec<f64>,
}

impl Feedback {
    /// `scene` is the true pose, and `effects` has what one unit of each component does there.
    pub(crate) fn new(set: &TunedSet<'_>, scene: &[DAffine3], effects: &[DVec3]) -> Self {
        let body = set.context.body;
        let mut gains = vec![Displacement::default(); set.component_count()];
        let mut costs = vec![0.0; set.component_count()];
        let mut forms: Vec<CostForm> = (0..body.joint_count())
            .map(|joint| {
                let squared_radius =
                    squared_scale(&scene[joint]) * set.context.cost_radii[joint].powi(2);
                CostForm::of_shell(set.weights[joint], squared_radius)
            })
            .collect();

        // This goes against the order of rounding, so that each component knows what the later
        // ones will undo.
        for joint in (0..body.joint_count()).rev() {
            let is_moved = set.context.strictness[joint] > 0.0;
            if !is_moved {
                continue;
            }
            let mut form = forms[joint];
            for component in set.resampled.components_of_joint(joint).rev() {
                let path = set.resampled.track_of(component).source.path;
                let along = form.along(path, effects[component]);
                costs[component] = along.cost.max(0.0);
                // The best correction is the pull over the cost. It is held back by what the
                // parent's noise would cost in this channel's rows.
                let resistance = along.cost + set.noise_costs[component];
                if set.has_channel(component) && resistance > LEAST_COST {
                    gains[component] = along.pull.scaled(resistance.recip());
                    form.subtract_correction(along.pull, gains[component]);
                }
            }
            if let Some(parent) = body.parents[joint] {
                forms[parent]
                    .add_child(&form, scene[joint].translation - scene[parent].translation);
            }
        }
        Self { gains, costs }
    }
}

/// The squared length of a joint's longest axis.
#[inline(always)]
fn squared_scale(joint: &DAffine3) -> f64 {
    let axes = &joint.matrix3;
    axes.x_axis
        .length_squared()
        .max(axes.y_axis.length_squared())
        .max(axes.z_axis.length_squared())
}
