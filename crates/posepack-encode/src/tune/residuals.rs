//! What each component's channel would store in some sampled blocks, if nothing were rounded.
//!
//! A *row set* is the rows that share their widths: all anchors, one level of a block, or one bend
//! of a block.

use std::ops::{Range, RangeInclusive};

use posepack::format::{BENDS, LEVELS, level_counts, step};
use rayon::prelude::*;

use crate::math::bit_estimate::{largest_size, quick_log2};
use crate::math::blocks::{block_count, sampled_blocks};
use crate::rounding::tuned_set::{Link, TunedSet};

/// Fewer components than this are not worth a parallel task.
const COMPONENTS_PER_TASK: usize = 256;
/// The row set of the anchors comes first.
const ANCHORS: usize = 0;
/// Rounding errs by a quarter of a step on average.
const MEAN_ROUNDING: f32 = 0.25;

/// The exact values of all components of a set.
pub(super) struct Residuals {
    /// Where each row set lies in a component's values.
    row_sets: Vec<Range<usize>>,
    row_counts: Vec<f32>,
    /// For each component: what it stores in each row, without any link.
    values: Vec<Vec<f32>>,
    /// For each component, with its link.
    sizes: Vec<Sizes>,
    /// The set's blocks for each one that is sampled.
    pub(super) blocks_per_sampled: f32,
}

/// How large the values of one channel are.
pub(super) struct Sizes {
    /// The furthest that it gets from zero, over the whole set.
    pub(super) amplitude: f32,
    /// The largest value in each row set.
    pub(super) by_row_set: Vec<f32>,
}

impl Sizes {
    /// The bits that each row set needs with a step, were bits not whole.
    pub(super) fn widths(&self, step_code: u8) -> Vec<f32> {
        // Fields reach to both sides of zero.
        let fields_per_unit = 2.0 / step(step_code);
        self.by_row_set
            .iter()
            .map(|size| quick_log2(1.0 + size * fields_per_unit))
            .collect()
    }
}

impl Residuals {
    pub(super) fn new(set: &TunedSet<'_>) -> Self {
        let frame_count = set.context.frames().len();
        let blocks = sampled_blocks(frame_count);
        let row_sets = row_sets(&blocks, set.resampled.style.bend_count());
        let components = (0..set.component_count())
            .into_par_iter()
            .with_min_len(COMPONENTS_PER_TASK);
        let mut residuals = Self {
            row_counts: row_sets.iter().map(|rows| rows.len() as f32).collect(),
            row_sets,
            values: components
                .map(|component| exact_values(set, &blocks, component))
                .collect(),
            sizes: Vec::new(),
            blocks_per_sampled: block_count(frame_count) as f32 / blocks.len() as f32,
        };
        residuals.sizes = (0..set.component_count())
            .map(|component| residuals.sizes_with(set, component, None))
            .collect();
        residuals
    }

    pub(super) fn of(&self, component: usize) -> &Sizes {
        &self.sizes[component]
    }

    /// What a component stores in each row, without any link.
    pub(super) fn values(&self, component: usize) -> &[f32] {
        &self.values[component]
    }

    /// Each row set's place in a component's values.
    pub(super) fn row_sets(&self) -> &[Range<usize>] {
        &self.row_sets
    }

    /// The rows of each row set.
    pub(super) fn row_counts(&self) -> &[f32] {
        &self.row_counts
    }

    pub(super) fn row_count(&self) -> f32 {
        self.row_counts.iter().sum()
    }

    /// The sum over all rows of something that is given for each row set.
    #[inline(always)]
    pub(super) fn sum_over_rows(&self, by_row_set: &[f32]) -> f32 {
        by_row_set
            .iter()
            .zip(&self.row_counts)
            .map(|(value, rows)| value * rows)
            .sum()
    }

    /// Each component's width in each row set. Empty for a component without a channel.
    pub(super) fn widths_of_channels(&self, set: &TunedSet<'_>) -> Vec<Vec<f32>> {
        let widths = |(code, sizes): (&Option<u8>, &Sizes)| match *code {
            Some(code) => sizes.widths(code),
            None => Vec::new(),
        };
        set.step_codes.iter().zip(&self.sizes).map(widths).collect()
    }

    /// The size of a component's fields with a step: the geometric mean over its rows.
    pub(super) fn typical_field(&self, component: usize, step_code: u8) -> f64 {
        let mean_width =
            self.sum_over_rows(&self.sizes[component].widths(step_code)) / self.row_count();
        (libm::exp2(f64::from(mean_width)) - 1.0) / 2.0
    }

    pub(super) fn add_link(&mut self, set: &TunedSet<'_>, component: usize, link: Link) {
        self.sizes[component] = self.sizes_with(set, component, Some(link));
    }

    /// The sizes of what a component's own channel would store, if it had this link.
    pub(super) fn sizes_with(
        &self,
        set: &TunedSet<'_>,
        component: usize,
        link: Option<Link>,
    ) -> Sizes {
        let own = &self.values[component];
        let largest_in = |rows: &Range<usize>| match link {
            None => largest_size(own[rows.clone()].iter().copied()),
            Some(link) => largest_size(
                rows.clone()
                    .map(|row| own[row] - link.times(self.values[link.other][row])),
            ),
        };
        let amplitude = amplitude(set, component, link);
        let mut by_row_set: Vec<f32> = self.row_sets.iter().map(largest_in).collect();
        if self.blocks_per_sampled > 1.0 {
            // One width serves all anchors, those that were not sampled too.
            by_row_set[ANCHORS] = amplitude;
        }

        // The other channel comes with its rounding, which is unrelated to the values.
        let noise = link.map_or(0.0, |link| {
            link.times(set.step(link.other)).abs() * MEAN_ROUNDING
        });
        for size in &mut by_row_set {
            *size = (*size * *size + noise * noise).sqrt();
        }
        Sizes {
            amplitude,
            by_row_set,
        }
    }
}

/// The anchors, and then for each block its levels and its bends.
fn row_sets(blocks: &[RangeInclusive<usize>], bend_count: usize) -> Vec<Range<usize>> {
    let mut row_counts = vec![blocks.len() + 1];
    for block in blocks {
        let length = block.end() - block.start();
        row_counts.extend(level_counts(length).map(usize::from));
        row_counts.extend(std::iter::repeat_n(length, bend_count));
    }

    let mut row_sets = Vec::new();
    let mut start = 0;
    for count in row_counts.into_iter().filter(|&count| count > 0) {
        row_sets.push(start..start + count);
        start += count;
    }
    row_sets
}

/// One component's value in each row, in the order of [`row_sets`].
fn exact_values(
    set: &TunedSet<'_>,
    blocks: &[RangeInclusive<usize>],
    component: usize,
) -> Vec<f32> {
    let frames = set.context.frames();
    let style = set.resampled.style;
    let track = set.resampled.track_of(component);
    let axis = component % 3;

    let mut values: Vec<f32> = blocks
        .iter()
        .map(|block| track.numbers[*block.start()][axis])
        .collect();
    values.push(track.numbers[frames.len() - 1][axis]);
    for block in blocks {
        let exact = track.exact_block(axis, block.clone());
        for level in 0..LEVELS {
            values.extend(exact.level(level));
        }
        if style.bend_count() > 0 {
            let intervals = track.bends_over_guide(axis, style.guide, block.clone(), frames);
            for bend in 0..style.bend_count() {
                values.extend(intervals.iter().map(|bends| bends[bend]));
            }
        }
    }
    values
}

/// The furthest that a component gets from its link, or from zero.
fn amplitude(set: &TunedSet<'_>, component: usize, link: Option<Link>) -> f32 {
    let resampled = set.resampled;
    let track = resampled.track_of(component);
    let at_frame = |frame: usize| {
        let of_link = link.map_or(0.0, |link| link.times(resampled.number(link.other, frame)));
        resampled.number(component, frame) - of_link
    };
    // A spline may be still at its frames, and move between them.
    let in_interval = |frame: usize| {
        let mut sum = 0.0;
        for bend in 0..BENDS {
            let of_link = link.map_or(0.0, |link| {
                link.times(resampled.bend(link.other, frame, bend))
            });
            sum += (resampled.bend(component, frame, bend) - of_link).abs();
        }
        sum
    };
    let at_frames = largest_size((0..track.numbers.len()).map(at_frame));
    let in_intervals = largest_size((0..track.bends.len()).map(in_interval));
    at_frames.max(in_intervals)
}
