//! Cutting some joints out of a skeleton and a clip.

use std::collections::{BTreeSet, HashMap};

use crate::track::key_times;
use crate::{Clip, Error, Joint, Skeleton, Track};

/// A clip is checked in pieces if it has this many times more key times than its densest track.
const SCATTERED: usize = 4;

/// Some joints and all their ancestors, as a skeleton and a clip of their own.
#[derive(Clone, Debug)]
pub struct Cut {
    /// The index that each of its joints has in the whole skeleton, in rising order.
    pub joints: Vec<usize>,
    /// The index that each of its morph weights has in the whole skeleton.
    pub weights: Vec<usize>,
    pub(crate) skeleton: Skeleton,
    pub(crate) clip: Clip,
}

impl Cut {
    /// Of the `tracks`, which are the clip's, it keeps those on its joints.
    pub(crate) fn new<'a>(
        whole: &Skeleton,
        joints: Vec<usize>,
        clip: &Clip,
        tracks: impl Iterator<Item = &'a Track>,
    ) -> Result<Self, Error> {
        let place = |joint: usize| joints.binary_search(&joint).ok();
        let own_joint = |&joint: &usize| {
            let joint = &whole.joints()[joint];
            Joint {
                parent: joint.parent.and_then(place),
                ..joint.clone()
            }
        };
        let tracks = tracks
            .filter_map(|track| Some(track.retargeted(place(track.joint())?, track.property())));
        Ok(Self {
            weights: joints
                .iter()
                .flat_map(|&joint| whole.weight_range(joint))
                .collect(),
            skeleton: Skeleton::new(joints.iter().map(own_joint).collect())?,
            clip: Clip {
                name: clip.name.clone(),
                tracks: tracks.collect(),
                ..*clip
            },
            joints,
        })
    }

    /// Its own index for a joint of the whole skeleton.
    pub(crate) fn place(&self, joint: usize) -> Option<usize> {
        self.joints.binary_search(&joint).ok()
    }
}

/// A clip whose tracks have key times of their own, in pieces that cover it. Empty for any other clip.
///
/// A joint's error has corners only at the keys of its own tracks and its ancestors'. Checking each limb at only those
/// keeps the work linear in the tracks, where checking every joint at every key would make it their square.
pub(crate) fn pieces(skeleton: &Skeleton, clip: &Clip) -> Result<Vec<Cut>, Error> {
    let densest = clip
        .tracks()
        .iter()
        .map(|track| track.times().len())
        .max()
        .unwrap_or(0);
    if key_times(clip.tracks()).len() <= SCATTERED * densest {
        return Ok(Vec::new());
    }
    let mut tracks: HashMap<usize, Vec<&Track>> = HashMap::new();
    clip.tracks()
        .iter()
        .for_each(|track| tracks.entry(track.joint()).or_default().push(track));
    let tracks_of = |joint: &usize| tracks.get(joint).into_iter().flatten().copied();
    let keys_of = |joint: &usize| {
        tracks_of(joint)
            .map(|track| track.times().len())
            .sum::<usize>()
    };
    let joints = skeleton.joints();
    let mut is_leaf = vec![true; joints.len()];
    let mut keys_above = vec![0; joints.len()];
    for (index, joint) in joints.iter().enumerate() {
        keys_above[index] = keys_of(&index) + joint.parent.map_or(0, |parent| keys_above[parent]);
        joint
            .parent
            .into_iter()
            .for_each(|parent| is_leaf[parent] = false);
    }

    let mut groups: Vec<BTreeSet<usize>> = Vec::new();
    let mut keys = 0;
    for leaf in (0..joints.len()).filter(|&joint| is_leaf[joint]) {
        let path = std::iter::successors(Some(leaf), |&joint| joints[joint].parent);
        // A leaf joins the piece before it while most of their keys are those of ancestors that they share.
        if let Some(group) = groups.last_mut() {
            let new: Vec<usize> = path
                .clone()
                .take_while(|joint| !group.contains(joint))
                .collect();
            keys += new.iter().map(keys_of).sum::<usize>();
            if keys <= 2 * keys_above[leaf].max(densest) {
                group.extend(new);
                continue;
            }
        }
        groups.push(path.collect());
        keys = keys_above[leaf];
    }
    let cut = |group: &BTreeSet<usize>| {
        Cut::new(
            skeleton,
            group.iter().copied().collect(),
            clip,
            group.iter().flat_map(tracks_of),
        )
    };
    groups.iter().map(cut).collect()
}
