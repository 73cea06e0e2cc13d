//! Giving each track its place, by the bytes and the sampling time that it would take there.

use std::collections::BTreeMap;
use std::ops::Range;

use posepack::Path;
use posepack::format::{BLOCK, Curve, LANES, MAX_FRAMES, SECTION_CHANNELS, SECTION_SPAN};
use rayon::prelude::*;

use super::corners::{corners, has_all, nearly_fits};
use super::{refine, timelines};
use crate::data::attempt::Attempt;
use crate::data::encoded::{Frames, Spacing};
use crate::data::source_body::Problem;
use crate::data::source_track::Input;
use crate::fit::keyed::needed_keys;

/// A track that strays less than this many precisions from its middle is still.
pub(crate) const STILL: f64 = 0.3;
/// The same for a track that has its precision to itself.
const STILL_APART: f64 = 0.85;
/// Values that are this many precisions large are finer than a row's 24 bits, and than `f32` itself.
const TOO_FINE: f64 = 16_777_216.0;
/// The most layers of one curve. Each takes as long to sample as four keyed tracks, whatever it holds.
const MOST_LAYERS: usize = 4;

// The costs below are in bytes, as measured on baked characters. Sampling time counts too, at 5 bytes a nanosecond.
/// A keyed track's header, and its time over that of a track on frames.
const KEYED_TRACK: f64 = 110.0;
/// A layer's header, and its time. The main layer's time is paid by every clip anyway.
const LAYER: [f64; 2] = [20.0, 250.0];
/// One number in one anchor.
const ANCHOR: f64 = 1.3;
/// One number in the rows of a block in which it bends.
const BLOCK_ROWS: f64 = 3.3;
/// The factor on that for a curve.
const WITH_BENDS: f64 = 1.4;
/// What splitting tracks over layers adds to their bytes, since they can no longer make up for one another.
const SPLIT: f64 = 0.25;

/// Where each of a problem's inputs goes, by its index.
#[derive(Default)]
pub(crate) struct Plan {
    /// At rest, or constant.
    pub(crate) still: Vec<usize>,
    pub(crate) keyed: Vec<usize>,
    /// In the order that they are quantized.
    pub(crate) layers: Vec<LayerPlan>,
}

/// The tracks that are to share a timeline and a curve.
pub(crate) struct LayerPlan {
    pub(crate) curve: Curve,
    pub(crate) frames: Frames,
    /// In rising order.
    pub(crate) inputs: Vec<usize>,
}

/// Moving tracks of one curve that have the same corners.
#[derive(Clone)]
struct Family<'a> {
    corners: &'a [f32],
    /// Each one's input, and its cost if it is keyed.
    tracks: Vec<(usize, f64)>,
}

pub(crate) fn is_still(problem: &Problem<'_>, input: &Input<'_>, daring: f64) -> bool {
    input.motion()
        <= daring
            * if problem.is_apart() {
                STILL_APART
            } else {
                STILL
            }
}

pub(crate) fn plan(problem: &Problem<'_>, attempt: Attempt) -> Plan {
    let mut plan = Plan::default();
    let mut by_curve: BTreeMap<Curve, BTreeMap<Vec<u32>, Vec<usize>>> = BTreeMap::new();
    for (index, input) in problem.inputs.iter().enumerate() {
        if is_still(problem, input, attempt.daring) {
            plan.still.push(index);
        } else if attempt.uses_frames && input.magnitude().max_element() * input.lever < TOO_FINE {
            let bits = corners(input).into_iter().map(f32::to_bits).collect();
            by_curve
                .entry(input.curve())
                .or_default()
                .entry(bits)
                .or_default()
                .push(index);
        }
    }
    for (curve, families) in &by_curve {
        let priced = |&index: &usize| (index, keyed_cost(&problem.inputs[index]));
        let families = families.iter().map(|(bits, inputs)| Family {
            corners: bytemuck::cast_slice(bits),
            tracks: inputs.par_iter().with_min_len(64).map(priced).collect(),
        });
        let choice = Choice {
            problem,
            curve: *curve,
            daring: attempt.daring,
            is_alone: by_curve.len() == 1,
        };
        plan.layers.extend(
            choice
                .best(families.collect())
                .into_iter()
                .filter_map(|layer| choice.refined(layer)),
        );
    }
    // A layer can make up for the errors of those before it, but only of joints above its own.
    let mut depths = vec![0; problem.parents.len()];
    for (joint, parent) in problem.parents.iter().enumerate() {
        depths[joint] = parent.map_or(0, |parent| depths[parent] + 1);
    }
    let depth = |&index: &usize| depths[problem.inputs[index].joint];
    plan.layers.sort_by_key(|layer| {
        (
            layer.inputs.len() * 16 / problem.inputs.len(),
            layer.inputs.iter().map(depth).sum::<usize>() / layer.inputs.len(),
        )
    });

    let mut is_placed = vec![false; problem.inputs.len()];
    plan.still
        .iter()
        .chain(plan.layers.iter().flat_map(|layer| &layer.inputs))
        .for_each(|&index| is_placed[index] = true);
    plan.keyed = (0..is_placed.len())
        .filter(|&index| !is_placed[index])
        .collect();
    plan
}

/// Splits the joints into as few ranges as a section's limits allow, given the inputs that move on its frames.
pub(crate) fn sections(problem: &Problem<'_>, inputs: &[usize]) -> Vec<Range<usize>> {
    let mut channels = vec![0; problem.parents.len()];
    inputs
        .iter()
        .map(|&index| &problem.inputs[index])
        .for_each(|input| channels[input.joint] += input.components());
    let mut sections = Vec::new();
    let mut start = 0;
    let mut used = 0;
    let mut joint = 0;
    // The tracks of a joint that was taken apart stay together.
    for together in problem.targets.chunk_by(|a, b| a == b) {
        let needs: usize = channels[joint..][..together.len()].iter().sum();
        if together[0] - problem.targets[start] >= SECTION_SPAN || used + needs > SECTION_CHANNELS {
            sections.push(start..joint);
            start = joint;
            used = 0;
        }
        used += needs;
        joint += together.len();
    }
    sections.push(start..problem.parents.len());
    sections
}

/// What a track costs with keys of its own.
fn keyed_cost(input: &Input<'_>) -> f64 {
    let count = input.track.times().len();
    // A baked track may be a few straight lines. Looking stops once it is clear that this one is not.
    let tolerance = if input.path == Path::Rotation {
        0.02
    } else {
        0.1
    } / input.lever;
    let keys =
        needed_keys(input, input.track, tolerance, count / 12).map_or(count, |keys| keys.len());
    let numbers = input.components() * if input.curve() == Curve::Cubic { 3 } else { 1 };
    KEYED_TRACK + keys as f64 * (4.0 + 1.8 * numbers as f64)
}

/// The choice of layers for the tracks of one curve.
struct Choice<'a> {
    problem: &'a Problem<'a>,
    curve: Curve,
    daring: f64,
    /// Whether no track has another curve.
    is_alone: bool,
}

impl Choice<'_> {
    /// One timeline for all tracks has the fewest headers, and one for each family the fewest frames. This tries
    /// giving none, one, or more of the largest families their own, before the rest may share one.
    fn best(&self, families: Vec<Family<'_>>) -> Vec<LayerPlan> {
        let tries =
            (0..families.len().min(MOST_LAYERS)).map(|alone| self.greedy(families.clone(), alone));
        tries
            .reduce(|best, next| if next.1 > best.1 { next } else { best })
            .map(|best| best.0)
            .unwrap_or_default()
    }

    /// Takes the layer that saves most, while any does. Returns the layers, and all that they save over keying.
    fn greedy(&self, mut families: Vec<Family<'_>>, alone: usize) -> (Vec<LayerPlan>, f64) {
        let mut layers = Vec::new();
        let mut saved = 0.0;
        while let Some(largest) = families
            .iter()
            .rev()
            .max_by_key(|family| family.corners.len() * family.tracks.len())
            && layers.len() < MOST_LAYERS
        {
            let mut candidates = timelines::candidates(largest.corners);
            if layers.len() >= alone && families.len() > 1 {
                let union = timelines::union(families.iter().map(|family| family.corners));
                candidates.extend(if union == largest.corners {
                    Vec::new()
                } else {
                    timelines::candidates(&union)
                });
            }
            // Nothing beats an even grid that has just the corners.
            let is_exact = |frames: &Frames| {
                families
                    .iter()
                    .all(|family| has_all(&frames.times, family.corners))
            };
            if candidates
                .first()
                .is_some_and(|first| first.times == largest.corners && is_exact(first))
            {
                candidates.truncate(1);
            }
            let is_first = layers.is_empty() && self.is_alone;
            let offers = candidates
                .into_iter()
                .map(|frames| self.offer(frames, &families, is_first));
            let best = offers.reduce(|best, next| if next.1 > best.1 { next } else { best });
            let Some((layer, saving)) = best.filter(|&(_, saving)| saving > 0.0) else {
                break;
            };
            for family in &mut families {
                family
                    .tracks
                    .retain(|(index, _)| layer.inputs.binary_search(index).is_err());
            }
            families.retain(|family| !family.tracks.is_empty());
            layers.push(layer);
            saved += saving;
        }
        (layers, saved)
    }

    /// A layer of all the tracks that are cheaper on these frames than keyed, and what it saves.
    fn offer(&self, frames: Frames, families: &[Family<'_>], is_first: bool) -> (LayerPlan, f64) {
        let blocks = (frames.len() - 1).div_ceil(BLOCK) as f64;
        // Frames are predicted as if they were evenly spaced, which doubles the rows where they are far from it.
        let uneven = 1.0 + unevenness(&frames.times);
        let rows = BLOCK_ROWS
            * uneven
            * if self.curve == Curve::Cubic {
                WITH_BENDS
            } else {
                1.0
            };
        let split = if is_first { 1.0 } else { 1.0 + 2.0 * SPLIT };
        let mut inputs = Vec::new();
        let mut saving = 0.0;
        let mut numbers = 0;
        for Family { corners, tracks } in families {
            let is_exact = has_all(&frames.times, corners);
            for &(index, keyed) in tracks {
                let input = &self.problem.inputs[index];
                // Only a straight line rests between its corners.
                let bending = if self.curve == Curve::Cubic {
                    blocks
                } else {
                    blocks.min(corners.len() as f64)
                };
                let cost =
                    12.0 + input.components() as f64 * (ANCHOR * blocks + rows * bending) * split;
                if cost < keyed
                    && (is_exact || nearly_fits(input, corners, &frames.times, self.daring))
                {
                    inputs.push(index);
                    saving += keyed - cost;
                    numbers += input.components();
                }
            }
        }
        inputs.sort_unstable();
        // A row has eight lanes, however few are used.
        let unused = LANES.saturating_sub(numbers) as f64 * blocks * (ANCHOR + rows);
        let for_each_time = match frames.spacing {
            Spacing::Even { .. } => 0.0,
            Spacing::Ticked { .. } => 2.0,
            Spacing::Listed => 4.0,
        };
        let is_main =
            is_first && 2 * inputs.len() >= families.iter().map(|family| family.tracks.len()).sum();
        let overhead = LAYER[usize::from(!is_main)]
            + 3.0 * blocks
            + unused
            + for_each_time * frames.len() as f64;
        (
            LayerPlan {
                curve: self.curve,
                frames,
                inputs,
            },
            saving - overhead,
        )
    }

    /// Adds the frames that a layer's curve needs, and drops the tracks that it cannot follow at all.
    fn refined(&self, mut layer: LayerPlan) -> Option<LayerPlan> {
        let mut pieces = vec![1; layer.frames.len() - 1];
        if self.curve == Curve::Linear {
            pieces = refine::linear_pieces(self.problem, &layer.inputs, &layer.frames, self.daring);
        } else if self.curve == Curve::Cubic {
            let needs = |&index: &usize| {
                let own =
                    refine::curved_pieces(&self.problem.inputs[index], &layer.frames, self.daring)?;
                // Every track pays for the frames that one of them needs.
                (own.iter().sum::<usize>() <= 4 * own.len() + 16).then_some((index, own))
            };
            let fitting: Vec<(usize, Vec<usize>)> =
                layer.inputs.par_iter().filter_map(needs).collect();
            layer.inputs = fitting.iter().map(|&(index, _)| index).collect();
            for (_, own) in fitting {
                pieces
                    .iter_mut()
                    .zip(own)
                    .for_each(|(most, own)| *most = own.max(*most));
            }
        }
        if (pieces.len() + 1..MAX_FRAMES).contains(&pieces.iter().sum()) {
            layer.frames = timelines::split(&layer.frames, &pieces);
        }
        (!layer.inputs.is_empty()).then_some(layer)
    }
}

/// How much neighbouring intervals differ on average: 0 if they are equal, and 1 if one is twice the other or more.
fn unevenness(times: &[f32]) -> f64 {
    let differ = |three: &[f32]| {
        let (first, second) = (
            f64::from(three[1] - three[0]),
            f64::from(three[2] - three[1]),
        );
        (2.0 * (first - second).abs() / first.max(second).max(1e-30)).min(1.0)
    };
    times.windows(3).map(differ).sum::<f64>() / times.len() as f64
}
