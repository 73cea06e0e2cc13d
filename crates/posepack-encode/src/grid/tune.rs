//! Choosing every channel's step, so that each joint uses about the same part of its precision.
//!
//! At the optimum each channel adds the same weighted error per bit, which gives its step from its cost. The weights
//! are the unknowns: each round raises those of joints that stray too far and lowers the others.

use posepack::Path;
use posepack::format::{MAX_WIDTH, step};
use rayon::prelude::*;

use super::bundle::Profile;
use super::feedback::Frame;
use super::search::Lattice;
use super::{Grid, sampled_blocks};
use crate::represent::radians_per_unit;
use crate::write::bits::step_code;

/// Frames in one parallel task. Fixed, so that sums are the same with any number of threads.
const BATCH: usize = 16;
const MOST_FRAMES: usize = 48;
const ROUNDS: usize = 7;
/// The round from which steps are near enough to their final size to be sorted into bundles.
const SETTLED: usize = 2;
/// Each joint's typical large error after plain rounding, in precisions. The search mends the frames that miss.
const TARGET: f64 = 0.8;
/// A step times the root of its cost. With it, a joint's three channels start out at about 0.6 precisions.
const STEP_PER_COST: f64 = 1.2;
/// A component that stays within this many steps of zero gets no channel.
const NEGLIGIBLE: f64 = 0.5;
/// The part of the way to its price that a channel's step moves in one round.
const DAMPING: f64 = 0.45;
/// How strongly a channel with small residuals resists its parent's noise.
const RELUCTANCE: f64 = 0.7;

impl Grid<'_> {
    pub(super) fn tune(&mut self, boldness: f64) {
        let mut indices: Vec<usize> = sampled_blocks(self.times.len()).flatten().collect();
        indices.dedup();
        let stride = indices.len().div_ceil(MOST_FRAMES);
        let mut frames: Vec<Frame<'_>> =
            indices.par_iter().step_by(stride).map(|&index| self.frame_without_gains(index)).collect();
        let (profile, mut bias) = (Profile::new(self), vec![1.0; self.steps.len()]);
        for round in 0..ROUNDS {
            let costs =
                mean_over(&mut frames, self.steps.len(), |frame, sums| self.solve(frame, |c, cost| sums[c] += cost));
            let bundles_now = round == SETTLED || round == ROUNDS - 2;
            self.set_steps(&profile, &costs, &bias, (round < SETTLED || bundles_now).then_some(boldness));
            if bundles_now {
                self.bundle(&profile);
            }
            if round == ROUNDS - 1 {
                break;
            }
            if round >= SETTLED {
                let nudge = |(bias, price): (&mut f64, f64)| {
                    *bias = (*bias * (price.sqrt() / *bias).powf(DAMPING)).clamp(0.2, 2.0)
                };
                bias.iter_mut().zip(self.prices(&profile)).for_each(nudge);
            }
            self.reweigh(&mut frames);
        }
    }

    /// With a `boldness`, also decides which components are too small to need a channel.
    fn set_steps(&mut self, profile: &Profile, costs: &[f64], bias: &[f64], boldness: Option<f64>) {
        for (component, &cost) in costs.iter().enumerate() {
            let (input, amplitude) = (self.movers[component / 3].input, profile.amplitude(component));
            let coarsest = match input.path {
                Path::Rotation => 0.1 / radians_per_unit(self.format),
                Path::Translation => 8.0 / input.lever,
                Path::Scale => 16.0 / input.lever,
            };
            let natural = (STEP_PER_COST / cost.sqrt()).min(coarsest);
            let wanted = (natural * bias[component]).max(amplitude / f64::from(1 << (MAX_WIDTH - 2)));
            let is_largest = (0..3).all(|axis| profile.amplitude(component / 3 * 3 + axis) <= amplitude);
            let needed = boldness
                .map_or(self.steps[component].is_some(), |b| is_largest || amplitude > NEGLIGIBLE * b * natural);
            let code = step_code(wanted * 1.04);
            self.steps[component] = needed.then_some(code);
            let typical = profile.typical(component, step(code).into());
            // A step that is capped is finer than its cost asks, and noise takes that many more bits in it.
            let cost = cost.max((STEP_PER_COST / coarsest).powi(2));
            self.reluctance[component] = cost * RELUCTANCE / (typical * typical + 0.25);
        }
    }

    fn reweigh(&mut self, frames: &mut [Frame<'_>]) {
        let (components, joints) = (self.steps.len(), self.weights.len());
        // Shifting the lattice at random lets a few frames, or frames that are alike, show the whole range of errors.
        let draws = 32usize.div_ceil(frames.len());

        let moments = mean_over(frames, joints, |frame, sums| {
            let mut lattice = Lattice::plain(components, 1.0);
            lattice.weights[1] = 1.0;
            let mut random = rand_pcg::Pcg32::new(frame.index as u64, 0);
            for _ in 0..draws {
                lattice.taps.iter_mut().for_each(|taps| taps[1] = rand::Rng::random(&mut random));
                sums.iter_mut()
                    .zip(self.round_once(frame, &lattice))
                    .for_each(|(sum, ratio)| *sum += ratio.min(1e3).powi(4));
            }
        });
        for ((weight, moment), precision) in self.weights.iter_mut().zip(moments).zip(self.problem.metric.precision()) {
            let excess = (moment / draws as f64).sqrt().sqrt() / TARGET;
            *weight = (*weight * excess.clamp(0.3, 4.0)).clamp(1e-3 / precision.powi(2), 1e4 / precision.powi(2));
        }
    }
}

/// The mean of what `add` adds for each frame.
fn mean_over(frames: &mut [Frame<'_>], len: usize, add: impl Fn(&mut Frame<'_>, &mut [f64]) + Sync) -> Vec<f64> {
    let batch = |frames: &mut [Frame<'_>]| {
        let mut sums = vec![0.0; len];
        frames.iter_mut().for_each(|frame| add(frame, &mut sums));
        sums
    };
    let sums: Vec<Vec<f64>> = frames.par_chunks_mut(BATCH).map(batch).collect();
    (0..len).map(|index| sums.iter().map(|sums| sums[index]).sum::<f64>() / frames.len() as f64).collect()
}
