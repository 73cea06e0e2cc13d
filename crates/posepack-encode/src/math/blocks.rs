//! How frames fall into blocks, and what a block stores for a channel's exact values.

use std::ops::RangeInclusive;
use std::sync::LazyLock;

use glam::{Mat3, Vec3};
use posepack::format::{BLOCK, Slot, interval, level_counts, slots};

/// The most blocks that bases and steps are chosen from. More cost time, and save under 0.1% of the bytes.
pub(crate) const SAMPLED_BLOCKS: usize = 24;
/// A typical step, in precisions over the lever. It serves for choices that come before the real steps are known.
pub(crate) const TYPICAL_STEP: f64 = 2.5;
/// What a channel's step takes.
const STEP_BITS: f32 = 4.0;

pub(crate) fn block_count(frames: usize) -> usize {
    (frames - 1).div_ceil(BLOCK)
}

/// A block's frames, with both its anchors.
pub(crate) fn block_frames(index: usize, frames: usize) -> RangeInclusive<usize> {
    index * BLOCK..=((index + 1) * BLOCK).min(frames - 1)
}

/// The frames of some blocks that are spread evenly over the layer.
pub(crate) fn sampled_blocks(frames: usize) -> Vec<RangeInclusive<usize>> {
    let all = block_count(frames);
    let count = all.min(SAMPLED_BLOCKS);
    (0..count)
        .map(|index| block_frames(index * all / count, frames))
        .collect()
}

/// The frames inside a block of `length` intervals, in the order that they are quantized and stored.
pub(crate) fn inner_frames(length: usize) -> &'static [Slot] {
    static ALL: LazyLock<Vec<Vec<Slot>>> =
        LazyLock::new(|| (1..=BLOCK).map(|length| slots(length).collect()).collect());
    &ALL[length - 1]
}

/// What a block stores for one channel: its two anchors, and each level's residuals.
#[derive(Clone, Copy)]
pub(crate) struct Stored {
    length: usize,
    anchors: [f32; 2],
    levels: [[f32; 4]; 3],
}

impl Stored {
    /// For a channel's exact values at a block's frames.
    pub(crate) fn exact(values: &[f32]) -> Self {
        let length = values.len() - 1;
        let mut stored = Self {
            length,
            anchors: [values[0], values[length]],
            levels: [[0.0; 4]; 3],
        };
        for slot in inner_frames(length) {
            // The residuals that are yet to come are still zero, so this is the prediction.
            let weights = interval(length, slot.frame).weights[0];
            let predicted: f32 = stored
                .taps(slot.frame)
                .iter()
                .zip(weights)
                .map(|(tap, weight)| tap * weight)
                .sum();
            stored.levels[slot.level][slot.row] = values[slot.frame] - predicted;
        }
        stored
    }

    /// The five stored values that the interval from `start` is made of.
    #[inline]
    pub(crate) fn taps(&self, start: usize) -> [f32; 5] {
        let rows = interval(self.length, start).rows;
        let [middle, quarter, eighth] =
            [0, 1, 2].map(|level| self.levels[level][usize::from(rows[level]) % 4]);
        [self.anchors[0], self.anchors[1], middle, quarter, eighth]
    }

    /// The residuals of one level.
    pub(crate) fn level(&self, level: usize) -> &[f32] {
        &self.levels[level][..level_counts(self.length)[level].into()]
    }
}

/// The largest size among some values.
#[inline]
pub(crate) fn largest(values: impl IntoIterator<Item = f32>) -> f32 {
    values.into_iter().fold(0.0, |largest, value| {
        if value.abs() > largest {
            value.abs()
        } else {
            largest
        }
    })
}

/// How large one track's three numbers are in some blocks, in steps.
pub(crate) struct Sizes {
    blocks: f32,
    amplitudes: Vec3,
    /// For each level of each block: its rows, and their largest residuals.
    levels: Vec<(f32, Vec3)>,
}

impl Sizes {
    pub(crate) fn new(blocks: impl Iterator<Item = impl Iterator<Item = [f32; 3]>>) -> Self {
        let mut sizes = Self {
            blocks: 0.0,
            amplitudes: Vec3::ZERO,
            levels: Vec::new(),
        };
        for block in blocks {
            let mut values = [[0.0; BLOCK + 1]; 3];
            let mut count = 0;
            for numbers in block {
                (0..3).for_each(|axis| values[axis][count] = numbers[axis]);
                sizes.amplitudes = sizes.amplitudes.max(Vec3::from(numbers).abs());
                count += 1;
            }
            let stored = values.map(|values| Stored::exact(&values[..count]));
            let largest = |level| {
                Vec3::from(stored.map(|stored| largest(stored.level(level).iter().copied())))
            };
            sizes
                .levels
                .extend((0..3).map(|level| (stored[0].level(level).len() as f32, largest(level))));
            sizes.blocks += 1.0;
        }
        sizes
    }

    /// The sizes after the squares of the three numbers are mixed by a matrix.
    pub(crate) fn mixed(&self, squares: Mat3) -> Self {
        let mix = |sizes: Vec3| (squares * (sizes * sizes)).map(f32::sqrt);
        let levels = self
            .levels
            .iter()
            .map(|&(rows, sizes)| (rows, mix(sizes)))
            .collect();
        Self {
            blocks: self.blocks,
            amplitudes: mix(self.amplitudes),
            levels,
        }
    }

    /// The likely bits of each number's residuals.
    pub(crate) fn row_bits(&self) -> Vec3 {
        self.levels
            .iter()
            .map(|&(rows, sizes)| rows * likely_widths(sizes))
            .sum()
    }

    /// The likely bits in all, given those of the residuals, if each number's zero is off by so much.
    pub(crate) fn bits(&self, row_bits: Vec3, offsets: Vec3) -> f32 {
        let amplitudes = self.amplitudes + offsets;
        // A number that stays near zero has no channel. Steps are not known yet, so this is a chance.
        let chances = (amplitudes / 0.6).min(Vec3::ONE);
        chances.dot(row_bits + self.blocks * likely_widths(amplitudes) + STEP_BITS)
    }
}

/// A field has a sign, and rounding and inherited noise widen it by a step or so.
fn likely_widths(sizes: Vec3) -> Vec3 {
    (3.0 + 2.0 * sizes).map(quick_log2)
}

/// A logarithm to within 0.005, which is all that an estimate of bits needs, at a tenth of the cost.
#[inline(always)]
pub(crate) fn quick_log2(value: f32) -> f32 {
    // A float's bits are a straight line through the logarithm at each power of two, and a parabola adds the rest.
    let line = value.to_bits().cast_signed() as f32 / (1 << 23) as f32 - 127.0;
    let part = (value.to_bits() & ((1 << 23) - 1)).cast_signed() as f32 / (1 << 23) as f32;
    line + part * (1.0 - part) * (0.4230 - 0.1564 * part)
}
