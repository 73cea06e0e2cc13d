//! Every channel of a section at two neighbouring frames, a bundle at a time.

use core::hint::black_box;

use fearless_simd::{f32x8, prelude::*, u8x16, u8x32, u16x16};

use super::rows::{first_lanes, narrow_row, rows, shuffles, sum_of_first, unsigned_row};
use crate::format::reader::window;
use crate::format::section::{Rows, Section, Taps};
use crate::format::{
    Curve, FINE_WIDTHS, Interval, LANES, MAX_WIDTH, NARROW, bend_weights, bent, linked, scale,
    tap_sum,
};
use crate::lanes::each;

/// So many bundles' anchors lie within a byte's reach of the first.
const RUN: usize = u8::MAX as usize / MAX_WIDTH as usize;

/// Each channel's value at the two frames around the time, by slot. The slot of no channel stays zero.
///
/// Where a section is not linear, both are its value at the time itself.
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
    fn new<S: Simd>(
        simd: S,
        section: &Section<'_>,
        header: &[u8; 72],
        interval: &Interval,
    ) -> (Self, bool) {
        #[inline(always)]
        fn times<S: Simd>(widths: u8x32<S>, count: u8) -> u8x32<S> {
            // No product reaches 256, so two bytes can share a multiplication.
            (widths.bitcast::<u16x16<S>>() * u16::from(count)).bitcast()
        }
        let (bundles, Interval { rows, counts, .. }) = (section.bundles() % 32, interval);
        let sizes = u8x32::load_array_ref(simd, window(header, 1));
        let [quarter, eighth] = fine_widths(simd, window(header, 1 + bundles));
        let eighths = sizes - times(eighth, counts[2]);
        let middle = eighths - times(quarter, counts[1]);
        let layout = Self {
            anchor_widths: *window(section.bytes, section.anchor_widths.into()),
            sizes: sizes.to_array(),
            widths: [middle.to_array(), quarter.to_array(), eighth.to_array()],
            offsets: [
                (middle + times(quarter, rows[1])).to_array(),
                (eighths + times(eighth, rows[2])).to_array(),
            ],
        };
        (
            layout,
            (middle.max(quarter).max(eighth) & first_lanes(simd, bundles))
                .simd_le(NARROW)
                .all_true(),
        )
    }
}

impl Channels {
    /// `wanted` has a bit for each bundle to decode.
    #[cfg_attr(posepack_compact, inline(never))]
    #[cfg_attr(not(posepack_compact), inline(always))]
    pub(super) fn decode<S: Simd>(
        &mut self,
        simd: S,
        section: &Section<'_>,
        taps: &Taps,
        u: f32,
        wanted: u32,
    ) {
        let (bytes, bundles) = (section.bytes, section.bundles() % 32);
        let (header, step_codes) = (
            window(bytes, taps.block),
            window(bytes, section.steps.into()),
        );
        let (mut layout, is_narrow) = Layout::new(simd, section, header, taps.interval);
        // Kept in memory, where a byte is one load away.
        black_box(&mut layout);
        let weights = taps.weights(section, u, header[0]);
        let weights = each!(side in [0, 1] => each!(i in [0, 1, 2, 3, 4] => f32x8::splat(simd, weights[side][i])));
        let out = self.0.as_flattened_mut().as_chunks_mut::<LANES>().0;
        let (mut bundle, mut anchor, mut start) = (0, 0, taps.block + 1 + 2 * bundles);
        while bundle < bundles {
            let anchors: [&Rows; 2] = each!(i in [0, 1] => window(bytes, taps.anchors[i] + anchor));
            let (end, mut offset) = (bundles.min(bundle + RUN), 0u8);
            for bundle in bundle..end {
                let (block, anchor_width) = (window(bytes, start), layout.anchor_widths[bundle]);
                let anchor_row = (offset, anchor_width);
                offset += anchor_width;
                start += usize::from(layout.sizes[bundle]);
                if wanted >> bundle & 1 == 0 {
                    continue;
                }
                let offsets = [0, layout.offsets[0][bundle], layout.offsets[1][bundle]];
                let places = each!(i in 3 => (block, (offsets[i], layout.widths[i][bundle])));
                let [a, b] = rows(simd, each!(i in [0, 1] => (anchors[i], anchor_row)));
                let [middle, quarter, eighth] = if is_narrow {
                    each!(i in 3 => narrow_row(simd, block, places[i].1))
                } else {
                    rows(simd, places)
                };
                let (values, steps) = (
                    [a, b, middle, quarter, eighth],
                    steps(simd, section, step_codes, bundle),
                );
                let (low, high) = tap_sum(values, weights[0], steps)
                    .interleave(tap_sum(values, weights[1], steps));
                low.store_array(&mut out[2 * bundle]);
                high.store_array(&mut out[2 * bundle + 1]);
            }
            (bundle, anchor) = (end, anchor + usize::from(offset));
        }
        if section.curve == Curve::Cubic {
            self.add_bends(simd, section, &Bends::new(simd, section, taps, start, u));
        }
        for index in 0..usize::from(section.link_count) {
            let link = section.link(index);
            let (own, other) = (
                self.0[usize::from(link.own)],
                self.0[usize::from(link.other)],
            );
            self.0[(LANES * bundles + index) % 256] =
                each!(side in [0, 1] => linked(own[side], other[side], link.factor));
        }
    }

    #[inline(always)]
    fn add_bends<S: Simd>(&mut self, simd: S, section: &Section<'_>, bends: &Bends) {
        let out = self.0.as_flattened_mut().as_chunks_mut::<LANES>().0;
        let step_codes = window(section.bytes, section.steps.into());
        let mut start = bends.rows;
        for (widths, weights) in bends.widths.iter().zip(bends.weights).take(section.pairs()) {
            for bundle in 0..section.bundles() % 32 {
                let (bytes, [first, second]) = (
                    window(section.bytes, start),
                    [widths[0][bundle], widths[1][bundle]],
                );
                let fields = rows(simd, [(bytes, (0, first)), (bytes, (first, second))]);
                let [low, high] =
                    each!(i in [0, 1] => f32x8::load_array_ref(simd, &out[2 * bundle + i]));
                let value = bent(
                    low.deinterleave(high).0,
                    fields,
                    weights,
                    steps(simd, section, step_codes, bundle),
                );
                let (low, high) = value.interleave(value);
                low.store_array(&mut out[2 * bundle]);
                high.store_array(&mut out[2 * bundle + 1]);
                start += usize::from(first) + usize::from(second);
            }
        }
    }
}

/// Where a curved section has the bends of one interval, and their weights at a time in it.
pub(super) struct Bends {
    /// Where the interval's rows start. They go pair by pair, and in each bundle by bundle.
    pub(super) rows: usize,
    /// For each pair and each of its two bends, the width in each bundle.
    pub(super) widths: [[[u8; 32]; 2]; 2],
    pub(super) weights: [[f32; 2]; 2],
}

impl Bends {
    /// `start` is where the block's own rows end, and its bends begin.
    #[inline(always)]
    pub(super) fn new<S: Simd>(
        simd: S,
        section: &Section<'_>,
        taps: &Taps,
        start: usize,
        u: f32,
    ) -> Self {
        let (header, bundles) = (window::<72>(section.bytes, start), section.bundles() % 32);
        let mut widths = [[[0; 32]; 2]; 2];
        let mut stride = 0;
        for (pair, widths) in widths.iter_mut().enumerate().take(section.pairs()) {
            let [first, second] = fine_widths(simd, window(header, 1 + pair * bundles));
            *widths = [first.to_array(), second.to_array()];
            stride += sum_of_first(simd, (first + second).as_array(), bundles);
        }
        let (weights, scale) = (bend_weights(u), scale(header[0]));
        Self {
            rows: start + 1 + section.pairs() * bundles + usize::from(taps.interval.start) * stride,
            widths,
            weights: each!(pair in [0, 1] => [weights[2 * pair] * scale, weights[2 * pair + 1] * scale]),
        }
    }
}

/// The widths that the low and the high four bits of 32 bytes stand for.
#[inline(always)]
fn fine_widths<S: Simd>(simd: S, codes: &[u8; 32]) -> [u8x32<S>; 2] {
    if !shuffles(simd) {
        // The table is a count from 2, whose last three entries run ahead.
        return each!(i in [0, 4] => {
            let code = (u8x32::load_array_ref(simd, codes) >> i as u32) & 15;
            let beyond = each!(from in [0, 12, 13, 14] => code.simd_gt(from as u8));
            let [one, two, five, none] = each!(more in [1, 2, 5, 0] => u8x32::splat(simd, more as u8));
            code + beyond[0].select(one, none) + beyond[1].select(one, none) + beyond[2].select(two, none) + beyond[3].select(five, none)
        });
    }
    let (codes, table) = (
        u8x32::load_array_ref(simd, codes),
        u8x32::block_splat(u8x16::load_array(simd, FINE_WIDTHS)),
    );
    each!(i in [0, 4] => table.swizzle_dyn_within_blocks((codes >> i as u32) & 15))
}

/// The steps of a bundle's channels.
#[cfg_attr(posepack_compact, inline(never))]
#[cfg_attr(not(posepack_compact), inline(always))]
fn steps<S: Simd>(simd: S, section: &Section<'_>, codes: &Rows, bundle: usize) -> f32x8<S> {
    let (least, shift) = section.step_bits();
    let fields = unsigned_row(
        simd,
        codes,
        (
            (bundle as u8).wrapping_mul(section.step_width),
            section.step_width,
        ),
    );
    f32x8::from_bits((fields << shift) + least)
}
