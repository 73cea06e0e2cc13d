//! Splitting a clip whose tracks have key times of their own into pieces that are checked separately.
//!
//! A joint's error has corners only at the keys of its own tracks and of its ancestors' tracks. Checking each limb at
//! only those keys keeps the work linear in the number of tracks. Checking every joint at every key would make the
//! work quadratic.

use std::collections::BTreeSet;

use crate::cut::Cut;
use crate::track::key_times;
use crate::{Clip, Error, Skeleton, Track};

/// A clip is split if it has more than this many times the key times of its densest track. A lower factor splits
/// more clips, which saves check times but evaluates shared ancestors once for each piece.
const SPLIT_FACTOR: usize = 4;
/// A piece may have this many times the keys that its newest limb needs alone. A higher factor makes fewer pieces,
/// but checks each joint at more times that do not matter to that joint.
const PIECE_GROWTH: usize = 2;

/// Pieces that together cover the skeleton, or none if the clip is better checked whole.
pub(crate) fn pieces(skeleton: &Skeleton, clip: &Clip) -> Result<Vec<Cut>, Error> {
    let key_counts = clip.tracks().iter().map(|track| track.times().len());
    let densest_track_keys = key_counts.max().unwrap_or(0);
    if key_times(clip.tracks()).len() <= SPLIT_FACTOR * densest_track_keys {
        return Ok(Vec::new());
    }

    let mut tracks_by_joint: Vec<Vec<&Track>> = vec![Vec::new(); skeleton.joints().len()];
    let mut keys_by_joint = vec![0; skeleton.joints().len()];
    for track in clip.tracks() {
        tracks_by_joint[track.joint()].push(track);
        keys_by_joint[track.joint()] += track.times().len();
    }

    let mut pieces = Vec::new();
    for group in group_limbs(skeleton, &keys_by_joint, densest_track_keys) {
        let joints = group.iter().copied().collect();
        let tracks = group.iter().flat_map(|&joint| &tracks_by_joint[joint]);
        pieces.push(Cut::new(skeleton, joints, clip, tracks.copied())?);
    }
    Ok(pieces)
}

/// The joints of each piece. A limb is a leaf joint with all its ancestors, and a piece is a run of neighbouring limbs.
fn group_limbs(
    skeleton: &Skeleton,
    keys_by_joint: &[usize],
    densest_track_keys: usize,
) -> Vec<BTreeSet<usize>> {
    let joints = skeleton.joints();
    let mut is_leaf = vec![true; joints.len()];
    let mut keys_with_ancestors = keys_by_joint.to_vec();
    for (index, joint) in joints.iter().enumerate() {
        if let Some(parent) = joint.parent {
            is_leaf[parent] = false;
            keys_with_ancestors[index] += keys_with_ancestors[parent];
        }
    }

    let mut groups: Vec<BTreeSet<usize>> = Vec::new();
    let mut keys_in_last_group = 0;
    for leaf in (0..joints.len()).filter(|&joint| is_leaf[joint]) {
        let limb = std::iter::successors(Some(leaf), |&joint| joints[joint].parent);
        // A limb joins the piece before it as long as most of their keys belong to ancestors that they share.
        if let Some(group) = groups.last_mut() {
            let new_joints: Vec<usize> = limb
                .clone()
                .take_while(|joint| !group.contains(joint))
                .collect();
            for &joint in &new_joints {
                keys_in_last_group += keys_by_joint[joint];
            }
            let most_keys = PIECE_GROWTH * keys_with_ancestors[leaf].max(densest_track_keys);
            if keys_in_last_group <= most_keys {
                group.extend(new_joints);
                continue;
            }
        }
        groups.push(limb.collect());
        keys_in_last_group = keys_with_ancestors[leaf];
    }
    groups
}
