//! A channel's *price*: the bits that a coarser step would save, where 1 is a bit in every row.
//!
//! A row is as wide as its widest lane. A channel that seldom sets the width of its bundle can be
//! finer for nothing, which leaves more of the bound to the channel that does set it.

use posepack::format::LANES;

use super::residuals::Residuals;
use crate::math::bundling::ChannelWidths;
use crate::rounding::tuned_set::TunedSet;

/// A channel's claim to have set a width falls by 2 to this power for each bit that it is narrower
/// than the widest. The widths are estimates, so a near miss still counts for something.
const CLAIM_FALLOFF: f32 = 4.0;
/// The part of the way to its price that a step moves in one round. More makes two channels take
/// turns at being the widest.
const DAMPING: f64 = 0.35;
/// The range of the factor that a price puts on a step. Prices are too rough to trust further.
const LEAST_FACTOR: f64 = 0.35;
const GREATEST_FACTOR: f64 = 1.5;

/// The price of each component. It is 1 for those without a channel.
pub(super) fn prices(set: &TunedSet<'_>, residuals: &Residuals) -> Vec<f64> {
    let by_component = residuals.widths_of_channels(set);
    let widths = ChannelWidths {
        by_component: &by_component,
        row_counts: residuals.row_counts(),
    };
    let mut prices = vec![1.0; set.component_count()];
    for bundle in set.bundles() {
        for (&component, price) in bundle.iter().zip(prices_in_bundle(bundle, &widths)) {
            prices[component] = price;
        }
    }
    prices
}

/// The price of each channel of one bundle.
pub(super) fn prices_in_bundle(bundle: &[usize], widths: &ChannelWidths<'_>) -> Vec<f64> {
    let widest = widths.widest(bundle.iter().copied());
    let claims_of = |&component: &usize| -> Vec<f32> {
        let own = widths.by_component[component].iter().zip(&widest);
        own.map(|(own, widest)| libm::exp2f((own - widest) * CLAIM_FALLOFF))
            .collect()
    };
    let claims: Vec<Vec<f32>> = bundle.iter().map(claims_of).collect();
    let all_claims: Vec<f32> = (0..widest.len())
        .map(|row_set| claims.iter().map(|claims| claims[row_set]).sum())
        .collect();

    let all_rows: f32 = widths.row_counts.iter().sum();
    let mut prices = Vec::with_capacity(bundle.len());
    for own_claims in &claims {
        let mut rows_won = 0.0;
        for (row_set, rows) in widths.row_counts.iter().enumerate() {
            rows_won += own_claims[row_set] / all_claims[row_set] * rows;
        }
        // A narrower row saves its bit in all eight lanes.
        prices.push(f64::from(rows_won / all_rows) * LANES as f64);
    }
    prices
}

/// Moves the factor on a step towards the root of its price. There, the error that a coarser step
/// adds balances the bits that it saves.
pub(super) fn next_factor(factor: f64, price: f64) -> f64 {
    let change = libm::pow(price.sqrt() / factor, DAMPING);
    (factor * change).clamp(LEAST_FACTOR, GREATEST_FACTOR)
}
