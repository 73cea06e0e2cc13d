//! Measuring a player against the source, at every check time.

use std::collections::BTreeMap;

use rayon::prelude::*;

use crate::cut::Cut;
use crate::metric::{shell_error, track_errors};
use crate::{Influence, Mesh, Metric, Pose};

/// Check times in one parallel task. Fixed, so that sums are the same with any number of threads.
const BATCH: usize = 128;
/// Errors are counted in bins of 2^-7 of their size, which is the precision of a percentile.
const BIN_SHIFT: u32 = 16;

/// How far a player strays from the source over one clip.
#[derive(Clone, Debug, Default, PartialEq)]
#[non_exhaustive]
pub struct Measurement {
    /// The largest error from time zero on, where a clip starts.
    pub worst: Peak,
    /// The error that takes the greatest part of its joint's precision, at keys before time zero too.
    pub tightest: Peak,
    /// The largest error of a morph weight.
    pub worst_weight: Peak,
    /// The largest error of a local rotation, in radians.
    pub max_angle: f64,
    /// The largest error of a vertex, if a mesh was given.
    pub max_vertex_error: Option<f64>,
    /// Each joint's largest error.
    pub by_joint: Vec<f64>,
    /// The largest error at each of [`Metric::times`].
    pub by_time: Vec<f64>,
    /// Each joint's largest errors of its own rotation, translation and scale.
    #[doc(hidden)]
    pub by_track: Vec<[f64; 3]>,
    bins: BTreeMap<u32, u64>,
    sum: f64,
}

/// An error, with its place and time.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
#[non_exhaustive]
pub struct Peak {
    /// How far off it is.
    pub error: f64,
    /// The error as a multiple of what is allowed there.
    pub ratio: f64,
    /// The joint's index.
    pub joint: usize,
    /// In seconds.
    pub time: f32,
}

impl Metric<'_> {
    /// Measures `play`, which writes the pose at a given time over a rest pose, in parallel.
    pub fn measure(
        &self,
        mesh: Option<&Mesh>,
        play: impl Fn(f32, &mut Pose) + Sync,
    ) -> Measurement {
        let mut whole = Measurement::default();
        // Waves bound the memory that waiting results hold.
        for wave in self.times.chunks(64 * BATCH) {
            let parts: Vec<_> = wave
                .par_chunks(BATCH)
                .map(|times| self.measure_batch(times, mesh, &play))
                .collect();
            parts.iter().for_each(|part| whole.merge(part));
        }
        whole
    }

    /// The same, in time that is linear in the tracks even where each has key times of its own.
    ///
    /// `play` is also told which joints and weights the pose has.
    #[doc(hidden)]
    pub fn measure_in_pieces(
        &self,
        mesh: Option<&Mesh>,
        play: impl Fn(f32, (&[usize], &[usize]), &mut Pose) + Sync,
    ) -> Measurement {
        // A vertex may hang from joints of several pieces.
        if self.pieces.is_empty() || mesh.is_some() {
            let joints = Vec::from_iter(0..self.reach.len());
            let weights = Vec::from_iter(
                joints
                    .iter()
                    .flat_map(|&joint| self.skeleton.weight_range(joint)),
            );
            return self.measure(mesh, |time, pose| play(time, (&joints, &weights), pose));
        }
        let mut whole = Measurement {
            by_time: vec![0.0; self.times.len()],
            ..Measurement::of_joints(self.reach.len())
        };
        let measure = |piece @ (cut, _): &(Cut, _)| {
            self.of_piece(piece).measure(None, |time, pose| {
                play(time, (&cut.joints, &cut.weights), pose)
            })
        };
        for ((cut, times), part) in self
            .pieces
            .iter()
            .zip(self.pieces.par_iter().map(measure).collect::<Vec<_>>())
        {
            for (time, &error) in times.iter().zip(&part.by_time) {
                let index = self.times.partition_point(|other| other < time);
                whole.by_time[index] = error.max(whole.by_time[index]);
            }
            whole.merge_part(part, &cut.joints);
        }
        whole
    }

    fn measure_batch(
        &self,
        times: &[f32],
        mesh: Option<&Mesh>,
        play: &impl Fn(f32, &mut Pose),
    ) -> Measurement {
        let mut m = Measurement::of_joints(self.reach.len());
        let mut bins = Vec::new();
        // A NaN must count as a failure, where a comparison would pass over it.
        let number = |error: f64| if error.is_nan() { f64::INFINITY } else { error };
        for &time in times {
            let (source, mut played) = (
                self.clip.pose(self.skeleton, time),
                self.skeleton.rest_pose(),
            );
            play(time, &mut played);
            let (expected, scene) = (
                self.skeleton.to_scene(&source.joints),
                self.skeleton.to_scene(&played.joints),
            );
            let mut largest = 0.0f64;
            for (joint, &reach) in self.reach.iter().enumerate() {
                let error = number(shell_error(&expected[joint], &scene[joint], reach));
                let peak = Peak {
                    error,
                    ratio: error / self.precision[joint],
                    joint,
                    time,
                };
                m.note(if time < 0.0 { Peak::default() } else { peak }, peak);
                m.by_joint[joint] = m.by_joint[joint].max(error);
                largest = largest.max(error);
                m.sum += error;
                bins.push((error as f32).to_bits() >> BIN_SHIFT);
                raise(
                    &mut m.by_track[joint],
                    track_errors(&source.joints[joint], &played.joints[joint]).map(number),
                );
                for weight in self.skeleton.weight_range(joint) {
                    let error = number((source.weights[weight] - played.weights[weight]).abs());
                    if error > m.worst_weight.error {
                        m.worst_weight = Peak {
                            error,
                            ratio: error / self.weight_precision,
                            joint,
                            time,
                        };
                    }
                }
            }
            m.by_time.push(largest);
            if let Some(mesh) = mesh {
                let gaps = mesh.gaps((&expected, &source.weights), (&scene, &played.weights));
                self.note_vertices(gaps, time, &mut m);
            }
        }
        let widest = m
            .by_track
            .iter()
            .map(|errors| errors[0])
            .fold(0.0, f64::max);
        m.max_angle = 2.0 * (widest / 2.0).min(1.0).asin();
        bins.sort_unstable();
        m.bins = bins
            .chunk_by(|a, b| a == b)
            .map(|run| (run[0], run.len() as u64))
            .collect();
        m
    }

    /// Notes the largest error of a vertex, and holds those that shells are meant to cover to the precision.
    fn note_vertices<'m>(
        &self,
        gaps: impl Iterator<Item = (&'m [Influence], f64)>,
        time: f32,
        m: &mut Measurement,
    ) {
        let strictest = self.precision.iter().copied().fold(f64::INFINITY, f64::min);
        let mut largest = m.max_vertex_error.unwrap_or(0.0);
        for (influences, error) in gaps {
            largest = largest.max(error);
            if error > strictest
                && influences
                    .iter()
                    .all(|i| self.covers_vertices.get(i.joint) == Some(&true))
            {
                // Skinning averages its joints' errors, and so their precisions.
                let allowed: f64 = influences
                    .iter()
                    .map(|i| i.weight * self.precision[i.joint])
                    .sum();
                m.note(
                    Peak::default(),
                    Peak {
                        error,
                        ratio: error / allowed,
                        joint: influences[0].joint,
                        time,
                    },
                );
            }
        }
        m.max_vertex_error = Some(largest);
    }
}

fn raise(largest: &mut [f64; 3], errors: [f64; 3]) {
    *largest = [0, 1, 2].map(|path| {
        if errors[path] > largest[path] {
            errors[path]
        } else {
            largest[path]
        }
    });
}

impl Measurement {
    /// Of so many joints, with no error yet.
    pub(crate) fn of_joints(count: usize) -> Self {
        Self {
            by_joint: vec![0.0; count],
            by_track: vec![[0.0; 3]; count],
            ..Self::default()
        }
    }

    /// Whether every joint and weight is within its precision.
    pub fn holds(&self) -> bool {
        self.tightest.ratio <= 1.0 && self.worst_weight.ratio <= 1.0
    }

    /// The mean error over all joints and check times. In a compressed clip, a joint that nothing moves counts once.
    pub fn mean(&self) -> f64 {
        self.sum / self.count().max(1) as f64
    }

    /// The error that this fraction of all joints and check times stay within, rounded up by at most 1%.
    pub fn percentile(&self, fraction: f64) -> f64 {
        let (wanted, mut seen) = (fraction * self.count() as f64, 0);
        let bin = self.bins.iter().find(|&(_, &count)| {
            seen += count;
            seen as f64 >= wanted
        });
        let top = |(&bin, _): (&u32, _)| {
            if bin == 0 {
                0.0
            } else {
                f32::from_bits((bin + 1) << BIN_SHIFT).into()
            }
        };
        bin.map_or(f64::INFINITY, top).min(self.worst.error)
    }

    /// Adds a later stretch of the clip, or another clip of the same skeleton.
    pub fn merge(&mut self, other: &Self) {
        self.note(other.worst, other.tightest);
        if other.worst_weight.error > self.worst_weight.error {
            self.worst_weight = other.worst_weight;
        }
        self.max_angle = self.max_angle.max(other.max_angle);
        self.max_vertex_error = self
            .max_vertex_error
            .into_iter()
            .chain(other.max_vertex_error)
            .reduce(f64::max);
        self.by_joint
            .resize(other.by_joint.len().max(self.by_joint.len()), 0.0);
        self.by_joint
            .iter_mut()
            .zip(&other.by_joint)
            .for_each(|(own, other)| *own = own.max(*other));
        self.merge_tracks(other);
        self.by_time.extend(&other.by_time);
        other
            .bins
            .iter()
            .for_each(|(&bin, count)| *self.bins.entry(bin).or_default() += count);
        self.sum += other.sum;
    }

    /// Adds the measurement of some of its joints, leaving `by_time` as it is.
    pub(crate) fn merge_part(&mut self, mut part: Self, joints: &[usize]) {
        for peak in [&mut part.worst, &mut part.tightest, &mut part.worst_weight] {
            peak.joint = joints.get(peak.joint).copied().unwrap_or(0);
        }
        for (&joint, error) in joints.iter().zip(std::mem::take(&mut part.by_joint)) {
            self.by_joint[joint] = error.max(self.by_joint[joint]);
        }
        for (&joint, errors) in joints.iter().zip(std::mem::take(&mut part.by_track)) {
            raise(&mut self.by_track[joint], errors);
        }
        part.by_time.clear();
        self.merge(&part);
    }

    /// Adds what breaks the bound at further times. What holds it there leaves the figures as they are.
    #[doc(hidden)]
    pub fn merge_failures(&mut self, other: &Self) {
        // These have no bound of their own to break, and so they always count.
        self.merge_tracks(other);
        if other.tightest.ratio > 1.0 {
            self.note(other.worst, other.tightest);
        }
        if other.worst_weight.ratio > 1.0 && other.worst_weight.error > self.worst_weight.error {
            self.worst_weight = other.worst_weight;
        }
    }

    fn merge_tracks(&mut self, other: &Self) {
        self.by_track
            .resize(other.by_track.len().max(self.by_track.len()), [0.0; 3]);
        self.by_track
            .iter_mut()
            .zip(&other.by_track)
            .for_each(|(own, &other)| raise(own, other));
    }

    fn note(&mut self, worst: Peak, tightest: Peak) {
        if worst.error > self.worst.error {
            self.worst = worst;
        }
        if tightest.ratio > self.tightest.ratio {
            self.tightest = tightest;
        }
    }

    fn count(&self) -> u64 {
        self.bins.values().sum()
    }
}
