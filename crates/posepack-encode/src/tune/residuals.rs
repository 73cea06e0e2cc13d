//! What each component's channel would store in some sampled blocks, if nothing were rounded.

use std::ops::Range;

use posepack::format::{level_counts, step};
use rayon::prelude::*;

use crate::math::blocks::{Stored, block_count, largest, quick_log2, sampled_blocks};
use crate::resample::style::left_by_guide;
use crate::rounding::tuning::{Link, Model};

/// A line is a set of rows that share their widths: all the anchors, one level of a block, or one bend of a block.
pub(crate) struct Profile {
    /// Where each line lies in a component's residuals. The anchors come first.
    lines: Vec<Range<usize>>,
    /// The rows of each line.
    pub(crate) counts: Vec<f32>,
    /// For each component: what it stores in each row, without any link.
    residuals: Vec<Vec<f32>>,
    /// For each component: its largest value in each line, with its link.
    pub(crate) sizes: Vec<Vec<f32>>,
    /// For each component: the furthest that it gets from its link, or from zero, over the whole layer.
    pub(crate) amplitudes: Vec<f32>,
    /// The layer's blocks for each one that is sampled.
    pub(crate) coverage: f32,
}

impl Profile {
    pub(crate) fn new(model: &Model<'_>) -> Self {
        let frames = model.stage.frames().len();
        let blocks = sampled_blocks(frames);
        let terms = 2 * model.style.pairs;
        let anchors: Vec<usize> = blocks
            .iter()
            .map(|frames| *frames.start())
            .chain([frames - 1])
            .collect();
        let mut lines = Vec::from_iter(Some(0..anchors.len()));
        for length in blocks.iter().map(|frames| frames.end() - frames.start()) {
            let counts = level_counts(length)
                .map(usize::from)
                .into_iter()
                .chain(std::iter::repeat_n(length, terms));
            for count in counts.filter(|&count| count > 0) {
                let start = lines.last().map_or(0, |line| line.end);
                lines.push(start..start + count);
            }
        }
        let residuals = |component: usize| {
            let (track, axis) = (model.tracks.of(component), component % 3);
            let mut residuals: Vec<f32> = anchors
                .iter()
                .map(|&frame| track.targets[frame][axis])
                .collect();
            for frames in &blocks {
                let stored = Stored::exact(&Vec::from_iter(
                    track.targets[frames.clone()]
                        .iter()
                        .map(|target| target[axis]),
                ));
                (0..3).for_each(|level| residuals.extend(stored.level(level)));
                if terms > 0 {
                    let bends =
                        left_by_guide(model.stage, track, axis, model.style.guide, frames.clone());
                    (0..terms)
                        .for_each(|term| residuals.extend(bends.iter().map(|bends| bends[term])));
                }
            }
            residuals
        };
        let mut profile = Self {
            counts: lines.iter().map(|line| line.len() as f32).collect(),
            lines,
            residuals: (0..model.steps.len())
                .into_par_iter()
                .with_min_len(256)
                .map(residuals)
                .collect(),
            sizes: Vec::new(),
            amplitudes: Vec::new(),
            coverage: block_count(frames) as f32 / blocks.len() as f32,
        };
        profile.amplitudes = (0..model.steps.len())
            .map(|component| amplitude(model, component, None))
            .collect();
        profile.sizes = (0..model.steps.len())
            .map(|component| profile.sizes_with(model, component, None).1)
            .collect();
        profile
    }

    pub(crate) fn residuals(&self, component: usize) -> &[f32] {
        &self.residuals[component]
    }

    /// Each line's place in the residuals.
    pub(crate) fn lines(&self) -> &[Range<usize>] {
        &self.lines
    }

    /// A component's amplitude, and its largest value in each line, if it had this link.
    pub(crate) fn sizes_with(
        &self,
        model: &Model<'_>,
        component: usize,
        link: Option<Link>,
    ) -> (f32, Vec<f32>) {
        let own = &self.residuals[component];
        let in_line = |line: &Range<usize>| match link {
            None => largest(own[line.clone()].iter().copied()),
            Some(link) => largest(
                line.clone()
                    .map(|row| own[row] - link.of(self.residuals[link.other][row])),
            ),
        };
        let amplitude = link.map_or(self.amplitudes[component], |link| {
            amplitude(model, component, Some(link))
        });
        // The other channel comes with its rounding, which is a quarter of its step on average.
        let noise = link.map_or(0.0, |link| link.of(model.step(link.other)).abs() * 0.25);
        let mut sizes: Vec<f32> = self.lines.iter().map(in_line).collect();
        // One width serves all anchors, those that were not sampled too.
        sizes[0] = if self.coverage > 1.0 {
            amplitude
        } else {
            sizes[0]
        };
        (
            amplitude,
            sizes
                .into_iter()
                .map(|size| (size * size + noise * noise).sqrt())
                .collect(),
        )
    }

    /// A component's typical stored value, in steps: the geometric mean over its rows.
    pub(crate) fn typical(&self, component: usize, code: u8) -> f64 {
        let mean_bits = self.total(bits(&self.sizes[component], code).into_iter()) / self.rows();
        (f64::from(mean_bits).exp2() - 1.0) / 2.0
    }

    pub(crate) fn rows(&self) -> f32 {
        self.counts.iter().sum()
    }

    /// The sum over all rows of something that is given for each line.
    #[inline(always)]
    pub(crate) fn total(&self, lines: impl Iterator<Item = f32>) -> f32 {
        lines
            .zip(&self.counts)
            .map(|(value, count)| value * count)
            .sum()
    }
}

/// The bits that values of these sizes need with a step, were bits not whole.
pub(crate) fn bits(sizes: &[f32], code: u8) -> Vec<f32> {
    let per_step = 2.0 / step(code);
    sizes
        .iter()
        .map(|size| quick_log2(1.0 + size * per_step))
        .collect()
}

fn amplitude(model: &Model<'_>, component: usize, link: Option<Link>) -> f32 {
    let own = model.tracks.of(component);
    let left = |value: &dyn Fn(usize) -> f32| {
        value(component) - link.map_or(0.0, |link| link.of(value(link.other)))
    };
    let at_frames =
        (0..own.targets.len()).map(|frame| left(&|c| model.tracks.of(c).targets[frame][c % 3]));
    // A curve may be still at its frames, and move between them.
    let bends = |frame: usize| {
        (0..4)
            .map(|term| left(&|c| model.tracks.of(c).bends[frame][term][c % 3]).abs())
            .sum()
    };
    largest(at_frames.chain((0..own.bends.len()).map(bends)))
}
