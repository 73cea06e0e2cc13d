//! **Share**: finds what can be stored once for several clips, or for several joints of one clip.

mod animated_tracks;
mod copies;
mod same_motion;
mod shared_bodies;
#[cfg(test)]
mod tests;

use posepack::Transform;
use posepack_source::Skeleton;
use rayon::prelude::*;

use crate::data::shared::{BodyTask, BodyTasks, SharedBody};
use crate::data::source_body::{SourceBodies, SourceBody};
use crate::math::transforms::runtime_transform;
pub(crate) use same_motion::families;

/// What the clips of a pack share, and what is left to each.
pub(crate) struct Sharing<'a> {
    pub(crate) shared_bodies: Vec<SharedBody>,
    pub(crate) clips: Vec<BodyTasks<'a>>,
}

pub(crate) fn share<'a>(skeleton: &Skeleton, clips: &[SourceBodies<'a>]) -> Sharing<'a> {
    let joint_count = skeleton.joints().len();
    let weight_count = skeleton
        .joints()
        .iter()
        .map(|joint| joint.morphs.len())
        .sum();
    let found = shared_bodies::find(skeleton, clips);

    let tasks = clips
        .par_iter()
        .zip(&found.body_of_clip)
        .map(|(bodies, &shared_body)| {
            let shared = shared_body.map(|index| &found.bodies[usize::from(index)]);
            BodyTasks {
                joints: body_task(&bodies.joints, joint_count, shared),
                weights: bodies
                    .weights
                    .as_ref()
                    .map(|body| body_task(body, weight_count, None)),
                shared_body,
            }
        });
    Sharing {
        clips: tasks.collect(),
        shared_bodies: found.bodies,
    }
}

/// `count_in_file` is the count of the whole skeleton's joints, or of its morph weights.
fn body_task<'a>(
    body: &SourceBody<'a>,
    count_in_file: usize,
    shared: Option<&SharedBody>,
) -> BodyTask<'a> {
    let animated_tracks = match shared {
        Some(_) => Vec::new(),
        None => animated_tracks::list(body, count_in_file),
    };
    // A copy has no track of its own to replace a shared constant, so the stages would take that
    // constant for its error. And an isolated track has a budget of its own to hold.
    let has_shared_constants = shared.is_some_and(|shared| !shared.constants.is_empty());
    let may_copy = !has_shared_constants && !body.is_isolated();
    let copies = if may_copy {
        copies::find(body)
    } else {
        Vec::new()
    };
    BodyTask {
        body: copies::without(body, &copies),
        start_pose: start_pose(body, shared),
        animated_tracks,
        copies,
    }
}

/// What the runtime has for each joint before it plays the body.
fn start_pose(body: &SourceBody<'_>, shared: Option<&SharedBody>) -> Vec<Transform> {
    let mut pose: Vec<Transform> = body.rest.iter().map(runtime_transform).collect();
    let Some(shared) = shared else {
        return pose;
    };
    for (joint, transform) in pose.iter_mut().enumerate() {
        let shared_transform = &shared.pose[body.file_indices[joint]];
        match body.isolated_paths.get(joint) {
            Some(&path) => transform.copy_path(shared_transform, path),
            None => *transform = *shared_transform,
        }
    }
    pose
}
