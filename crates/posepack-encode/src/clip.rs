//! Runs the stages of one clip, and runs them again more carefully until the bound holds.

use posepack::{Pack, RotationFormat};
use posepack_source::internal::Part;
use posepack_source::{Measurement, Metric};

use crate::attempts::Attempts;
use crate::data::attempt::Attempt;
use crate::data::encoded::{EncodedBody, EncodedSet};
use crate::data::shared::{BodyTask, BodyTasks, SharedBody};
use crate::data::source_poses::SourcePoses;
use crate::progress::ClipProgress;
use crate::rounding::context::SetContext;
use crate::settings::{Error, Settings};
use crate::write::Entry;
use crate::{check, fit, lay_out, plan, quantize, resample, tune, write};

/// The part of a clip's work that is done once its keyed tracks and constants are fitted.
const WORK_UP_TO_FIT: f64 = 0.1;
/// The part that its track sets take together. The rest is the check.
const WORK_OF_SETS: f64 = 0.8;

/// All that the stages of the pack have settled about one clip.
pub(crate) struct ClipTask<'a> {
    pub(crate) part: &'a Part<'a>,
    pub(crate) metric: &'a Metric<'a>,
    pub(crate) settings: &'a Settings,
    pub(crate) bodies: &'a BodyTasks<'a>,
    /// Those of the whole pack.
    pub(crate) shared_bodies: &'a [SharedBody],
    pub(crate) progress: &'a ClipProgress<'a>,
}

/// A clip whose bytes have been checked.
pub(crate) struct EncodedClip {
    /// Its entry in the file's table of clips.
    pub(crate) entry: Vec<u8>,
    pub(crate) error: Measurement,
}

/// The bytes of one body, with what its clip's entry has to say about them.
struct WrittenBody {
    bytes: Vec<u8>,
    format: RotationFormat,
    /// The time of the last frame of the body's timeline, if it has one.
    last_frame: Option<f32>,
}

/// One attempt at one body, which is a clip's joints or its morph weights.
///
/// Returns `None` if a stage finds that the attempt cannot hold the bound.
fn run_stages(
    task: &BodyTask<'_>,
    chosen_format: Option<RotationFormat>,
    attempt: Attempt,
    progress: &ClipProgress<'_>,
) -> Result<Option<WrittenBody>, Error> {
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

    // Write.
    let encoded = EncodedBody {
        constants: &fitted.constants,
        constant_sections: &plan.constant_sections,
        keyed: &fitted.keyed,
        sets: &sets,
    };
    let bytes = write::body(&encoded, task);
    Ok(Some(WrittenBody {
        bytes,
        format,
        last_frame: encoded.last_frame(),
    }))
}

/// Compresses a clip's joints and its morph weights, and checks the bytes.
pub(crate) fn encode(task: &ClipTask<'_>) -> Result<EncodedClip, Error> {
    let mut joints = BodyEncoder::new(&task.bodies.joints, task.settings.rotation, task.progress)?;
    let mut weights = match &task.bodies.weights {
        Some(weights) => Some(BodyEncoder::new(weights, None, task.progress)?),
        None => None,
    };

    loop {
        // Check. The estimates of the other stages can cost bytes, but only this stage decides
        // whether the bound holds: it plays the final bytes with the runtime.
        let entry = entry(
            task,
            &joints.written,
            weights.as_ref().map(|weights| &weights.written),
        );
        let file = write::single_clip_file(task.part.whole(), &entry, task.shared_bodies)?;
        let entry = entry.bytes();
        let played = Pack::new(&file)?.clip(0).ok_or(Error::TooLarge)?;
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
        return Ok(EncodedClip { entry, error });
    }
}

fn entry<'a>(
    task: &ClipTask<'_>,
    joints: &'a WrittenBody,
    weights: Option<&'a WrittenBody>,
) -> Entry<'a> {
    let duration = task.metric.clip().duration();
    let ends_with_frames = joints.last_frame == Some(duration);
    Entry {
        format: joints.format,
        interpolation: task.settings.interpolation,
        duration: if ends_with_frames {
            None
        } else {
            Some(duration)
        },
        shared_body: task.bodies.shared_body,
        joints: &joints.bytes,
        weights: weights.map(|weights| weights.bytes.as_slice()),
    }
}

/// The attempts at one body, and the result of the latest.
struct BodyEncoder<'a> {
    task: &'a BodyTask<'a>,
    chosen_format: Option<RotationFormat>,
    progress: &'a ClipProgress<'a>,
    attempts: Attempts,
    written: WrittenBody,
}

impl<'a> BodyEncoder<'a> {
    fn new(
        task: &'a BodyTask<'a>,
        chosen_format: Option<RotationFormat>,
        progress: &'a ClipProgress<'a>,
    ) -> Result<Self, Error> {
        let mut attempts = Attempts::new();
        let written = first_success(task, chosen_format, &mut attempts, progress)?;
        Ok(Self {
            task,
            chosen_format,
            progress,
            attempts,
            written,
        })
    }

    /// False once the body has the source's own floats.
    fn can_improve(&self) -> bool {
        self.attempts.current().is_some()
    }

    /// Encodes the body again, after the check found an error of `ratio` precisions.
    fn try_again(&mut self, ratio: f64) -> Result<(), Error> {
        self.attempts.missed_by(ratio);
        self.written = first_success(
            self.task,
            self.chosen_format,
            &mut self.attempts,
            self.progress,
        )?;
        Ok(())
    }
}

/// The result of the first attempt that gets through the stages, or else the source's own floats.
fn first_success(
    task: &BodyTask<'_>,
    chosen_format: Option<RotationFormat>,
    attempts: &mut Attempts,
    progress: &ClipProgress<'_>,
) -> Result<WrittenBody, Error> {
    while let Some(attempt) = attempts.current() {
        if let Some(written) = run_stages(task, chosen_format, attempt, progress)? {
            return Ok(written);
        }
        attempts.give_up();
    }
    let keyed = fit::full_floats(task);
    let encoded = EncodedBody {
        keyed: &keyed,
        ..EncodedBody::default()
    };
    Ok(WrittenBody {
        bytes: write::body(&encoded, task),
        format: chosen_format.unwrap_or(RotationFormat::SmallestThree),
        last_frame: None,
    })
}
