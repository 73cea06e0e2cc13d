//! The bends of one interval of a spline, once the frames of its block are rounded.
//!
//! The bends are orthogonal, so their errors add up as if each were a pose of its own. The later
//! ones are simply rounded. The first moves the middle of the interval, and is searched for like a
//! frame.

use posepack::format::{BENDS, PartialTapSum, TAPS, bend_weights, bent, interval, tap_sum};

use super::inner_frames::{BlockTask, RoundedFrames, Tap};
use super::intervals::{CheckedInterval, Motion, OnSpline};
use super::search::{Limits, SearchTask};
use crate::math::bends::guide_bends;
use crate::math::fields::nearest_field;
use crate::rounding::context::CheckPoint;
use crate::rounding::displacement::Displacement;
use crate::rounding::rounder::Lattice;
use crate::rounding::target_pose::{Middle, TargetPose};
use crate::rounding::tuned_set::TunedSet;

/// The passes over the joints that one interval may take.
const EFFORT: usize = 8;
/// The search adds the first bend last, and the runtime adds it first. Their sums may differ in the
/// last bit, for which this part of the allowance is kept.
const ORDER_OF_SUMS: f64 = 0.002;
/// The first bend's weight is one at the middle. In an interval so short that its middle rounds onto
/// a frame the weight would be zero, and counts as this.
const LEAST_WEIGHT_AT_MIDDLE: f32 = 0.5;

/// The values that the bends of a block can take.
pub(super) struct BendLattice {
    /// The steps that one unit of a field is worth.
    pub(super) unit: f32,
    /// For each bend: the bits that each component's field may take.
    pub(super) widths: Vec<Vec<u8>>,
}

/// One interval whose bends are to be rounded.
pub(super) struct BentInterval<'a> {
    set: &'a TunedSet<'a>,
    /// The intervals of its block,
    block_length: usize,
    /// and its place among them.
    start: usize,
    /// For each component, in steps: the stored values that the guide is made of,
    taps: Vec<[f32; TAPS]>,
    /// and the bends that the guide has by itself.
    guide_bends: Vec<[f32; BENDS]>,
    middle: &'a TargetPose<'a>,
    points: &'a [CheckPoint<'a>],
}

impl<'a> BentInterval<'a> {
    pub(super) fn new(
        block: &'a BlockTask<'a>,
        frames: &RoundedFrames,
        start: usize,
        middle: &'a TargetPose<'a>,
    ) -> Self {
        let set = block.set;
        let poses = block.taps(frames, start);
        let in_steps = |tap: Option<Tap<'_>>, component: usize| {
            tap.map_or(0.0, |tap| tap.fields[component] as f32 * tap.scale)
        };
        let taps: Vec<[f32; TAPS]> = (0..set.component_count())
            .map(|component| poses.map(|tap| in_steps(tap, component)))
            .collect();
        let guide = set.resampled.style.guide;
        Self {
            set,
            block_length: block.length(),
            start,
            guide_bends: taps
                .iter()
                .map(|&taps| guide_bends(guide, block.length(), start, taps))
                .collect(),
            taps,
            middle,
            points: &block.points[start],
        }
    }

    /// No time lies inside a jump, so its bends do not matter.
    pub(super) fn is_jump(&self) -> bool {
        self.set.context.frames().is_jump(self.middle.frame)
    }

    /// What a component's channel would store for one bend if nothing were rounded, in steps.
    pub(super) fn exact_steps(&self, component: usize, bend: usize) -> f32 {
        let exact = |component: usize| self.set.resampled.bend(component, self.middle.frame, bend);
        let of_link = self.set.links[component].map_or(0.0, |link| link.times(exact(link.other)));
        (exact(component) - of_link) / self.set.step(component) - self.guide_bends[component][bend]
    }

    /// For each bend: the field of each component. `None` if none are found that hold the bound.
    pub(super) fn round(&self, lattice: &BendLattice) -> Option<Vec<Vec<i32>>> {
        let mut bends = vec![vec![0; self.set.component_count()]; lattice.widths.len()];
        if self.is_jump() {
            return Some(bends);
        }
        for (bend, fields) in bends.iter_mut().enumerate().skip(1) {
            *fields = self.round_later_bend(bend, lattice);
        }
        bends[0] = self.search_first_bend(&bends, lattice)?;
        Some(bends)
    }

    /// Rounds from the root down. Only this bend's own error is passed on and made up for, and only
    /// to first order.
    fn round_later_bend(&self, bend: usize, lattice: &BendLattice) -> Vec<i32> {
        let set = self.set;
        let scene = &self.middle.moment.source;
        let mut fields = vec![0; set.component_count()];
        // What each component's bend comes to, with the parts of the guide and of its link.
        let mut played = vec![0.0; set.component_count()];
        let mut errors = vec![Displacement::default(); set.context.joint_count()];

        for (joint, &parent) in set.context.body.parents.iter().enumerate() {
            let mut error = match parent {
                Some(parent) => errors[parent]
                    .carried_along(scene[joint].translation - scene[parent].translation),
                None => Displacement::default(),
            };
            for component in set.resampled.components_of_joint(joint) {
                let exact = set.resampled.bend(component, self.middle.frame, bend);
                let step = set.step(component);
                let of_link =
                    set.links[component].map_or(0.0, |link| link.times(played[link.other]));
                let mut value = self.guide_bends[component][bend] * step + of_link;
                if set.has_channel(component) {
                    let correction = self.middle.feedback.gains[component].dot(error);
                    let units =
                        (f64::from(exact - value) - correction) / f64::from(step * lattice.unit);
                    fields[component] = nearest_field(units, lattice.widths[bend][component]);
                    value += fields[component] as f32 * lattice.unit * step;
                }
                played[component] = value;
                let path = set.resampled.track_of(component).source.path;
                error.add(
                    path,
                    self.middle.effects[component] * f64::from(value - exact),
                );
            }
            errors[joint] = error;
        }
        fields
    }

    /// `bends` has the later bends, and zeros for the first.
    fn search_first_bend(&self, bends: &[Vec<i32>], lattice: &BendLattice) -> Option<Vec<i32>> {
        let middle_u = Middle::of_interval(self.set, self.middle.frame).u;
        let weight_at_middle = bend_weights(middle_u)[0].max(LEAST_WEIGHT_AT_MIDDLE);
        let at_middle = self.channels_at(middle_u, bends, lattice.unit);

        // The search sees the middle as a frame, and the first bend as its residual.
        let predictions = at_middle
            .iter()
            .map(|&steps| PartialTapSum {
                anchors: steps,
                residuals: 0.0,
            })
            .collect();
        let lattice_at_middle = Lattice {
            predictions,
            unit: lattice.unit * weight_at_middle,
            widths: lattice.widths[0].clone(),
        };

        // Whatever the first bend adds to the middle, it adds in part to every point.
        let mut spline = Vec::with_capacity(self.points.len());
        for point in self.points {
            let share = bend_weights(point.u)[0] / weight_at_middle;
            let at_point = self.channels_at(point.u, bends, lattice.unit);
            spline.push(OnSpline {
                fixed: self.without_share_of_middle(&at_point, share, &at_middle),
                share,
            });
        }

        let limit = self.set.context.limit() - ORDER_OF_SUMS;
        let task = SearchTask {
            set: self.set,
            target: self.middle,
            lattice: &lattice_at_middle,
            intervals: &[CheckedInterval {
                points: self.points,
                motion: Motion::Spline(&spline),
            }],
            limits: Limits {
                at_pose: limit,
                in_intervals: limit,
            },
            effort: EFFORT,
        };
        Some(task.search()?.fields)
    }

    /// Each channel a fraction `u` of the way through the interval, in steps.
    fn channels_at(&self, u: f32, bends: &[Vec<i32>], unit: f32) -> Vec<f32> {
        let tap_weights = self
            .set
            .resampled
            .style
            .guide
            .weights(interval(self.block_length, self.start), u);
        let weights = bend_weights(u).map(|weight| weight * unit);
        let mut channels = Vec::with_capacity(self.taps.len());
        for (component, &taps) in self.taps.iter().enumerate() {
            // With a step of one, the runtime's sums are in steps too.
            let mut value = tap_sum(taps, tap_weights, 1.0);
            for (pair, weights) in bends.chunks(2).zip(weights.chunks(2)) {
                let fields = [pair[0][component] as f32, pair[1][component] as f32];
                value = bent(value, fields, [weights[0], weights[1]], 1.0);
            }
            channels.push(value);
        }
        channels
    }

    /// The numbers of each track at a point, less a share of those at the middle. Both are given by
    /// channel, in steps.
    fn without_share_of_middle(
        &self,
        at_point: &[f32],
        share: f32,
        at_middle: &[f32],
    ) -> Vec<[f32; 3]> {
        let mut numbers = vec![[0.0; 3]; self.set.resampled.tracks.len()];
        for (component, number) in numbers.as_flattened_mut().iter_mut().enumerate() {
            *number =
                (at_point[component] - share * at_middle[component]) * self.set.step(component);
        }
        self.set.apply_links(&mut numbers);
        numbers
    }
}
