//! Numbers as the format stores them.

use posepack::format::step;

/// The code of the coarsest step that is at most `wanted`, or of the finest that there is.
pub(crate) fn step_code(wanted: f64) -> u8 {
    (0..8).rev().fold(0, |code, bit| {
        if f64::from(step(code | 1 << bit)) <= wanted {
            code | 1 << bit
        } else {
            code
        }
    })
}

/// The fewest bits that hold all these fields in two's complement. Zeros need none.
pub(crate) fn signed_width(fields: impl Iterator<Item = i32>) -> u8 {
    (32 - fields
        .fold(0, |all, field| all | (field << 1 ^ field >> 31))
        .leading_zeros()) as u8
}

/// Appends `bits` bits, rounded up to whole bytes, that start with these fields and their widths, low bits first.
pub(crate) fn put_fields(out: &mut Vec<u8>, fields: impl Iterator<Item = (u32, u8)>, bits: usize) {
    let end = out.len() + bits.div_ceil(8);
    // The bits that do not fill a byte yet, and how many they are.
    let mut waiting = 0u64;
    let mut count = 0;
    for (field, width) in fields {
        waiting |= (u64::from(field) & ((1 << width) - 1)) << count;
        count += width;
        while count >= 8 {
            out.push(waiting as u8);
            waiting >>= 8;
            count -= 8;
        }
    }
    out.push(waiting as u8);
    out.resize(end, 0);
}

/// Appends a row with room for `lanes` signed fields.
pub(crate) fn put_row(
    out: &mut Vec<u8>,
    fields: impl Iterator<Item = i32>,
    width: u8,
    lanes: usize,
) {
    put_fields(
        out,
        fields.map(|field| (field.cast_unsigned(), width)),
        lanes * usize::from(width),
    );
}

pub(crate) fn put_varint(out: &mut Vec<u8>, mut value: usize) {
    while value >= 128 {
        out.push(value as u8 | 128);
        value >>= 7;
    }
    out.push(value as u8);
}

/// Appends a length, and then the bytes.
pub(crate) fn put_sized(out: &mut Vec<u8>, bytes: &[u8]) {
    put_varint(out, bytes.len());
    out.extend(bytes);
}

/// The least and greatest field of a width.
#[inline]
pub(crate) fn field_range(width: u8) -> (i32, i32) {
    let half = (1 << width) >> 1;
    (-half, (half - 1).max(0))
}

/// The field of a width that is nearest to a value.
#[inline(always)]
pub(crate) fn nearest_field(value: f64, width: u8) -> i32 {
    let (least, greatest) = field_range(width);
    // `round` is a library call on plain x86-64.
    ((value + 0.5f64.copysign(value)) as i32).clamp(least, greatest)
}
