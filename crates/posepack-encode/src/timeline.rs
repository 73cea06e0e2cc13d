//! Finding the frame grid that carries the most tracks in the fewest bytes.

use glam::DQuat;
use posepack::format::{MAX_FRAMES, frame_time};
use posepack::{Interpolation, Path};
use posepack_source::internal::key_times;
use rayon::prelude::*;

use crate::keyed::{self, WIDEST_TURN};
use crate::problem::{Input, Problem};

/// The precisions of error that a key may cause by lying beside its frame.
const MISALIGNMENT: f64 = 0.1;
/// The precisions of error that nlerp may cause along one chain of joints.
const NLERP_SHARE: f64 = 0.6;
/// Nlerp strays from slerp by at most this times the cube of the turn, in radians.
const NLERP_ERROR: f64 = 0.0046;
const MOST_PIECES: f64 = 256.0;

/// The times of the frames.
#[derive(Clone, Debug)]
pub(crate) struct Timeline {
    pub(crate) times: Vec<f32>,
    /// The first frame's number and the frame rate, if those give all the times.
    pub(crate) even: Option<(f32, f32)>,
}

impl Timeline {
    pub(crate) const NONE: Self = Self { times: Vec::new(), even: None };

    pub(crate) fn frames(&self) -> usize {
        self.times.len()
    }

    /// The best of: no grid, all key times, those of the densest track, and an even grid through either.
    pub(crate) fn choose(inputs: &[&Input<'_>], components: f64, boldness: f64) -> Self {
        let Some(densest) = inputs.iter().max_by_key(|input| input.track.times().len()) else { return Self::NONE };
        let mut lists = vec![key_times(inputs.iter().map(|input| input.track)), densest.track.times().to_vec()];
        lists.dedup();
        let most = inputs.iter().map(|input| input.track.times().len()).sum::<usize>().min(MAX_FRAMES);
        let mut candidates: Vec<Self> = lists.iter().flat_map(|times| Self::even_grids(times, most)).collect();
        candidates
            .extend(lists.into_iter().filter(|times| times.len() <= most).map(|times| Self { times, even: None }));
        candidates.push(Self::NONE);
        let cost = |timeline: &Self| {
            let frames = timeline.frames() as f64;
            let track = |input: &&Input<'_>| {
                let (keyed, on_grid) =
                    (keyed::estimate(input.track.times().len(), components), 12.0 + frames * components);
                if on_grid < keyed && timeline.carries(input, boldness) { on_grid } else { keyed }
            };
            // A row has eight lanes however few are used, and listed times take four bytes each.
            frames * if timeline.even.is_some() { 3.0 } else { 7.0 } + inputs.iter().map(track).sum::<f64>()
        };
        let costs: Vec<f64> = candidates.par_iter().map(cost).collect();
        candidates
            .into_iter()
            .zip(costs)
            .min_by(|a, b| a.1.total_cmp(&b.1))
            .map_or(Self::NONE, |(timeline, _)| timeline)
    }

    /// Even grids from the first time to the last, at the closest spacing: one at a customary rate, and one as found.
    fn even_grids(times: &[f32], most: usize) -> Vec<Self> {
        let (start, end) = (f64::from(times[0]), f64::from(times[times.len() - 1]));
        let gaps = times.windows(2).map(|pair| f64::from(pair[1]) - f64::from(pair[0]));
        let closest = gaps.clone().fold(f64::INFINITY, f64::min);
        let intervals: f64 = gaps.map(|gap| (gap / closest).round()).sum();
        if !(1.0..most as f64).contains(&intervals) {
            return Vec::new();
        }
        let snap =
            |value: f64, unit: f64| Some((value / unit).round() * unit).filter(|whole| (whole - value).abs() < 1e-3);
        let found = intervals / (end - start);
        let rates = [snap(found, 1.0).or(snap(found, 1000.0 / 1001.0)), Some(found)];
        let grid = |rate: f64| {
            let (first, rate) = (snap(start * rate, 1.0).unwrap_or(start * rate) as f32, rate as f32);
            let times = (0..=intervals as usize).map(|k| frame_time(first.into(), 1.0 / f64::from(rate), k)).collect();
            Self { times, even: Some((first, rate)) }
        };
        let sound =
            |grid: &Self| grid.times.is_sorted_by(|a, b| a < b) && grid.times.iter().all(|time| time.abs() < 1e10);
        rates.into_iter().flatten().filter(|rate| (1e-9..1e9).contains(rate)).map(grid).filter(sound).collect()
    }

    /// Whether every key of a track lies on a frame, or so near one that the difference hardly shows.
    pub(crate) fn carries(&self, input: &Input<'_>, boldness: f64) -> bool {
        let (keys, mut frame) = (input.track.times(), 0);
        let speed = |from: usize| {
            let value = |key| input.track.between(key, key, 0.0);
            input.distance(value(from), value(from + 1)) / f64::from(keys[from + 1] - keys[from])
        };
        self.frames() >= 2
            && keys.iter().enumerate().all(|(key, &time)| {
                while frame + 1 < self.frames() && self.times[frame + 1] - time <= time - self.times[frame] {
                    frame += 1;
                }
                let off = f64::from(time - self.times[frame]).abs();
                let spans = key.saturating_sub(1)..(key + 1).min(keys.len() - 1);
                off == 0.0 || off * spans.map(speed).fold(0.0, f64::max) * input.lever <= MISALIGNMENT * boldness
            })
    }

    /// Adds frames where a joint turns so far that rounding could reverse it, or that nlerp would stray.
    pub(crate) fn refined(self, problem: &Problem<'_>, inputs: &[&Input<'_>], boldness: f64) -> Self {
        let nlerp = problem.interpolation == Interpolation::Nlerp;
        let may_matter =
            |input: &&&Input<'_>| input.path == Path::Rotation && (nlerp || keyed::has_wide_turn(input.track));
        let turning: Vec<_> = inputs.iter().filter(may_matter).collect();
        let split = |pair: &[f32]| {
            let (mut stray, mut pieces) = (vec![0.0; problem.parents.len()], 1.0f64);
            for input in &turning {
                let [from, to] = [pair[0], pair[1]].map(|time| DQuat::from_vec4(input.track.sample(time)));
                let turn = posepack_rotation::angle_between(from, to);
                pieces = pieces.max((turn / WIDEST_TURN).ceil());
                stray[input.joint] = if nlerp { NLERP_ERROR * turn.powi(3) * input.lever } else { 0.0 };
            }
            for (joint, parent) in problem.parents.iter().enumerate() {
                stray[joint] += parent.map_or(0.0, |parent| stray[parent]);
            }
            let worst = stray.into_iter().fold(0.0, f64::max) / (NLERP_SHARE * boldness);
            let (pieces, start, end) =
                (pieces.max(worst.cbrt().ceil()).min(MOST_PIECES), f64::from(pair[0]), f64::from(pair[1]));
            (0..pieces as u32).map(move |piece| (start + (end - start) * f64::from(piece) / pieces) as f32)
        };
        if turning.is_empty() {
            return self;
        }
        let mut times: Vec<f32> = self.times.par_windows(2).flat_map_iter(split).collect();
        times.extend(self.times.last());
        times.dedup();
        if times.len() == self.frames() || times.len() > MAX_FRAMES { self } else { Self { times, even: None } }
    }
}
