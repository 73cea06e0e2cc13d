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
use crate::pack::LoadedPack;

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
        let mut pose = self.empty_pose(buffers);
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

    fn empty_pose(&self, buffers: &mut Buffers) -> Pose {
        let mut pose = buffers.spare.pop().unwrap_or_default();
        pose.reset(self.rig.targets.len(), self.rig.weight_count());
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
            let surveyed = self.survey.clip(playing);
            if surveyed.has_own_curves {
                let own = self.with_own_curves(playing, buffers);
                pose.take_in(&own, share);
                buffers.spare.push(own);
            } else if let Some(packed) = &surveyed.packed {
                self.take_in_packed(playing, packed, share, buffers, pose);
            }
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

    /// The mask groups that a clip node is masked off, by itself or by its ancestors.
    fn mask(&self, node: AnimationNodeIndex) -> AnimationMask {
        let masks = &self.walk.computed_masks;
        masks.get(node.index()).copied().unwrap_or(0)
    }

    /// The mask groups of a target that a pack's joint drives.
    ///
    /// Clothes may have other ids than the body. Unless the game says otherwise, they are in the
    /// same groups as their joint, so that they stay with the body.
    fn groups(&self, link: Link, pack: &LoadedPack) -> AnimationMask {
        let groups = &self.graph.mask_groups;
        let own = groups.get(&self.rig.targets[usize::from(link.target)].id);
        let of_joint = || groups.get(&pack.joints[usize::from(link.joint)].id);
        own.or_else(of_joint).copied().unwrap_or(0)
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
        let mask = self.mask(playing.node);
        let reaches = |&link: &Link| mask == 0 || self.groups(link, &packed.pack) & mask == 0;
        let reached = || links.iter().copied().filter(reaches);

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
    /// `None` if the pack does not move that joint in this clip, or the game's curves do so.
    /// So the motion blends among the same clips as the joint would.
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
        if surveyed.has_own_curves && ordinary::moves(self.own_curves(playing, target)) {
            return None;
        }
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

    /// The pose of a clip that has curves of Bevy's own. They replace the tracks of its pack.
    fn with_own_curves(&self, playing: &Playing, buffers: &mut Buffers) -> Pose {
        let mut pose = self.empty_pose(buffers);
        if let Some(packed) = &self.survey.clip(playing).packed {
            self.take_in_packed(playing, packed, Share::WHOLE, buffers, &mut pose);
        }
        let time = playing.active.seek_time();
        for (target, index) in self.rig.targets.iter().zip(0..=u16::MAX) {
            let curves = self.own_curves(playing, index);
            let transform = &mut pose.transforms[usize::from(index)];
            let weights = &mut pose.weights[target.weights.clone()];
            ordinary::sample_over(curves, time, transform, weights);
        }
        // A curve's motion stays in the pose. It still takes its share, so that a fade to it slows
        // the character down.
        if let Some((root, _)) = self.root
            && ordinary::moves(self.own_curves(playing, root))
        {
            pose.motion.translation.replace(Vec3::ZERO);
            pose.motion.rotation.replace(Quat::IDENTITY);
        }
        pose
    }

    /// The curves of Bevy's own that a clip has for a target, unless it is masked off that target.
    fn own_curves(&self, playing: &Playing, target: u16) -> &[VariableCurve] {
        let Some(target) = self.rig.targets.get(usize::from(target)) else {
            return &[];
        };
        let groups = self.graph.mask_groups.get(&target.id);
        if groups.is_some_and(|groups| groups & self.mask(playing.node) != 0) {
            return &[];
        }
        self.clips
            .get(self.survey.clip(playing).id)
            .and_then(|clip| clip.curves_for_target(target.id))
            .map_or(&[], Vec::as_slice)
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
