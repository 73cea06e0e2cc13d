//! Evaluating a player's graph: once for all its targets, where Bevy does so once for each.

use bevy::animation::graph::{ThreadedAnimationGraph, ThreadedAnimationGraphs};
use bevy::prelude::*;
use posepack::{Extract, RootMotion};

use super::blend::{BlendedTransform, Pose, Share};
use super::posed::{Animated, Posed};
use super::rig::{Link, Rig};
use super::survey::{Playing, Survey};
use super::{motion, ordinary, walk};
use crate::carrier::PackedClip;

/// One joint alone takes about as long as this many in a whole pose. Each prop of a scene has a player of its own.
const JOINT_ALONE: usize = 8;

pub(super) fn evaluate(
    mut players: Query<(Entity, &Rig, &mut Posed, Option<&AnimationGraphHandle>)>,
    survey: Res<Survey>,
    graphs: Res<Assets<AnimationGraph>>,
    walks: Res<ThreadedAnimationGraphs>,
    clips: Res<Assets<AnimationClip>>,
    time: Res<Time>,
) {
    players.par_iter_mut().for_each_init(
        Buffers::default,
        |buffers, (player, rig, mut posed, handle)| {
            let root = posed.root.take();
            posed.clear();
            if let Some(playing) = survey.playing(player)
                && let Some(handle) = handle
                && let Some(graph) = graphs.get(handle)
                && let Some(walk) = walk::of(&walks, handle.id())
            {
                let seconds = time.delta_secs();
                let player = Player {
                    rig,
                    playing,
                    graph,
                    walk,
                    root,
                    seconds,
                    survey: &survey,
                    clips: &clips,
                };
                let pose = player.evaluate(graph.root, buffers);
                posed.fill(&pose);
                posed.is_mixed = survey.is_mixed(playing);
                buffers.spare.push(pose);
            }
        },
    );
}

/// Memory that one player after another works in.
#[derive(Default)]
struct Buffers {
    /// A clip's sample, by the pack's joints.
    joints: Vec<posepack::Transform>,
    weights: Vec<f32>,
    /// Poses that no node is using.
    spare: Vec<Pose>,
}

/// All that one player's pose depends on.
struct Player<'a> {
    rig: &'a Rig,
    playing: &'a [Playing],
    graph: &'a AnimationGraph,
    walk: &'a ThreadedAnimationGraph,
    root: Option<(u16, Extract)>,
    /// The length of the frame.
    seconds: f32,
    survey: &'a Survey,
    clips: &'a Assets<AnimationClip>,
}

impl Player<'_> {
    /// The pose of a node that has children, or of the root.
    fn evaluate(&self, index: AnimationNodeIndex, buffers: &mut Buffers) -> Pose {
        let mut pose = buffers.spare.pop().unwrap_or_default();
        pose.reset(self.rig.targets.len(), self.rig.weight_count());
        let kind = self.graph.get(index).map(|node| &node.node_type);
        let is_additive = matches!(kind, Some(AnimationNodeType::Add));
        // A root that is a clip plays like the only child of a blend.
        let children = if matches!(kind, Some(AnimationNodeType::Clip(_))) {
            &[index]
        } else {
            self.children(index)
        };
        for &child in children.iter().filter(|&&child| self.is_playing(child)) {
            self.take_in_node(child, is_additive, buffers, &mut pose);
        }
        pose
    }

    fn children(&self, node: AnimationNodeIndex) -> &[AnimationNodeIndex] {
        let range = self
            .walk
            .sorted_edge_ranges
            .get(node.index())
            .cloned()
            .unwrap_or_default();
        self.walk
            .sorted_edges
            .get(range.start as usize..range.end as usize)
            .unwrap_or_default()
    }

    /// Whether a clip plays in a node or below it.
    fn is_playing(&self, node: AnimationNodeIndex) -> bool {
        self.playing.iter().any(|playing| playing.node == node)
            || self
                .children(node)
                .iter()
                .any(|&child| self.is_playing(child))
    }

    fn take_in_node(
        &self,
        index: AnimationNodeIndex,
        is_additive: bool,
        buffers: &mut Buffers,
        pose: &mut Pose,
    ) {
        let Some(node) = self.graph.get(index) else {
            return;
        };
        if let Some(playing) = self.playing.iter().find(|playing| playing.node == index) {
            let share = Share {
                weight: playing.active.weight() * node.weight,
                is_additive,
            };
            if let Some(packed) = &self.survey.clip(playing).packed {
                self.take_in_packed(playing, packed, share, buffers, pose);
            }
            self.take_in_own_curves(playing, share, pose);
        } else if !matches!(node.node_type, AnimationNodeType::Clip(_)) {
            // It counts by its own weight, whatever those of its children add up to.
            let own = self.evaluate(index, buffers);
            pose.take_in(
                &own,
                Share {
                    weight: node.weight,
                    is_additive,
                },
            );
            buffers.spare.push(own);
        }
    }

    /// Tells whether a clip node reaches a target, or is masked off it.
    fn reach(&self, node: AnimationNodeIndex) -> impl Fn(u16) -> bool {
        let mask = self
            .walk
            .computed_masks
            .get(node.index())
            .copied()
            .unwrap_or(0);
        move |target| {
            let groups = || {
                self.graph
                    .mask_groups
                    .get(&self.rig.targets[usize::from(target)].id)
            };
            mask == 0 || groups().is_none_or(|groups| groups & mask == 0)
        }
    }

    fn take_in_packed(
        &self,
        playing: &Playing,
        packed: &PackedClip,
        share: Share,
        buffers: &mut Buffers,
        pose: &mut Pose,
    ) {
        let (Some(clip), Some(links)) = (packed.clip(), self.rig.links(&packed.pack)) else {
            return;
        };
        let skeleton = packed.pack.pack().skeleton();
        let time = playing.active.seek_time();
        let reaches = self.reach(playing.node);
        let reached = || links.iter().copied().filter(|link| reaches(link.target));

        buffers
            .joints
            .resize(skeleton.joint_count(), posepack::Transform::IDENTITY);
        sample(&clip, time, links, &mut buffers.joints);
        if let Some(motion) =
            self.take_out_motion(playing, skeleton, &clip, reached(), &mut buffers.joints)
        {
            pose.motion.translation.take_in(motion.translation, share);
            pose.motion.rotation.take_in(motion.rotation, share);
        }
        let animated = &self.survey.clip(playing).animated;
        for link in reached() {
            let joint = usize::from(link.joint);
            take_in_joint(
                &buffers.joints[joint],
                animated[joint],
                share,
                &mut pose.transforms[usize::from(link.target)],
            );
        }

        if !pose.weights.is_empty() && clip.animated_weights().next().is_some() {
            // No sample is NaN, so one that stays NaN is a weight that the clip does not animate.
            buffers.weights.clear();
            buffers.weights.resize(skeleton.weight_count(), f32::NAN);
            clip.sample_weights_over(time, &mut buffers.weights);
            for link in reached() {
                let sampled = &buffers.weights[skeleton.weight_range(link.joint.into())];
                let blended =
                    &mut pose.weights[self.rig.targets[usize::from(link.target)].weights.clone()];
                let pairs = blended
                    .iter_mut()
                    .zip(sampled)
                    .filter(|(_, value)| !value.is_nan());
                pairs.for_each(|(weight, &value)| weight.take_in(value, share));
            }
        }
    }

    /// Takes root motion out of a clip's sample, and returns this frame's in the space of the joint's parent.
    ///
    /// `None` if the clip does not move that joint. So the motion blends among the same clips as the joint would.
    fn take_out_motion(
        &self,
        playing: &Playing,
        skeleton: &posepack::Skeleton<'_>,
        clip: &posepack::Clip<'_>,
        links: impl Iterator<Item = Link>,
        joints: &mut [posepack::Transform],
    ) -> Option<Transform> {
        let (target, extract) = self.root?;
        let surveyed = self.survey.clip(playing);
        let moves = |&joint: &usize| {
            surveyed.animated[joint].translation || surveyed.animated[joint].rotation
        };
        let joint = links
            .filter(|link| link.target == target)
            .map(|link| usize::from(link.joint))
            .find(moves)?;

        let root = RootMotion::new(skeleton, clip, joint, extract)?;
        root.remove(joints);
        let in_scene = motion::in_frame(&root, &playing.active, surveyed.duration, self.seconds);
        Some(motion::outside(
            motion::parent_space(skeleton, clip, joint).inverse(),
            in_scene,
        ))
    }

    fn take_in_own_curves(&self, playing: &Playing, share: Share, pose: &mut Pose) {
        let surveyed = self.survey.clip(playing);
        let Some(clip) = surveyed
            .has_own_curves
            .then(|| self.clips.get(surveyed.id))
            .flatten()
        else {
            return;
        };
        let reaches = self.reach(playing.node);
        for (target, index) in self
            .rig
            .targets
            .iter()
            .zip(0..=u16::MAX)
            .filter(|&(_, index)| reaches(index))
        {
            let curves = clip
                .curves_for_target(target.id)
                .map_or(&[][..], Vec::as_slice);
            let transform = &mut pose.transforms[usize::from(index)];
            let weights = &mut pose.weights[target.weights.clone()];
            ordinary::take_in(
                curves,
                playing.active.seek_time(),
                share,
                transform,
                weights,
            );
        }
        let has_curves = |target: u16| {
            self.rig
                .targets
                .get(usize::from(target))
                .is_some_and(|target| clip.curves().contains_key(&target.id))
        };
        // Its own motion stays in the pose. It still takes its share, so that a fade to it slows the character down.
        if surveyed.packed.is_none()
            && self
                .root
                .is_some_and(|(target, _)| has_curves(target) && reaches(target))
        {
            pose.motion.translation.take_in(Vec3::ZERO, share);
            pose.motion.rotation.take_in(Quat::IDENTITY, share);
        }
    }
}

/// Samples at least the joints that have a link.
fn sample(
    clip: &posepack::Clip<'_>,
    time: f32,
    links: &[Link],
    joints: &mut [posepack::Transform],
) {
    if links.len() * JOINT_ALONE >= joints.len() {
        return clip.sample(time, joints);
    }
    for joint in links.iter().map(|link| usize::from(link.joint)) {
        joints[joint] = clip.sample_joint(time, joint).unwrap_or_default();
    }
}

#[inline(always)]
fn take_in_joint(
    sample: &posepack::Transform,
    animated: Animated,
    share: Share,
    blended: &mut BlendedTransform,
) {
    if animated.translation {
        blended
            .translation
            .take_in(sample.translation.into(), share);
    }
    if animated.rotation {
        blended
            .rotation
            .take_in(Quat::from_array(sample.rotation), share);
    }
    if animated.scale {
        blended.scale.take_in(sample.scale.into(), share);
    }
}
