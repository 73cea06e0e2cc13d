//! Signs that an export, or the settings for it, are not what the user meant.

use posepack_source::{Clip, Joint, Property, Track, edit};

use crate::read::subject::Subject;
use crate::text::{figure, label, listed};

/// A typical bone of a character, in metres.
const TYPICAL_BONE: f64 = 0.1;

/// For loops that would freeze in each lap, until their first key comes.
pub(crate) fn late_loops(subject: &Subject) -> Option<String> {
    let clips = subject.source.clips();
    let is_late = |&index: &usize| {
        subject.rules[index].start.is_none()
            && clips[index].first_key() > 1e-3
            && edit::ends_on_first_pose(&clips[index])
    };
    let late: Vec<usize> = (0..clips.len()).filter(is_late).collect();
    let delay = figure(clips[*late.first()?].first_key().into());
    let names = listed(
        &Vec::from_iter(late.iter().map(|&index| label(clips[index].name(), index))),
        4,
    );
    let subject = match late.len() {
        1 => {
            format!("clip {names} starts at {delay} s and ends on its first pose, so as a loop it")
        }
        count => format!(
            "{count} clips ({names}) start late and end on their first pose, so as loops they"
        ),
    };
    Some(format!(
        "{subject} would freeze in each lap; consider --start first-key"
    ))
}

/// For clips that hold differences from a pose. Played as they are, their bones have no length, so the default mode
/// sees no lever on their rotations, and stores them far too coarsely for the pose that they will be added to.
pub(crate) fn differences(subject: &Subject) -> Option<String> {
    let joints = subject.source.skeleton().joints();
    let is_collapsed = |track: &&Track| {
        let rest = &joints[track.joint()].rest;
        let at_rest = if track.property() == Property::Scale {
            rest.scale
        } else {
            rest.translation
        };
        track
            .extremes()
            .all(|value| value.length() < 0.25 * at_rest.length())
    };
    // A few hidden props are normal. Most of a skeleton collapsing for a whole clip is not.
    let holds_differences = |clip: &Clip| {
        let count = |property| {
            clip.tracks()
                .iter()
                .filter(|track| track.property() == property)
                .count()
        };
        let collapsed = |property| {
            clip.tracks()
                .iter()
                .filter(|track| track.property() == property)
                .filter(is_collapsed)
                .count()
        };
        let least = (count(Property::Rotation) / 2).max(1);
        count(Property::Rotation) > 0
            && [Property::Translation, Property::Scale]
                .into_iter()
                .any(|p| collapsed(p) > least.max(count(p) / 2))
    };
    let clips = subject
        .source
        .clips()
        .iter()
        .enumerate()
        .filter(|_| !subject.is_blend_safe());
    let names: Vec<String> = clips
        .filter(|(_, clip)| holds_differences(clip))
        .map(|(index, clip)| label(clip.name(), index))
        .collect();
    let (noun, verb) = if names.len() == 1 {
        ("clip", "seems")
    } else {
        ("clips", "seem")
    };
    let cause = "to hold differences, with translations or scales near zero; the bound will not hold once that is added to a pose";
    (!names.is_empty()).then(|| {
        format!(
            "{noun} {} {verb} {cause}; consider --blend-safe",
            listed(&names, 4)
        )
    })
}

/// For a skeleton whose size suggests that its units are not metres.
pub(crate) fn other_units(subject: &Subject) -> Option<String> {
    let skeleton = subject.source.skeleton();
    let joints = skeleton.joints();
    let clip = subject.source.clips().first()?;
    // A clip may start or end shrunk to nothing, so each bone counts at its longest.
    let scene = |eighth: u8| {
        skeleton.to_scene(
            &clip
                .pose(skeleton, clip.duration() * f32::from(eighth) / 8.0)
                .joints,
        )
    };
    let scenes = Vec::from_iter((0..=8).map(scene));
    // The children of a root are often props spread over a scene, whose distances say nothing about units.
    let bone = |(index, joint): (usize, &Joint)| {
        let parent = joint
            .parent
            .filter(|&parent| joints[parent].parent.is_some())?;
        let lengths = scenes
            .iter()
            .map(|scene| scene[index].translation.distance(scene[parent].translation));
        lengths
            .reduce(f64::max)
            .filter(|length| (1e-7..1e9).contains(length))
    };
    let mut bones: Vec<f64> = joints.iter().enumerate().filter_map(bone).collect();
    bones.sort_by(f64::total_cmp);
    let typical = *bones.get(bones.len() * 2 / 3)?;
    let unit = 10f64.powf((TYPICAL_BONE / typical).log10().round());
    let (guess, unit) = match subject.rules[0].promise.precision / typical {
        ..1e-4 if typical > 3.0 && unit < 0.003 => (
            "it may be in millimetres, and the precision needlessly fine",
            "mm".into(),
        ),
        ..1e-4 if typical > 3.0 => (
            "it may be in centimetres, and the precision needlessly fine",
            "cm".into(),
        ),
        0.02.. if typical < 0.003 => (
            "it is tiny, and the precision too coarse for it",
            unit.to_string(),
        ),
        _ => return None,
    };
    Some(format!(
        "its bones are about {} units long: {guess}; consider --unit {unit}",
        figure(typical)
    ))
}
