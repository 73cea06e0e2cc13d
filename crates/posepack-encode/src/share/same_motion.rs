//! Finding clips that move different joints in the same way, as the copies of one prop do.
//!
//! Each needs bytes of its own, since the bytes name the joints. But the search for them is done
//! only once. Every clip is still checked, so a wrong match here could cost only time and bytes.

use std::collections::HashMap;
use std::hash::{DefaultHasher, Hash, Hasher};

use posepack::format::SECTION_SPAN;

use crate::data::shared::BodyTask;
use crate::data::source_body::SourceBody;
use crate::data::source_track::SourceTrack;
use crate::math::transforms::source_transform;

/// A body is compared with at most this many families that have its hash. Without a limit, many
/// clips that are nearly alike would take quadratic time.
const MOST_COMPARED: usize = 16;

/// Sorts the indices of some bodies into families with the same motion. Two bodies are in one
/// family only if `have_same_settings` says so too.
pub(crate) fn families(
    tasks: &[&BodyTask<'_>],
    have_same_settings: impl Fn(usize, usize) -> bool,
) -> Vec<Vec<usize>> {
    let mut families: Vec<Vec<usize>> = Vec::new();
    let mut by_hash: HashMap<u64, Vec<usize>> = HashMap::new();
    for (index, task) in tasks.iter().enumerate() {
        let alike = by_hash.entry(quick_hash(&task.body)).or_default();
        let mut latest = alike.iter().copied().rev().take(MOST_COMPARED);
        let found = latest.find(|&family| {
            let first = families[family][0];
            have_same_settings(first, index) && have_same_motion(tasks[first], task)
        });
        match found {
            Some(family) => families[family].push(index),
            None => {
                alike.push(families.len());
                families.push(vec![index]);
            }
        }
    }
    families
}

fn quick_hash(body: &SourceBody<'_>) -> u64 {
    let mut hasher = DefaultHasher::new();
    for track in &body.tracks {
        let values = track.keys.values();
        values.len().hash(&mut hasher);
        values[values.len() / 2].to_bits().hash(&mut hasher);
    }
    hasher.finish()
}

/// Where the two bodies stand in the scene does not matter, since that changes no error.
fn have_same_motion(a: &BodyTask<'_>, b: &BodyTask<'_>) -> bool {
    let have_same_start = |track: &SourceTrack<'_>| {
        let start =
            |task: &BodyTask<'_>| track.get(&source_transform(&task.start_pose[track.joint]));
        start(a) == start(b)
    };
    let mut pairs = a.body.tracks.iter().zip(&b.body.tracks);
    a.body.tracks.len() == b.body.tracks.len()
        && a.body.check_times == b.body.check_times
        && have_same_joints(&a.body, &b.body)
        && pairs.all(|(of_a, of_b)| are_same_track(of_a, of_b) && have_same_start(of_a))
}

fn have_same_joints(a: &SourceBody<'_>, b: &SourceBody<'_>) -> bool {
    if a.parents != b.parents || a.precision != b.precision || a.shell_radius != b.shell_radius {
        return false;
    }
    let is_moved = a.moved_by(0..a.tracks.len());
    (0..a.joint_count()).all(|joint| {
        let has_moved_parent = a.parents[joint].is_some_and(|parent| is_moved[parent]);
        let has_same_bone = !has_moved_parent || a.rest[joint] == b.rest[joint];
        has_same_bone && place_in_sections(a, joint) == place_in_sections(b, joint)
    })
}

/// Sections follow the joints' numbers in the file. This is all that they depend on: the first joint
/// that has the same number as `joint`, and the first that is too far to share a section with it.
fn place_in_sections(body: &SourceBody<'_>, joint: usize) -> [usize; 2] {
    let own = body.file_indices[joint];
    let first_from = |least: usize| body.file_indices.partition_point(|&index| index < least);
    [first_from(own), first_from(own + SECTION_SPAN)]
}

fn are_same_track(a: &SourceTrack<'_>, b: &SourceTrack<'_>) -> bool {
    a.joint == b.joint
        && a.path == b.path
        && a.curve() == b.curve()
        && a.sensitivity == b.sensitivity
        && a.keys.times() == b.keys.times()
        && a.keys.values() == b.keys.values()
}
