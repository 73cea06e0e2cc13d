//! Signs that an export, or the settings for it, are not what the user meant.

use posepack_source::internal::{Roles, is_loop};
use posepack_source::{Clip, Joint, Property, Track};

use crate::read::prepared::PreparedSource;
use crate::text::{figure, label, listed};

/// A first key after this many seconds counts as late. A lower limit would also warn of times that were only rounded.
const LATE_START: f32 = 1e-3;

/// A translation or a scale counts as collapsed below this fraction of its length at rest. A higher limit finds more
/// clips of differences, but mistakes more ordinary clips for them.
const COLLAPSED: f64 = 0.25;

/// How many clips a piece of advice names. More would make the line too long to read.
pub(super) const MOST_NAMES: usize = 4;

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
    if prepared.is_blend_safe() {
        return None;
    }
    let clips = prepared.source.clips().iter().enumerate();
    let names: Vec<String> = clips
        .filter(|(_, clip)| holds_differences(clip, joints))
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

/// Whether most of the joints that a clip has a rotation for have no length or no size throughout the clip.
fn holds_differences(clip: &Clip, joints: &[Joint]) -> bool {
    let mut has_rotation = vec![false; joints.len()];
    for track in clip.tracks() {
        has_rotation[track.joint()] |= track.property() == Property::Rotation;
    }
    let rotation_count = has_rotation.iter().filter(|&&has| has).count();

    let mut without_length = 0;
    let mut without_size = 0;
    let mut is_hidden = vec![false; joints.len()];
    for track in clip.tracks() {
        let rest = &joints[track.joint()].rest;
        match track.property() {
            Property::Translation if has_rotation[track.joint()] => {
                without_length += usize::from(is_collapsed(track, rest.translation.length()));
            }
            Property::Scale => is_hidden[track.joint()] = is_collapsed(track, rest.scale.length()),
            _ => {}
        }
    }
    // One zero scale hides a prop and all below it. Only differences need another zero below the first.
    let mut is_in_hidden_chain = vec![false; joints.len()];
    for (index, joint) in joints.iter().enumerate() {
        if let Some(parent) = joint.parent
            && is_hidden[index]
            && is_hidden[parent]
        {
            is_in_hidden_chain[index] = true;
            is_in_hidden_chain[parent] = true;
        }
    }
    for joint in 0..joints.len() {
        without_size += usize::from(is_in_hidden_chain[joint] && has_rotation[joint]);
    }
    // A single collapsed joint is never enough: a root may well stay at the origin.
    without_length.max(without_size) > (rotation_count / 2).max(1)
}

/// Whether a translation or a scale stays far below its length at rest.
fn is_collapsed(track: &Track, length_at_rest: f64) -> bool {
    let mut values = track.extremes();
    values.all(|value| value.length() < COLLAPSED * length_at_rest)
}
