//! Measuring a player against the source, at every check time.

use rayon::prelude::*;

use crate::measurement::bin_of;
use crate::metric::{Piece, ScenePose, shell_error, track_errors};
use crate::{Measurement, Mesh, Metric, Peak, Pose};

/// The check times in one parallel task. The number is fixed, so that sums are the same with any number of threads.
const BATCH: usize = 128;
/// The batches that are measured before their results are merged. More keep more threads busy, and hold more memory.
const BATCHES_PER_WAVE: usize = 64;

impl Metric<'_> {
    /// Measures `play`, which writes the pose at a given time over a rest pose, in parallel.
    pub fn measure(
        &self,
        mesh: Option<&Mesh>,
        play: impl Fn(f32, &mut Pose) + Sync,
    ) -> Measurement {
        let mut whole = Measurement::default();
        for wave in self.times.chunks(BATCHES_PER_WAVE * BATCH) {
            let batches: Vec<Measurement> = wave
                .par_chunks(BATCH)
                .map(|times| self.measure_batch(times, &play))
                .collect();
            for batch in &batches {
                whole.merge(batch);
            }
        }
        if let Some(mesh) = mesh {
            self.measure_vertices(mesh, &play, &mut whole);
        }
        whole
    }

    /// Measures as [`Self::measure`] does, in time that is linear in the tracks even where each track has key times of
    /// its own.
    ///
    /// `play` is also told which joints and weights the pose has.
    #[doc(hidden)]
    pub fn measure_in_pieces(
        &self,
        mesh: Option<&Mesh>,
        play: impl Fn(f32, (&[usize], &[usize]), &mut Pose) + Sync,
    ) -> Measurement {
        if self.pieces.is_empty() {
            let joints = Vec::from_iter(0..self.reach.len());
            let weights = Vec::from_iter(0..self.skeleton.weight_count());
            return self.measure(mesh, |time, pose| play(time, (&joints, &weights), pose));
        }

        let parts: Vec<Measurement> = self
            .pieces
            .par_iter()
            .map(|piece| self.measure_piece(piece, &play))
            .collect();
        let mut whole = Measurement::of_joints(self.reach.len());
        whole.by_time = vec![0.0; self.times.len()];
        for (piece, part) in self.pieces.iter().zip(parts) {
            for (time, &error) in piece.times.iter().zip(&part.by_time) {
                let index = self.times.partition_point(|other| other < time);
                whole.by_time[index] = error.max(whole.by_time[index]);
            }
            whole.merge_part(part, &piece.cut.joints);
        }
        if let Some(mesh) = mesh {
            self.measure_vertices_in_pieces(mesh, &play, &mut whole);
        }
        whole
    }

    fn measure_piece(
        &self,
        piece: &Piece,
        play: &(impl Fn(f32, (&[usize], &[usize]), &mut Pose) + Sync),
    ) -> Measurement {
        let targets = (piece.cut.joints.as_slice(), piece.cut.weights.as_slice());
        self.of_piece(piece)
            .measure(None, |time, pose| play(time, targets, pose))
    }

    fn measure_batch(&self, times: &[f32], play: &impl Fn(f32, &mut Pose)) -> Measurement {
        let mut batch = Measurement::of_joints(self.reach.len());
        let mut bins = Vec::new();
        for &time in times {
            let [source, played] = self.poses(time, play);
            self.note_shells(&source, &played, time, &mut batch, &mut bins);
            self.note_tracks(&source.local, &played.local, time, &mut batch);
        }
        batch.max_angle = largest_angle(&batch.by_track);
        batch.set_histogram(bins);
        batch
    }

    /// Notes the error of each joint's shell at one time, and adds the error's bin of the histogram to `bins`.
    fn note_shells(
        &self,
        source: &ScenePose,
        played: &ScenePose,
        time: f32,
        batch: &mut Measurement,
        bins: &mut Vec<u32>,
    ) {
        let is_before_start = time < 0.0;
        let mut largest = 0.0f64;
        for (joint, &reach) in self.reach.iter().enumerate() {
            let error = shell_error(&source.matrices[joint], &played.matrices[joint], reach);
            let error = nan_as_infinity(error);
            let peak = Peak {
                error,
                ratio: error / self.precision[joint],
                joint,
                time,
            };
            // The bound holds at keys before time zero too, but the error that is reported starts with the clip.
            if !is_before_start {
                batch.note_worst(peak);
            }
            batch.note_tightest(peak);
            batch.by_joint[joint] = batch.by_joint[joint].max(error);
            largest = largest.max(error);
            batch.sum += error;
            bins.push(bin_of(error));
        }
        batch.by_time.push(largest);
    }

    /// Notes the errors of each joint's own rotation, translation, scale and morph weights at one time.
    fn note_tracks(&self, source: &Pose, played: &Pose, time: f32, batch: &mut Measurement) {
        for joint in 0..self.reach.len() {
            let errors = track_errors(&source.joints[joint], &played.joints[joint]);
            batch.note_tracks(joint, errors.map(nan_as_infinity));
            for weight in self.skeleton.weight_range(joint) {
                let error =
                    nan_as_infinity((source.weights[weight] - played.weights[weight]).abs());
                batch.note_weight(Peak {
                    error,
                    ratio: error / self.weight_precision,
                    joint,
                    time,
                });
            }
        }
    }
}

/// A NaN must count as a failure, but a comparison would pass over it.
#[inline]
fn nan_as_infinity(error: f64) -> f64 {
    if error.is_nan() { f64::INFINITY } else { error }
}

/// The largest error of any joint's rotation, in radians.
fn largest_angle(by_track: &[[f64; 3]]) -> f64 {
    // The error of a rotation is kept as the chord that its angle spans on a unit circle.
    let chords = by_track.iter().map(|&[rotation, _, _]| rotation);
    let longest_chord = chords.fold(0.0, f64::max);
    2.0 * libm::asin((longest_chord / 2.0).min(1.0))
}
