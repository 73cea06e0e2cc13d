//! What a skeleton tells about the joints of a loop: which of them may travel, and how long a translation is.

use std::collections::BTreeSet;

use crate::{Property, Skeleton, Track};

/// What is known about each joint. It is worked out once for all the clips of a skeleton.
pub struct Roles {
    /// Empty if the skeleton is not known.
    joints: Vec<Role>,
}

struct Role {
    parent: Option<usize>,
    /// Whether more than half the joints of its tree go where it goes, as with a character's root and hips.
    is_trunk: bool,
    /// A typical bone of the skeleton, in the units of this joint's translation.
    bone: f64,
}

impl Roles {
    /// The roles of a skeleton's joints.
    pub fn new(skeleton: &Skeleton) -> Self {
        let joints = skeleton.joints();
        let scene = skeleton.to_scene(&skeleton.rest_pose().joints);
        let mut lengths = Vec::new();
        let mut carried = vec![1; joints.len()];
        for (index, joint) in joints.iter().enumerate().rev() {
            if let Some(parent) = joint.parent {
                carried[parent] += carried[index];
                lengths.push(scene[index].translation.distance(scene[parent].translation));
            }
        }
        lengths.retain(|length| length.is_normal());
        lengths.sort_by(f64::total_cmp);
        let typical_bone = lengths.get(lengths.len() / 2).copied().unwrap_or(1.0);

        let mut tree_sizes: Vec<usize> = Vec::new();
        let mut roles = Vec::new();
        for (index, joint) in joints.iter().enumerate() {
            tree_sizes.push(
                joint
                    .parent
                    .map_or(carried[index], |parent| tree_sizes[parent]),
            );
            let unit = joint
                .parent
                .map_or(1.0, |parent| scene[parent].matrix3.x_axis.length());
            let bone = typical_bone / unit;
            roles.push(Role {
                parent: joint.parent,
                is_trunk: 2 * carried[index] > tree_sizes[index],
                bone: if bone.is_normal() { bone } else { typical_bone },
            });
        }
        Self { joints: roles }
    }

    pub(super) fn unknown() -> Self {
        Self { joints: Vec::new() }
    }

    /// The change of a track that counts as much as a turn of one radian, which moves the end of a bone by its length.
    pub(super) fn yardstick(&self, track: &Track) -> f64 {
        let size = track.key(0).abs().max_element().max(1.0);
        match (track.property(), self.joints.get(track.joint())) {
            (Property::Translation, Some(role)) => role.bone,
            (Property::Translation, None) | (Property::Scale, _) => size,
            _ => 1.0,
        }
    }

    /// Whether a track takes a whole character or object along, so that even a slow change of it is travel.
    /// `moving` has the joints that the clip moves.
    pub(super) fn carries(&self, track: &Track, moving: &BTreeSet<usize>) -> bool {
        let is_translation = track.property() == Property::Translation;
        let Some(role) = self.joints.get(track.joint()) else {
            // Parents come first, so the first joint that moves is the likeliest root.
            return is_translation || moving.first() == Some(&track.joint());
        };
        if role.is_trunk {
            return true;
        }
        // An object of its own is moved by nothing above it. A finger of a still hand is no such object, so a joint
        // that only turns must also hang from the trunk.
        let hangs_from_trunk = role
            .parent
            .is_none_or(|parent| self.joints[parent].is_trunk);
        let mut above = std::iter::successors(role.parent, |&joint| self.joints[joint].parent);
        (is_translation || hangs_from_trunk) && !above.any(|joint| moving.contains(&joint))
    }
}
