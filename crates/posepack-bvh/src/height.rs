//! How tall the figure of a file is, in the file's own numbers.

use std::collections::BTreeMap;

use posepack_source::glam::DVec3;
use posepack_source::{Clip, Property, Transform};

use crate::hierarchy::Hierarchy;

/// The longest side of a box around the figure, since the format does not say which way is up.
pub(crate) fn measure(hierarchy: &Hierarchy, clip: Option<&Clip>) -> f64 {
    let skeleton = &hierarchy.skeleton;
    let at_rest = longest_side(hierarchy, &skeleton.rest_pose().joints);
    let Some(clip) = clip else {
        return at_rest;
    };
    // Some programs lay all bones along one axis at rest, and only the frames unfold the figure.
    at_rest.max(longest_side(hierarchy, &clip.pose(skeleton, 0.0).joints))
}

/// Of several figures, the largest counts.
fn longest_side(hierarchy: &Hierarchy, pose: &[Transform]) -> f64 {
    let scene = hierarchy.skeleton.to_scene(pose);
    let tops = top_of_each_joint(hierarchy);
    let mut boxes = BTreeMap::new();
    let origins = (0..scene.len()).map(|joint| (joint, DVec3::ZERO));
    for (joint, offset) in origins.chain(hierarchy.tips.iter().copied()) {
        let point = scene[joint].transform_point3(offset);
        let (least, most) = boxes.entry(tops[joint]).or_insert((point, point));
        *least = least.min(point);
        *most = most.max(point);
    }
    let sides = boxes.values().map(|(least, most)| most - least);
    sides.map(DVec3::max_element).fold(0.0, f64::max)
}

/// For each joint, the uppermost joint of its figure.
///
/// That is its root, unless the root only marks the floor: the hips may travel far from it.
fn top_of_each_joint(hierarchy: &Hierarchy) -> Vec<usize> {
    let joints = hierarchy.skeleton.joints();
    let mut child_counts = vec![0; joints.len()];
    for parent in joints.iter().filter_map(|joint| joint.parent) {
        child_counts[parent] += 1;
    }
    let mut position_counts = vec![0; joints.len()];
    for channel in &hierarchy.channels {
        position_counts[channel.joint] += usize::from(channel.property == Property::Translation);
    }

    let mut tops: Vec<usize> = Vec::new();
    for (index, joint) in joints.iter().enumerate() {
        let can_travel = position_counts[index] >= 3;
        let is_marker = |parent: usize| {
            joints[parent].parent.is_none() && child_counts[parent] == 1 && can_travel
        };
        tops.push(match joint.parent {
            Some(parent) if !is_marker(parent) => tops[parent],
            _ => index,
        });
    }
    tops
}
