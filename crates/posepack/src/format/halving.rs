//! Prediction by halving: which five stored values make up two neighbouring frames, and with what weights.
//!
//! A block's end frames are anchors. Its middle frame is a residual on the line through them, each quarter a residual
//! on the parabola through those three, and each eighth a residual on the cubic through the four above it.

use super::BLOCK;
use crate::lanes::Lanes;

/// How to decode the two frames around one interval of a block.
#[derive(Clone, Copy, Debug)]
#[repr(align(64))]
pub struct Interval {
    /// For each frame: the weights of the two anchors, then of one residual from each level.
    pub weights: [[f32; 5]; 2],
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
pub struct Slot {
    /// The frame, counted from the block's start.
    pub frame: usize,
    /// 0 for the middle, 1 for quarters, 2 for eighths.
    pub level: usize,
    /// Its place among that level's rows.
    pub row: usize,
}

static INTERVALS: [[Interval; BLOCK]; BLOCK] = {
    let mut table = [[derive(1, 0); BLOCK]; BLOCK];
    let mut entry = 0;
    while entry < BLOCK * BLOCK {
        if entry % BLOCK <= entry / BLOCK {
            table[entry / BLOCK][entry % BLOCK] = derive(entry / BLOCK + 1, entry % BLOCK);
        }
        entry += 1;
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
pub fn slots(length: usize) -> impl Iterator<Item = Slot> {
    (0..3).flat_map(move |level| {
        let frames = (1..length).filter(move |&frame| middle(length, frame, level) == frame);
        frames
            .enumerate()
            .map(move |(row, frame)| Slot { frame, level, row })
    })
}

/// A channel's value from its five stored ones and their weights, already scaled.
#[inline(always)]
pub fn tap_sum<L: Lanes>(taps: [L; 5], weights: [L; 5], step: L) -> L {
    let residual = (taps[2] * weights[2] + taps[3] * weights[3]) + taps[4] * weights[4];
    ((taps[0] * weights[0] + taps[1] * weights[1]) + residual) * step
}

/// The frame that `level` adds on the way down to the interval at `start`, or 0 if it adds none.
const fn middle(length: usize, start: usize, level: usize) -> usize {
    let (mut low, mut high, mut depth) = (0, length, 0);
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

/// In Newton's form of the interpolating polynomial, the weight of each new point is a product of distances.
const fn derive(length: usize, start: usize) -> Interval {
    let nodes = [
        0,
        length,
        middle(length, start, 0),
        middle(length, start, 1),
        middle(length, start, 2),
    ];
    let mut interval = Interval {
        weights: [[0.0; 5]; 2],
        rows: [0; 3],
        counts: level_counts(length),
        nodes: [length as u8, nodes[2] as u8, nodes[3] as u8],
        start: start as u8,
        reciprocals: [0.0; 3],
    };
    let mut entry = 0;
    while entry < 10 {
        let (side, tap) = (entry / 5, entry % 5);
        let (mut above, mut below, mut other) = (1, 1, 0);
        while other < tap || other < 2 {
            if other != tap {
                above *= (start + side) as i32 - nodes[other] as i32;
                below *= nodes[tap] as i32 - nodes[other] as i32;
            }
            other += 1;
        }
        if above != 0 && (tap < 2 || nodes[tap] != 0) {
            interval.weights[side][tap] = above as f32 / below as f32;
        }
        if tap >= 2 && nodes[tap] != 0 {
            interval.reciprocals[tap - 2] = 1.0 / below as f32;
        }
        entry += 1;
    }
    let mut entry = BLOCK;
    while entry < 3 * BLOCK {
        let (level, frame) = (entry / BLOCK, entry % BLOCK);
        if frame > 0 && frame < nodes[level + 2] && middle(length, frame, level) == frame {
            interval.rows[level] += 1;
        }
        entry += 1;
    }
    interval
}
