//! Where the source puts each joint at any time, with the answers for the check times kept.

use std::borrow::Cow;

use glam::DAffine3;
use rayon::prelude::*;

use super::plan::Plan;
use super::source_body::SourceBody;

/// Poses are kept for up to this many joints times check times, which is 38 MB. A longer clip
/// works each pose out again whenever it is asked for.
const MOST_KEPT_MATRICES: usize = 400_000;
/// Fewer poses than this are not worth a parallel task.
const POSES_PER_TASK: usize = 32;

/// The true poses of a body. Tuning and quantizing ask for each of them several times.
pub(crate) struct SourcePoses<'a> {
    pub(crate) body: &'a SourceBody<'a>,
    /// The scene at each check time, or nothing.
    kept: Vec<Vec<DAffine3>>,
}

impl<'a> SourcePoses<'a> {
    pub(crate) fn new(body: &'a SourceBody<'a>, plan: &Plan) -> Self {
        let is_needed = !plan.sets.is_empty();
        let has_room = body.check_times.len() * body.joint_count() <= MOST_KEPT_MATRICES;
        if !(is_needed && has_room) {
            return Self {
                body,
                kept: Vec::new(),
            };
        }
        let times = body.check_times.par_iter().with_min_len(POSES_PER_TASK);
        let kept = times.map(|&time| body.to_scene(&body.pose(time))).collect();
        Self { body, kept }
    }

    /// Each joint's true matrix in the scene.
    pub(crate) fn scene(&self, time: f32) -> Cow<'_, [DAffine3]> {
        let place = self
            .body
            .check_times
            .binary_search_by(|check| check.total_cmp(&time));
        if let Ok(place) = place
            && let Some(scene) = self.kept.get(place)
        {
            return Cow::Borrowed(scene);
        }
        Cow::Owned(self.body.to_scene(&self.body.pose(time)))
    }
}
