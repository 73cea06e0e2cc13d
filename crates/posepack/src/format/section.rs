//! The layout of a section: the constant and moving tracks of up to 255 neighbouring joints.

use super::reader::{Reader, u16_at, u32_at, window};
use super::{BLOCK, CLOSED, FINE_WIDTHS, Interval, LANES, OVERRUN, WIDE_OFFSETS, basis_scales, interval, scale};
use crate::lanes::each;

/// A section's header, and where its parts start within `bytes`. Counts are by [`Path`](crate::Path).
#[derive(Clone, Copy, Debug)]
pub(crate) struct Section<'a> {
    /// From the list of joints, which comes first, to the end of the file.
    pub(crate) bytes: &'a [u8],
    pub(crate) first: u16,
    pub(crate) constant: [u8; 3],
    pub(crate) moving: [u8; 3],
    pub(crate) channels: u8,
    pub(crate) flags: u8,
    pub(crate) anchor_scale: u8,
    pub(crate) anchor_stride: u16,
    /// Where the moving tracks start in the list of joints.
    pub(crate) movers: u16,
    pub(crate) slots: u16,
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
    let (quarter, eighth) = (FINE_WIDTHS[usize::from(codes & 15)], FINE_WIDTHS[usize::from(codes >> 4)]);
    [size.wrapping_sub(quarter.wrapping_mul(counts[1]).wrapping_add(eighth.wrapping_mul(counts[2]))), quarter, eighth]
}

impl<'a> Section<'a> {
    /// `bytes` run from the section's start to the end of the file.
    #[inline(always)]
    pub(crate) fn read(bytes: &'a [u8], frames: usize) -> Option<Self> {
        let mut reader = Reader(bytes);
        let [f0, f1, c0, c1, c2, m0, m1, m2, channels, flags, anchor_scale, s0, s1, r0, r1] = reader.array()?;
        let (bytes, constant, moving) = (reader.0, [c0, c1, c2], [m0, m1, m2]);
        let groups = |tracks: u8| u16::from(tracks).div_ceil(LANES as u16);
        let total = |[a, b, c]: [u8; 3]| u16::from(a) + u16::from(b) + u16::from(c);
        let slots = total(constant) + total(moving);
        let steps = slots + 3 * total(moving);
        let anchor_widths = steps + u16::from(channels);
        let constant_groups = anchor_widths + groups(channels);
        let basis_groups = constant_groups + 5 * (groups(c0) + groups(c1) + groups(c2));
        let rows = basis_groups + 4 * groups(m0);
        let anchor_stride = u16::from_le_bytes([s0, s1]);

        let block_count = if channels == 0 { 0 } else { frames.saturating_sub(1).div_ceil(BLOCK) as u64 };
        let block_offsets = u32::from(rows) + u32::from(u16::from_le_bytes([r0, r1]));
        let anchors = u64::from(block_offsets) + block_count * if flags & WIDE_OFFSETS == 0 { 2 } else { 4 };
        let dropped = anchors + (block_count + u64::from(flags & CLOSED == 0)) * u64::from(anchor_stride);
        let blocks = u32::try_from(dropped + 2 * u64::from(flags >> 4) * frames as u64).ok()?;
        Some(Self {
            bytes,
            first: u16::from_le_bytes([f0, f1]),
            constant,
            moving,
            channels,
            flags,
            anchor_scale,
            anchor_stride,
            movers: total(constant),
            slots,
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

    /// How many of the first groups of moving rotations record which component each frame drops.
    #[inline(always)]
    pub(crate) fn indexed_groups(&self) -> usize {
        usize::from(self.flags >> 4)
    }

    /// Two bits for each lane of a group: the component that it drops at `frame`.
    #[inline(always)]
    pub(crate) fn dropped_bits(&self, frame: usize, group: usize) -> u32 {
        u16_at(self.bytes, self.dropped as usize + 2 * (frame * self.indexed_groups() + group)) as u32
    }

    #[inline(always)]
    pub(crate) fn constant_group(&self, group: usize) -> ConstantGroup {
        let &[step, w0, w1, o0, o1] = window(self.bytes, usize::from(self.constant_groups) + 5 * group);
        let bits = u16::from_le_bytes([w0, w1]);
        let widths = [w0 & 31, (bits >> 5) as u8 & 31, (bits >> 10) as u8 & 31];
        ConstantGroup { step, widths, offset: usize::from(self.rows) + usize::from(u16::from_le_bytes([o0, o1])) }
    }

    #[inline(always)]
    pub(crate) fn basis_group(&self, group: usize) -> BasisGroup {
        let &[pre_width, post_width, o0, o1] = window(self.bytes, usize::from(self.basis_groups) + 4 * group);
        BasisGroup { pre_width, post_width, offset: usize::from(self.rows) + usize::from(u16::from_le_bytes([o0, o1])) }
    }

    /// Where a block starts within `bytes`.
    #[inline(always)]
    pub(crate) fn block(&self, block: usize) -> usize {
        let (size, mask) = if self.flags & WIDE_OFFSETS == 0 { (2, 0xffff) } else { (4, u32::MAX) };
        self.blocks.wrapping_add(u32_at(self.bytes, self.block_offsets as usize + size * block) & mask) as usize
    }

    /// The interval that starts at `frame`, on a timeline of `frames`. The section must have channels.
    #[inline(always)]
    pub(crate) fn taps(&self, frame: usize, frames: usize) -> Taps {
        let index = frame / BLOCK;
        let left = frames - 1 - index * BLOCK;
        let interval = interval(left.min(BLOCK), frame % BLOCK);
        let next = if (left <= BLOCK) & (self.flags & CLOSED != 0) { 0 } else { index + 1 };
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
        [(0, x), (row_bytes(x, lanes), y), (row_bytes(x, lanes).wrapping_add(row_bytes(y, lanes)), z)]
    }
}

impl BasisGroup {
    /// The rows of `pre` and of `post` when it holds `lanes` tracks, and their units.
    #[inline(always)]
    pub(crate) fn rows(&self, lanes: usize) -> ([[Row; 3]; 2], [f32; 2]) {
        let (pre, post) = (row_bytes(self.pre_width, lanes), row_bytes(self.post_width, lanes));
        let rows = [
            each!(i in 3 => (i as u8 * pre, self.pre_width)),
            each!(i in 3 => (3 * pre + i as u8 * post, self.post_width)),
        ];
        (rows, basis_scales(self.pre_width, self.post_width))
    }
}

impl Taps {
    /// The five weights of each frame, in a block of this scale.
    #[inline(always)]
    pub(crate) fn weights(&self, block_scale: u8) -> [[f32; 5]; 2] {
        let (outer, inner) = (scale(self.anchor_scale), scale(block_scale));
        each!(side in [0, 1] => each!(i in [0, 1, 2, 3, 4] => self.interval.weights[side][i] * if i < 2 { outer } else { inner }))
    }

    /// One row from each level of a bundle.
    #[inline(always)]
    pub(crate) fn rows(&self, size: u8, codes: u8) -> [Row; 3] {
        let Interval { rows, counts, .. } = *self.interval;
        let [middle, quarter, eighth] = level_widths(size, codes, counts);
        [(0, middle), (middle + quarter * rows[1], quarter), (middle + quarter * counts[1] + eighth * rows[2], eighth)]
    }
}
