//! Tiny clips for the tests of the stages, and the earlier stages run on them.
//!
//! All use the default bound, which is 0.1 mm on a shell of 3 cm.

use glam::{DQuat, DVec3};
use posepack::{Interpolation, RotationFormat};
use posepack_source::{Bound, Clip, Joint, Mode, Property, Skeleton, Source, Track, Transform};

use crate::data::attempt::Attempt;
use crate::data::layout::SetLayout;
use crate::data::resampled::ResampledSet;
use crate::data::shared::BodyTask;
use crate::data::source_poses::SourcePoses;
use crate::rounding::context::SetContext;
use crate::share::Sharing;
use crate::{fit, lay_out, plan, prepare, resample, share};

pub(crate) const PRECISION: f64 = 1e-4;
pub(crate) const SHOULDER: usize = 0;
pub(crate) const ELBOW: usize = 1;
pub(crate) const WRIST: usize = 2;

/// Three joints along the x axis, half a metre apart.
pub(crate) fn arm() -> Skeleton {
    let bone = Transform::from_translation(DVec3::X * 0.5);
    let joints = vec![
        Joint::new("shoulder", None, Transform::IDENTITY),
        Joint::new("elbow", Some(SHOULDER), bone),
        Joint::new("wrist", Some(ELBOW), bone),
    ];
    Skeleton::new(joints).unwrap()
}

/// The arm with one clip.
pub(crate) fn arm_clip(tracks: Vec<Track>) -> Source {
    Source::new(arm(), vec![Clip::new("test", tracks)]).unwrap()
}

/// Two seconds at 32 frames a second, which makes eight whole blocks.
pub(crate) fn frames() -> Vec<f32> {
    (0..=64).map(|frame| frame as f32 / 32.0).collect()
}

/// A motion between -1 and 1 that no few straight lines follow.
pub(crate) fn wave(time: f64) -> f64 {
    (7.0 * time).sin()
}

pub(crate) fn slide(joint: usize, times: &[f32], at: impl Fn(f64) -> DVec3) -> Track {
    vectors(joint, Property::Translation, times, at)
}

pub(crate) fn vectors(
    joint: usize,
    property: Property,
    times: &[f32],
    at: impl Fn(f64) -> DVec3,
) -> Track {
    let values: Vec<f32> = times
        .iter()
        .flat_map(|&time| at(time.into()).as_vec3().to_array())
        .collect();
    Track::new(joint, property, Mode::Linear, times, values).unwrap()
}

/// `at` gives the axis times the angle.
pub(crate) fn turn(joint: usize, times: &[f32], at: impl Fn(f64) -> DVec3) -> Track {
    let rotation = |time: &f32| {
        DQuat::from_scaled_axis(at(f64::from(*time)))
            .as_quat()
            .to_array()
    };
    let values: Vec<f32> = times.iter().flat_map(rotation).collect();
    Track::new(joint, Property::Rotation, Mode::Linear, times, values).unwrap()
}

/// Runs the stages of a pack up to *share*.
pub(crate) fn with_sharing(source: &Source, test: impl FnOnce(&Sharing<'_>)) {
    let bound = Bound::default();
    let clips = source.clips().iter();
    let parts: Vec<_> = clips
        .map(|clip| prepare::moving_part(source.skeleton(), clip, &bound).unwrap())
        .collect();
    let metrics: Vec<_> = parts.iter().map(|part| part.metric().unwrap()).collect();
    let bodies: Vec<_> = parts
        .iter()
        .zip(&metrics)
        .map(|(part, metric)| prepare::bodies(part, metric, Interpolation::Slerp, None))
        .collect();
    test(&share::share(source.skeleton(), &bodies));
}

/// The same for a clip of the arm. The test gets the body of its joints.
pub(crate) fn with_task(tracks: Vec<Track>, test: impl FnOnce(&BodyTask<'_>)) {
    with_sharing(&arm_clip(tracks), |sharing| test(&sharing.clips[0].joints));
}

/// A clip's first track set, ready to be tuned.
pub(crate) struct TestSet<'a> {
    pub(crate) layout: &'a SetLayout<'a>,
    pub(crate) context: &'a SetContext<'a>,
    pub(crate) resampled: &'a ResampledSet<'a>,
}

/// Runs the stages of a clip of the arm up to *resample*.
pub(crate) fn with_set(tracks: Vec<Track>, test: impl FnOnce(&TestSet<'_>)) {
    with_task(tracks, |task| {
        let body = &task.body;
        let attempt = Attempt::FIRST;
        let format = RotationFormat::SmallestThree;
        let plan = plan::plan(body, attempt);
        let layouts = lay_out::lay_out(body, &plan);
        let fitted = fit::fit(task, &plan, format, attempt).unwrap();
        let source = SourcePoses::new(body, &plan);
        test(&TestSet {
            layout: &layouts[0],
            context: &SetContext::new(&source, &plan, 0, &fitted, None, attempt),
            resampled: &resample::resample(body, &fitted, &layouts[0], format, attempt),
        });
    });
}

#[track_caller]
pub(crate) fn assert_near(actual: f64, expected: f64, tolerance: f64) {
    assert!(
        (actual - expected).abs() <= tolerance,
        "{actual} is not within {tolerance} of {expected}"
    );
}
