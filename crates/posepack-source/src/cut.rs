//! Cutting some joints out of a skeleton and a clip.

use crate::{Clip, Error, Joint, Skeleton, Track};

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
    /// Cuts out `joints`, which must be in rising order and include their own ancestors.
    ///
    /// `tracks` are tracks of `clip`. The cut keeps those that animate one of its joints.
    pub(crate) fn new<'a>(
        whole: &Skeleton,
        joints: Vec<usize>,
        clip: &Clip,
        tracks: impl Iterator<Item = &'a Track>,
    ) -> Result<Self, Error> {
        let index_of = |joint: usize| joints.binary_search(&joint).ok();
        let mut own_joints = Vec::with_capacity(joints.len());
        let mut weights = Vec::new();
        for &index in &joints {
            let mut joint: Joint = whole.joints()[index].clone();
            joint.parent = joint.parent.and_then(index_of);
            own_joints.push(joint);
            weights.extend(whole.weight_range(index));
        }
        let mut own_tracks = Vec::new();
        for track in tracks {
            if let Some(joint) = index_of(track.joint()) {
                own_tracks.push(track.retargeted(joint, track.property()));
            }
        }
        Ok(Self {
            weights,
            skeleton: Skeleton::new(own_joints)?,
            clip: Clip {
                name: clip.name.clone(),
                tracks: own_tracks,
                ..*clip
            },
            joints,
        })
    }

    /// The index that a joint of the whole skeleton has in the cut, if the cut includes that joint.
    pub(crate) fn index_of(&self, joint: usize) -> Option<usize> {
        self.joints.binary_search(&joint).ok()
    }
}
