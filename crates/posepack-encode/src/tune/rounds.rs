//! Choosing every channel's step, so that each joint uses about the same part of its allowance.
//!
//! At the optimum each channel adds the same weighted error per bit, which gives its step from its cost. The weights
//! are the unknowns: each round raises those of joints that stray too far and lowers the others.

use posepack::Path;
use posepack::format::{MAX_WIDTH, PACKED_STEP_SHIFT};
use rand::Rng;
use rand_pcg::Pcg32;
use rayon::prelude::*;

use crate::data::encoded::Style;
use crate::lay_out::sections::Layout;
use crate::math::blocks::sampled_blocks;
use crate::math::rotation_formats::radians_per_unit;
use crate::resample::tracks::Tracks;
use crate::rounding::context::Stage;
use crate::rounding::gains::Frame;
use crate::rounding::pose::{Lattice, Rounded, Walk};
use crate::rounding::tuning::Model;
use crate::tune::bundles::{bundle, prices};
use crate::tune::residuals::Profile;
use crate::tune::{channels, links};
use crate::write::bits::step_code;

/// Frames in one parallel task. Fixed, so that sums are the same with any number of threads.
const BATCH: usize = 16;
/// The frames that costs and errors are averaged over, at most.
const MOST_FRAMES: usize = 24;
/// Each joint's error is judged from at least this many roundings.
const FEWEST_ROUNDINGS: usize = 20;
/// Each joint's typical large error after plain rounding, as a part of its allowance. The search mends the frames that
/// miss: a higher target saves bits until it fails so often that whole blocks fall back to a finer scale.
const TARGET: f64 = 0.8;
/// The same for a curve, whose bends need room too.
const CURVE_TARGET: f64 = 0.64;
/// A step times the root of its cost. With it, a joint's three channels start out at about 0.6 of its allowance.
const STEP_PER_COST: f64 = 1.2;
/// The part of the way to its price that a channel's step moves in one round. More makes two channels take turns.
const DAMPING: f64 = 0.35;
/// The least and the greatest factor that its price puts on a step. Prices are too rough to trust further.
const BIASES: (f64, f64) = (0.35, 1.5);
/// How strongly a channel with small residuals resists its parent's noise.
const NOISE_COST: f64 = 1.2;
/// Snapping adds up to half a step of error to a scale near zero, so its step is finer by this much.
const SNAPPING: f64 = 0.7;
/// Up to this many frames, steps are whole half octaves. That saves four bits a channel, and costs a seventieth of a
/// bit in each frame.
const SHORT_LAYER: usize = 250;

/// The state between rounds.
struct Tuner<'a> {
    model: Model<'a>,
    profile: Profile,
    frames: Vec<Frame<'a>>,
    /// For each component: the factor on its step that its price in its bundle asks for.
    biases: Vec<f64>,
}

pub(crate) fn tune<'a>(
    stage: &'a Stage<'a>,
    tracks: &'a Tracks<'a>,
    layout: &Layout<'_>,
    style: Style,
    daring: f64,
) -> Model<'a> {
    let mut tuner = Tuner::new(Model::new(stage, tracks, style));
    // Two rounds bring the steps near enough to their final size to choose links and bundles by them.
    for _ in 0..2 {
        tuner.set_channels(layout, daring);
        tuner.reweigh();
    }
    // A link adds error of its own, which the more careful attempts do without.
    if daring > 0.3 {
        tuner.link(layout);
    }
    // Then steps and bundles settle together. Channels come and go only when the bundles are made anew.
    tuner.set_channels(layout, daring);
    tuner.model.channels = bundle(&tuner.model, layout, &tuner.profile);
    tuner.reprice();
    tuner.reweigh();
    tuner.set_steps();
    tuner.reprice();
    tuner.reweigh();
    tuner.set_channels(layout, daring);
    tuner.model.channels = bundle(&tuner.model, layout, &tuner.profile);
    tuner.model
}

impl<'a> Tuner<'a> {
    fn new(model: Model<'a>) -> Self {
        let mut indices: Vec<usize> = sampled_blocks(model.stage.frames().len())
            .into_iter()
            .flatten()
            .collect();
        indices.dedup();
        let stride = indices.len().div_ceil(MOST_FRAMES);
        let frames = indices
            .par_iter()
            .step_by(stride)
            .map(|&index| Frame::without_gains(&model, index))
            .collect();
        Self {
            profile: Profile::new(&model),
            frames,
            biases: vec![1.0; model.steps.len()],
            model,
        }
    }

    /// Sets the steps, and decides anew which components get a channel.
    fn set_channels(&mut self, layout: &Layout<'_>, daring: f64) {
        let steps = self.set_steps();
        let ranges: Vec<f64> = steps.iter().map(|&(_, range)| range / daring).collect();
        let needed = channels::needed(&self.model, layout, &ranges);
        self.model.steps = needed
            .into_iter()
            .zip(steps)
            .map(|(is_needed, (code, _))| is_needed.then_some(code))
            .collect();
    }

    fn link(&mut self, layout: &Layout<'_>) {
        for (component, link) in links::find(&self.model, layout, &self.profile) {
            let (amplitude, sizes) = self.profile.sizes_with(&self.model, component, Some(link));
            self.profile.amplitudes[component] = amplitude;
            self.profile.sizes[component] = sizes;
            self.model.add_link(component, link);
        }
    }

    /// What the square of each component's error costs, on average over the frames.
    fn costs(&mut self) -> Vec<f64> {
        let model = &self.model;
        let mut costs = mean_over(&mut self.frames, model.steps.len(), |frame, sums| {
            frame.solve(model, |c, cost| sums[c] += cost)
        });
        // A number that is only a link has the other's error, and so the other pays for both.
        for (component, link) in model.links.iter().enumerate() {
            if let (Some(link), None) = (link, model.steps[component]) {
                costs[link.other] += costs[component] * f64::from(link.of(1.0)).powi(2);
            }
        }
        costs
    }

    /// Gives each channel its step. Returns for every component a step code, and how many steps it gets from zero.
    fn set_steps(&mut self) -> Vec<(u8, f64)> {
        let costs = self.costs();
        let Self {
            model,
            profile,
            biases,
            ..
        } = self;
        let mut steps = Vec::new();
        for (component, cost) in costs.into_iter().enumerate() {
            let track = model.tracks.of(component);
            let amplitude = f64::from(profile.amplitudes[component]);
            // Costs hold to first order, and only in the sampled frames. These caps cover what they miss.
            let coarsest = match track.input.path {
                Path::Rotation => 0.1 / radians_per_unit(model.tracks.format),
                Path::Translation => 8.0 / track.input.lever,
                Path::Scale => 16.0 / track.input.lever,
            };
            let natural = (STEP_PER_COST / cost.sqrt()).min(coarsest);
            let mut wanted = natural * biases[component];
            if track.snaps {
                // A scale that is hidden and then shown must not snap away while it is shown.
                wanted = (wanted * SNAPPING).min(track.input.magnitude()[component % 3] / 4.0);
            }
            // A residual can be a few times the amplitude, and still has to fit its field.
            let code = nearest_code(
                wanted.max(amplitude / f64::from(1 << (MAX_WIDTH - 2))),
                model.stage.frames().len(),
            );

            model.steps[component] = model.steps[component].and(Some(code));
            // Nothing makes up for a track that is alone, so what it lacks must fit its allowance as it is.
            let unit = if track.input.path == Path::Rotation {
                radians_per_unit(model.tracks.format)
            } else {
                1.0
            };
            let is_alone = model.stage.problem.is_apart();
            steps.push((
                code,
                if is_alone {
                    amplitude * unit * track.input.lever / STEP_PER_COST
                } else {
                    amplitude / natural
                },
            ));

            // Noise widens small residuals most. A capped step is finer than its cost asks, and suffers that much more.
            let typical = profile.typical(component, code);
            let cost = cost.max((STEP_PER_COST / coarsest).powi(2));
            model.noise_costs[component] = cost * NOISE_COST / (typical * typical + 0.25);
        }
        steps
    }

    /// Moves each step towards the root of its price, where the error that it adds balances the bits that it saves.
    fn reprice(&mut self) {
        for (bias, price) in self
            .biases
            .iter_mut()
            .zip(prices(&self.model, &self.profile))
        {
            *bias = (*bias * (price.sqrt() / *bias).powf(DAMPING)).clamp(BIASES.0, BIASES.1);
        }
    }

    /// Rounds the frames without any search, and weighs each joint by how far that takes it from the target.
    fn reweigh(&mut self) {
        let model = &self.model;
        let draws = FEWEST_ROUNDINGS.div_ceil(self.frames.len());
        // The fourth power stresses the large errors, which are the ones that miss.
        let fourth_powers = mean_over(&mut self.frames, model.weights.len(), |frame, sums| {
            let mut random = Pcg32::new(frame.index as u64, 0);
            for _ in 0..draws {
                // Shifting the lattice at random lets a few frames, or frames that are alike, show all errors.
                let lattice = Lattice::new(
                    (0..model.steps.len())
                        .map(|_| [random.random(), 0.0])
                        .collect(),
                    1.0,
                );
                let mut walk = Walk {
                    model,
                    frame,
                    lattice: &lattice,
                    result: Rounded::blank(model),
                };
                for joint in (0..sums.len()).filter(|&joint| model.stage.matters[joint]) {
                    sums[joint] += walk.visit(joint, None).min(1e3).powi(4) / draws as f64;
                }
            }
        });
        let target = if model.style.pairs > 0 {
            CURVE_TARGET
        } else {
            TARGET
        };
        let Model { weights, stage, .. } = &mut self.model;
        for ((weight, power), strictness) in
            weights.iter_mut().zip(fourth_powers).zip(&stage.strictness)
        {
            let excess = power.sqrt().sqrt() / target;
            let plain = strictness * strictness;
            *weight = (*weight * excess.clamp(0.3, 4.0)).clamp(1e-3 * plain, 1e4 * plain);
        }
    }
}

/// The code of the step that is nearest to `wanted`, among those that a layer of so many frames uses.
fn nearest_code(wanted: f64, frames: usize) -> u8 {
    // Codes round down, so half their spacing is added first.
    if frames > SHORT_LAYER {
        step_code(wanted * 1.04)
    } else {
        step_code(wanted * 1.19) >> PACKED_STEP_SHIFT << PACKED_STEP_SHIFT
    }
}

/// The mean of what `add` adds for each frame.
fn mean_over(
    frames: &mut [Frame<'_>],
    len: usize,
    add: impl Fn(&mut Frame<'_>, &mut [f64]) + Sync,
) -> Vec<f64> {
    let batch = |frames: &mut [Frame<'_>]| {
        let mut sums = vec![0.0; len];
        frames.iter_mut().for_each(|frame| add(frame, &mut sums));
        sums
    };
    let sums: Vec<Vec<f64>> = frames.par_chunks_mut(BATCH).map(batch).collect();
    (0..len)
        .map(|index| sums.iter().map(|sums| sums[index]).sum::<f64>() / frames.len() as f64)
        .collect()
}
