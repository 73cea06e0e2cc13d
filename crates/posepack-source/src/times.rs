//! The times at which error is checked.

use std::collections::HashSet;

use glam::DQuat;
use rayon::prelude::*;

use crate::{Clip, Mode, Property, Skeleton};

/// Gaps between keys longer than this, in seconds, are checked at 16 points or more.
const LONG_GAP: f64 = 0.05;
/// The most that a chain of joints may turn between two checks, in radians, until the cap on points is met.
const TURN_PER_CHECK: f64 = 0.6;
/// A gap of less than this part of any track's own intervals lies between keys that drifted apart, and hides nothing.
const SLIVER: f32 = 1.0 / 16.0;
const MOST_POINTS: usize = 64;

/// The keys, and as many evenly spaced points in each gap as `points` asks for.
pub(crate) fn subdivide(keys: &[f32], points: impl Fn(f32, f32) -> usize + Sync) -> Vec<f32> {
    let gap = |pair: &[f32]| {
        let (start, span, count) = (
            f64::from(pair[0]),
            f64::from(pair[1]) - f64::from(pair[0]),
            points(pair[0], pair[1]),
        );
        (0..count).map(move |point| (start + span * point as f64 / count as f64) as f32)
    };
    let mut times: Vec<f32> = keys.par_windows(2).flat_map_iter(gap).collect();
    times.push(keys.last().copied().unwrap_or(0.0));
    times
}

/// Keys, quarter points, more points where the motion can hide an error, and the last moment before each jump.
pub(crate) fn check_times(skeleton: &Skeleton, clip: &Clip, keys: &[f32]) -> Vec<f32> {
    let has_spline = clip
        .tracks()
        .iter()
        .any(|track| track.mode() == Mode::Cubic);
    let intervals = clip
        .tracks()
        .iter()
        .flat_map(|track| track.times.windows(2))
        .map(|pair| pair[1] - pair[0]);
    let shortest = intervals
        .filter(|&interval| interval > 0.0)
        .fold(f32::INFINITY, f32::min);
    let mut times = subdivide(keys, |from, to| {
        if to - from < shortest * SLIVER {
            return 1;
        }
        let least = if has_spline || f64::from(to - from) > LONG_GAP {
            16
        } else {
            4
        };
        let for_turn = (largest_turn(skeleton, clip, from, to) / TURN_PER_CHECK).ceil() as usize;
        for_turn.clamp(least, MOST_POINTS).next_multiple_of(4)
    });
    times.extend((times[0] < 0.0).then_some(0.0));
    let mut jumps = HashSet::new();
    for track in clip.tracks() {
        for (key, pair) in track.times.windows(2).enumerate() {
            let steps = track.mode() == Mode::Step
                && track.between(key, key, 0.0) != track.between(key + 1, key + 1, 0.0);
            if (steps || pair[0] == pair[1]) && jumps.insert(pair[1].to_bits()) {
                times.push(pair[1].next_down());
            }
        }
    }
    times.sort_by(f32::total_cmp);
    times.dedup();
    times
}

/// The largest sum of the angles that the joints of one chain turn through between two neighbouring keys.
fn largest_turn(skeleton: &Skeleton, clip: &Clip, from: f32, to: f32) -> f64 {
    let mut turns = vec![0.0; skeleton.joints().len()];
    for track in clip
        .tracks()
        .iter()
        .filter(|track| track.property == Property::Rotation)
    {
        let at = |time| DQuat::from_vec4(track.sample(time));
        turns[track.joint] = match track.mode() {
            Mode::Step => 0.0,
            Mode::Linear => posepack_rotation::angle_between(at(from), at(to)),
            // A spline can swing out and back, and whips round where it passes near the zero quaternion.
            Mode::Cubic => {
                let point = |i: u8| at(from + (to - from) * f32::from(i) / 8.0);
                16.0 * (0..8)
                    .map(|i| posepack_rotation::angle_between(point(i), point(i + 1)))
                    .fold(0.0, f64::max)
            }
        };
    }
    for (index, joint) in skeleton.joints().iter().enumerate() {
        turns[index] += joint.parent.map_or(0.0, |parent| turns[parent]);
    }
    turns.into_iter().fold(0.0, f64::max)
}
