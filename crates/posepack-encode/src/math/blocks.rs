//! How frames fall into blocks, and what a block would store if nothing were rounded.

use std::ops::RangeInclusive;
use std::sync::LazyLock;

use posepack::format::{BLOCK, InnerFrame, LEVELS, TAPS, interval, level_counts};

/// The most blocks that bases and steps are chosen from. More cost time, and save under 0.1% of the
/// bytes.
pub(crate) const SAMPLED_BLOCKS: usize = 24;
/// The rows of a whole block's finest level.
const MOST_ROWS: usize = BLOCK / 2;

pub(crate) fn block_count(frames: usize) -> usize {
    (frames - 1).div_ceil(BLOCK)
}

/// A block's frames, with both its anchors.
pub(crate) fn block_frames(index: usize, frames: usize) -> RangeInclusive<usize> {
    let start = index * BLOCK;
    start..=(start + BLOCK).min(frames - 1)
}

/// The frames of some blocks that are spread evenly over a timeline.
pub(crate) fn sampled_blocks(frames: usize) -> Vec<RangeInclusive<usize>> {
    let all = block_count(frames);
    let count = all.min(SAMPLED_BLOCKS);
    (0..count)
        .map(|index| block_frames(index * all / count, frames))
        .collect()
}

/// The frames inside a block of `length` intervals, in the order that they are quantized and stored.
pub(crate) fn inner_frames(length: usize) -> &'static [InnerFrame] {
    static BY_LENGTH: LazyLock<[Vec<InnerFrame>; BLOCK]> = LazyLock::new(|| {
        std::array::from_fn(|last| posepack::format::inner_frames(last + 1).collect())
    });
    &BY_LENGTH[length - 1]
}

/// What a block would store for one channel: its two anchors, and each level's residuals.
#[derive(Clone, Copy)]
pub(crate) struct ExactBlock {
    /// In intervals.
    length: usize,
    anchors: [f32; 2],
    residuals: [[f32; MOST_ROWS]; LEVELS],
}

impl ExactBlock {
    /// From a channel's values at all frames of the block.
    pub(crate) fn new(values: &[f32]) -> Self {
        let length = values.len() - 1;
        let anchors = [values[0], values[length]];
        let mut block = Self {
            length,
            anchors,
            residuals: [[0.0; MOST_ROWS]; LEVELS],
        };
        for inner in inner_frames(length) {
            // The residuals that are yet to come are still zero, so the taps give the prediction.
            let weights = interval(length, inner.frame).weights[0];
            let taps = block.taps(inner.frame);
            let predicted: f32 = taps
                .iter()
                .zip(weights)
                .map(|(tap, weight)| tap * weight)
                .sum();
            block.residuals[inner.level][inner.row] = values[inner.frame] - predicted;
        }
        block
    }

    /// The five stored values that the interval from `start` is made of.
    #[inline]
    pub(crate) fn taps(&self, start: usize) -> [f32; TAPS] {
        let rows = interval(self.length, start).rows;
        // The remainder changes nothing, but spares a bounds check.
        let [middle, quarter, eighth] =
            [0, 1, 2].map(|level| self.residuals[level][usize::from(rows[level]) % MOST_ROWS]);
        [self.anchors[0], self.anchors[1], middle, quarter, eighth]
    }

    /// The residuals of one level.
    pub(crate) fn level(&self, level: usize) -> &[f32] {
        let rows = usize::from(level_counts(self.length)[level]);
        &self.residuals[level][..rows]
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_last_block_takes_the_frames_that_are_left() {
        assert_eq!(block_count(9), 1);
        assert_eq!(block_count(12), 2);
        assert_eq!(block_frames(1, 12), 8..=11);
    }

    #[test]
    fn a_parabola_needs_only_its_middle_residual() {
        let squares = [0.0, 1.0, 4.0, 9.0, 16.0, 25.0, 36.0, 49.0, 64.0];
        let block = ExactBlock::new(&squares);
        // The line between the anchors passes through 32.
        assert_eq!(block.level(0), [-16.0]);
        assert_eq!(block.level(1), [0.0; 2]);
        assert_eq!(block.level(2), [0.0; 4]);
    }
}
