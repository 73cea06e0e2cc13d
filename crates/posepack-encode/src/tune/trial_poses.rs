//! The frames that stand for a whole set while it is tuned.

use rayon::prelude::*;

use crate::math::blocks::sampled_blocks;
use crate::rounding::target_pose::TargetPose;
use crate::rounding::tuned_set::TunedSet;

/// More frames than this cost time, and hardly change the steps.
const MOST_POSES: usize = 24;
/// The poses in one parallel task. It is fixed, so that sums are the same with any number of threads.
const POSES_PER_TASK: usize = 16;

pub(super) struct TrialPoses<'a> {
    poses: Vec<TargetPose<'a>>,
}

impl<'a> TrialPoses<'a> {
    /// They cannot be rounded until [`update_costs`](Self::update_costs) is called.
    pub(super) fn new(set: &TunedSet<'a>) -> Self {
        let blocks = sampled_blocks(set.context.frames().len());
        let mut frames: Vec<usize> = blocks.into_iter().flatten().collect();
        frames.dedup();
        let stride = frames.len().div_ceil(MOST_POSES);
        let poses = frames
            .par_iter()
            .step_by(stride)
            .map(|&frame| TargetPose::without_feedback(set, frame));
        Self {
            poses: poses.collect(),
        }
    }

    pub(super) fn len(&self) -> usize {
        self.poses.len()
    }

    /// Brings the poses up to date with the set. Returns what the square of each component's error
    /// costs, on average.
    pub(super) fn update_costs(&mut self, set: &TunedSet<'_>) -> Vec<f64> {
        let tasks = self.poses.par_iter_mut().with_min_len(POSES_PER_TASK / 2);
        tasks.for_each(|pose| pose.update_feedback(set));

        let mut costs = self.mean(set.component_count(), |pose, sums| {
            for (sum, cost) in sums.iter_mut().zip(&pose.feedback.costs) {
                *sum += cost;
            }
        });
        // A number that is only a link has the other's error, and so the other pays for both.
        for component in 0..costs.len() {
            if let Some(link) = set.pure_link(component) {
                costs[link.other] += costs[component] * f64::from(link.times(1.0)).powi(2);
            }
        }
        costs
    }

    /// The means of `count` values, which `add` adds to their sums for each pose.
    pub(super) fn mean(
        &self,
        count: usize,
        add: impl Fn(&TargetPose<'_>, &mut [f64]) + Sync,
    ) -> Vec<f64> {
        let sums_of = |poses: &[TargetPose<'_>]| {
            let mut sums = vec![0.0; count];
            for pose in poses {
                add(pose, &mut sums);
            }
            sums
        };
        let by_task: Vec<Vec<f64>> = self.poses.par_chunks(POSES_PER_TASK).map(sums_of).collect();
        let total = |index: usize| by_task.iter().map(|sums| sums[index]).sum::<f64>();
        (0..count)
            .map(|index| total(index) / self.poses.len() as f64)
            .collect()
    }
}
