//! Runs the stages of one clip, and runs them again more carefully until the bound holds.
//!
//! If even the source's own floats miss it, the clip keeps those. Its error then says so.

use std::ops::Range;
use std::sync::Arc;

use posepack::{Pack, RotationFormat};
use posepack_source::internal::Part;
use posepack_source::{Measurement, Metric};
use rayon::prelude::*;

use crate::attempts::Attempts;
use crate::data::attempt::Attempt;
use crate::data::encoded::{ConstantGroup, EncodedBody, EncodedSet, KeyedTrack};
use crate::data::shared::{BodyTask, BodyTasks, SharedBody};
use crate::data::source_poses::SourcePoses;
use crate::fallback::TrackCounts;
use crate::progress::ClipProgress;
use crate::rounding::context::SetContext;
use crate::settings::{Error, Fallback, Settings};
use crate::write::Entry;
use crate::{check, fallback, fit, lay_out, plan, quantize, resample, tune, write};

/// The fraction of a clip's work that is done once its keyed tracks and constants are fitted.
const WORK_UP_TO_FIT: f64 = 0.1;
/// The fraction that its track sets take together. The rest is the check.
const WORK_OF_SETS: f64 = 0.8;

/// All that the stages of the pack have settled about one clip.
pub(crate) struct ClipTask<'a> {
    /// The joints that the clip moves, and their ancestors.
    pub(crate) part: &'a Part<'a>,
    pub(crate) metric: &'a Metric<'a>,
    pub(crate) settings: &'a Settings,
    pub(crate) bodies: &'a BodyTasks<'a>,
    /// Those of the whole pack.
    pub(crate) shared_bodies: &'a [SharedBody],
    pub(crate) progress: ClipProgress<'a>,
}

/// A clip whose bytes have been checked.
pub(crate) struct EncodedClip {
    /// Its entry in the file's table of clips.
    pub(crate) entry: Vec<u8>,
    pub(crate) error: Measurement,
    pub(crate) fallback: Option<Fallback>,
}

/// All that one attempt has settled about a body. It does not name the joints of the file yet.
struct FinishedBody {
    format: RotationFormat,
    constants: Vec<ConstantGroup>,
    constant_sections: Vec<Range<usize>>,
    keyed: Vec<KeyedTrack>,
    sets: Vec<EncodedSet>,
    track_counts: TrackCounts,
}

impl FinishedBody {
    fn encoded(&self) -> EncodedBody<'_> {
        EncodedBody {
            constants: &self.constants,
            constant_sections: &self.constant_sections,
            keyed: &self.keyed,
            sets: &self.sets,
        }
    }
}

/// One attempt at one body, which is a clip's joints or its morph weights.
///
/// Returns `None` if a stage finds that the attempt cannot hold the bound.
fn run_stages(
    task: &BodyTask<'_>,
    chosen_format: Option<RotationFormat>,
    attempt: Attempt,
    progress: &ClipProgress<'_>,
) -> Result<Option<FinishedBody>, Error> {
    let body = &task.body;

    // Plan: which tracks are still, which share frames, and which keep keys of their own.
    let plan = plan::plan(body, attempt);

    // Lay out: the order and the basis of each rotation, and the clip's rotation format.
    let layouts = lay_out::lay_out(body, &plan);
    let format = chosen_format.unwrap_or_else(|| lay_out::best_format(body, &layouts));

    // Fit: keyed tracks and constants, which stay as they are from here on.
    let Some(fitted) = fit::fit(task, &plan, format, attempt) else {
        return Ok(None);
    };
    progress.advance(WORK_UP_TO_FIT);

    // The tracks on frames take what is left of the bound, one track set after another.
    let source = SourcePoses::new(body, &plan);
    let mut sets: Vec<EncodedSet> = Vec::new();
    for (index, layout) in layouts.iter().enumerate() {
        // A set makes up for the error of the sets before it, at its own frames and between them.
        // The earlier sets have other frames, so only the runtime can say what they come to at
        // those times. They are written to a file in memory, for the runtime to play.
        let earlier_file = write::playback_file(body, &plan, &fitted, &sets, format)?;
        let earlier_sets = match &earlier_file {
            Some(file) => Pack::new(file)?.clip(0),
            None => None,
        };
        let context = SetContext::new(&source, &plan, index, &fitted, earlier_sets, attempt);

        // Resample: the three numbers that each track should have at each frame.
        let resampled = resample::resample(body, &fitted, layout, format, attempt);

        // Tune: which of those numbers get a channel, with what step, and in which bundle.
        let tuned = tune::tune(&context, &resampled, layout, attempt);

        // Quantize: every stored integer, by a search that keeps each joint within the bound.
        let advance = |done: f64| progress.advance(WORK_OF_SETS * done / layouts.len() as f64);
        let Some(quantized) = quantize::quantize(&tuned, &advance) else {
            return Ok(None);
        };
        sets.push(write::assemble(&tuned, layout, &quantized));
    }

    Ok(Some(FinishedBody {
        format,
        track_counts: TrackCounts::of_plan(&plan),
        constants: fitted.constants,
        constant_sections: plan.constant_sections,
        keyed: fitted.keyed,
        sets,
    }))
}

/// Compresses some clips whose joints have the same motion. Most often there is just one.
pub(crate) fn encode_family(tasks: &[ClipTask<'_>]) -> Result<Vec<EncodedClip>, Error> {
    let Some((first, others)) = tasks.split_first() else {
        return Ok(Vec::new());
    };
    let mut joints = BodyEncoder::new(
        &first.bodies.joints,
        first.settings.rotation,
        &first.progress,
    )?;
    let mut clips = vec![encode(first, &mut joints)?];

    // The others start from the first one's result, and run the stages only if it fails their check.
    let encode_other = |task: &ClipTask<'_>| {
        let mut own_joints = BodyEncoder {
            task: &task.bodies.joints,
            progress: &task.progress,
            ..joints.clone()
        };
        encode(task, &mut own_joints)
    };
    let results: Vec<Result<EncodedClip, Error>> = others.par_iter().map(encode_other).collect();
    for result in results {
        clips.push(result?);
    }
    Ok(clips)
}

/// Compresses a clip's morph weights too. Then writes and checks the clip, until the bound holds.
fn encode(task: &ClipTask<'_>, joints: &mut BodyEncoder<'_>) -> Result<EncodedClip, Error> {
    let mut weights = match &task.bodies.weights {
        Some(weights) => Some(BodyEncoder::new(weights, None, &task.progress)?),
        None => None,
    };

    loop {
        // Write.
        let joint_bytes = joints.bytes();
        let weight_bytes = weights.as_ref().map(BodyEncoder::bytes);
        let entry = entry(
            task,
            &joints.finished,
            &joint_bytes,
            weight_bytes.as_deref(),
        );

        // Check. The estimates of the other stages can cost bytes, but only this stage decides
        // whether the bound holds: it plays the final bytes with the runtime.
        let file = write::single_clip_file(task.part.whole(), &entry, task.shared_bodies)?;
        let played = Pack::new(&file)?
            .clip(0)
            .expect("the file was written with one clip");
        let error = check::measure_part(task.part, task.metric, &played);

        let joint_ratio = check::joint_ratio(&task.bodies.joints.body, &error);
        if joint_ratio > 1.0 && joints.can_improve() {
            joints.try_again(joint_ratio)?;
            continue;
        }
        let weight_ratio = error.worst_weight.ratio;
        if let Some(weights) = &mut weights
            && weight_ratio > 1.0
            && weights.can_improve()
        {
            weights.try_again(weight_ratio)?;
            continue;
        }
        let error = check::with_still_joints(task.part, &task.settings.bound, &played, error)?;
        task.progress.advance(1.0);
        return Ok(EncodedClip {
            entry: entry.bytes(),
            error,
            fallback: joints.fallback().or_else(|| weights.as_ref()?.fallback()),
        });
    }
}

fn entry<'a>(
    task: &ClipTask<'_>,
    joints: &FinishedBody,
    joint_bytes: &'a [u8],
    weight_bytes: Option<&'a [u8]>,
) -> Entry<'a> {
    let duration = task.metric.clip().duration();
    let ends_with_frames = joints.encoded().last_frame() == Some(duration);
    Entry {
        format: joints.format,
        interpolation: task.settings.interpolation,
        duration: if ends_with_frames {
            None
        } else {
            Some(duration)
        },
        shared_body: task.bodies.shared_body,
        joints: joint_bytes,
        weights: weight_bytes,
    }
}

/// The attempts at one body, and the result of the latest.
#[derive(Clone)]
struct BodyEncoder<'a> {
    task: &'a BodyTask<'a>,
    chosen_format: Option<RotationFormat>,
    progress: &'a ClipProgress<'a>,
    attempts: Attempts,
    /// The clips of a family share it.
    finished: Arc<FinishedBody>,
}

impl<'a> BodyEncoder<'a> {
    fn new(
        task: &'a BodyTask<'a>,
        chosen_format: Option<RotationFormat>,
        progress: &'a ClipProgress<'a>,
    ) -> Result<Self, Error> {
        let mut attempts = Attempts::new(&task.body);
        let finished = first_success(task, chosen_format, &mut attempts, progress)?;
        Ok(Self {
            task,
            chosen_format,
            progress,
            attempts,
            finished: Arc::new(finished),
        })
    }

    fn bytes(&self) -> Vec<u8> {
        write::body(&self.finished.encoded(), self.task)
    }

    /// False once the body has the source's own floats.
    fn can_improve(&self) -> bool {
        self.attempts.current().is_some()
    }

    fn fallback(&self) -> Option<Fallback> {
        let attempt = self.attempts.current();
        fallback::of_body(&self.task.body, attempt, self.finished.track_counts)
    }

    /// Encodes the body again, after the check found an error of `ratio` precisions.
    fn try_again(&mut self, ratio: f64) -> Result<(), Error> {
        self.attempts.missed_by(ratio);
        self.finished = Arc::new(first_success(
            self.task,
            self.chosen_format,
            &mut self.attempts,
            self.progress,
        )?);
        Ok(())
    }
}

/// The result of the first attempt that gets through the stages, or else the source's own floats.
fn first_success(
    task: &BodyTask<'_>,
    chosen_format: Option<RotationFormat>,
    attempts: &mut Attempts,
    progress: &ClipProgress<'_>,
) -> Result<FinishedBody, Error> {
    while let Some(attempt) = attempts.current() {
        if let Some(finished) = run_stages(task, chosen_format, attempt, progress)? {
            return Ok(finished);
        }
        attempts.give_up();
    }
    Ok(FinishedBody {
        format: chosen_format.unwrap_or(RotationFormat::SmallestThree),
        constants: Vec::new(),
        constant_sections: Vec::new(),
        keyed: fit::full_floats(task),
        sets: Vec::new(),
        track_counts: TrackCounts::all_keyed(&task.body),
    })
}
