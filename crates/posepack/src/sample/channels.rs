//! Every channel of a section at two neighbouring frames, a bundle at a time.

use core::hint::black_box;

use fearless_simd::{f32x8, prelude::*, u8x16, u8x32, u16x16};

use super::rows::{first_lanes, narrow_row, rows};
use crate::format::reader::window;
use crate::format::section::{Rows, Section, Taps};
use crate::format::{FINE_WIDTHS, Interval, LANES, MAX_WIDTH, NARROW, STEP_BASE, STEP_SHIFT, tap_sum};
use crate::lanes::each;

/// So many bundles' anchors lie within a byte's reach of the first.
const RUN: usize = u8::MAX as usize / MAX_WIDTH as usize;

/// Each channel's value at the two frames around the time, by slot. The slot of no channel stays zero.
#[repr(align(32))]
pub(super) struct Channels(pub(super) [[f32; 2]; 256]);

/// What [`Taps::rows`] gives for one bundle, for all of them at once.
struct Layout {
    anchor_widths: [u8; 32],
    sizes: [u8; 32],
    widths: [[u8; 32]; 3],
    /// Of the quarter row, and of the eighth row.
    offsets: [[u8; 32]; 2],
}

impl Layout {
    /// Also tells whether every row of the block is narrow.
    #[inline(always)]
    fn new<S: Simd>(simd: S, section: &Section<'_>, header: &[u8; 72], interval: &Interval) -> (Self, bool) {
        #[inline(always)]
        fn times<S: Simd>(widths: u8x32<S>, count: u8) -> u8x32<S> {
            // No product reaches 256, so two bytes can share a multiplication.
            (widths.bitcast::<u16x16<S>>() * u16::from(count)).bitcast()
        }
        let (bundles, Interval { rows, counts, .. }) = (section.bundles() % 32, interval);
        let [sizes, codes] = each!(i in [0, 1] => u8x32::load_array_ref(simd, window(header, 1 + i * bundles)));
        let fine = u8x32::block_splat(u8x16::load_array(simd, FINE_WIDTHS));
        let [quarter, eighth] = each!(i in [0, 4] => fine.swizzle_dyn_within_blocks((codes >> i as u32) & 15));
        let eighths = sizes - times(eighth, counts[2]);
        let middle = eighths - times(quarter, counts[1]);
        let layout = Self {
            anchor_widths: *window(section.bytes, section.anchor_widths.into()),
            sizes: sizes.to_array(),
            widths: [middle.to_array(), quarter.to_array(), eighth.to_array()],
            offsets: [(middle + times(quarter, rows[1])).to_array(), (eighths + times(eighth, rows[2])).to_array()],
        };
        (layout, (middle.max(quarter).max(eighth) & first_lanes(simd, bundles)).simd_le(NARROW).all_true())
    }
}

impl Channels {
    #[inline(always)]
    pub(super) fn decode<S: Simd>(&mut self, simd: S, section: &Section<'_>, taps: &Taps) {
        let (bytes, bundles) = (section.bytes, section.bundles() % 32);
        let (header, step_codes) = (window(bytes, taps.block), window::<272>(bytes, section.steps.into()));
        let (mut layout, is_narrow) = Layout::new(simd, section, header, taps.interval);
        // Kept in memory, where a byte is one load away.
        black_box(&mut layout);
        let weights = taps.weights(header[0]);
        let weights = each!(side in [0, 1] => each!(i in [0, 1, 2, 3, 4] => f32x8::splat(simd, weights[side][i])));
        let out = self.0.as_flattened_mut().as_chunks_mut::<LANES>().0;
        let (mut bundle, mut anchor, mut start) = (0, 0, taps.block + 1 + 2 * bundles);
        while bundle < bundles {
            let anchors: [&Rows; 2] = each!(i in [0, 1] => window(bytes, taps.anchors[i] + anchor));
            let (end, mut offset) = (bundles.min(bundle + RUN), 0u8);
            for bundle in bundle..end {
                let (block, anchor_width) = (window(bytes, start), layout.anchor_widths[bundle]);
                let offsets = [0, layout.offsets[0][bundle], layout.offsets[1][bundle]];
                let places = each!(i in 3 => (block, (offsets[i], layout.widths[i][bundle])));
                let [a, b] = rows(simd, each!(i in [0, 1] => (anchors[i], (offset, anchor_width))));
                let [middle, quarter, eighth] =
                    if is_narrow { each!(i in 3 => narrow_row(simd, block, places[i].1)) } else { rows(simd, places) };
                let (values, steps) =
                    ([a, b, middle, quarter, eighth], steps(simd, window(step_codes, LANES * bundle)));
                let (low, high) = tap_sum(values, weights[0], steps).interleave(tap_sum(values, weights[1], steps));
                low.store_array(&mut out[2 * bundle]);
                high.store_array(&mut out[2 * bundle + 1]);
                offset += anchor_width;
                start += usize::from(layout.sizes[bundle]);
            }
            (bundle, anchor) = (end, anchor + usize::from(offset));
        }
    }
}

/// The steps of the first eight codes.
#[inline(always)]
fn steps<S: Simd>(simd: S, codes: &[u8; 16]) -> f32x8<S> {
    let (low, high) = u8x16::load_array_ref(simd, codes).widen().0.widen();
    f32x8::from_bits((low.combine(high) << STEP_SHIFT) + STEP_BASE)
}
