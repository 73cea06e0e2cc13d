//! Unpacking a row: eight signed fields of one width, in that many bytes.

use fearless_simd::{f32x8, i32x8, prelude::*, u8x16, u8x32, u32x8};

use crate::format::reader::{u32_at, window};
use crate::format::section::{Row, Rows};
use crate::format::{LANES, MAX_WIDTH, NARROW};
use crate::lanes::each;

/// How to bring the fields of one width into 32-bit lanes. Each half of the vector is loaded from its own offset.
#[derive(Clone, Copy)]
#[repr(C, align(64))]
struct Unpack {
    bytes: [u8; 32],
    /// Moves a field to the top of its lane.
    left: [i32; LANES],
    right: [i32; LANES],
    /// The same as `left`, as a power of two.
    factor: [i32; LANES],
}

static UNPACK: [Unpack; 32] = {
    // Width 0: x86 shuffles read an index of 128 as zero, and the other back ends multiply by zero.
    let mut table = [Unpack {
        bytes: [128; 32],
        left: [0; LANES],
        right: [0; LANES],
        factor: [0; LANES],
    }; 32];
    let mut entry = LANES;
    while entry < (MAX_WIDTH as usize + 1) * LANES {
        let (width, lane) = (entry / LANES, entry % LANES);
        let bit = lane * width - lane / 4 * second_half(width) * 8;
        let mut byte = 0;
        while byte < 4 {
            table[width].bytes[4 * lane + byte] = ((bit / 8 + byte) % 16) as u8;
            byte += 1;
        }
        table[width].left[lane] = (32 - width - bit % 8) as i32;
        table[width].right[lane] = 32 - width as i32;
        table[width].factor[lane] = 1 << table[width].left[lane];
        entry += 1;
    }
    table
};

/// The same where bytes cannot be shuffled: each lane loads a word of its own, in which its field stays where it is.
#[derive(Clone, Copy)]
#[repr(C, align(16))]
struct InPlace {
    masks: [u32; LANES],
    signs: [u32; LANES],
    /// One over the worth of each field's lowest bit.
    units: [f32; LANES],
}

static IN_PLACE: [InPlace; 32] = {
    let mut table = [InPlace {
        masks: [0; LANES],
        signs: [0; LANES],
        units: [1.0; LANES],
    }; 32];
    let mut entry = LANES;
    while entry < (MAX_WIDTH as usize + 1) * LANES {
        let (width, lane) = (entry / LANES, entry % LANES);
        let shift = lane * width % 8;
        table[width].masks[lane] = ((1 << width) - 1) << shift;
        table[width].signs[lane] = 1 << (width - 1) << shift;
        table[width].units[lane] = 1.0 / (1 << shift) as f32;
        entry += 1;
    }
    table
};

/// Whether a back end has an instruction that shuffles bytes. SSE2 and plain scalar code do not.
#[inline(always)]
pub(crate) fn shuffles<S: Simd>(simd: S) -> bool {
    #[cfg(any(target_arch = "x86", target_arch = "x86_64"))]
    return simd.level().as_sse4_2().is_some();
    #[cfg(not(any(target_arch = "x86", target_arch = "x86_64")))]
    !simd.level().is_fallback()
}

#[inline(always)]
fn row_in_place<S: Simd>(simd: S, bytes: &Rows, (offset, width): Row) -> f32x8<S> {
    let InPlace {
        masks,
        signs,
        units,
    } = &IN_PLACE[usize::from(width % 32)];
    let word = |lane: usize| {
        u32_at(
            bytes,
            usize::from(offset) + (lane * usize::from(width % 32) / 8),
        )
    };
    let words = u32x8::load_array(simd, each!(lane in 8 => word(lane)));
    let signs = u32x8::load_array_ref(simd, signs);
    let fields = ((words & u32x8::load_array_ref(simd, masks)) ^ signs) - signs;
    fields.cast_signed().to_float::<f32x8<S>>() * f32x8::load_array_ref(simd, units)
}

/// Some rows, eight lanes each.
#[inline(always)]
pub(crate) fn rows<S: Simd, const N: usize>(simd: S, rows: [(&Rows, Row); N]) -> [f32x8<S>; N] {
    let (mut out, mut widest) = ([f32x8::splat(simd, 0.0); N], 0);
    for (_, (_, width)) in rows {
        widest |= width.wrapping_add(NARROW - 1);
    }
    if widest < 2 * NARROW || !shuffles(simd) {
        for (out, (bytes, row)) in out.iter_mut().zip(rows) {
            *out = narrow_row(simd, bytes, row);
        }
    } else {
        for (out, (bytes, row)) in out.iter_mut().zip(rows) {
            *out = wide_row(simd, bytes, row);
        }
    }
    out
}

/// A row of any width.
#[cfg_attr(posepack_compact, inline(never))]
#[cfg_attr(not(posepack_compact), inline(always))]
fn wide_row<S: Simd>(simd: S, bytes: &Rows, (offset, width): Row) -> f32x8<S> {
    let (offset, width) = (usize::from(offset), width % 32);
    let [low, high] = each!(half in [0, 1] => u8x16::load_array_ref(simd, window(bytes, offset + half * second_half(width.into()))));
    unpack(simd, low.combine(high), width)
}

/// A row that is at most [`NARROW`].
#[cfg_attr(posepack_compact, inline(never))]
#[cfg_attr(not(posepack_compact), inline(always))]
pub(crate) fn narrow_row<S: Simd>(simd: S, bytes: &Rows, (offset, width): Row) -> f32x8<S> {
    if !shuffles(simd) {
        return row_in_place(simd, bytes, (offset, width));
    }
    unpack(
        simd,
        u8x32::block_splat(u8x16::load_array_ref(simd, window(bytes, offset.into()))),
        width % 32,
    )
}

/// A row of fields without a sign, which are at most a byte wide.
#[inline(always)]
pub(crate) fn unsigned_row<S: Simd>(simd: S, bytes: &Rows, (offset, width): Row) -> u32x8<S> {
    if !shuffles(simd) {
        let word = u64::from_le_bytes(*window(bytes, offset.into()));
        return u32x8::load_array(
            simd,
            each!(lane in 8 => word.wrapping_shr(lane as u32 * u32::from(width)) as u32),
        ) & ((1 << (width % 32)) - 1);
    }
    let halves = u8x32::block_splat(u8x16::load_array_ref(simd, window(bytes, offset.into())));
    signed_fields(simd, halves, width % 32).cast_unsigned() & ((1 << (width % 32)) - 1)
}

/// Where the bytes for a row's last four lanes are loaded from.
#[inline(always)]
const fn second_half(width: usize) -> usize {
    if width <= NARROW as usize {
        0
    } else {
        width / 2
    }
}

#[inline(always)]
fn unpack<S: Simd>(simd: S, halves: u8x32<S>, width: u8) -> f32x8<S> {
    signed_fields(simd, halves, width).to_float()
}

#[inline(always)]
fn signed_fields<S: Simd>(simd: S, halves: u8x32<S>, width: u8) -> i32x8<S> {
    let unpack = &UNPACK[usize::from(width)];
    let words: i32x8<S> = halves
        .swizzle_dyn_within_blocks(u8x32::load_array_ref(simd, &unpack.bytes))
        .bitcast();
    #[cfg(any(target_arch = "x86", target_arch = "x86_64"))]
    if simd.level().as_avx2().is_some() {
        let (left, right) = (
            i32x8::load_array_ref(simd, &unpack.left),
            i32x8::load_array_ref(simd, &unpack.right),
        );
        return words << left >> right;
    }
    (words * i32x8::load_array_ref(simd, &unpack.factor)) >> unpack.right[0] as u32
}

/// One lane of that row.
#[inline(always)]
pub(crate) fn field(bytes: &Rows, (offset, width): Row, lane: usize) -> f32 {
    let width = usize::from(width % 32);
    let bit = lane % LANES * width;
    let word = u32_at(bytes, usize::from(offset) + bit / 8) >> (bit % 8);
    // In 64 bits, a width of 0 can shift everything out.
    ((u64::from(word) << (32 - width)) as i32).wrapping_shr(32 - width as u32) as f32
}

/// The sum of the first `count` of 32 bytes.
#[inline(always)]
pub(crate) fn sum_of_first<S: Simd>(simd: S, bytes: &[u8; 32], count: usize) -> usize {
    (u8x32::load_array_ref(simd, bytes) & first_lanes(simd, count))
        .pairwise_widening_add()
        .reduce_sum()
        .into()
}

/// All ones in the first `count` lanes, which are fewer than 32.
#[inline(always)]
pub(crate) fn first_lanes<S: Simd>(simd: S, count: usize) -> u8x32<S> {
    static MASKS: [[u8; 32]; 2] = [[255; 32], [0; 32]];
    u8x32::load_array_ref(simd, window(MASKS.as_flattened(), 32 - count % 32))
}
