//! A body as the stages leave it: plain numbers, ready to be written. Joints are numbered as in their problem.

use std::ops::Range;

use posepack::Path;
use posepack::format::{Curve, Guide, Keyed};

/// All that a clip says about its joints, or about its weights.
#[derive(Default)]
pub(crate) struct Body {
    pub(crate) constants: Vec<ConstantGroup>,
    /// The first layer's timeline is the body's own, and its sections hold the constants.
    pub(crate) layers: Vec<Layer>,
    pub(crate) keyed: Vec<KeyedTrack>,
    /// The joints of each section that may hold constants.
    pub(crate) ranges: Vec<Range<usize>>,
}

/// The times of some frames.
#[derive(Clone, Debug, Default, PartialEq)]
pub(crate) struct Frames {
    /// They never decrease. Two that are equal make a jump.
    pub(crate) times: Vec<f32>,
    pub(crate) spacing: Spacing,
}

/// How the times of frames are stored.
#[derive(Clone, Debug, Default, PartialEq)]
pub(crate) enum Spacing {
    /// Frame `k` is at `(first + k) / rate`.
    Even { first: f32, rate: f32 },
    /// Frame `k` is at `(first + ticks[k]) / rate`.
    Ticked {
        first: f32,
        rate: f32,
        ticks: Vec<u16>,
    },
    #[default]
    Listed,
}

impl Frames {
    pub(crate) fn len(&self) -> usize {
        self.times.len()
    }

    /// The moment whose pose a frame holds. The first frame of a jump holds the last pose before it.
    pub(crate) fn moment(&self, frame: usize) -> f32 {
        let time = self.times[frame];
        if self.is_jump(frame) {
            time.next_down()
        } else {
            time
        }
    }

    /// Whether the next frame has the same time.
    pub(crate) fn is_jump(&self, frame: usize) -> bool {
        self.times.get(frame + 1) == Some(&self.times[frame])
    }
}

/// Up to eight constants of one path, which share a step.
#[derive(Clone, Debug)]
pub(crate) struct ConstantGroup {
    pub(crate) path: Path,
    pub(crate) step: u8,
    /// Each one's joint and fields.
    pub(crate) tracks: Vec<(usize, [i32; 3])>,
}

/// The tracks that share a timeline and a curve.
pub(crate) struct Layer {
    pub(crate) frames: Frames,
    pub(crate) style: Style,
    pub(crate) anchor_scale: u8,
    /// Whether the last anchor is the first again.
    pub(crate) is_closed: bool,
    pub(crate) sections: Vec<Section>,
}

/// How a layer gets from one frame to the next.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Style {
    pub(crate) curve: Curve,
    /// For a cubic curve: what its bends are added to.
    pub(crate) guide: Guide,
    /// For a cubic curve: the pairs of bends in each interval.
    pub(crate) pairs: usize,
    /// Whether a scale near zero is zero.
    pub(crate) snaps: bool,
}

/// A layer's tracks on some neighbouring joints.
pub(crate) struct Section {
    pub(crate) joints: Range<usize>,
    /// Rotations by group, then translations, then scales.
    pub(crate) tracks: Vec<MovingTrack>,
    /// Each channel's step code.
    pub(crate) steps: Vec<u8>,
    /// Each link's own channel, its other channel, and its factor.
    pub(crate) links: Vec<(u8, u8, i16)>,
    /// Each stored anchor's field for each channel.
    pub(crate) anchors: Vec<Vec<i32>>,
    /// The bytes of each block.
    pub(crate) blocks: Vec<Vec<u8>>,
}

/// A track on a layer's frames.
pub(crate) struct MovingTrack {
    pub(crate) joint: usize,
    pub(crate) path: Path,
    pub(crate) slots: [u8; 3],
    /// For a rotation: the widths of its basis's two halves, which its whole group shares.
    pub(crate) basis_widths: [u8; 2],
    pub(crate) basis_fields: [[i32; 3]; 2],
    /// For smallest-three: the component that each frame drops. Empty if that is always w.
    pub(crate) dropped: Vec<u8>,
}

/// A track with times of its own.
pub(crate) struct KeyedTrack {
    pub(crate) joint: usize,
    pub(crate) kind: Keyed,
    pub(crate) times: Vec<f32>,
    pub(crate) columns: Vec<Column>,
}

/// One number of every key.
pub(crate) struct Column {
    pub(crate) least: f32,
    pub(crate) step: u8,
    pub(crate) width: u8,
    pub(crate) fields: Vec<u32>,
}

/// A joint or weight that takes the values of an earlier one. Both are numbered as in the file.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Copied {
    pub(crate) target: usize,
    pub(crate) source: usize,
    /// A bit for each path.
    pub(crate) paths: u8,
}
