//! A body as plain numbers that are ready to be written. Joints are numbered as in its source body.

use std::ops::Range;

use posepack::Path;
use posepack::format::{Curve, Guide, Keyed};

use super::frame_times::FrameTimes;
use super::layout::Basis;

/// All that a clip stores about its joints, or about its morph weights.
#[derive(Default)]
pub(crate) struct EncodedBody<'a> {
    pub(crate) constants: &'a [ConstantGroup],
    /// The joints of each section that may hold constants.
    pub(crate) constant_sections: &'a [Range<usize>],
    pub(crate) keyed: &'a [KeyedTrack],
    /// The first set's timeline is the body's own, and its sections hold the constants.
    pub(crate) sets: &'a [EncodedSet],
}

impl EncodedBody<'_> {
    pub(crate) fn timeline(&self) -> Option<&FrameTimes> {
        self.sets.first().map(|set| &set.frames)
    }

    /// The time of the last frame of its timeline.
    pub(crate) fn last_frame(&self) -> Option<f32> {
        self.timeline()?.times.last().copied()
    }
}

/// Up to eight constants of one path, which share a step.
#[derive(Clone, Debug)]
pub(crate) struct ConstantGroup {
    pub(crate) path: Path,
    pub(crate) step_code: u8,
    pub(crate) constants: Vec<Constant>,
}

/// One joint's rounded value.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Constant {
    pub(crate) joint: usize,
    pub(crate) fields: [i32; 3],
}

/// A track with times of its own.
pub(crate) struct KeyedTrack {
    pub(crate) joint: usize,
    pub(crate) kind: Keyed,
    pub(crate) times: Vec<f32>,
    pub(crate) columns: Vec<Column>,
}

/// One number of every key of a track. It is `least + field * step`, or a float's own bits.
pub(crate) struct Column {
    pub(crate) least: f32,
    pub(crate) step_code: u8,
    pub(crate) width: u8,
    pub(crate) fields: Vec<u32>,
}

/// The tracks that share a timeline and a curve.
pub(crate) struct EncodedSet {
    pub(crate) frames: FrameTimes,
    pub(crate) style: Style,
    pub(crate) anchor_scale: u8,
    /// Whether the last anchor is the first again.
    pub(crate) is_closed: bool,
    pub(crate) sections: Vec<EncodedSection>,
}

/// How a set gets from one frame to the next.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Style {
    pub(crate) curve: Curve,
    /// For a spline: the path that its bends are added to.
    pub(crate) guide: Guide,
    /// For a spline: the pairs of bends in each interval, one or two. Otherwise zero.
    pub(crate) bend_pairs: usize,
    /// Whether a scale near zero plays as zero.
    pub(crate) snaps: bool,
}

impl Style {
    /// The bends that each interval stores.
    pub(crate) fn bend_count(&self) -> usize {
        2 * self.bend_pairs
    }
}

/// A set's tracks on some neighbouring joints.
pub(crate) struct EncodedSection {
    pub(crate) joints: Range<usize>,
    /// Rotations by group, then translations, then scales.
    pub(crate) tracks: Vec<MovingTrack>,
    /// For each channel.
    pub(crate) step_codes: Vec<u8>,
    pub(crate) links: Vec<EncodedLink>,
    /// For each stored anchor: the field of each channel.
    pub(crate) anchors: Vec<Vec<i32>>,
    /// The bytes of each block.
    pub(crate) blocks: Vec<Vec<u8>>,
}

/// The value `own + factor * other`, where both are channels.
pub(crate) struct EncodedLink {
    pub(crate) own: u8,
    pub(crate) other: u8,
    pub(crate) factor: i16,
}

/// A track on a set's frames.
pub(crate) struct MovingTrack {
    pub(crate) joint: usize,
    pub(crate) path: Path,
    /// Where each of its numbers comes from: a channel, a link, or nowhere.
    pub(crate) slots: [u8; 3],
    /// For a rotation. A whole group has the same widths.
    pub(crate) basis: Basis,
    /// For smallest-three: the quaternion component that each frame drops. Empty if it is always w.
    pub(crate) dropped: Vec<u8>,
}
