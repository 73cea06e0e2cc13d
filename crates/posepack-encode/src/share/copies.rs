//! Finding joints and weights whose tracks equal another's, as when five meshes have one set of
//! morph weights.

use std::collections::hash_map::Entry;
use std::collections::{HashMap, HashSet};

use posepack::Path;

use crate::data::shared::JointCopy;
use crate::data::source_body::SourceBody;
use crate::data::source_track::SourceTrack;

/// A track with fewer keys than this takes no more bytes than a copy does, and is quicker to sample.
const FEWEST_KEYS: usize = 6;

/// All that a joint's error depends on. Joints with equal fingerprints have equal errors.
#[derive(PartialEq, Eq, Hash)]
struct Fingerprint {
    parent: Option<usize>,
    bits: Vec<u32>,
}

/// The joints that can take the values of an earlier one.
///
/// A copy must come out with the very error of its original. That holds for siblings without
/// children, below joints that nothing moves. Other equal tracks are left to links, with which each
/// can still make up for its own parent.
pub(super) fn find(body: &SourceBody<'_>) -> Vec<JointCopy> {
    let is_moved = body.moved_by(0..body.tracks.len());
    let mut has_children = vec![false; body.joint_count()];
    for &parent in body.parents.iter().flatten() {
        has_children[parent] = true;
    }

    let mut originals = HashMap::new();
    let mut copies = Vec::new();
    for tracks in body.tracks.chunk_by(|a, b| a.joint == b.joint) {
        let joint = tracks[0].joint;
        let has_moving_parent = body.parents[joint].is_some_and(|parent| is_moved[parent]);
        if has_children[joint] || has_moving_parent || !tracks.iter().any(is_worth_copying) {
            continue;
        }
        match originals.entry(fingerprint(body, tracks)) {
            Entry::Vacant(entry) => {
                entry.insert(joint);
            }
            Entry::Occupied(original) => copies.push(JointCopy {
                target: body.file_indices[joint],
                original: body.file_indices[*original.get()],
                paths: path_bits(tracks),
            }),
        }
    }
    copies
}

/// The body without the tracks that some copies stand for.
pub(super) fn without<'a>(body: &SourceBody<'a>, copies: &[JointCopy]) -> SourceBody<'a> {
    let targets: HashSet<usize> = copies.iter().map(|copy| copy.target).collect();
    let mut remaining = body.clone();
    remaining
        .tracks
        .retain(|track| !targets.contains(&body.file_indices[track.joint]));
    remaining
}

fn is_worth_copying(track: &SourceTrack<'_>) -> bool {
    track.motion() > 1.0 && track.key_count() >= FEWEST_KEYS
}

fn path_bits(tracks: &[SourceTrack<'_>]) -> u8 {
    tracks
        .iter()
        .fold(0, |bits, track| bits | 1 << track.path as u8)
}

/// `tracks` are all the tracks of one joint.
fn fingerprint(body: &SourceBody<'_>, tracks: &[SourceTrack<'_>]) -> Fingerprint {
    let joint = tracks[0].joint;
    let rest = body.rest[joint];

    // These say where the joint's shell lies, and how far it may move.
    let mut numbers = vec![
        body.precision[joint] as f32,
        body.shell_radius[joint] as f32,
    ];
    numbers.extend(rest.scale.as_vec3().to_array());
    if tracks.iter().all(|track| track.path != Path::Rotation) {
        numbers.extend(rest.rotation.as_quat().to_array());
    }

    let mut bits: Vec<u32> = numbers.into_iter().map(f32::to_bits).collect();
    for track in tracks {
        bits.extend([
            track.path as u32,
            track.curve() as u32,
            track.key_count() as u32,
        ]);
        bits.extend(track.keys.times().iter().map(|time| time.to_bits()));
        bits.extend(track.keys.values().iter().map(|value| value.to_bits()));
    }
    Fingerprint {
        parent: body.parents[joint],
        bits,
    }
}
