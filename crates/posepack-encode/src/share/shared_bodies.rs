//! What the clips of a pack have in common: their lists of animated tracks, and constants such as a
//! gripping hand.

use std::collections::BTreeMap;
use std::ops::Range;

use glam::DVec4;
use posepack::format::SECTION_SPAN;
use posepack::{Path, Transform};
use posepack_source::Skeleton;
use rayon::prelude::*;

use super::animated_tracks;
use crate::data::attempt::Attempt;
use crate::data::shared::SharedBody;
use crate::data::source_body::{SourceBodies, SourceBody};
use crate::math::constant_groups::{self, ExactConstant};
use crate::math::transforms::runtime_transform;

/// A clip names its shared body in one byte.
const MOST_BODIES: usize = 256;
/// The bytes of a shared body besides its contents: its place in the table, and its header.
const BODY_BYTES: usize = 9;
/// About the bytes of the headers of a section of constants.
const SECTION_BYTES: f64 = 25.0;
/// About the bytes of one constant.
const CONSTANT_BYTES: f64 = 5.5;
/// Constants are shared only if that saves each clip so many bytes, since it adds a section to
/// every sample.
const LEAST_SAVING_PER_CLIP: f64 = 12.0;
/// Every clip of a body decodes all its constants, so each must spare one in so many clips.
const CLIPS_PER_SPARED: usize = 3;
/// The precisions by which a shared constant may be off for any clip. It is stored once, so it can
/// afford to be fine, and to leave most of the bound to the clips' own tracks.
const TOLERANCE: f64 = 0.1;
/// The values of so many clips are tried as a shared constant. A value that most clips have is sure
/// to be among a few that are spread over them.
const MOST_TRIED: usize = 16;

/// The shared bodies of a pack.
pub(super) struct Found {
    pub(super) bodies: Vec<SharedBody>,
    /// For each clip: the index of the body that it starts from.
    pub(super) body_of_clip: Vec<Option<u8>>,
}

/// What one clip could share.
struct Shareable {
    clip: usize,
    animated_tracks: Vec<u8>,
    still_tracks: Vec<StillTrack>,
}

/// A track that one clip holds constant.
struct StillTrack {
    /// As it is numbered in the file.
    joint: usize,
    path: Path,
    value: DVec4,
    sensitivity: f64,
    is_at_rest: bool,
}

/// Makes one body for each set of clips that animate the same tracks, where it saves bytes.
///
/// A shared constant only takes the place of the rest value, and a clip that needs another value
/// stores its own. Since the clips of a body animate the same tracks, none of them comes to write a
/// track that its source does not have.
pub(super) fn find(skeleton: &Skeleton, clips: &[SourceBodies<'_>]) -> Found {
    let mut found = Found {
        bodies: Vec::new(),
        body_of_clip: vec![None; clips.len()],
    };
    if clips.len() < 2 {
        return found;
    }
    let joint_count = skeleton.joints().len();
    let shareables: Vec<Shareable> = clips
        .par_iter()
        .enumerate()
        .map(|(clip, bodies)| Shareable::new(clip, &bodies.joints, joint_count))
        .collect();
    let mut by_list: BTreeMap<&[u8], Vec<&Shareable>> = BTreeMap::new();
    for shareable in &shareables {
        by_list
            .entry(&shareable.animated_tracks)
            .or_default()
            .push(shareable);
    }

    for users in by_list.into_values() {
        let Some(body) = shared_body(skeleton, &users) else {
            continue;
        };
        for user in users {
            found.body_of_clip[user.clip] = Some(found.bodies.len() as u8);
        }
        found.bodies.push(body);
        if found.bodies.len() == MOST_BODIES {
            break;
        }
    }
    found
}

/// The body for some clips that animate the same tracks. `None` if it would save nothing.
fn shared_body(skeleton: &Skeleton, users: &[&Shareable]) -> Option<SharedBody> {
    if users.len() < 2 {
        return None;
    }
    let sections = sections(skeleton.joints().len());
    let constants = constant_groups::round_in_groups(common_constants(users), &sections);

    // With a shared body the list is stored once, and each clip has a byte to name the body.
    let list = &users[0].animated_tracks;
    let bytes_if_shared = list.len() + BODY_BYTES + users.len();
    let bytes_otherwise = users.len() * list.len();
    if constants.is_empty() && bytes_otherwise <= bytes_if_shared {
        return None;
    }

    let mut pose: Vec<Transform> = skeleton
        .joints()
        .iter()
        .map(|joint| runtime_transform(&joint.rest))
        .collect();
    constant_groups::apply(&constants, &mut pose);
    Some(SharedBody {
        user_count: users.len(),
        animated_tracks: list.clone(),
        constants,
        sections,
        pose,
    })
}

/// A whole skeleton's joints, in as few sections as the format allows.
fn sections(joint_count: usize) -> Vec<Range<usize>> {
    let starts = (0..joint_count).step_by(SECTION_SPAN);
    starts
        .map(|start| start..joint_count.min(start + SECTION_SPAN))
        .collect()
}

/// The constants that enough of some clips have. Empty if together they save too little.
fn common_constants(users: &[&Shareable]) -> Vec<ExactConstant> {
    let mut by_track: BTreeMap<(usize, Path), Vec<&StillTrack>> = BTreeMap::new();
    for still in users.iter().flat_map(|user| &user.still_tracks) {
        by_track
            .entry((still.joint, still.path))
            .or_default()
            .push(still);
    }

    let mut constants = Vec::new();
    let mut saved_bytes = 0.0;
    for ((joint, path), stills) in by_track {
        let Some(value) = most_common_value(&stills) else {
            continue;
        };
        // The clips that are at rest would have to store the rest value, and the shared value
        // itself is stored once.
        let added = stills.iter().filter(|still| still.is_at_rest).count() + 1;
        let spared = served_by(&stills, value).count().saturating_sub(added);
        if CLIPS_PER_SPARED * spared < users.len() {
            continue;
        }
        let sensitivity = served_by(&stills, value)
            .map(|still| still.sensitivity)
            .fold(0.0, f64::max);
        constants.push(ExactConstant::new(
            joint,
            path,
            value,
            TOLERANCE / sensitivity,
        ));
        saved_bytes += CONSTANT_BYTES * spared as f64;
    }

    let least_saving = LEAST_SAVING_PER_CLIP * users.len() as f64 + SECTION_BYTES;
    if saved_bytes >= least_saving {
        constants
    } else {
        Vec::new()
    }
}

fn most_common_value(stills: &[&StillTrack]) -> Option<DVec4> {
    let stride = stills.len().div_ceil(MOST_TRIED);
    let tried = stills.iter().step_by(stride).map(|still| still.value);
    tried.max_by_key(|&value| served_by(stills, value).count())
}

/// The tracks that need a constant, and could take this value for it.
fn served_by<'a>(
    stills: &'a [&'a StillTrack],
    value: DVec4,
) -> impl Iterator<Item = &'a StillTrack> {
    stills
        .iter()
        .copied()
        .filter(move |still| !still.is_at_rest && still.is_near(value))
}

impl Shareable {
    fn new(clip: usize, body: &SourceBody<'_>, joint_count: usize) -> Self {
        let mut still_tracks = Vec::new();
        for track in &body.tracks {
            if !body.is_still(track, Attempt::FIRST.tolerance_scale) {
                continue;
            }
            let value = track.still_value();
            let off_rest = track.distance(value, track.get(&body.rest[track.joint]));
            still_tracks.push(StillTrack {
                joint: body.file_indices[track.joint],
                path: track.path,
                value,
                sensitivity: track.sensitivity,
                is_at_rest: off_rest * track.sensitivity <= TOLERANCE,
            });
        }
        Self {
            clip,
            animated_tracks: animated_tracks::list(body, joint_count),
            still_tracks,
        }
    }
}

impl StillTrack {
    fn is_near(&self, value: DVec4) -> bool {
        let distance = match self.path {
            Path::Rotation => 2.0 * self.value.distance(value).min(self.value.distance(-value)),
            _ => self.value.distance(value),
        };
        distance * self.sensitivity <= TOLERANCE
    }
}
