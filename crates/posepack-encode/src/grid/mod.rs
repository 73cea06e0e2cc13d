//! The frame grid: moving tracks as channels, their steps, and their quantized frames.
//!
//! Joints are quantized from the root down, and each makes up for the error that its ancestors left. That lets a
//! step follow the length of one bone instead of the whole limb.

mod anchors;
mod block;
mod bundle;
mod feedback;
pub(crate) mod rows;
mod search;
mod stage;
mod tune;

use std::ops::{Range, RangeInclusive};

use glam::DQuat;
use posepack::format::{BLOCK, apply_basis, decode_rotation};
use posepack::{Pack, Path, RotationFormat, Transform};
use rayon::prelude::*;

use crate::Error;
use crate::basis::{self, Basis, Choices};
use crate::classify::{Plan, grid_inputs};
use crate::problem::{Input, Problem};
use crate::represent::Numbers;
pub(crate) use anchors::Anchors;

/// The most blocks that bases and steps are chosen from.
const SAMPLED_BLOCKS: usize = 24;

/// A body's grid tracks in one rotation format. A component is indexed by three times its mover, plus its axis.
pub(crate) struct Grid<'a> {
    problem: &'a Problem<'a>,
    times: &'a [f32],
    /// Plays everything that is not on the grid.
    fixed: posepack::Clip<'a>,
    format: RotationFormat,
    /// By joint, and in each: translation, rotation, scale.
    pub(crate) movers: Vec<Mover<'a>>,
    /// Each joint's movers.
    by_joint: Vec<Range<usize>>,
    pub(crate) sections: Vec<Section>,
    /// Each component's step code, or `None` if it needs no channel.
    pub(crate) steps: Vec<Option<u8>>,
    /// How much each joint's squared error counts when a child makes up for its parent.
    weights: Vec<f64>,
    /// How reluctant each component is to take on its parent's noise, which costs bits where it is smooth itself.
    reluctance: Vec<f64>,
}

/// A track on the grid.
pub(crate) struct Mover<'a> {
    pub(crate) input: &'a Input<'a>,
    pub(crate) basis: Basis,
    /// The three numbers that each frame should have.
    targets: Vec<[f32; 3]>,
    /// The component that each frame drops. Empty if that is always w.
    pub(crate) dropped: Vec<u8>,
}

/// The grid tracks of one section.
pub(crate) struct Section {
    /// In stored order: rotations by group, translations, scales.
    pub(crate) movers: Vec<usize>,
    /// The component of each channel. Every eight make a bundle.
    pub(crate) channels: Vec<usize>,
}

/// The quantized frames.
pub(crate) struct Frames {
    pub(crate) anchors: Anchors,
    /// The bytes of each block, by section.
    pub(crate) blocks: Vec<Vec<Vec<u8>>>,
}

impl<'a> Grid<'a> {
    /// Chooses bases, steps and bundles. `fixed` is a file of the tracks off the grid. `None` if none is on it.
    pub(crate) fn new(
        problem: &'a Problem<'a>,
        plan: &'a Plan,
        fixed: &'a [u8],
        format: RotationFormat,
        boldness: f64,
    ) -> Result<Option<Self>, Error> {
        let inputs: Vec<_> = grid_inputs(problem, &plan.roles).collect();
        let Some(fixed) = Pack::new(fixed)?.clip(0).filter(|_| !inputs.is_empty()) else { return Ok(None) };
        let times = plan.timeline.times.as_slice();
        let sampled: Vec<&[f32]> = sampled_blocks(times.len()).map(|frames| &times[frames]).collect();
        let before = |joint: usize| inputs.partition_point(|input| input.joint < joint);

        let (mut bases, mut sections) = (vec![Basis::default(); inputs.len()], Vec::new());
        for joints in &plan.sections {
            let of_path = |path| {
                (before(joints.start)..before(joints.end))
                    .filter(|&mover| inputs[mover].path == path)
                    .collect::<Vec<_>>()
            };
            let choices = of_path(Path::Rotation)
                .into_par_iter()
                .map(|mover| (mover, Choices::new(inputs[mover], &sampled, times.len())));
            let grouped = basis::group(choices.collect());
            grouped.iter().for_each(|&(mover, basis)| bases[mover] = basis);
            let movers =
                grouped.iter().map(|pair| pair.0).chain(of_path(Path::Translation)).chain(of_path(Path::Scale));
            sections.push(Section { movers: movers.collect(), channels: Vec::new() });
        }
        let mut grid = Self {
            problem,
            times,
            fixed,
            format,
            movers: inputs
                .par_iter()
                .zip(bases)
                .map(|(input, basis)| Mover::new(input, basis, format, times, &fixed))
                .collect(),
            by_joint: (0..problem.parents.len()).map(|joint| before(joint)..before(joint + 1)).collect(),
            sections,
            steps: vec![Some(0); 3 * inputs.len()],
            weights: problem.metric.precision().iter().map(|precision| precision.powi(-2)).collect(),
            reluctance: vec![0.0; 3 * inputs.len()],
        };
        grid.tune(boldness);
        Ok(Some(grid))
    }

    /// Quantizes every frame within the bound, or gives up. `advance` is told each further fraction that is done.
    pub(crate) fn quantize(&self, advance: &(dyn Fn(f64) + Sync)) -> Option<Frames> {
        let anchors = self.anchors()?;
        advance(0.15);
        let count = block_count(self.times.len());
        let block = |index| self.block(index, &anchors).inspect(|_| advance(0.85 / count as f64));
        let blocks = (0..count).into_par_iter().map(block).collect::<Option<_>>()?;
        Some(Frames { anchors, blocks })
    }

    /// A mover's numbers at a frame as the runtime holds them before it interpolates.
    #[inline]
    fn decode(&self, mover: &Mover<'_>, frame: usize, [x, y, z]: [f32; 3]) -> [f32; 4] {
        if mover.input.path != Path::Rotation {
            return [x, y, z, 0.0];
        }
        decode_rotation(self.format, [x, y, z], mover.dropped.get(frame).map(|&dropped| dropped.into()))
    }
}

impl<'a> Mover<'a> {
    fn new(
        input: &'a Input<'a>,
        basis: Basis,
        format: RotationFormat,
        times: &[f32],
        fixed: &posepack::Clip<'_>,
    ) -> Self {
        let samples = times.iter().map(|&time| input.track.sample(time));
        if input.path != Path::Rotation {
            let base = crate::playback::source_transform(&fixed.sample_joint(0.0, input.joint).unwrap_or_default());
            let base = if input.path == Path::Scale { base.scale } else { base.translation };
            let targets = samples.map(|value| (value.truncate() - base).as_vec3().to_array()).collect();
            return Self { input, basis, targets, dropped: Vec::new() };
        }
        let mut numbers = Numbers::IDENTITY;
        let (targets, mut dropped): (_, Vec<u8>) = samples
            .map(|value| {
                numbers = numbers.next(format, basis.remove(DQuat::from_vec4(value)));
                (numbers.values.as_vec3().to_array(), numbers.dropped)
            })
            .unzip();
        if dropped.iter().all(|&component| component == Numbers::IDENTITY.dropped) {
            dropped = Vec::new();
        }
        Self { input, basis, targets, dropped }
    }

    /// Puts a decoded value into its joint's transform, as the runtime does.
    #[inline]
    fn apply(&self, value: [f32; 4], joint: &mut Transform) {
        let add = |base: &mut [f32; 3]| *base = [base[0] + value[0], base[1] + value[1], base[2] + value[2]];
        match self.input.path {
            Path::Rotation => joint.rotation = apply_basis(self.basis.pre, value, self.basis.post),
            Path::Translation => add(&mut joint.translation),
            Path::Scale => add(&mut joint.scale),
        }
    }
}

fn block_count(frames: usize) -> usize {
    (frames - 1).div_ceil(BLOCK)
}

/// A block's frames, with both its anchors.
fn block_frames(index: usize, frames: usize) -> RangeInclusive<usize> {
    index * BLOCK..=((index + 1) * BLOCK).min(frames - 1)
}

fn sampled_blocks(frames: usize) -> impl Iterator<Item = RangeInclusive<usize>> {
    let (all, count) = (block_count(frames), block_count(frames).min(SAMPLED_BLOCKS));
    (0..count).map(move |index| block_frames(index * all / count, frames))
}
