//! One clip, from its problems to bytes that have been checked.

use posepack::{Pack, RotationFormat, Transform};
use posepack_source::internal::Part;
use posepack_source::{Measurement, Metric};

use crate::check::measure::{measure_part, with_remainder};
use crate::data::attempt::Attempt;
use crate::data::encoded::Copied;
use crate::data::source_body::Problem;
use crate::math::transforms::runtime_transform;
use crate::progress::Meter;
use crate::settings::{Error, Settings};
use crate::share::constants::Shared;
use crate::share::copies as twins;
use crate::write::file::{self, Entry};
use crate::{body, write};

/// A clip's entry in the table of clips, and its error.
pub(crate) fn encode(
    part: &Part<'_>,
    metric: &Metric<'_>,
    settings: &Settings,
    problem: Problem<'_>,
    shared: Option<(u8, &Shared)>,
    meter: &Meter<'_>,
) -> Result<(Vec<u8>, Measurement), Error> {
    let skeleton = part.whole();
    let mut joints = Attempts::new(
        problem,
        skeleton.joints().len(),
        shared.map(|(_, body)| body),
    );
    joints.next(settings.rotation, None, meter)?;
    let weight_count = skeleton
        .joints()
        .iter()
        .map(|joint| joint.morphs.len())
        .sum();
    let mut weights =
        Problem::of_weights(part, metric).map(|problem| Attempts::new(problem, weight_count, None));
    weights
        .iter_mut()
        .try_for_each(|weights| weights.next(None, None, meter))?;

    // The stages' own checks can cost bytes, but only this one decides: it plays the final bytes.
    loop {
        let mut entry = Entry {
            format: joints.format,
            interpolation: settings.interpolation,
            duration: Some(metric.clip().duration())
                .filter(|&duration| Some(duration) != joints.last_frame),
            shared: shared.map(|_| 0),
            joints: &joints.bytes,
            weights: weights.as_ref().map(|weights| weights.bytes.as_slice()),
        };
        let alone = file::alone(skeleton, &entry.bytes(), shared.map(|(_, body)| body))?;
        let Some(clip) = Pack::new(&alone)?.clip(0) else {
            return Err(Error::TooLarge);
        };
        let played = measure_part(part, metric, &clip);
        entry.shared = shared.map(|(index, _)| index);
        let bytes = entry.bytes();
        let ratio = played
            .tightest
            .ratio
            .max(part_of_budgets(&joints.problem, &played));
        if ratio > 1.0 && !joints.is_exact {
            joints.next(settings.rotation, Some(ratio), meter)?;
        } else if let Some(weights) = weights
            .as_mut()
            .filter(|w| played.worst_weight.ratio > 1.0 && !w.is_exact)
        {
            weights.next(None, Some(played.worst_weight.ratio), meter)?;
        } else {
            return Ok((bytes, with_remainder(part, &settings.bound, &clip, played)?));
        }
    }
}

/// The greatest part of its budget that any track takes. Zero if tracks have none.
fn part_of_budgets(problem: &Problem<'_>, played: &Measurement) -> f64 {
    let tracks = problem
        .paths
        .iter()
        .zip(&problem.targets)
        .zip(&problem.precision);
    tracks
        .map(|((&path, &target), budget)| played.by_track[target][path as usize] / budget)
        .fold(0.0, f64::max)
}

/// The attempts at one body, and the result of the latest.
struct Attempts<'a> {
    problem: Problem<'a>,
    /// The pose that the body is played over.
    start: Vec<Transform>,
    /// Its list of animated tracks. Empty if a shared body has that.
    runs: Vec<u8>,
    copies: Vec<Copied>,
    untried: std::array::IntoIter<Attempt, { Attempt::ALL.len() }>,
    latest: Option<Attempt>,
    bytes: Vec<u8>,
    format: RotationFormat,
    /// The time of the last frame of its own timeline.
    last_frame: Option<f32>,
    /// Full floats: nothing more can be done.
    is_exact: bool,
}

impl<'a> Attempts<'a> {
    /// For a file with `targets` joints or weights.
    fn new(mut problem: Problem<'a>, targets: usize, shared: Option<&Shared>) -> Self {
        let runs = if shared.is_some() {
            Vec::new()
        } else {
            write::body::runs(&problem, targets)
        };
        let mut start: Vec<Transform> = problem.rest.iter().map(runtime_transform).collect();
        for (joint, start) in start.iter_mut().enumerate() {
            let Some(shared) = shared.map(|shared| &shared.pose[problem.targets[joint]]) else {
                break;
            };
            match problem.paths.get(joint) {
                Some(&path) => start.copy_path(shared, path),
                None => *start = *shared,
            }
        }
        // A shared constant on a twin would count as its error, since its own track is no longer there to replace it.
        let may_copy =
            !problem.is_apart() && shared.is_none_or(|shared| shared.constants.is_empty());
        Self {
            copies: if may_copy {
                twins::remove(&mut problem)
            } else {
                Vec::new()
            },
            problem,
            start,
            runs,
            untried: Attempt::ALL.into_iter(),
            latest: None,
            bytes: Vec::new(),
            format: RotationFormat::SmallestThree,
            last_frame: None,
            is_exact: false,
        }
    }

    /// Goes on to the next attempt that expects to hold the bound. `missed` is the latest one's error in precisions.
    fn next(
        &mut self,
        format: Option<RotationFormat>,
        missed: Option<f64>,
        meter: &Meter<'_>,
    ) -> Result<(), Error> {
        let mut corrected = self
            .latest
            .zip(missed)
            .and_then(|(latest, ratio)| latest.corrected(ratio));
        let (body, format) = loop {
            self.latest = corrected.take().or_else(|| self.untried.next());
            let Some(attempt) = self.latest else {
                self.is_exact = true;
                break (
                    body::exact(&self.problem, &self.start),
                    format.unwrap_or(RotationFormat::SmallestThree),
                );
            };
            if let Some(encoded) = body::encode(&self.problem, &self.start, format, attempt, meter)?
            {
                break encoded;
            }
        };
        self.bytes = write::body::body(&body, &self.problem.targets, &self.runs, &self.copies);
        self.format = format;
        self.last_frame = body
            .layers
            .first()
            .and_then(|layer| layer.frames.times.last().copied());
        Ok(())
    }
}
