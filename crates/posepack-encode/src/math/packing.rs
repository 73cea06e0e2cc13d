//! Appending numbers to bytes, in the forms that the format uses.

/// A varint has seven bits in each byte, and this bit in all but its last.
const MORE_BYTES: u8 = 0x80;

/// An integer, and the bits that it is stored in.
#[derive(Clone, Copy)]
pub(crate) struct Field {
    pub(crate) value: u32,
    pub(crate) width: u8,
}

/// Appends `bits` bits, rounded up to whole bytes. They start with these fields, low bits first,
/// and the rest are zero.
pub(crate) fn put_fields(out: &mut Vec<u8>, fields: impl Iterator<Item = Field>, bits: usize) {
    let end = out.len() + bits.div_ceil(8);
    // The bits that do not fill a byte yet, and how many they are.
    let mut waiting = 0u64;
    let mut waiting_count = 0;
    for field in fields {
        let mask = (1 << field.width) - 1;
        waiting |= (u64::from(field.value) & mask) << waiting_count;
        waiting_count += field.width;
        while waiting_count >= 8 {
            out.push(waiting as u8);
            waiting >>= 8;
            waiting_count -= 8;
        }
    }
    out.push(waiting as u8);
    out.resize(end, 0);
}

/// Appends a row with room for `lanes` signed fields of one width.
pub(crate) fn put_row(
    out: &mut Vec<u8>,
    fields: impl Iterator<Item = i32>,
    width: u8,
    lanes: usize,
) {
    let fields = fields.map(|field| Field {
        value: field.cast_unsigned(),
        width,
    });
    put_fields(out, fields, lanes * usize::from(width));
}

pub(crate) fn put_varint(out: &mut Vec<u8>, mut value: usize) {
    while value >= usize::from(MORE_BYTES) {
        out.push(value as u8 | MORE_BYTES);
        value >>= 7;
    }
    out.push(value as u8);
}

/// Appends a length, and then the bytes.
pub(crate) fn put_sized(out: &mut Vec<u8>, bytes: &[u8]) {
    put_varint(out, bytes.len());
    out.extend(bytes);
}

/// The limits on a source keep every number that is stored like this below 65,536.
pub(crate) fn put_u16(out: &mut Vec<u8>, value: usize) {
    out.extend((value as u16).to_le_bytes());
}

/// A file that is too large for such an offset is refused once it is whole.
pub(crate) fn put_u32(out: &mut Vec<u8>, value: usize) {
    out.extend((value as u32).to_le_bytes());
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_row_of_four_bit_fields_fills_low_nibbles_first() {
        let mut out = Vec::new();
        put_row(&mut out, [1, -1, 2].into_iter(), 4, 8);
        assert_eq!(out, [0xf1, 0x02, 0, 0]);
    }

    #[test]
    fn a_varint_has_seven_bits_in_each_byte() {
        let mut out = Vec::new();
        put_varint(&mut out, 300);
        assert_eq!(out, [0xac, 0x02]);
    }
}
