//! Numbers as the format stores them.

use bitvec::prelude::*;
use posepack::format::step;

/// The code of the coarsest step that is at most `wanted`, or of the finest that there is.
pub(crate) fn step_code(wanted: f64) -> u8 {
    (0..8).rev().fold(0, |code, bit| if f64::from(step(code | 1 << bit)) <= wanted { code | 1 << bit } else { code })
}

/// The fewest bits that hold all these fields in two's complement. Zeros need none.
pub(crate) fn signed_width(fields: impl Iterator<Item = i32>) -> u8 {
    (32 - fields.fold(0, |all, field| all | (field << 1 ^ field >> 31)).leading_zeros()) as u8
}

/// Appends `bits` bits, rounded up to whole bytes, that start with these fields and their widths, low bits first.
pub(crate) fn put_fields(out: &mut Vec<u8>, fields: impl Iterator<Item = (u32, u8)>, bits: usize) {
    let start = out.len();
    out.resize(start + bits.div_ceil(8), 0);
    let (space, mut at) = (out[start..].view_bits_mut::<Lsb0>(), 0);
    for (field, width) in fields.filter(|&(_, width)| width > 0) {
        space[at..][..width.into()].store_le(field);
        at += usize::from(width);
    }
}

/// Appends a row with room for `lanes` signed fields.
pub(crate) fn put_row(out: &mut Vec<u8>, fields: impl Iterator<Item = i32>, width: u8, lanes: usize) {
    put_fields(out, fields.map(|field| (field.cast_unsigned(), width)), lanes * usize::from(width));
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
