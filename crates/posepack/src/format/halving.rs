//! Prediction by halving: which five stored values make up two neighbouring frames, and with what weights.
//!
//! A block's end frames are anchors. Its middle frame is a residual on the line through them, each quarter a residual
//! on the parabola through those three, and each eighth a residual on the cubic through the four above it.

use super::{BLOCK, LEVELS, TAPS};
use crate::lanes::Lanes;

/// How to decode the two frames around one interval of a block.
#[derive(Clone, Copy, Debug)]
#[repr(align(64))]
pub struct Interval {
    /// For each frame: the weights of the two anchors, then of one residual from each level.
    pub weights: [[f32; TAPS]; 2],
    /// Which of each level's rows holds that residual.
    pub rows: [u8; 3],
    /// How many rows each level has in a block of this length.
    pub counts: [u8; 3],
    /// The block's length, and the frames that the first two levels add on the way down to it.
    pub(crate) nodes: [u8; 3],
    /// The frame of the block that it starts at.
    pub(crate) start: u8,
    /// For each level: one over the product of its frame's distances from those above it, or zero if it adds none.
    pub(crate) reciprocals: [f32; 3],
}

/// Where a frame inside a block has its residual.
#[derive(Clone, Copy, Debug)]
pub struct InnerFrame {
    /// The frame, counted from the block's start.
    pub frame: usize,
    /// 0 for the middle, 1 for quarters, 2 for eighths.
    pub level: usize,
    /// Its place among that level's rows.
    pub row: usize,
}

/// By the length of the block less one, and by the frame that the interval starts at.
static INTERVALS: [[Interval; BLOCK]; BLOCK] = {
    let mut table = [[derive(1, 0); BLOCK]; BLOCK];
    let mut length = 1;
    while length <= BLOCK {
        let mut start = 0;
        while start < length {
            table[length - 1][start] = derive(length, start);
            start += 1;
        }
        length += 1;
    }
    table
};

/// The interval that starts at frame `start` of a block of `length` intervals, 1 to 8.
#[inline(always)]
pub fn interval(length: usize, start: usize) -> &'static Interval {
    &INTERVALS[length.wrapping_sub(1) % BLOCK][start % BLOCK]
}

/// The rows of each level in a block of `length` intervals.
pub const fn level_counts(length: usize) -> [u8; 3] {
    const COUNTS: [[u8; 3]; BLOCK] = [
        [0, 0, 0],
        [1, 0, 0],
        [1, 1, 0],
        [1, 2, 0],
        [1, 2, 1],
        [1, 2, 2],
        [1, 2, 3],
        [1, 2, 4],
    ];
    COUNTS[length - 1]
}

/// The frames inside a block of `length` intervals, in the order that they are stored.
pub fn inner_frames(length: usize) -> impl Iterator<Item = InnerFrame> {
    (0..LEVELS).flat_map(move |level| {
        let frames = (1..length).filter(move |&frame| middle(length, frame, level) == frame);
        frames
            .enumerate()
            .map(move |(row, frame)| InnerFrame { frame, level, row })
    })
}

/// A channel's value from its five stored ones and their weights, already scaled.
#[inline(always)]
pub fn tap_sum<L: Lanes>(taps: [L; TAPS], weights: [L; TAPS], step: L) -> L {
    let [a, b, c, d, last] = taps;
    let [of_a, of_b, of_c, of_d, of_last] = weights;
    PartialTapSum::new([a, b, c, d], [of_a, of_b, of_c, of_d]).finish(last, of_last, step)
}

/// A [`tap_sum`] that lacks one residual. The encoder tries many values for that residual, and gets
/// the runtime's very bits for each.
#[derive(Clone, Copy, Debug, Default)]
pub struct PartialTapSum<L> {
    /// The weighted sum of the two anchors.
    pub anchors: L,
    /// The weighted sum of the residuals so far.
    pub residuals: L,
}

impl<L: Lanes> PartialTapSum<L> {
    /// From the two anchors and two residuals.
    #[inline(always)]
    pub fn new(taps: [L; TAPS - 1], weights: [L; TAPS - 1]) -> Self {
        Self {
            anchors: taps[0] * weights[0] + taps[1] * weights[1],
            residuals: taps[2] * weights[2] + taps[3] * weights[3],
        }
    }

    /// The channel's value. The residuals are small, so they are added to one another first.
    #[inline(always)]
    pub fn finish(self, tap: L, weight: L, step: L) -> L {
        (self.anchors + (self.residuals + tap * weight)) * step
    }
}

/// The frame that `level` adds on the way down to the interval at `start`, or 0 if it adds none.
const fn middle(length: usize, start: usize, level: usize) -> usize {
    let mut low = 0;
    let mut high = length;
    let mut depth = 0;
    while high - low >= 2 {
        let middle = (low + high) / 2;
        if depth == level {
            return middle;
        }
        if start < middle {
            high = middle;
        } else {
            low = middle;
        }
        depth += 1;
    }
    0
}

/// The interval from frame `start` of a block of `length` intervals.
const fn derive(length: usize, start: usize) -> Interval {
    // The frame of each tap.
    let nodes = [
        0,
        length,
        middle(length, start, 0),
        middle(length, start, 1),
        middle(length, start, 2),
    ];
    let mut interval = Interval {
        weights: [[0.0; TAPS]; 2],
        rows: [0; LEVELS],
        counts: level_counts(length),
        nodes: [length as u8, nodes[2] as u8, nodes[3] as u8],
        start: start as u8,
        reciprocals: [0.0; LEVELS],
    };
    let mut tap = 0;
    while tap < TAPS {
        let is_anchor = tap < 2;
        // A short block has no frames on its finer levels.
        if is_anchor || nodes[tap] != 0 {
            interval.weights[0][tap] = weight(&nodes, tap, start);
            interval.weights[1][tap] = weight(&nodes, tap, start + 1);
        }
        if !is_anchor && nodes[tap] != 0 {
            let level = tap - 2;
            interval.reciprocals[level] = 1.0 / distances(&nodes, tap, nodes[tap]) as f32;
            interval.rows[level] = rows_before(length, level, nodes[tap]);
        }
        tap += 1;
    }
    interval
}

/// A tap's weight at a frame, as in Newton's form of the interpolating polynomial: one at the tap's
/// own frame, and zero at the frames that it is predicted from.
const fn weight(nodes: &[usize; TAPS], tap: usize, frame: usize) -> f32 {
    match distances(nodes, tap, frame) {
        // Dividing could give a negative zero.
        0 => 0.0,
        at_frame => at_frame as f32 / distances(nodes, tap, nodes[tap]) as f32,
    }
}

/// The product of a frame's distances from the frames at which a tap has no weight. For an anchor
/// that is the other anchor, and for a residual all taps before it.
const fn distances(nodes: &[usize; TAPS], tap: usize, frame: usize) -> i32 {
    if tap == 0 {
        return frame as i32 - nodes[1] as i32;
    }
    let mut product = 1;
    let mut earlier = 0;
    while earlier < tap {
        product *= frame as i32 - nodes[earlier] as i32;
        earlier += 1;
    }
    product
}

/// How many frames of a level come before `frame`.
const fn rows_before(length: usize, level: usize, frame: usize) -> u8 {
    let mut rows = 0;
    let mut earlier = 1;
    while earlier < frame {
        if middle(length, earlier, level) == earlier {
            rows += 1;
        }
        earlier += 1;
    }
    rows
}
