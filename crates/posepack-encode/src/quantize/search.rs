//! Finding fields that hold the bound for one pose.
//!
//! The pose is rounded from the root down. When a joint misses, it or a joint a little above it is
//! rounded again with some randomness, and so are all joints that depend on that one.

use posepack::format::Curve;
use rand::{Rng, SeedableRng};
use rand_pcg::Pcg32;

use super::intervals::{CheckedInterval, IntervalChecker, Miss};
use crate::math::fields::FieldRange;
use crate::rounding::rounder::{Lattice, PoseRounder, RoundedPose};
use crate::rounding::target_pose::TargetPose;
use crate::rounding::tuned_set::TunedSet;

/// A frame stays this much further inside its allowance, to leave room for the moments next to it.
const FRAME_MARGIN: f64 = 0.002;
/// A spline's frames leave more, since the rounding of its bends is added right beside them.
const SPLINE_LIMIT: f64 = 0.82;
/// After each so many misses at a joint, the search may back up one joint further. Backing up gives
/// more choices, and makes more joints to round again.
const MISSES_PER_LEVEL: u32 = 4;
/// A joint that misses this often will hardly come right on this lattice.
const MOST_MISSES: usize = 32;
/// The first rounding and the first check of the intervals are not counted against the effort.
const FREE_PASSES: usize = 2;
/// A pass counts as so many joints more than it has, so that a small skeleton gets enough tries.
const SPARE_JOINTS_PER_PASS: usize = 16;

/// After a miss between frames, the joint aims this far inside the limit there. Nearer saves bits,
/// and takes more tries.
const AIM_AFTER_MISS: f64 = 0.95;
/// One miss tightens a joint's limit by at most this factor. More would soon be out of reach.
const MOST_TIGHTENING: f64 = 0.5;
/// The tightening starts from at least this error. A joint that is nearer than this at its frame
/// misses for some other reason, such as its neighbouring frame.
const LEAST_ERROR_TO_TIGHTEN: f64 = 0.5;

/// The parts of its allowance that a joint may use.
#[derive(Clone, Copy)]
pub(super) struct Limits {
    pub(super) at_pose: f64,
    pub(super) in_intervals: f64,
}

impl Limits {
    /// For one of a set's frames.
    pub(super) fn of_frames(set: &TunedSet<'_>) -> Self {
        let is_spline = set.resampled.style.curve == Curve::Cubic;
        let in_intervals = if is_spline {
            SPLINE_LIMIT
        } else {
            set.context.limit()
        };
        Self {
            at_pose: in_intervals - FRAME_MARGIN,
            in_intervals,
        }
    }
}

/// One pose to search for.
pub(super) struct SearchTask<'a> {
    pub(super) set: &'a TunedSet<'a>,
    pub(super) target: &'a TargetPose<'a>,
    pub(super) lattice: &'a Lattice,
    /// The intervals that must hold the bound with it.
    pub(super) intervals: &'a [CheckedInterval<'a>],
    pub(super) limits: Limits,
    /// About how many passes over the joints the search may take.
    pub(super) effort: usize,
}

impl SearchTask<'_> {
    /// `None` if the effort is spent before the pose holds.
    pub(super) fn search(&self) -> Option<RoundedPose> {
        let all_joints = self.set.context.is_relevant.clone();
        Search::new(self, RoundedPose::blank(self.set), all_joints).run()
    }

    /// Rounds again only the joints of `earlier` whose fields are too wide for the lattice, and the
    /// joints that depend on them.
    pub(super) fn mend(&self, earlier: &RoundedPose) -> Option<RoundedPose> {
        let mut is_too_wide = vec![false; self.set.context.joint_count()];
        for (component, (&field, &width)) in
            earlier.fields.iter().zip(&self.lattice.widths).enumerate()
        {
            if FieldRange::of_width(width).excess(field) > 0 {
                is_too_wide[self.set.resampled.joint_of(component)] = true;
            }
        }
        Search::new(self, earlier.clone(), is_too_wide).run()
    }
}

/// A search while it runs. The lists have an entry for each joint.
struct Search<'a> {
    task: &'a SearchTask<'a>,
    rounder: PoseRounder<'a>,
    checker: IntervalChecker<'a>,
    /// Seeded by the frame, so that the result does not depend on threads.
    random: Pcg32,
    needs_rounding: Vec<bool>,
    /// The limit at the pose, which misses between frames make tighter.
    limits: Vec<f64>,
    misses: Vec<u32>,
    joints_rounded: usize,
}

impl<'a> Search<'a> {
    fn new(task: &'a SearchTask<'a>, pose: RoundedPose, needs_rounding: Vec<bool>) -> Self {
        let joint_count = needs_rounding.len();
        Self {
            task,
            rounder: PoseRounder {
                set: task.set,
                target: task.target,
                lattice: task.lattice,
                pose,
            },
            checker: IntervalChecker::new(task.set, task.intervals),
            random: Pcg32::seed_from_u64(task.target.frame as u64),
            needs_rounding,
            limits: vec![task.limits.at_pose; joint_count],
            misses: vec![0; joint_count],
            joints_rounded: 0,
        }
    }

    fn run(mut self) -> Option<RoundedPose> {
        let patience = self.task.set.context.patience;
        let most_passes = self.task.effort * patience + FREE_PASSES;
        let most_work = most_passes * (self.limits.len() + SPARE_JOINTS_PER_PASS);
        let mut retried = None;
        while self.joints_rounded + self.checker.joints_played <= most_work {
            // The intervals cost several times as much, so they wait until the pose itself holds.
            let missed = self
                .round_until_miss(retried)
                .or_else(|| self.check_intervals());
            let Some(missed) = missed else {
                return Some(self.rounder.pose);
            };
            self.misses[missed] += 1;
            if self.misses[missed] as usize > MOST_MISSES * patience {
                return None;
            }
            let joint = self.joint_to_retry(missed)?;
            self.needs_rounding[joint] = true;
            retried = Some(joint);
        }
        None
    }

    /// Rounds the joints that need it, and returns the first that misses its limit. The `retried`
    /// joint is rounded with dither, or it would come out as it did before.
    fn round_until_miss(&mut self, retried: Option<usize>) -> Option<usize> {
        for joint in retried.unwrap_or(0)..self.limits.len() {
            if !self.needs_rounding[joint] {
                continue;
            }
            self.needs_rounding[joint] = false;
            self.joints_rounded += 1;
            let dither = if retried == Some(joint) {
                Some(&mut self.random)
            } else {
                None
            };
            let ratio = self.rounder.round_joint(joint, dither);

            self.checker.mark_changed(joint);
            for &dependent in &self.task.set.dependents[joint] {
                self.needs_rounding[dependent] = true;
            }
            if ratio > self.limits[joint] || ratio.is_nan() {
                return Some(joint);
            }
        }
        None
    }

    /// Returns the first joint that misses between frames, and tightens its limit. A joint that is
    /// nearer at the pose is likely to be nearer beside it too.
    fn check_intervals(&mut self) -> Option<usize> {
        let limit = self.task.limits.in_intervals;
        let Miss { joint, ratio } = self.checker.first_miss(&self.rounder.pose, limit)?;
        let error_at_pose = self.rounder.error_ratio(joint).max(LEAST_ERROR_TO_TIGHTEN);
        let tightening = (AIM_AFTER_MISS * limit / ratio).max(MOST_TIGHTENING);
        self.limits[joint] = error_at_pose * tightening;
        Some(joint)
    }

    /// The joint to round differently. It is a moving one at or above the one that missed: near at
    /// first, and further up as the misses mount.
    fn joint_to_retry(&mut self, missed: usize) -> Option<usize> {
        let set = self.task.set;
        let at_and_above =
            std::iter::successors(Some(missed), |&joint| set.context.body.parents[joint]);
        let moving = at_and_above.filter(|&joint| !set.resampled.tracks_of_joint[joint].is_empty());
        let levels_up = self
            .random
            .random_range(0..=self.misses[missed] / MISSES_PER_LEVEL);
        let joint = moving.take(1 + levels_up as usize).last()?;

        // A number that is only a link changes only when its other component does.
        let component = self
            .random
            .random_range(set.resampled.components_of_joint(joint));
        match set.pure_link(component) {
            Some(link) => Some(set.resampled.joint_of(link.other)),
            None => Some(joint),
        }
    }
}
