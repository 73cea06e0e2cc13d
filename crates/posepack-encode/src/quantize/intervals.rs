//! Playing the intervals beside a rounded pose as the runtime would, to find a joint that leaves its
//! allowance between two frames.

use glam::DAffine3;
use posepack::Path;
use posepack::format::{Between, along_line};

use crate::math::transforms::{local_matrix, scene_matrix};
use crate::rounding::context::CheckPoint;
use crate::rounding::rounder::RoundedPose;
use crate::rounding::tuned_set::TunedSet;

/// An interval whose motion depends on the pose that is being rounded.
#[derive(Clone, Copy)]
pub(super) struct CheckedInterval<'a> {
    pub(super) points: &'a [CheckPoint<'a>],
    pub(super) motion: Motion<'a>,
}

/// How the values at an interval's points follow from the pose.
#[derive(Clone, Copy)]
pub(super) enum Motion<'a> {
    /// They are those of the pose.
    Held,
    /// They lie on a line from these decoded values to the pose.
    From(&'a [[f32; 4]]),
    /// They lie on a line from the pose to these decoded values.
    To(&'a [[f32; 4]]),
    /// They lie on a spline, which has an entry for each point.
    Spline(&'a [OnSpline]),
}

/// At one point of a spline, each track's numbers are `fixed + share * (those of the pose)`.
pub(super) struct OnSpline {
    pub(super) fixed: Vec<[f32; 3]>,
    pub(super) share: f32,
}

/// A joint that is outside its limit.
pub(super) struct Miss {
    pub(super) joint: usize,
    /// Its error as a part of its allowance.
    pub(super) ratio: f64,
}

/// One point of one interval.
#[derive(Clone, Copy)]
struct Point<'a> {
    at: &'a CheckPoint<'a>,
    motion: Motion<'a>,
    /// Its place among the points of its interval.
    index: usize,
    between: Between<f32>,
}

/// Checks the same intervals again and again while a pose changes, and plays only the joints that did.
pub(super) struct IntervalChecker<'a> {
    set: &'a TunedSet<'a>,
    points: Vec<Point<'a>>,
    /// For each joint: its matrix at each point.
    matrices: Vec<DAffine3>,
    /// Whether a joint's matrices are up to date.
    is_placed: Vec<bool>,
    /// Whether a joint has changed since it last held its limit.
    is_changed: Vec<bool>,
    /// How many times a joint has been played, which is a measure of the work done.
    pub(super) joints_played: usize,
}

/// Whether a pose keeps every joint within `limit` along some intervals.
pub(super) fn holds(
    set: &TunedSet<'_>,
    intervals: &[CheckedInterval<'_>],
    pose: &RoundedPose,
    limit: f64,
) -> bool {
    let mut checker = IntervalChecker::new(set, intervals);
    for joint in set.context.relevant_joints() {
        checker.mark_changed(joint);
    }
    checker.first_miss(pose, limit).is_none()
}

impl<'a> IntervalChecker<'a> {
    /// Every joint counts as sound until it is marked as changed.
    pub(super) fn new(set: &'a TunedSet<'a>, intervals: &[CheckedInterval<'a>]) -> Self {
        let mut points = Vec::new();
        for interval in intervals {
            for (index, at) in interval.points.iter().enumerate() {
                points.push(Point {
                    at,
                    motion: interval.motion,
                    index,
                    between: Between::new(at.u),
                });
            }
        }
        let joint_count = set.context.joint_count();
        Self {
            set,
            points,
            matrices: Vec::new(),
            is_placed: vec![false; joint_count],
            is_changed: vec![false; joint_count],
            joints_played: 0,
        }
    }

    #[inline(always)]
    pub(super) fn mark_changed(&mut self, joint: usize) {
        self.is_changed[joint] = true;
        self.is_placed[joint] = false;
    }

    /// The first changed joint that is above `limit` at any point.
    pub(super) fn first_miss(&mut self, pose: &RoundedPose, limit: f64) -> Option<Miss> {
        if self.points.is_empty() {
            return None;
        }
        // Many searches fail before they get here, so the memory is taken only now.
        self.matrices
            .resize(self.points.len() * self.is_placed.len(), DAffine3::IDENTITY);

        let is_needed = self
            .set
            .context
            .body
            .with_ancestors(self.is_changed.clone());
        for (joint, is_needed) in is_needed.into_iter().enumerate() {
            if !is_needed || self.is_placed[joint] {
                continue;
            }
            self.joints_played += 1;
            let ratio = self.play(joint, pose);
            if ratio > limit && self.is_changed[joint] {
                return Some(Miss { joint, ratio });
            }
            self.is_placed[joint] = true;
            self.is_changed[joint] = false;
        }
        None
    }

    /// Places a joint at every point, and returns its largest error as a part of its allowance.
    fn play(&mut self, joint: usize, pose: &RoundedPose) -> f64 {
        let context = self.set.context;
        let count = self.points.len();
        let parent = context.body.parents[joint];
        let mut worst = 0.0;
        for (place, point) in self.points.iter().enumerate() {
            let local = match context.constant_matrices[joint] {
                Some(constant) => constant,
                None => point.local_matrix(self.set, joint, pose),
            };
            let parent_matrix = parent.map(|parent| &self.matrices[parent * count + place]);
            let placed = scene_matrix(parent_matrix, &local);
            let ratio = context.error_ratio(joint, &point.at.moment.source[joint], &placed);
            if ratio > worst {
                worst = ratio;
            }
            self.matrices[joint * count + place] = placed;
        }
        worst
    }
}

impl Point<'_> {
    #[inline(always)]
    fn local_matrix(&self, set: &TunedSet<'_>, joint: usize, pose: &RoundedPose) -> DAffine3 {
        let mut local = self.at.moment.before[joint];
        for track in set.resampled.tracks_of_joint[joint].clone() {
            set.resampled.tracks[track].apply(self.value(set, track, pose), &mut local);
        }
        local_matrix(&local)
    }

    /// A track's decoded value here.
    #[inline(always)]
    fn value(&self, set: &TunedSet<'_>, track: usize, pose: &RoundedPose) -> [f32; 4] {
        match self.motion {
            Motion::Held => pose.decoded[track],
            Motion::From(start) => self.on_line(set, track, start[track], pose.decoded[track]),
            Motion::To(end) => self.on_line(set, track, pose.decoded[track], end[track]),
            Motion::Spline(points) => {
                let OnSpline { fixed, share } = &points[self.index];
                let numbers =
                    [0, 1, 2].map(|axis| fixed[track][axis] + share * pose.numbers[track][axis]);
                // A spline has exponential maps, which decode alike at every frame.
                set.decode(track, 0, numbers)
            }
        }
    }

    #[inline(always)]
    fn on_line(&self, set: &TunedSet<'_>, track: usize, from: [f32; 4], to: [f32; 4]) -> [f32; 4] {
        match set.resampled.tracks[track].source.path {
            Path::Rotation => self
                .between
                .rotation(set.context.body.interpolation, from, to),
            _ => [0, 1, 2, 3].map(|axis| along_line(from[axis], to[axis], self.at.u)),
        }
    }
}
