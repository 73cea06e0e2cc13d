//! A loaded pack, with the names by which Bevy knows its joints.

use std::iter::successors;

use bevy::animation::AnimationTargetId;
use posepack::{Clip, Pack, Skeleton};

self_cell::self_cell!(
    struct Bytes {
        owner: Box<[u8]>,
        #[covariant]
        dependent: Pack,
    }
);

/// A validated pack that owns its bytes. All its clips share one.
pub(crate) struct LoadedPack {
    bytes: Bytes,
    /// One for each joint of the pack.
    pub(crate) joints: Box<[Joint]>,
    /// Whether a joint whose target id no entity has may take an entity of its name instead.
    pub(crate) matches_names: bool,
}

/// A joint, with the name and the id that Bevy's glTF loader gives the entity of its node.
pub(crate) struct Joint {
    pub(crate) name: Box<str>,
    pub(crate) id: AnimationTargetId,
    /// Whether any clip of the pack animates it.
    pub(crate) is_animated: bool,
}

/// A target id hashes a joint's whole path, which for a chain of thousands takes minutes. Deeper joints match by name.
const LONGEST_PATH: usize = 1024;

impl LoadedPack {
    /// A `.ppak`, which plays on any scene with its joints' names.
    pub(crate) fn alone(bytes: Vec<u8>) -> Result<Self, posepack::Error> {
        let bytes = Bytes::try_new(bytes.into(), |bytes| Pack::new(bytes))?;
        let skeleton = bytes.borrow_dependent().skeleton();
        let joints = joints(bytes.borrow_dependent(), |joint| {
            skeleton.name(joint).filter(|name| !name.is_empty())
        });
        Ok(Self {
            bytes,
            joints,
            matches_names: true,
        })
    }

    /// The pack of a model, whose nodes have these names. Like Bevy's own clips, it plays where whole paths match.
    pub(crate) fn in_model(
        pack: &Pack<'_>,
        node_names: &[Option<&str>],
    ) -> Result<Self, posepack::Error> {
        let skeleton = pack.skeleton();
        let joints = joints(pack, |joint| {
            *node_names.get(skeleton.node(joint)? as usize)?
        });
        // A copy, so that the model's meshes and images need not stay in memory.
        let bytes = Bytes::try_new(pack.bytes().into(), |bytes| Pack::new(bytes))?;
        Ok(Self {
            bytes,
            joints,
            matches_names: false,
        })
    }

    pub(crate) fn pack(&self) -> &Pack<'_> {
        self.bytes.borrow_dependent()
    }
}

/// Target ids are worked out on loading and never stored, since they differ between platforms.
fn joints<'a>(pack: &Pack<'_>, name: impl Fn(usize) -> Option<&'a str>) -> Box<[Joint]> {
    let skeleton = pack.skeleton();
    let mut is_animated = vec![false; skeleton.joint_count()];
    pack.clips()
        .flat_map(|clip| animated_joints(skeleton, &clip))
        .for_each(|joint| is_animated[joint] = true);
    let made_up = |joint| format!("GltfNode{}", skeleton.node(joint).unwrap_or_default()).into();
    let names: Vec<Box<str>> = (0..skeleton.joint_count())
        .map(|joint| name(joint).map_or_else(|| made_up(joint), Box::from))
        .collect();
    let id = |joint: usize| {
        let upwards = Vec::from_iter(
            successors(Some(joint), |&joint| skeleton.parent(joint)).take(LONGEST_PATH),
        );
        AnimationTargetId::from_iter(upwards.into_iter().rev().map(|joint| &names[joint]))
    };
    names
        .iter()
        .enumerate()
        .map(|(joint, name)| Joint {
            name: name.clone(),
            id: id(joint),
            is_animated: is_animated[joint],
        })
        .collect()
}

/// The joints whose transform or morph weights a clip animates. Some come more than once.
pub(crate) fn animated_joints(skeleton: &Skeleton<'_>, clip: &Clip<'_>) -> Vec<usize> {
    let mut joints = Vec::new();
    clip.for_each_animated(|joint, _| joints.push(joint));
    let is_morphed = |&joint: &usize| {
        skeleton
            .weight_range(joint)
            .any(|weight| clip.animates_weight(weight))
    };
    joints.extend((0..skeleton.joint_count()).filter(is_morphed));
    joints
}
