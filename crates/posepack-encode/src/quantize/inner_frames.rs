//! The frames inside one block while they are rounded, and what each is predicted from.

use posepack::format::{Curve, InnerFrame, PartialTapSum, TAPS, interval, scale};

use super::anchors::Anchors;
use super::intervals::{CheckedInterval, Motion};
use super::search::{Limits, SearchTask};
use crate::math::blocks::{block_frames, inner_frames};
use crate::math::fields::level_width;
use crate::rounding::context::CheckPoint;
use crate::rounding::rounder::{Lattice, RoundedPose};
use crate::rounding::target_pose::TargetPose;
use crate::rounding::tuned_set::TunedSet;

/// The passes over the joints that one frame may take. More saves a few bytes, for much time.
const EFFORT: usize = 5;
/// The same when a frame is mended to fit a narrower row, which fails more often.
const MENDING_EFFORT: usize = 2;

/// What stays the same in every try at a block. Frames are counted from the block's start.
pub(super) struct BlockTask<'a> {
    pub(super) set: &'a TunedSet<'a>,
    /// The frame of the set that the block starts at.
    pub(super) first_frame: usize,
    anchors: [&'a RoundedPose; 2],
    anchor_scale: f32,
    /// The inner frames in stored order. A frame's *place* is its index here.
    pub(super) inner: &'static [InnerFrame],
    /// For each inner frame.
    targets: Vec<TargetPose<'a>>,
    /// The points from each frame to the next.
    pub(super) points: Vec<Vec<CheckPoint<'a>>>,
}

/// One try at a block.
pub(super) struct RoundedFrames {
    /// The code of the factor on their steps.
    pub(super) scale: u8,
    /// The inner frames that are rounded so far, in stored order.
    pub(super) poses: Vec<RoundedPose>,
}

/// One of the five poses that an interval is made of.
#[derive(Clone, Copy)]
pub(super) struct Tap<'a> {
    pub(super) fields: &'a [i32],
    /// The steps that one unit of a field is worth.
    pub(super) scale: f32,
}

impl<'a> BlockTask<'a> {
    pub(super) fn new(set: &'a TunedSet<'a>, anchors: &'a Anchors, index: usize) -> Self {
        let (start, end) = block_frames(index, set.context.frames().len()).into_inner();
        let inner = inner_frames(end - start);
        let points_from = |frame: usize| match set.resampled.style.curve {
            Curve::Step => set.context.points_while_held(frame),
            _ => set.context.points_between(frame),
        };
        Self {
            set,
            first_frame: start,
            anchors: [&anchors.poses[index], &anchors.poses[index + 1]],
            anchor_scale: scale(anchors.scale),
            inner,
            targets: inner
                .iter()
                .map(|inner| TargetPose::at_frame(set, start + inner.frame))
                .collect(),
            points: (start..end).map(points_from).collect(),
        }
    }

    /// In intervals.
    pub(super) fn length(&self) -> usize {
        self.points.len()
    }

    /// The inner frames of each level that has any.
    pub(super) fn levels(&self) -> impl Iterator<Item = &'static [InnerFrame]> {
        self.inner.chunk_by(|a, b| a.level == b.level)
    }

    /// Rounds the inner frame at `place`. If it is rounded already, this mends it to fit the lattice.
    pub(super) fn round(
        &self,
        done: &RoundedFrames,
        place: usize,
        lattice: &Lattice,
    ) -> Option<RoundedPose> {
        let earlier = done.poses.get(place);
        let task = SearchTask {
            set: self.set,
            target: &self.targets[place],
            lattice,
            intervals: &self.intervals_beside(done, self.inner[place].frame),
            limits: Limits::of_frames(self.set),
            effort: if earlier.is_some() {
                MENDING_EFFORT
            } else {
                EFFORT
            },
        };
        match earlier {
            Some(earlier) => task.mend(earlier),
            None => task.search(),
        }
    }

    /// The values that an inner frame can take, given the levels above it.
    pub(super) fn lattice(&self, done: &RoundedFrames, inner: InnerFrame) -> Lattice {
        let taps = self.taps(done, inner.frame);
        let unscaled_weights = interval(self.length(), inner.frame).weights[0];
        // The anchors and the levels above make the prediction. The other taps get no weight.
        let mut fields = [self.anchors[0].fields.as_slice(); TAPS - 1];
        let mut weights = [0.0; TAPS - 1];
        for index in 0..2 + inner.level {
            if let Some(tap) = taps[index] {
                fields[index] = tap.fields;
                weights[index] = unscaled_weights[index] * tap.scale;
            }
        }
        let predict = |component: usize| {
            PartialTapSum::new(fields.map(|fields| fields[component] as f32), weights)
        };
        Lattice::new(
            (0..self.set.component_count()).map(predict).collect(),
            scale(done.scale),
        )
    }

    /// The poses that make up the interval from `start`, as far as they are rounded.
    pub(super) fn taps<'s>(
        &'s self,
        done: &'s RoundedFrames,
        start: usize,
    ) -> [Option<Tap<'s>>; TAPS] {
        let rows = interval(self.length(), start).rows;
        let of_level = |level: usize| {
            let row = usize::from(rows[level]);
            let place = self
                .inner
                .iter()
                .position(|inner| inner.level == level && inner.row == row)?;
            Some(Tap {
                fields: &done.poses.get(place)?.fields,
                scale: scale(done.scale),
            })
        };
        let [from, to] = self.anchors.map(|pose| {
            Some(Tap {
                fields: &pose.fields,
                scale: self.anchor_scale,
            })
        });
        [from, to, of_level(0), of_level(1), of_level(2)]
    }

    /// The width of a bundle's rows in one level.
    pub(super) fn width(&self, done: &RoundedFrames, level: usize, bundle: &[usize]) -> u8 {
        let rows = self
            .inner
            .iter()
            .zip(&done.poses)
            .filter(|(inner, _)| inner.level == level);
        level_width(level, bundle, rows.map(|(_, pose)| pose.fields.as_slice()))
    }

    /// The intervals that are checked when `frame` is rounded.
    fn intervals_beside<'s>(
        &'s self,
        done: &'s RoundedFrames,
        frame: usize,
    ) -> Vec<CheckedInterval<'s>> {
        let mut intervals = Vec::new();
        match self.set.resampled.style.curve {
            Curve::Step => intervals.push(CheckedInterval {
                points: &self.points[frame],
                motion: Motion::Held,
            }),
            // An interval is checked by whichever of its ends is rounded later.
            Curve::Linear => {
                if let Some(before) = self.pose(done, frame - 1) {
                    let motion = Motion::From(&before.decoded);
                    intervals.push(CheckedInterval {
                        points: &self.points[frame - 1],
                        motion,
                    });
                }
                if let Some(after) = self.pose(done, frame + 1) {
                    let motion = Motion::To(&after.decoded);
                    intervals.push(CheckedInterval {
                        points: &self.points[frame],
                        motion,
                    });
                }
            }
            // A spline's intervals are checked with its bends.
            Curve::Cubic => {}
        }
        intervals
    }

    /// A frame of the block, if it is rounded.
    fn pose<'s>(&'s self, done: &'s RoundedFrames, frame: usize) -> Option<&'s RoundedPose> {
        match self.inner.iter().position(|inner| inner.frame == frame) {
            Some(place) => done.poses.get(place),
            None if frame == 0 => Some(self.anchors[0]),
            None => Some(self.anchors[1]),
        }
    }
}
