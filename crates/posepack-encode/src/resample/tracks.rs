//! A layer's tracks as the three numbers that each frame should have, and what the runtime makes of such numbers.

use std::ops::Range;

use glam::{DQuat, DVec3, DVec4};
use posepack::format::{Curve, apply_basis, bend_weights, decode_rotation};
use posepack::{Path, RotationFormat, Transform};
use rayon::prelude::*;

use crate::data::source_track::Input;
use crate::lay_out::basis::Basis;
use crate::lay_out::sections::Layout;
use crate::math::bends::Shape;
use crate::math::rotation_formats::Numbers;
use crate::rounding::context::Stage;

/// The tracks of a layer. A component is one number of one track, and has the index `3 * track + axis`.
pub(crate) struct Tracks<'a> {
    /// By joint, and in each: translation, rotation, scale.
    pub(crate) list: Vec<Track<'a>>,
    /// Each joint's tracks.
    pub(crate) by_joint: Vec<Range<usize>>,
    pub(crate) format: RotationFormat,
}

pub(crate) struct Track<'a> {
    pub(crate) input: &'a Input<'a>,
    pub(crate) basis: Basis,
    /// What a translation's or scale's numbers are added to.
    pub(crate) base: [f32; 3],
    /// The numbers of each frame.
    pub(crate) targets: Vec<[f32; 3]>,
    /// The component that each frame drops. Empty if that is always w.
    pub(crate) dropped: Vec<u8>,
    /// For a curve: the four bends that take each interval's straight line to it.
    pub(crate) bends: Vec<[[f32; 3]; 4]>,
    /// Whether it is a scale in a layer that snaps.
    pub(crate) snaps: bool,
}

impl<'a> Tracks<'a> {
    pub(crate) fn new(stage: &Stage<'a>, layout: &Layout<'_>, format: RotationFormat) -> Self {
        let inputs: Vec<&Input<'_>> = stage
            .plan
            .inputs
            .iter()
            .map(|&index| &stage.problem.inputs[index])
            .collect();
        let first_track = |joint: usize| inputs.partition_point(|input| input.joint < joint);
        let format = if stage.plan.curve == Curve::Cubic {
            RotationFormat::Expmap
        } else {
            format
        };
        let track = |(&input, &basis)| Track::new(stage, input, basis, format);
        let mut list: Vec<Track<'_>> = inputs.par_iter().zip(&layout.bases).map(track).collect();
        // Animators hide a part by scaling it to zero, and engines test for exactly that.
        let snaps = list
            .iter()
            .any(|track| (0..3).any(|axis| track.reaches_zero(axis)));
        list.iter_mut()
            .for_each(|track| track.snaps = snaps && track.input.path == Path::Scale);
        Self {
            list,
            by_joint: (0..stage.joints())
                .map(|joint| first_track(joint)..first_track(joint + 1))
                .collect(),
            format,
        }
    }

    pub(crate) fn components(&self) -> usize {
        3 * self.list.len()
    }

    /// The track that a component belongs to.
    pub(crate) fn of(&self, component: usize) -> &Track<'a> {
        &self.list[component / 3]
    }

    /// The numbers of every track at a frame.
    pub(crate) fn targets(&self, frame: usize) -> Vec<[f32; 3]> {
        self.list.iter().map(|track| track.targets[frame]).collect()
    }

    /// The quaternion of a rotation's numbers at a frame, without its basis.
    #[inline(always)]
    pub(crate) fn rotation(&self, track: &Track<'_>, frame: usize, numbers: [f32; 3]) -> [f32; 4] {
        decode_rotation(
            self.format,
            numbers,
            track.dropped.get(frame).map(|&dropped| dropped.into()),
        )
    }
}

impl<'a> Track<'a> {
    fn new(stage: &Stage<'_>, input: &'a Input<'a>, basis: Basis, format: RotationFormat) -> Self {
        let frames = stage.frames();
        let base = if input.path == Path::Scale {
            stage.base[input.joint].scale
        } else {
            stage.base[input.joint].translation
        };
        let next = |numbers: Numbers, value: DVec4| match input.path {
            Path::Rotation => numbers.next(format, basis.remove(DQuat::from_vec4(value))),
            _ => Numbers {
                values: value.truncate() - DVec3::from(base.map(f64::from)),
                ..numbers
            },
        };
        let mut track = Self {
            input,
            basis,
            base,
            targets: Vec::new(),
            dropped: Vec::new(),
            bends: Vec::new(),
            snaps: false,
        };
        let mut numbers = Numbers::IDENTITY;
        for frame in 0..frames.len() {
            numbers = next(numbers, input.track.sample(frames.moment(frame)));
            track.targets.push(numbers.values.as_vec3().to_array());
            track.dropped.push(numbers.dropped);
            if stage.plan.curve == Curve::Cubic && frame + 1 < frames.len() {
                let shape = Shape::of(|u| {
                    numbers = next(
                        numbers,
                        input.within(frames.times[frame], frames.times[frame + 1], u),
                    );
                    numbers.values
                });
                track
                    .bends
                    .push(shape.bends.map(|bend| bend.as_vec3().to_array()));
            }
        }
        if track
            .dropped
            .iter()
            .all(|&component| component == Numbers::IDENTITY.dropped)
        {
            track.dropped = Vec::new();
        }
        track
    }

    /// Whether this number makes one axis of a scale exactly zero.
    #[inline(always)]
    pub(crate) fn is_zero(&self, axis: usize, number: f32) -> bool {
        self.input.path == Path::Scale && number == -self.base[axis]
    }

    /// Whether it is a scale that moves to zero along an axis.
    pub(crate) fn reaches_zero(&self, axis: usize) -> bool {
        self.input.path == Path::Scale
            && self.input.spread[axis] > 0.0
            && self
                .targets
                .iter()
                .any(|target| self.is_zero(axis, target[axis]))
    }

    /// A curve's numbers a fraction `u` of the way from `frame` to the next.
    pub(crate) fn between(&self, frame: usize, u: f32) -> [f32; 3] {
        let (from, to) = (self.targets[frame], self.targets[frame + 1]);
        let weights = bend_weights(u);
        let bent = |axis: usize| {
            (0..4)
                .map(|term| self.bends[frame][term][axis] * weights[term])
                .sum::<f32>()
        };
        [0, 1, 2].map(|axis| from[axis] + (to[axis] - from[axis]) * u + bent(axis))
    }

    /// Puts a decoded value into its joint's transform, as the runtime does.
    #[inline(always)]
    pub(crate) fn apply(&self, value: [f32; 4], joint: &mut Transform) {
        let added = || [0, 1, 2].map(|axis| self.base[axis] + value[axis]);
        match self.input.path {
            Path::Rotation => joint.rotation = apply_basis(self.basis.pre, value, self.basis.post),
            Path::Translation => joint.translation = added(),
            // Snapping looks at the whole scale, so there the base is in it already.
            Path::Scale => {
                joint.scale = if self.snaps {
                    [value[0], value[1], value[2]]
                } else {
                    added()
                }
            }
        }
    }
}
