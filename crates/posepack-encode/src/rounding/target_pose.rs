//! A pose that is about to be rounded, and what each of its numbers moves in the scene.

use glam::{DMat3, DQuat, DVec3};
use posepack::Path;
use posepack::format::fraction;

use super::context::Moment;
use super::gains::Feedback;
use super::tuned_set::TunedSet;
use crate::data::resampled::ResampledTrack;

/// The change by which a rotation's derivatives are measured, in its format's units. A smaller one
/// would drown in the rounding of `f32`, and a larger one would see the format's curvature.
const PROBE: f32 = 1e-3;
/// Near zero a scale has nothing left to stretch, and its effect cannot be told from the pose. So
/// it counts as at least this part of its largest value.
const LEAST_RELATIVE_SCALE: f64 = 0.1;

/// A frame, or the middle of a spline's interval.
pub(crate) struct TargetPose<'a> {
    /// The frame that it is, or that its interval starts at.
    pub(crate) frame: usize,
    pub(crate) moment: Moment<'a>,
    /// The numbers that each track should have.
    pub(crate) numbers: Vec<[f32; 3]>,
    /// For each component: the turn or the shift that one unit of it causes. For a scale, the
    /// length is one over the scale.
    pub(crate) effects: Vec<DVec3>,
    pub(crate) feedback: Feedback,
}

impl<'a> TargetPose<'a> {
    pub(crate) fn at_frame(set: &TunedSet<'a>, frame: usize) -> Self {
        let mut pose = Self::without_feedback(set, frame);
        pose.update_feedback(set);
        pose
    }

    /// A frame that cannot be rounded until [`update_feedback`](Self::update_feedback) is called.
    pub(crate) fn without_feedback(set: &TunedSet<'a>, frame: usize) -> Self {
        let numbers = set
            .resampled
            .tracks
            .iter()
            .map(|track| track.numbers[frame])
            .collect();
        Self::new(set, frame, set.context.frames().pose_time(frame), numbers)
    }

    /// The middle of the spline's interval that starts at `frame`.
    pub(crate) fn at_middle(set: &TunedSet<'a>, frame: usize) -> Self {
        let middle = Middle::of_interval(set, frame);
        let numbers = set
            .resampled
            .tracks
            .iter()
            .map(|track| track.between(frame, middle.u))
            .collect();
        let mut pose = Self::new(set, frame, middle.time, numbers);
        pose.update_feedback(set);
        pose
    }

    /// Works the gains and costs out for the set's current weights and channels.
    pub(crate) fn update_feedback(&mut self, set: &TunedSet<'_>) {
        self.feedback = Feedback::new(set, &self.moment.source, &self.effects);
    }

    fn new(set: &TunedSet<'a>, frame: usize, time: f32, numbers: Vec<[f32; 3]>) -> Self {
        let moment = set.context.moment(time);
        let mut effects = Vec::with_capacity(set.component_count());
        for (track, &numbers) in set.resampled.tracks.iter().zip(&numbers) {
            let parent_axes = match set.context.body.parents[track.source.joint] {
                Some(parent) => moment.source[parent].matrix3,
                None => DMat3::IDENTITY,
            };
            effects.extend(match track.source.path {
                Path::Translation => [parent_axes.x_axis, parent_axes.y_axis, parent_axes.z_axis],
                Path::Scale => scale_effects(track, numbers),
                Path::Rotation => rotation_effects(set, track, frame, numbers, &parent_axes),
            });
        }
        Self {
            frame,
            moment,
            numbers,
            effects,
            feedback: Feedback::default(),
        }
    }
}

/// The middle of an interval.
pub(crate) struct Middle {
    time: f32,
    /// Its fraction of the interval. The time is rounded, so this may not be just a half.
    pub(crate) u: f32,
}

impl Middle {
    pub(crate) fn of_interval(set: &TunedSet<'_>, frame: usize) -> Self {
        let start = set.context.frames().times[frame];
        let end = set.context.frames().times[frame + 1];
        let time = start.midpoint(end);
        Self {
            time,
            u: fraction(time, start, end),
        }
    }
}

#[inline(always)]
fn scale_effects(track: &ResampledTrack<'_>, numbers: [f32; 3]) -> [DVec3; 3] {
    let least = LEAST_RELATIVE_SCALE * track.source.magnitude().max_element();
    [0, 1, 2].map(|axis| {
        let scale = f64::from(track.base[axis] + numbers[axis]);
        DVec3::X / scale.abs().max(least)
    })
}

/// The turn that one unit of each number causes. It is measured on the runtime's own decoding, so
/// that it is right for any format.
#[inline(always)]
fn rotation_effects(
    set: &TunedSet<'_>,
    track: &ResampledTrack<'_>,
    frame: usize,
    numbers: [f32; 3],
    parent_axes: &DMat3,
) -> [DVec3; 3] {
    let decode = |numbers| {
        DQuat::from_array(
            set.resampled
                .quaternion(track, frame, numbers)
                .map(f64::from),
        )
    };
    let to_scene = turn_matrix(parent_axes) * track.basis.pre_axes;
    let inverse = decode(numbers).conjugate();
    [0, 1, 2].map(|axis| {
        let mut probed = numbers;
        probed[axis] += PROBE;
        let change = decode(probed) * inverse;
        // The vector part of a small rotation is half of its turn.
        let turn = change.xyz() * (2.0 / f64::from(PROBE)).copysign(change.w);
        to_scene * turn
    })
}

/// What a parent's matrix does to a turn: scale leaves it alone, and a mirror reverses it.
#[inline(always)]
fn turn_matrix(parent: &DMat3) -> DMat3 {
    let [x, y, z] = [parent.x_axis, parent.y_axis, parent.z_axis].map(DVec3::normalize_or_zero);
    DMat3::from_cols(x, y, z) * 1.0f64.copysign(parent.determinant())
}
