//! Signs that an export, or the settings for it, are not what the user meant.

use posepack_source::internal::{Roles, is_loop};
use posepack_source::{Clip, Joint, Property, Track};

use crate::read::prepared::PreparedSource;
use crate::text::{figure, label, listed};

/// A typical bone of a character, in metres.
const TYPICAL_BONE: f64 = 0.1;

/// A first key after this many seconds counts as late. A lower limit would also warn of times that were only rounded.
const LATE_START: f32 = 1e-3;

/// A translation or a scale counts as collapsed below this fraction of its length at rest. A higher limit finds more
/// clips of differences, but mistakes more ordinary clips for them.
const COLLAPSED: f64 = 0.25;

/// How many clips a piece of advice names. More would make the line too long to read.
const MOST_NAMES: usize = 4;

/// For loops that would freeze in each lap, until their first key comes.
pub(crate) fn late_loops(prepared: &PreparedSource) -> Option<String> {
    let clips = prepared.source.clips();
    let roles = Roles::new(prepared.source.skeleton());
    let is_late = |&index: &usize| {
        prepared.requests[index].start.is_none()
            && clips[index].first_key() > LATE_START
            && is_loop(&clips[index], &roles)
    };
    let late: Vec<usize> = (0..clips.len()).filter(is_late).collect();
    let delay = figure(clips[*late.first()?].first_key().into());
    let names = listed(
        &Vec::from_iter(late.iter().map(|&index| label(clips[index].name(), index))),
        MOST_NAMES,
    );
    let finding = match late.len() {
        1 => {
            format!("clip {names} starts at {delay} s and ends on its first pose, so as a loop it")
        }
        count => format!(
            "{count} clips ({names}) start late and end on their first pose, so as loops they"
        ),
    };
    Some(format!(
        "{finding} would freeze in each lap; consider --start first-key"
    ))
}

/// For clips that hold differences from a pose. Played as they are, their bones have no length, so the default mode
/// sees no lever on their rotations, and stores them far too coarsely for the pose that they will be added to.
pub(crate) fn differences(prepared: &PreparedSource) -> Option<String> {
    let joints = prepared.source.skeleton().joints();
    let is_collapsed = |track: &&Track| {
        let rest = &joints[track.joint()].rest;
        let at_rest = if track.property() == Property::Scale {
            rest.scale
        } else {
            rest.translation
        };
        track
            .extremes()
            .all(|value| value.length() < COLLAPSED * at_rest.length())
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
    if prepared.is_blend_safe() {
        return None;
    }
    let clips = prepared.source.clips().iter().enumerate();
    let names: Vec<String> = clips
        .filter(|(_, clip)| holds_differences(clip))
        .map(|(index, clip)| label(clip.name(), index))
        .collect();
    if names.is_empty() {
        return None;
    }
    let (noun, verb) = if names.len() == 1 {
        ("clip", "seems")
    } else {
        ("clips", "seem")
    };
    let cause = "to hold differences, with translations or scales near zero; the bound will not hold once that is added to a pose";
    let names = listed(&names, MOST_NAMES);
    Some(format!(
        "{noun} {names} {verb} {cause}; consider --blend-safe"
    ))
}

/// For a skeleton whose size suggests that its units are not metres.
pub(crate) fn other_units(prepared: &PreparedSource) -> Option<String> {
    let skeleton = prepared.source.skeleton();
    let joints = skeleton.joints();
    let clip = prepared.source.clips().first()?;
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
    let (guess, unit) = match prepared.requests[0].bound.precision / typical {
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
