//! A loaded pack, with the names by which Bevy knows its joints.

use std::iter::successors;

use bevy::animation::AnimationTargetId;
use bevy::platform::collections::HashMap;
use posepack::{Clip, Pack, Path, Skeleton};

use crate::namesakes::{Rank, made_up_name};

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
    /// The asset path of its file, for messages.
    pub(crate) file: String,
    /// One for each joint of the pack.
    pub(crate) joints: Box<[Joint]>,
    /// Whether it came with all the nodes of its source. A `.ppak` knows only its joints.
    pub(crate) is_in_model: bool,
}

/// A joint, with the name and the id that Bevy's glTF loader gives the entity of its node.
pub(crate) struct Joint {
    pub(crate) name: Box<str>,
    pub(crate) id: AnimationTargetId,
    /// Among the nodes that have its id. In a `.ppak`, among the joints that have it.
    pub(crate) rank: Rank,
    /// Whether any clip of the pack animates it.
    pub(crate) is_animated: bool,
    /// Whether any clip animates its translation or rotation, so that it can carry root motion.
    pub(crate) is_moved: bool,
}

/// A target id hashes a joint's whole path, which for a chain of thousands takes minutes. Deeper joints match by name.
const LONGEST_PATH: usize = 1024;

impl LoadedPack {
    /// A `.ppak`, which plays on any scene with its joints' names.
    pub(crate) fn alone(file: String, bytes: Vec<u8>) -> Result<Self, posepack::Error> {
        let bytes = Bytes::try_new(bytes.into(), |bytes| Pack::new(bytes))?;
        let skeleton = bytes.borrow_dependent().skeleton();
        // A pack stores a missing name as an empty one, and missing names are far more common.
        let mut joints = joints(bytes.borrow_dependent(), |joint| {
            skeleton.name(joint).filter(|name| !name.is_empty())
        });
        rank_among_themselves(&mut joints);
        Ok(Self {
            bytes,
            file,
            joints,
            is_in_model: false,
        })
    }

    /// The pack of a model, whose nodes have these names and ranks.
    pub(crate) fn in_model(
        file: String,
        pack: &Pack<'_>,
        node_names: &[Option<&str>],
        node_ranks: &HashMap<usize, Rank>,
    ) -> Result<Self, posepack::Error> {
        let skeleton = pack.skeleton();
        let mut joints = joints(pack, |joint| *node_names.get(node(skeleton, joint))?);
        for (index, joint) in joints.iter_mut().enumerate() {
            if let Some(&rank) = node_ranks.get(&node(skeleton, index)) {
                joint.rank = rank;
            }
        }
        // A copy, so that the model's meshes and images need not stay in memory.
        let bytes = Bytes::try_new(pack.bytes().into(), |bytes| Pack::new(bytes))?;
        Ok(Self {
            bytes,
            file,
            joints,
            is_in_model: true,
        })
    }

    pub(crate) fn pack(&self) -> &Pack<'_> {
        self.bytes.borrow_dependent()
    }

    /// A joint's parent, which has a lower index.
    pub(crate) fn parent(&self, joint: usize) -> Option<usize> {
        self.pack().skeleton().parent(joint)
    }

    /// The index of the glTF node that a joint came from.
    pub(crate) fn node(&self, joint: usize) -> usize {
        node(self.pack().skeleton(), joint)
    }
}

fn node(skeleton: &Skeleton<'_>, joint: usize) -> usize {
    skeleton.node(joint).unwrap_or_default() as usize
}

/// Target ids are worked out on loading and never stored, since they differ between platforms.
fn joints<'a>(pack: &Pack<'_>, name: impl Fn(usize) -> Option<&'a str>) -> Box<[Joint]> {
    let skeleton = pack.skeleton();
    let mut is_animated = vec![false; skeleton.joint_count()];
    let mut is_moved = vec![false; skeleton.joint_count()];
    for clip in pack.clips() {
        for joint in animated_joints(skeleton, &clip) {
            is_animated[joint] = true;
        }
        clip.for_each_animated(|joint, path| is_moved[joint] |= path != Path::Scale);
    }
    let made_up = |joint| made_up_name(node(skeleton, joint)).into();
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
            rank: Rank::ONLY,
            is_animated: is_animated[joint],
            is_moved: is_moved[joint],
        })
        .collect()
}

fn rank_among_themselves(joints: &mut [Joint]) {
    let mut counts: HashMap<AnimationTargetId, usize> = HashMap::new();
    for joint in joints.iter_mut() {
        let so_far = counts.entry(joint.id).or_default();
        joint.rank.place = *so_far;
        *so_far += 1;
    }
    for joint in joints {
        joint.rank.count = counts[&joint.id];
    }
}

/// The joints whose transform or morph weights a clip animates. Some come more than once.
pub(crate) fn animated_joints(skeleton: &Skeleton<'_>, clip: &Clip<'_>) -> Vec<usize> {
    let mut joints = Vec::new();
    clip.for_each_animated(|joint, _| joints.push(joint));
    joints.extend(morphed_joints(skeleton, clip));
    joints
}

/// The joints of which a clip animates a morph weight.
pub(crate) fn morphed_joints(skeleton: &Skeleton<'_>, clip: &Clip<'_>) -> Vec<usize> {
    let is_morphed = |&joint: &usize| {
        skeleton
            .weight_range(joint)
            .any(|weight| clip.animates_weight(weight))
    };
    (0..skeleton.joint_count()).filter(is_morphed).collect()
}
