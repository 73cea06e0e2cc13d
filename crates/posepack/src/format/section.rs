//! The layout of a section: the constant and moving tracks of up to 255 neighbouring joints.

use super::bends::Guide;
use super::halving::{Interval, interval};
use super::layout::*;
use super::reader::{Reader, u16_at, u32_at, window};
use super::rotation::basis_scales;
use super::timeline::{Curve, Position, Timeline};
use crate::lanes::each;
use crate::{Path, RotationFormat};

/// The part of the header that every section has.
const HEADER_BYTES: usize = 15;
/// Two channels and a factor.
const LINK_BYTES: u16 = 4;
/// A step code, three widths in two bytes, and the offset of the rows.
const CONSTANT_GROUP_BYTES: u16 = 5;
/// Two widths, and the offset of the rows.
const BASIS_GROUP_BYTES: u16 = 4;

/// A section's header, and where its parts start within `bytes`. Counts are by [`Path`].
#[derive(Clone, Copy, Debug)]
pub(crate) struct Section<'a> {
    /// From the list of joints, which comes first, to the end of the file.
    pub(crate) bytes: &'a [u8],
    pub(crate) timeline: Timeline<'a>,
    pub(crate) curve: Curve,
    pub(crate) style: u8,
    pub(crate) first: u16,
    pub(crate) constant: [u8; 3],
    pub(crate) moving: [u8; 3],
    pub(crate) channels: u8,
    pub(crate) flags: u8,
    pub(crate) link_count: u8,
    /// A channel's step code is the least one, plus a field of this width shifted so far.
    pub(crate) least_step: u8,
    pub(crate) step_width: u8,
    pub(crate) step_shift: u8,
    pub(crate) anchor_scale: u8,
    pub(crate) anchor_stride: u16,
    /// Where the moving tracks start in the list of joints.
    pub(crate) first_moving: u16,
    pub(crate) slots: u16,
    pub(crate) links: u16,
    pub(crate) steps: u16,
    pub(crate) anchor_widths: u16,
    pub(crate) constant_groups: u16,
    pub(crate) basis_groups: u16,
    pub(crate) rows: u16,
    pub(crate) block_offsets: u32,
    pub(crate) anchors: u32,
    pub(crate) dropped: u32,
    pub(crate) blocks: u32,
}

/// Bytes that hold rows. Any offset that fits a byte stays inside them, which spares each row a bounds check.
pub(crate) type Rows = [u8; OVERRUN];
/// A row's offset in its [`Rows`], and its width.
pub(crate) type Row = (u8, u8);

/// Eight constant tracks: a step, and three rows.
pub(crate) struct ConstantGroup {
    pub(crate) step: u8,
    pub(crate) widths: [u8; 3],
    pub(crate) offset: usize,
}

/// The bases of eight moving rotations: three rows of `pre`, then three of `post`.
pub(crate) struct BasisGroup {
    pub(crate) pre_width: u8,
    pub(crate) post_width: u8,
    pub(crate) offset: usize,
}

/// A number that is a multiple of another channel, plus perhaps a channel of its own.
pub(crate) struct Link {
    pub(crate) own: u8,
    pub(crate) other: u8,
    pub(crate) factor: i16,
}

/// The value of a link.
#[inline(always)]
pub fn linked(own: f32, other: f32, factor: i16) -> f32 {
    own + other * (f32::from(factor) * LINK_UNIT)
}

/// A scale whose channel has this step, in a section that snaps.
#[inline(always)]
pub fn snapped(scale: f32, step: f32) -> f32 {
    if scale.abs() <= 0.5 * step {
        0.0
    } else {
        scale
    }
}

/// Where a section keeps one interval's values, and their weights.
pub(crate) struct Taps {
    pub(crate) anchors: [usize; 2],
    /// Its scale, each bundle's size in bytes, each bundle's two fine widths, and then the rows.
    pub(crate) block: usize,
    pub(crate) interval: &'static Interval,
    anchor_scale: u8,
}

/// The bytes of a row that has fields for `lanes` tracks.
#[inline(always)]
pub(crate) fn row_bytes(width: u8, lanes: usize) -> u8 {
    (usize::from(width) * lanes).div_ceil(8) as u8
}

/// The widths of a bundle's three levels in one block. The first takes what the others leave of its size.
#[inline(always)]
pub(crate) fn level_widths(size: u8, codes: u8, counts: [u8; 3]) -> [u8; 3] {
    let quarter = FINE_WIDTHS[usize::from(codes & 15)];
    let eighth = FINE_WIDTHS[usize::from(codes >> 4)];
    let of_quarters = quarter.wrapping_mul(counts[1]);
    let of_eighths = eighth.wrapping_mul(counts[2]);
    [
        size.wrapping_sub(of_quarters.wrapping_add(of_eighths)),
        quarter,
        eighth,
    ]
}

impl<'a> Section<'a> {
    /// `bytes` run from the section's start to the end of the file.
    #[cfg_attr(posepack_compact, inline(never))]
    #[cfg_attr(not(posepack_compact), inline(always))]
    pub(crate) fn read(bytes: &'a [u8], body_timeline: Timeline<'a>) -> Option<Self> {
        let mut reader = Reader(bytes);
        let header: [u8; HEADER_BYTES] = reader.array()?;
        let first = u16::from_le_bytes([header[0], header[1]]);
        let constant = [header[2], header[3], header[4]];
        let moving = [header[5], header[6], header[7]];
        let channels = header[8];
        let flags = header[9];
        let anchor_scale = header[10];
        let anchor_stride = u16::from_le_bytes([header[11], header[12]]);
        let bytes_of_rows = u16::from_le_bytes([header[13], header[14]]);

        // The flags say which further fields follow.
        let [least_step, packing] = if flags & PACKED == 0 {
            [0, WHOLE_STEPS]
        } else {
            reader.array()?
        };
        let (step_width, step_shift) = match packing & ((1 << LINK_COUNT_SHIFT) - 1) {
            WHOLE_STEPS => (8, 0),
            width => (width, PACKED_STEP_SHIFT as u8),
        };
        let link_count = packing >> LINK_COUNT_SHIFT;
        let style = if flags & STYLED == 0 { 0 } else { reader.u8()? };
        let timeline = if style & style::OWN_TIMELINE == 0 {
            body_timeline
        } else {
            Timeline::read(&mut reader)?
        };
        let curve = match style & (style::STEP | style::PAIRS) {
            0 => Curve::Linear,
            style::STEP => Curve::Step,
            _ => Curve::Cubic,
        };
        let frames = timeline.frames();

        // The parts follow one another, so each starts where the one before it ends.
        let bytes = reader.0;
        let groups = |tracks: u8| u16::from(tracks).div_ceil(LANES as u16);
        let total = |[a, b, c]: [u8; 3]| u16::from(a) + u16::from(b) + u16::from(c);
        let slots = total(constant) + total(moving);
        let links = slots + 3 * total(moving);
        let steps = links + LINK_BYTES * u16::from(link_count);
        let anchor_widths = steps + (u16::from(channels) * u16::from(step_width)).div_ceil(8);
        let constant_groups = anchor_widths + groups(channels);
        let constant_group_count = groups(constant[0]) + groups(constant[1]) + groups(constant[2]);
        let basis_groups = constant_groups + CONSTANT_GROUP_BYTES * constant_group_count;
        let rows = basis_groups + BASIS_GROUP_BYTES * groups(moving[Path::Rotation as usize]);

        // The remaining parts grow with the count of frames.
        let block_count = if channels == 0 {
            0
        } else {
            frames.saturating_sub(1).div_ceil(BLOCK) as u64
        };
        let block_offsets = u32::from(rows) + u32::from(bytes_of_rows);
        let offset_bytes = if flags & WIDE_OFFSETS == 0 { 2 } else { 4 };
        let anchors = u64::from(block_offsets) + block_count * offset_bytes;
        let anchor_count = block_count + u64::from(flags & CLOSED == 0);
        let dropped = anchors + anchor_count * u64::from(anchor_stride);
        // A row of eight fields has as many bytes as each field has bits.
        let dropped_per_frame = u64::from(DROPPED_WIDTH) * u64::from(flags >> INDEXED_GROUPS_SHIFT);
        let blocks = u32::try_from(dropped + dropped_per_frame * frames as u64).ok()?;
        Some(Self {
            bytes,
            timeline,
            curve,
            style,
            first,
            constant,
            moving,
            channels,
            flags,
            link_count,
            least_step,
            step_width,
            step_shift,
            anchor_scale,
            anchor_stride,
            first_moving: total(constant),
            slots,
            links,
            steps,
            anchor_widths,
            constant_groups,
            basis_groups,
            rows,
            block_offsets,
            anchors: anchors as u32,
            dropped: dropped as u32,
            blocks,
        })
    }

    #[inline(always)]
    pub(crate) fn bundles(&self) -> usize {
        usize::from(self.channels).div_ceil(LANES)
    }

    /// The format of its moving rotations, in a clip of this one. A curve needs numbers that never jump.
    #[inline(always)]
    pub(crate) fn format(&self, of_clip: RotationFormat) -> RotationFormat {
        if self.curve == Curve::Cubic {
            RotationFormat::Expmap
        } else {
            of_clip
        }
    }

    /// The pairs of bends in each interval.
    #[inline(always)]
    pub(crate) fn pairs(&self) -> usize {
        usize::from(self.style & style::PAIRS) >> style::PAIRS_SHIFT
    }

    #[inline(always)]
    pub(crate) fn guide(&self) -> Guide {
        Guide::ALL
            [usize::from((self.style & style::GUIDE) >> style::GUIDE_SHIFT) % Guide::ALL.len()]
    }

    /// The float bits of the step for a field of zero, and how far a field is shifted before it is added to them.
    #[inline(always)]
    pub(crate) fn step_bits(&self) -> (u32, u32) {
        (
            step(self.least_step).to_bits(),
            STEP_SHIFT + u32::from(self.step_shift),
        )
    }

    /// A channel's step.
    #[inline(always)]
    pub(crate) fn step(&self, channel: usize) -> f32 {
        let bit = channel * usize::from(self.step_width);
        let two_bytes = u16_at(self.bytes, usize::from(self.steps) + bit / 8) as u32;
        let field = (two_bytes >> (bit % 8)) & ((1 << self.step_width) - 1);
        let (least, shift) = self.step_bits();
        f32::from_bits(least + (field << shift))
    }

    /// The link whose result has the slot `8 * bundles + index`.
    #[inline(always)]
    pub(crate) fn link(&self, index: usize) -> Link {
        let &[own, other, low, high] = window(
            self.bytes,
            usize::from(self.links) + usize::from(LINK_BYTES) * index,
        );
        Link {
            own,
            other,
            factor: i16::from_le_bytes([low, high]),
        }
    }

    /// How many of the first groups of moving rotations record which component each frame drops.
    #[inline(always)]
    pub(crate) fn indexed_groups(&self) -> usize {
        usize::from(self.flags >> INDEXED_GROUPS_SHIFT)
    }

    /// Two bits for each lane of a group: the component that it drops at `frame`.
    #[inline(always)]
    pub(crate) fn dropped_bits(&self, frame: usize, group: usize) -> u32 {
        u16_at(
            self.bytes,
            self.dropped as usize + 2 * (frame * self.indexed_groups() + group),
        ) as u32
    }

    /// The component that one rotation drops at `frame`, if its group says so.
    #[inline(always)]
    pub(crate) fn dropped(&self, frame: usize, track: usize) -> Option<f32> {
        let group = track / LANES;
        if group >= self.indexed_groups() {
            return None;
        }
        let shift = usize::from(DROPPED_WIDTH) * (track % LANES);
        Some(((self.dropped_bits(frame, group) >> shift) & 0b11) as f32)
    }

    /// The first frame whose rotations show at a position. A step shows the later one once that has come.
    #[inline(always)]
    pub(crate) fn shown_frame(&self, at: Position) -> usize {
        at.frame + usize::from(self.curve == Curve::Step && at.u > 0.0)
    }

    #[inline(always)]
    pub(crate) fn constant_group(&self, group: usize) -> ConstantGroup {
        let &[step, w0, w1, o0, o1] = window(
            self.bytes,
            usize::from(self.constant_groups) + usize::from(CONSTANT_GROUP_BYTES) * group,
        );
        let bits = u16::from_le_bytes([w0, w1]);
        let mask = (1 << CONSTANT_WIDTH_BITS) - 1;
        let widths = each!(axis in 3 => (bits >> (CONSTANT_WIDTH_BITS * axis as u32)) as u8 & mask);
        ConstantGroup {
            step,
            widths,
            offset: usize::from(self.rows) + usize::from(u16::from_le_bytes([o0, o1])),
        }
    }

    #[inline(always)]
    pub(crate) fn basis_group(&self, group: usize) -> BasisGroup {
        let &[pre_width, post_width, o0, o1] = window(
            self.bytes,
            usize::from(self.basis_groups) + usize::from(BASIS_GROUP_BYTES) * group,
        );
        BasisGroup {
            pre_width,
            post_width,
            offset: usize::from(self.rows) + usize::from(u16::from_le_bytes([o0, o1])),
        }
    }

    /// Where a block starts within `bytes`.
    #[inline(always)]
    pub(crate) fn block(&self, block: usize) -> usize {
        let (size, mask) = if self.flags & WIDE_OFFSETS == 0 {
            (2, 0xffff)
        } else {
            (4, u32::MAX)
        };
        self.blocks
            .wrapping_add(u32_at(self.bytes, self.block_offsets as usize + size * block) & mask)
            as usize
    }

    /// The interval that starts at `frame`, which has another after it. The section must have channels.
    #[inline(always)]
    pub(crate) fn taps(&self, frame: usize) -> Taps {
        let index = frame / BLOCK;
        let left = self.timeline.frames() - 1 - index * BLOCK;
        let interval = interval(left.min(BLOCK), frame % BLOCK);
        let next = if (left <= BLOCK) & (self.flags & CLOSED != 0) {
            0
        } else {
            index + 1
        };
        let anchor = |index: usize| self.anchors as usize + index * usize::from(self.anchor_stride);
        Taps {
            anchors: [anchor(index), anchor(next)],
            block: self.block(index),
            interval,
            anchor_scale: self.anchor_scale,
        }
    }
}

impl ConstantGroup {
    /// Its rows, when it holds `lanes` tracks.
    #[inline(always)]
    pub(crate) fn rows(&self, lanes: usize) -> [Row; 3] {
        let [x, y, z] = self.widths;
        [
            (0, x),
            (row_bytes(x, lanes), y),
            (row_bytes(x, lanes).wrapping_add(row_bytes(y, lanes)), z),
        ]
    }
}

impl BasisGroup {
    /// The rows of `pre` and of `post` when it holds `lanes` tracks, and their units.
    #[inline(always)]
    pub(crate) fn rows(&self, lanes: usize) -> ([[Row; 3]; 2], [f32; 2]) {
        let (pre, post) = (
            row_bytes(self.pre_width, lanes),
            row_bytes(self.post_width, lanes),
        );
        let rows = [
            each!(i in 3 => (i as u8 * pre, self.pre_width)),
            each!(i in 3 => (3 * pre + i as u8 * post, self.post_width)),
        ];
        (rows, basis_scales(self.pre_width, self.post_width))
    }
}

impl Taps {
    /// Five weights, scaled for a block with this scale code.
    #[inline(always)]
    pub(crate) fn scaled(&self, weights: [f32; 5], block_scale: u8) -> [f32; 5] {
        let (outer, inner) = (scale(self.anchor_scale), scale(block_scale));
        each!(i in [0, 1, 2, 3, 4] => weights[i] * if i < 2 { outer } else { inner })
    }

    /// The weights of the two values that a sample starts from: both frames for a line, and otherwise one value twice.
    #[inline(always)]
    pub(crate) fn weights(&self, section: &Section<'_>, u: f32, block_scale: u8) -> [[f32; 5]; 2] {
        match section.curve {
            Curve::Linear => {
                each!(side in [0, 1] => self.scaled(self.interval.weights[side], block_scale))
            }
            Curve::Step => {
                [self.scaled(self.interval.weights[usize::from(u > 0.0)], block_scale); 2]
            }
            Curve::Cubic => {
                [self.scaled(section.guide().weights(self.interval, u), block_scale); 2]
            }
        }
    }

    /// One row from each level of a bundle.
    #[inline(always)]
    pub(crate) fn rows(&self, size: u8, codes: u8) -> [Row; 3] {
        let Interval { rows, counts, .. } = *self.interval;
        let [middle, quarter, eighth] = level_widths(size, codes, counts);
        [
            (0, middle),
            (middle + quarter * rows[1], quarter),
            (middle + quarter * counts[1] + eighth * rows[2], eighth),
        ]
    }
}
