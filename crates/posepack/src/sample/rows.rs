//! Unpacking a row: eight signed fields of one width, in that many bytes.

use fearless_simd::{f32x8, i32x8, prelude::*, u8x16, u8x32};

use crate::format::reader::{u32_at, window};
use crate::format::{LANES, MAX_WIDTH};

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
    let mut table = [Unpack { bytes: [128; 32], left: [0; LANES], right: [0; LANES], factor: [0; LANES] }; 32];
    let mut entry = LANES;
    while entry < (MAX_WIDTH as usize + 1) * LANES {
        let (width, lane) = (entry / LANES, entry % LANES);
        let bit = lane * width - lane / 4 * (width / 2) * 8;
        let mut byte = 0;
        while byte < 4 {
            table[width].bytes[4 * lane + byte] = (bit / 8 + byte) as u8;
            byte += 1;
        }
        table[width].left[lane] = (32 - width - bit % 8) as i32;
        table[width].right[lane] = 32 - width as i32;
        table[width].factor[lane] = 1 << table[width].left[lane];
        entry += 1;
    }
    table
};

/// The row of `width` bytes at `offset`.
#[inline(always)]
pub(crate) fn row<S: Simd>(simd: S, bytes: &[u8], (offset, width): (usize, u8)) -> f32x8<S> {
    let width = usize::from(width % 32);
    let (bytes, unpack) = (window::<32>(bytes, offset), &UNPACK[width]);
    let halves =
        u8x16::load_array_ref(simd, window(bytes, 0)).combine(u8x16::load_array_ref(simd, window(bytes, width / 2)));
    let words: i32x8<S> = halves.swizzle_dyn_within_blocks(u8x32::load_array_ref(simd, &unpack.bytes)).bitcast();
    #[cfg(any(target_arch = "x86", target_arch = "x86_64"))]
    if simd.level().as_avx2().is_some() {
        let (left, right) = (i32x8::load_array_ref(simd, &unpack.left), i32x8::load_array_ref(simd, &unpack.right));
        return (words << left >> right).to_float();
    }
    ((words * i32x8::load_array_ref(simd, &unpack.factor)) >> unpack.right[0] as u32).to_float()
}

/// One lane of that row.
#[inline(always)]
pub(crate) fn field(bytes: &[u8], (offset, width): (usize, u8), lane: usize) -> f32 {
    let bit = lane * usize::from(width);
    // Shifting in two steps lets a width of 0 shift everything out.
    let word = u64::from(u32_at(bytes, offset + bit / 8) >> (bit % 8)) << 32;
    ((word.wrapping_shl(32u32.wrapping_sub(width.into())) as i64).wrapping_shr(64u32.wrapping_sub(width.into()))) as f32
}
