//! **Tune**: chooses which numbers get a channel, each channel's step, and the bundles.
//!
//! The bits are fewest when each channel adds the same weighted error for its last bit. That gives
//! a channel's step from its *cost*, which is the weighted error that one unit of it causes. The
//! joints' weights are the unknowns, so steps and weights are improved in turn.
//!
//! | File | It decides |
//! | --- | --- |
//! | `residuals.rs` | Nothing. It has the sizes of what each channel would store |
//! | `trial_poses.rs` | Nothing. It has the frames that costs and errors are measured on |
//! | `steps.rs` | A channel's step, from its cost and its price |
//! | `prices.rs` | A channel's price: the bits that a coarser step would save in its bundle |
//! | `weights.rs` | How much each joint's error counts |
//! | `channels.rs` | Which components get a channel |
//! | `links.rs` | Which components are stored as a multiple of another |
//! | `bundles.rs` | Which channels share a bundle |

mod bundles;
mod channels;
mod links;
mod prices;
mod residuals;
mod steps;
#[cfg(test)]
mod tests;
mod trial_poses;
mod weights;

use crate::data::attempt::Attempt;
use crate::data::layout::SetLayout;
use crate::data::resampled::ResampledSet;
use crate::rounding::context::SetContext;
use crate::rounding::tuned_set::TunedSet;
use residuals::Residuals;
use steps::StepChoice;
use trial_poses::TrialPoses;

/// So many rounds bring the steps near enough to their final size to choose links and bundles.
const FIRST_ROUNDS: usize = 2;
/// A link adds error of its own. An attempt whose tolerance scale is below this does without links.
const LEAST_TOLERANCE_FOR_LINKS: f64 = 0.3;

pub(crate) fn tune<'a>(
    context: &'a SetContext<'a>,
    resampled: &'a ResampledSet<'a>,
    layout: &SetLayout<'_>,
    attempt: Attempt,
) -> TunedSet<'a> {
    let mut tuner = Tuner::new(TunedSet::untuned(context, resampled), layout, attempt);
    for _ in 0..FIRST_ROUNDS {
        tuner.choose_steps_and_channels();
        tuner.reweigh();
    }
    if attempt.tolerance_scale > LEAST_TOLERANCE_FOR_LINKS {
        tuner.add_links();
    }

    // Steps and bundles then settle together. Channels come and go only just before the bundles are
    // made anew.
    tuner.choose_steps_and_channels();
    tuner.bundle();
    tuner.reprice();
    tuner.reweigh();

    tuner.choose_steps();
    tuner.reprice();
    tuner.reweigh();

    // This comes after the last weighing, which would otherwise undo it.
    for factor in &mut tuner.price_factors {
        *factor *= attempt.step_factor;
    }
    tuner.choose_steps_and_channels();
    tuner.bundle();
    tuner.set
}

/// The state between rounds.
struct Tuner<'a, 'l> {
    set: TunedSet<'a>,
    layout: &'l SetLayout<'l>,
    attempt: Attempt,
    residuals: Residuals,
    poses: TrialPoses<'a>,
    /// For each component: the factor on its step that its price asks for.
    price_factors: Vec<f64>,
}

impl<'a, 'l> Tuner<'a, 'l> {
    fn new(set: TunedSet<'a>, layout: &'l SetLayout<'l>, attempt: Attempt) -> Self {
        Self {
            poses: TrialPoses::new(&set),
            residuals: Residuals::new(&set),
            price_factors: vec![1.0; set.component_count()],
            set,
            layout,
            attempt,
        }
    }

    /// Gives each channel its step. The result also covers the components without a channel.
    fn choose_steps(&mut self) -> Vec<StepChoice> {
        let costs = self.poses.update_costs(&self.set);
        let mut choices = Vec::with_capacity(costs.len());
        for (component, cost) in costs.into_iter().enumerate() {
            let price_factor = self.price_factors[component];
            let choice = steps::choose(&self.set, &self.residuals, component, cost, price_factor);
            if self.set.has_channel(component) {
                self.set.step_codes[component] = Some(choice.code);
            }
            self.set.noise_costs[component] = choice.noise_cost;
            choices.push(choice);
        }
        choices
    }

    fn choose_steps_and_channels(&mut self) {
        let choices = self.choose_steps();
        // A careful attempt takes the swings for larger than they are, and so keeps more channels.
        let swings = choices
            .iter()
            .map(|choice| choice.swing / self.attempt.tolerance_scale)
            .collect();
        let is_needed = channels::needed(&self.set, self.layout, swings);
        for (component, choice) in choices.iter().enumerate() {
            self.set.step_codes[component] = if is_needed[component] {
                Some(choice.code)
            } else {
                None
            };
        }
    }

    fn add_links(&mut self) {
        for found in links::find(&self.set, self.layout, &self.residuals) {
            self.residuals
                .add_link(&self.set, found.component, found.link);
            self.set.add_link(found.component, found.link);
        }
    }

    fn bundle(&mut self) {
        self.set.channels = bundles::sort_into_bundles(&self.set, self.layout, &self.residuals);
    }

    fn reprice(&mut self) {
        let prices = prices::prices(&self.set, &self.residuals);
        for (factor, price) in self.price_factors.iter_mut().zip(prices) {
            *factor = prices::next_factor(*factor, price);
        }
    }

    fn reweigh(&mut self) {
        self.set.weights = weights::next_weights(&self.set, &self.poses);
    }
}
