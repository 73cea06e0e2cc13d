//! The times at which error is checked.

use std::collections::HashSet;

use glam::DQuat;
use posepack_rotation::angle_between;
use rayon::prelude::*;

use crate::{Clip, Mode, Property, Skeleton, Track};

// In all these figures, more check times catch more of the error between keys, and make compression slower.

/// The check times in an ordinary gap between keys: its first key and the three quarter points.
pub(crate) const QUARTER_POINTS: usize = 4;
/// The fewest check times in a long gap, and in any gap of a clip that has a spline.
const DENSE_POINTS: usize = 16;
/// The most check times in one gap, however fast the joints turn.
const MOST_POINTS: usize = 64;
/// A gap between keys counts as long above this many seconds.
const LONG_GAP: f64 = 0.05;
/// The most that a chain of joints may turn between two checks, in radians, until [`MOST_POINTS`] is reached.
const TURN_PER_CHECK: f64 = 0.6;
/// A gap below this fraction of the shortest interval of any track lies between keys that were meant to coincide.
/// Such a gap can hide nothing, and is checked only at its ends.
const TINY_GAP_FRACTION: f32 = 1.0 / 16.0;
/// The turn of a spline is estimated from this many equal parts of a gap.
const SPLINE_PARTS: u8 = 8;
/// A spline is taken to turn this many times as far as in its fastest part. That is twice the number of parts, which
/// leaves a margin for faster moments within a part.
const SPLINE_TURN_FACTOR: f64 = 2.0 * SPLINE_PARTS as f64;

/// Keys, quarter points, more points where the motion can hide an error, and the last moment before each jump.
pub(crate) fn check_times(skeleton: &Skeleton, clip: &Clip, keys: &[f32]) -> Vec<f32> {
    let has_spline = clip
        .tracks()
        .iter()
        .any(|track| track.mode() == Mode::Cubic);
    let tiny_gap = shortest_interval(clip) * TINY_GAP_FRACTION;
    let mut times = subdivide(keys, |from, to| {
        if to - from < tiny_gap {
            return 1;
        }
        let is_long = f64::from(to - from) > LONG_GAP;
        let fewest = if has_spline || is_long {
            DENSE_POINTS
        } else {
            QUARTER_POINTS
        };
        let for_turn = (largest_turn(skeleton, clip, from, to) / TURN_PER_CHECK).ceil() as usize;
        // Rounding up keeps the quarter points among the check times.
        for_turn
            .clamp(fewest, MOST_POINTS)
            .next_multiple_of(QUARTER_POINTS)
    });
    // A clip starts at time zero, even if it has earlier keys.
    if times[0] < 0.0 {
        times.push(0.0);
    }
    times.extend(moments_before_jumps(clip));
    times.sort_by(f32::total_cmp);
    times.dedup();
    times
}

/// Evenly spaced times in each gap between keys, and the last key.
///
/// `point_count` is given the ends of a gap, and says how many times the gap gets. The first is the gap's own start.
pub(crate) fn subdivide(keys: &[f32], point_count: impl Fn(f32, f32) -> usize + Sync) -> Vec<f32> {
    let times_in_gap = |pair: &[f32]| {
        let start = f64::from(pair[0]);
        let span = f64::from(pair[1]) - start;
        let count = point_count(pair[0], pair[1]);
        (0..count).map(move |point| (start + span * point as f64 / count as f64) as f32)
    };
    let mut times: Vec<f32> = keys.par_windows(2).flat_map_iter(times_in_gap).collect();
    times.push(keys.last().copied().unwrap_or(0.0));
    times
}

/// The shortest time between two keys of one track, leaving out jumps.
fn shortest_interval(clip: &Clip) -> f32 {
    let mut shortest = f32::INFINITY;
    for track in clip.tracks() {
        for pair in track.times.windows(2) {
            let interval = pair[1] - pair[0];
            if interval > 0.0 {
                shortest = shortest.min(interval);
            }
        }
    }
    shortest
}

/// The last `f32` before each time at which a track jumps: at a step to another value, or at two keys with one time.
fn moments_before_jumps(clip: &Clip) -> Vec<f32> {
    let mut moments = Vec::new();
    let mut seen = HashSet::new();
    for track in clip.tracks() {
        for (key, pair) in track.times.windows(2).enumerate() {
            let is_step = track.mode() == Mode::Step && track.key(key) != track.key(key + 1);
            let is_jump = is_step || pair[0] == pair[1];
            if is_jump && seen.insert(pair[1].to_bits()) {
                moments.push(pair[1].next_down());
            }
        }
    }
    moments
}

/// The largest sum of the angles that the joints of one chain turn through between two neighbouring keys.
fn largest_turn(skeleton: &Skeleton, clip: &Clip, from: f32, to: f32) -> f64 {
    let mut turns = vec![0.0; skeleton.joints().len()];
    for track in clip.tracks() {
        if track.property == Property::Rotation {
            turns[track.joint] = track_turn(track, from, to);
        }
    }
    for (index, joint) in skeleton.joints().iter().enumerate() {
        turns[index] += joint.parent.map_or(0.0, |parent| turns[parent]);
    }
    turns.into_iter().fold(0.0, f64::max)
}

/// The angle that one rotation track turns through between two neighbouring keys of the clip.
fn track_turn(track: &Track, from: f32, to: f32) -> f64 {
    let rotation_at = |time| DQuat::from_vec4(track.sample(time));
    match track.mode() {
        Mode::Step => 0.0,
        Mode::Linear => angle_between(rotation_at(from), rotation_at(to)),
        // The ends of a spline say little: it can swing out and back, and whips round near the zero quaternion.
        Mode::Cubic => {
            let start_of =
                |part: u8| from + (to - from) * f32::from(part) / f32::from(SPLINE_PARTS);
            let mut fastest = 0.0f64;
            for part in 0..SPLINE_PARTS {
                let before = rotation_at(start_of(part));
                let after = rotation_at(start_of(part + 1));
                fastest = fastest.max(angle_between(before, after));
            }
            SPLINE_TURN_FACTOR * fastest
        }
    }
}
