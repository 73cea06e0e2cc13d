//! What a track would cost with keys of its own, and what it would cost on some frames.
//!
//! Costs are in bytes, as measured on baked characters. Sampling time counts too, at 5 bytes for a
//! nanosecond.

use posepack::Path;
use posepack::format::{Curve, LANES};

use crate::data::frame_times::{FrameTimes, Spacing};
use crate::data::source_track::SourceTrack;
use crate::math::blocks::block_count;
use crate::math::key_reduction::KeyReduction;

/// A keyed track's header, and the time that it takes over that of a track on frames.
const KEYED_TRACK: f64 = 110.0;
/// The time of one key.
const KEY_TIME: f64 = 4.0;
/// One number of one key.
const KEY_NUMBER: f64 = 1.8;
/// The precisions within which a keyed track would have to stay. Rotations get less, since the
/// errors of a whole chain of them add up.
const KEYED_ROTATION_TOLERANCE: f64 = 0.02;
const KEYED_TOLERANCE: f64 = 0.1;
/// The search for keys to drop stops once it has kept one in so many. A track that needs more is
/// counted with all its keys: it is cheaper on frames in any case.
const KEYS_PER_KEPT: usize = 12;

/// The header of the main set, whose time every clip pays anyway.
const MAIN_SET: f64 = 20.0;
/// The header and the time of any other set.
const FURTHER_SET: f64 = 250.0;
/// The offset and the scale of a block.
const BLOCK_HEADER: f64 = 3.0;
/// The slots, steps and basis of a track on frames.
const TRACK_ON_FRAMES: f64 = 12.0;
/// One number in one anchor.
const ANCHOR_NUMBER: f64 = 1.3;
/// One number in all rows of a block in which it is not a straight line.
const BLOCK_NUMBER: f64 = 3.3;
/// The factor on that for a spline, which has bends too.
const SPLINE_FACTOR: f64 = 1.4;
/// The factor on a track's bytes if its clip has several sets. Tracks in different sets can hardly
/// make up for one another, so splitting makes both sets about a quarter larger. Both increases
/// are charged to this track.
const SPLIT_FACTOR: f64 = 1.5;

/// What a track costs with keys of its own.
pub(super) fn keyed_cost(track: &SourceTrack<'_>) -> f64 {
    let precisions = if track.path == Path::Rotation {
        KEYED_ROTATION_TOLERANCE
    } else {
        KEYED_TOLERANCE
    };
    // A baked track may be just a few straight lines.
    let reduction = KeyReduction {
        track,
        keys: track.keys,
        tolerance: precisions / track.sensitivity,
    };
    let key_count = match reduction.needed_keys(track.key_count() / KEYS_PER_KEPT) {
        Some(needed) => needed.len(),
        None => track.key_count(),
    };
    // A spline's key has two tangents beside its value.
    let values_per_key = if track.curve() == Curve::Cubic { 3 } else { 1 };
    let numbers_per_key = track.component_count() * values_per_key;
    KEYED_TRACK + key_count as f64 * (KEY_TIME + KEY_NUMBER * numbers_per_key as f64)
}

/// What tracks cost on one timeline.
pub(super) struct FrameCosts {
    curve: Curve,
    block_count: f64,
    /// One number in the rows of one block.
    block_number: f64,
    split_factor: f64,
    /// The stored times.
    timeline: f64,
}

impl FrameCosts {
    /// `is_only_set` says that the clip has no other set so far.
    pub(super) fn new(frames: &FrameTimes, curve: Curve, is_only_set: bool) -> Self {
        // Frames are predicted as if they were evenly spaced. Where they are far from that, the
        // rows are twice as large.
        let uneven_factor = 1.0 + unevenness(&frames.times);
        let curve_factor = if curve == Curve::Cubic {
            SPLINE_FACTOR
        } else {
            1.0
        };
        let bytes_per_time = match frames.spacing {
            Spacing::Even { .. } => 0,
            Spacing::Ticked { .. } => size_of::<u16>(),
            Spacing::Listed => size_of::<f32>(),
        };
        Self {
            curve,
            block_count: block_count(frames.len()) as f64,
            block_number: BLOCK_NUMBER * uneven_factor * curve_factor,
            split_factor: if is_only_set { 1.0 } else { SPLIT_FACTOR },
            timeline: (bytes_per_time * frames.len()) as f64,
        }
    }

    pub(super) fn of_track(&self, track: &SourceTrack<'_>, corner_count: usize) -> f64 {
        // A straight line needs no rows in the blocks between its corners. A spline always does.
        let busy_blocks = match self.curve {
            Curve::Cubic => self.block_count,
            _ => self.block_count.min(corner_count as f64),
        };
        let one_number = ANCHOR_NUMBER * self.block_count + self.block_number * busy_blocks;
        TRACK_ON_FRAMES + track.component_count() as f64 * one_number * self.split_factor
    }

    /// What a set with so many channels costs besides its tracks.
    pub(super) fn of_set(&self, channel_count: usize, is_main_set: bool) -> f64 {
        let header = if is_main_set { MAIN_SET } else { FURTHER_SET };
        // A row has eight lanes, however few are used.
        let empty_lanes = LANES.saturating_sub(channel_count) as f64;
        let of_empty_lanes = empty_lanes * self.block_count * (ANCHOR_NUMBER + self.block_number);
        header + BLOCK_HEADER * self.block_count + of_empty_lanes + self.timeline
    }
}

/// How much neighbouring intervals differ on average: 0 if they are equal, and 1 if one is twice
/// the other or more. The two ends count as even, so a short timeline comes out lower.
fn unevenness(times: &[f32]) -> f64 {
    let mut sum = 0.0;
    for three in times.windows(3) {
        let first = f64::from(three[1] - three[0]);
        let second = f64::from(three[2] - three[1]);
        let longer = first.max(second).max(f64::MIN_POSITIVE);
        sum += (2.0 * (first - second).abs() / longer).min(1.0);
    }
    sum / times.len() as f64
}
