//! The frames that end blocks, all at the coarsest scale that holds the bound.

use posepack::format::{BLOCK, Curve, PartialTapSum, UNIT_SCALE, scale};
use rayon::prelude::*;

use super::intervals::{CheckedInterval, Motion, OnSpline, holds};
use super::scales::{SMALL_STRIDE, scales_from};
use super::search::{Limits, SearchTask};
use crate::data::resampled::ResampledTrack;
use crate::math::blocks::block_count;
use crate::rounding::context::CheckPoint;
use crate::rounding::rounder::{Lattice, RoundedPose};
use crate::rounding::target_pose::TargetPose;
use crate::rounding::tuned_set::TunedSet;

/// So many anchors are rounded together. More would take more memory in a long clip.
const ANCHORS_PER_BATCH: usize = 32;
/// A set with more batches than this takes a finer scale than it must, whenever it has to change
/// its scale. That spares it from starting again for each unlucky frame.
const FEW_BATCHES: usize = 4;
/// The passes over the joints that one anchor may take. It gets more than a block's frame does,
/// since its failure makes all anchors finer.
const EFFORT: usize = 16;
/// One in so many points of a spline is checked with an anchor. That shows how the anchor's error
/// travels, and the bends are checked at all points later.
const SPLINE_POINT_STRIDE: usize = 3;
/// The first and the last frame may be one anchor only if their numbers are this near. A rotation
/// that has gone round once is in the same place, but has other numbers.
const NEARLY_SAME_NUMBERS: f32 = 0.1;

/// The anchors of a set.
pub(super) struct Anchors {
    /// The code of the factor on their steps.
    pub(super) scale: u8,
    /// Whether the last is the first again.
    pub(super) is_closed: bool,
    pub(super) poses: Vec<RoundedPose>,
}

/// Some neighbouring anchors.
struct Batch<'a> {
    frames: &'a [usize],
    /// The scale that the poses were rounded at, if they are.
    scale: Option<u8>,
    poses: Vec<RoundedPose>,
}

pub(super) fn quantize(set: &TunedSet<'_>) -> Option<Anchors> {
    let frame_count = set.context.frames().len();
    let frames: Vec<usize> = (0..=block_count(frame_count))
        .map(|block| (block * BLOCK).min(frame_count - 1))
        .collect();
    // They are counted from the end, so that the last two anchors are in one batch.
    let mut batches: Vec<Batch<'_>> = frames
        .rchunks(ANCHORS_PER_BATCH)
        .map(|frames| Batch {
            frames,
            scale: None,
            poses: Vec::new(),
        })
        .collect();
    let has_many_batches = batches.len() > FEW_BATCHES;

    // A batch that needs a finer scale sends all others round again.
    let mut scale = UNIT_SCALE;
    while let Some(batch) = batches.iter_mut().find(|batch| batch.scale != Some(scale)) {
        let found = batch.round(set, scale)?;
        scale = if found < scale && has_many_batches {
            found - SMALL_STRIDE
        } else {
            found
        };
    }

    let mut poses: Vec<RoundedPose> = batches
        .into_iter()
        .rev()
        .flat_map(|batch| batch.poses)
        .collect();
    let is_closed = first_serves_as_last(set, &poses);
    if is_closed {
        poses[frames.len() - 1] = poses[0].clone();
    }
    Some(Anchors {
        scale,
        is_closed,
        poses,
    })
}

impl Batch<'_> {
    /// Rounds the anchors at the coarsest scale that holds, up to `coarsest`, and returns that scale.
    fn round(&mut self, set: &TunedSet<'_>, coarsest: u8) -> Option<u8> {
        let targets: Vec<AnchorTarget<'_>> = self
            .frames
            .par_iter()
            .map(|&frame| AnchorTarget::new(set, frame))
            .collect();
        for code in scales_from(coarsest) {
            if let Some(poses) = round_at_scale(set, &targets, code) {
                self.poses = poses;
                self.scale = Some(code);
                return Some(code);
            }
        }
        None
    }
}

fn round_at_scale(
    set: &TunedSet<'_>,
    targets: &[AnchorTarget<'_>],
    code: u8,
) -> Option<Vec<RoundedPose>> {
    // Nothing predicts an anchor.
    let lattice = Lattice::new(
        vec![PartialTapSum::default(); set.component_count()],
        scale(code),
    );
    let round = |anchor: &AnchorTarget<'_>, frame_before: Option<&RoundedPose>| {
        let task = SearchTask {
            set,
            target: &anchor.pose,
            lattice: &lattice,
            intervals: &anchor.intervals(frame_before),
            limits: Limits::of_frames(set),
            effort: EFFORT,
        };
        Some(RoundedPose {
            scene: Vec::new(),
            ..task.search()?
        })
    };
    let round_alone = |targets: &[AnchorTarget<'_>]| -> Option<Vec<RoundedPose>> {
        targets
            .par_iter()
            .map(|anchor| round(anchor, None))
            .collect()
    };

    // A last block of one interval has no inner frame that could mend that interval. So its end is
    // rounded after its start, and checked against it.
    if let [.., before, last] = targets
        && before.pose.frame + 1 == last.pose.frame
    {
        let mut poses = round_alone(&targets[..targets.len() - 1])?;
        poses.push(round(last, poses.last())?);
        return Some(poses);
    }
    round_alone(targets)
}

/// Whether the first anchor holds the bound at the last frame too, as in most looping clips.
fn first_serves_as_last(set: &TunedSet<'_>, poses: &[RoundedPose]) -> bool {
    if !set.resampled.tracks.iter().all(ends_as_it_starts) {
        return false;
    }
    let frames = set.context.frames();
    let last = frames.len() - 1;
    let anchor = AnchorTarget::new(set, last);
    let follows_anchor = last % BLOCK == 1;
    let frame_before = if follows_anchor {
        Some(&poses[poses.len() - 2])
    } else {
        None
    };

    let last_frame = [CheckPoint {
        u: 0.0,
        moment: set.context.moment(frames.pose_time(last)),
    }];
    let mut intervals = anchor.intervals(frame_before);
    intervals.push(CheckedInterval {
        points: &last_frame,
        motion: Motion::Held,
    });
    holds(
        set,
        &intervals,
        &poses[0],
        Limits::of_frames(set).in_intervals,
    )
}

fn ends_as_it_starts(track: &ResampledTrack<'_>) -> bool {
    let first = track.numbers[0];
    let last = track.numbers[track.numbers.len() - 1];
    let is_near = |axis: usize| {
        if track.is_zero_scale(axis, last[axis]) {
            return first[axis] == last[axis];
        }
        (first[axis] - last[axis]).abs() < NEARLY_SAME_NUMBERS
    };
    track.dropped.first() == track.dropped.last() && (0..3).all(is_near)
}

/// An anchor's frame, and the intervals beside it.
struct AnchorTarget<'a> {
    pose: TargetPose<'a>,
    beside: Vec<IntervalBeside<'a>>,
}

/// An interval beside an anchor. Its other end is not rounded yet, and is taken to be exact, which
/// is the best that its block can do.
struct IntervalBeside<'a> {
    points: Vec<CheckPoint<'a>>,
    motion: ExactMotion,
}

/// Owns what a [`Motion`] refers to.
enum ExactMotion {
    Held,
    From(Vec<[f32; 4]>),
    To(Vec<[f32; 4]>),
    Spline(Vec<OnSpline>),
}

impl<'a> AnchorTarget<'a> {
    fn new(set: &TunedSet<'a>, frame: usize) -> Self {
        let mut beside = Vec::new();
        if set.resampled.style.curve == Curve::Step {
            beside.push(IntervalBeside {
                points: set.context.points_while_held(frame),
                motion: ExactMotion::Held,
            });
        } else {
            if frame > 0 {
                beside.push(IntervalBeside::new(set, frame, frame - 1));
            }
            if frame + 1 < set.context.frames().len() {
                beside.push(IntervalBeside::new(set, frame, frame + 1));
            }
        }
        Self {
            pose: TargetPose::at_frame(set, frame),
            beside,
        }
    }

    /// `frame_before` is given if that frame is rounded already.
    fn intervals<'s>(&'s self, frame_before: Option<&'s RoundedPose>) -> Vec<CheckedInterval<'s>> {
        let mut intervals = Vec::new();
        for interval in &self.beside {
            let motion = match &interval.motion {
                ExactMotion::Held => Motion::Held,
                ExactMotion::From(exact) => {
                    Motion::From(frame_before.map_or(exact, |pose| &pose.decoded))
                }
                ExactMotion::To(exact) => Motion::To(exact),
                ExactMotion::Spline(points) => Motion::Spline(points),
            };
            intervals.push(CheckedInterval {
                points: &interval.points,
                motion,
            });
        }
        intervals
    }
}

impl<'a> IntervalBeside<'a> {
    fn new(set: &TunedSet<'a>, anchor: usize, neighbour: usize) -> Self {
        let points = set.context.points_between(anchor.min(neighbour));
        if set.resampled.style.curve == Curve::Cubic {
            let points: Vec<_> = points
                .into_iter()
                .skip(1)
                .step_by(SPLINE_POINT_STRIDE)
                .collect();
            let spline = points
                .iter()
                .map(|point| with_exact_bends(set, anchor, neighbour, point.u))
                .collect();
            return Self {
                points,
                motion: ExactMotion::Spline(spline),
            };
        }
        let tracks = set.resampled.tracks.iter().enumerate();
        let exact = tracks
            .map(|(index, track)| set.decode(index, neighbour, track.numbers[neighbour]))
            .collect();
        let motion = if neighbour < anchor {
            ExactMotion::From(exact)
        } else {
            ExactMotion::To(exact)
        };
        Self { points, motion }
    }
}

/// With exact bends, an anchor's error fades along a straight line towards the neighbouring frame.
fn with_exact_bends(set: &TunedSet<'_>, anchor: usize, neighbour: usize, u: f32) -> OnSpline {
    let share = if neighbour < anchor { u } else { 1.0 - u };
    let without_anchor = |track: &ResampledTrack<'_>| {
        let exact = track.between(anchor.min(neighbour), u);
        [0, 1, 2].map(|axis| exact[axis] - share * track.numbers[anchor][axis])
    };
    OnSpline {
        fixed: set.resampled.tracks.iter().map(without_anchor).collect(),
        share,
    }
}
