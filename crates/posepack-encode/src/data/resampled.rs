//! A set's tracks as the three numbers that each frame should have. Made by *resample*.
//!
//! A *component* is one of the three numbers of one track, and has the index `3 * track + axis`.

use std::ops::{Range, RangeInclusive};

use posepack::format::{BENDS, Guide, along_line, apply_basis, bend_weights, decode_rotation};
use posepack::{Path, RotationFormat, Transform};

use super::encoded::Style;
use super::frame_times::FrameTimes;
use super::layout::Basis;
use super::source_track::SourceTrack;
use crate::math::bends::guide_bends;
use crate::math::blocks::ExactBlock;

/// The tracks of one set.
pub(crate) struct ResampledSet<'a> {
    /// By joint, and for each joint: translation, rotation, scale.
    pub(crate) tracks: Vec<ResampledTrack<'a>>,
    /// The tracks of each joint of the body.
    pub(crate) tracks_of_joint: Vec<Range<usize>>,
    pub(crate) format: RotationFormat,
    pub(crate) style: Style,
}

/// One track on the frames of its set. Nothing is rounded yet.
pub(crate) struct ResampledTrack<'a> {
    pub(crate) source: &'a SourceTrack<'a>,
    /// Only a rotation has one.
    pub(crate) basis: Basis,
    /// The constant that the numbers of a translation or a scale are added to.
    pub(crate) base: [f32; 3],
    /// The numbers of each frame.
    pub(crate) numbers: Vec<[f32; 3]>,
    /// For smallest-three: the quaternion component that each frame drops. Empty if it is always w.
    pub(crate) dropped: Vec<u8>,
    /// For a spline: the bends that take each interval's straight line to the spline.
    pub(crate) bends: Vec<[[f32; 3]; BENDS]>,
    /// Whether this is a scale that the runtime snaps to zero when it is within half a step.
    pub(crate) snaps: bool,
}

/// The components of one track.
#[inline(always)]
pub(crate) fn components_of(track: usize) -> Range<usize> {
    3 * track..3 * track + 3
}

impl<'a> ResampledSet<'a> {
    pub(crate) fn component_count(&self) -> usize {
        3 * self.tracks.len()
    }

    /// The components of all tracks of one joint.
    #[inline(always)]
    pub(crate) fn components_of_joint(&self, joint: usize) -> Range<usize> {
        let tracks = &self.tracks_of_joint[joint];
        3 * tracks.start..3 * tracks.end
    }

    /// The track that a component belongs to.
    #[inline(always)]
    pub(crate) fn track_of(&self, component: usize) -> &ResampledTrack<'a> {
        &self.tracks[component / 3]
    }

    /// The joint that a component belongs to.
    #[inline(always)]
    pub(crate) fn joint_of(&self, component: usize) -> usize {
        self.track_of(component).source.joint
    }

    /// A component's value at a frame.
    #[inline(always)]
    pub(crate) fn number(&self, component: usize, frame: usize) -> f32 {
        self.track_of(component).numbers[frame][component % 3]
    }

    /// One of a component's bends, in the interval that starts at `frame`.
    #[inline(always)]
    pub(crate) fn bend(&self, component: usize, frame: usize, bend: usize) -> f32 {
        self.track_of(component).bends[frame][bend][component % 3]
    }

    /// The quaternion that the runtime makes of a rotation's numbers, before the basis is applied.
    #[inline(always)]
    pub(crate) fn quaternion(
        &self,
        track: &ResampledTrack<'_>,
        frame: usize,
        numbers: [f32; 3],
    ) -> [f32; 4] {
        let dropped = track.dropped.get(frame).map(|&dropped| f32::from(dropped));
        decode_rotation(self.format, numbers, dropped)
    }
}

impl ResampledTrack<'_> {
    /// Whether this number makes one axis of a scale exactly zero.
    #[inline(always)]
    pub(crate) fn is_zero_scale(&self, axis: usize, number: f32) -> bool {
        self.source.path == Path::Scale && number == -self.base[axis]
    }

    /// Whether this is a scale that moves to zero along an axis.
    pub(crate) fn reaches_zero_scale(&self, axis: usize) -> bool {
        self.source.path == Path::Scale
            && self.source.spread[axis] > 0.0
            && self
                .numbers
                .iter()
                .any(|numbers| self.is_zero_scale(axis, numbers[axis]))
    }

    /// A spline's numbers a fraction `u` of the way from `frame` to the next.
    pub(crate) fn between(&self, frame: usize, u: f32) -> [f32; 3] {
        let from = self.numbers[frame];
        let to = self.numbers[frame + 1];
        let weights = bend_weights(u);
        [0, 1, 2].map(|axis| {
            let bends = self.bends[frame].iter().zip(weights);
            let off_line: f32 = bends.map(|(bend, weight)| bend[axis] * weight).sum();
            along_line(from[axis], to[axis], u) + off_line
        })
    }

    /// What a block would store for one axis if nothing were rounded.
    pub(crate) fn exact_block(&self, axis: usize, frames: RangeInclusive<usize>) -> ExactBlock {
        let values: Vec<f32> = self.numbers[frames]
            .iter()
            .map(|numbers| numbers[axis])
            .collect();
        ExactBlock::new(&values)
    }

    /// The bends that each interval of a block would store for one axis, on top of a guide.
    pub(crate) fn bends_over_guide(
        &self,
        axis: usize,
        guide: Guide,
        block: RangeInclusive<usize>,
        timeline: &FrameTimes,
    ) -> Vec<[f32; BENDS]> {
        let exact = self.exact_block(axis, block.clone());
        let length = block.end() - block.start();
        let mut intervals = vec![[0.0; BENDS]; length];
        for (start, left) in intervals.iter_mut().enumerate() {
            let frame = block.start() + start;
            // No time lies inside a jump, so any bends will do.
            if timeline.is_jump(frame) {
                continue;
            }
            let of_guide = guide_bends(guide, length, start, exact.taps(start));
            *left = std::array::from_fn(|bend| self.bends[frame][bend][axis] - of_guide[bend]);
        }
        intervals
    }

    /// Puts a decoded value into its joint's transform.
    #[inline(always)]
    pub(crate) fn apply(&self, value: [f32; 4], joint: &mut Transform) {
        match self.source.path {
            Path::Rotation => joint.rotation = apply_basis(self.basis.pre, value, self.basis.post),
            Path::Translation => joint.translation = self.with_base(value),
            // Snapping looks at the whole scale, so the base is in a snapped value already.
            Path::Scale if self.snaps => joint.scale = [value[0], value[1], value[2]],
            Path::Scale => joint.scale = self.with_base(value),
        }
    }

    #[inline(always)]
    fn with_base(&self, value: [f32; 4]) -> [f32; 3] {
        [0, 1, 2].map(|axis| self.base[axis] + value[axis])
    }
}
