//! The layout of a keyed track, which has times of its own.

use super::layout::{RAW, step};
use super::reader::{Reader, f32_at, window};
use super::timeline::Curve;
use crate::{Path, RotationFormat};

/// The kind of a keyed track.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Keyed {
    /// What it animates. A morph weight counts as a translation.
    pub path: Path,
    /// How it moves between keys.
    pub curve: Curve,
    /// Whether a rotation's keys are whole quaternions instead of the clip's format. A cubic one's always are.
    pub quaternion: bool,
}

/// A keyed track's data.
pub(crate) struct Track<'a> {
    pub(crate) kind: Keyed,
    pub(crate) times: &'a [[u8; 4]],
    /// From the first time to the end of the file.
    pub(crate) onward: &'a [u8],
    /// The columns of one value.
    pub(crate) components: usize,
    /// Each column's least value, step code and width.
    pub(crate) columns: &'a [[u8; 6]],
    /// From the first column to the end of the file.
    pub(crate) headers: &'a [u8],
    /// The bits of one value, and for a spline those of the in-tangent and of the out-tangent.
    part_bits: [u32; 3],
    /// Whether any column holds plain floats.
    pub(crate) has_floats: bool,
    /// From the first key to the end of the file.
    pub(crate) keys: &'a [u8],
    pub(crate) key_bits: u64,
}

impl Keyed {
    /// The byte that stands for it.
    pub fn to_byte(self) -> u8 {
        self.path as u8 | (self.curve as u8) << 2 | u8::from(self.quaternion) << 4
    }

    #[inline(always)]
    pub(crate) fn from_byte(byte: u8) -> Option<Self> {
        let path = *Path::ALL.get(usize::from(byte & 3))?;
        let curve = *[Curve::Step, Curve::Linear, Curve::Cubic].get(usize::from(byte >> 2 & 3))?;
        let quaternion = byte >> 4 == 1;
        let fits = if path == Path::Rotation {
            quaternion || curve != Curve::Cubic
        } else {
            !quaternion
        };
        (fits && byte < 32).then_some(Self {
            path,
            curve,
            quaternion,
        })
    }

    /// The numbers in one value. A cubic key has the value, the in-tangent and the out-tangent.
    #[inline(always)]
    pub fn components(self, format: RotationFormat, weight: bool) -> usize {
        match self.path {
            Path::Rotation if self.quaternion || format == RotationFormat::SmallestThree => 4,
            _ if weight => 1,
            _ => 3,
        }
    }
}

impl<'a> Track<'a> {
    #[cfg_attr(posepack_compact, inline(never))]
    #[cfg_attr(not(posepack_compact), inline(always))]
    pub(crate) fn read(
        bytes: &'a [u8],
        kind: u8,
        format: RotationFormat,
        weight: bool,
    ) -> Option<Self> {
        let (mut reader, kind) = (Reader(bytes), Keyed::from_byte(kind)?);
        let count = reader.varint()?;
        let onward = reader.0;
        let times = reader.records(count)?;
        let parts = if kind.curve == Curve::Cubic { 3 } else { 1 };
        let (headers, components) = (reader.0, kind.components(format, weight));
        let columns: &[[u8; 6]] = reader.records(parts * components)?;
        let mut part_bits = [0; 3];
        let mut all_widths = 0;
        for (part, bits) in part_bits.iter_mut().enumerate().take(parts) {
            for column in &columns[part * components..][..components] {
                *bits += u32::from(column[5]);
                all_widths |= column[5];
            }
        }
        let key_bits = u64::from(part_bits[0] + part_bits[1] + part_bits[2]);
        Some(Self {
            kind,
            times,
            onward,
            components,
            columns,
            headers,
            part_bits,
            has_floats: all_widths >= RAW,
            keys: reader.0,
            key_bits,
        })
    }

    /// Where a key's value (0), in-tangent (1) or out-tangent (2) starts.
    #[inline(always)]
    pub(crate) fn first_bit(&self, key: usize, part: usize) -> u64 {
        key as u64 * self.key_bits + u64::from(self.part_bits[..part].iter().sum::<u32>())
    }

    /// The number that a column has at a bit of the keys.
    #[inline(always)]
    pub(crate) fn number(&self, column: &[u8; 6], bit: u64) -> f32 {
        let width = column[5];
        let field = (u64::from_le_bytes(*window(self.keys, (bit / 8) as usize)) >> (bit % 8)
            & ((1 << width) - 1)) as u32;
        if width == RAW {
            f32::from_bits(field)
        } else {
            f32_at(column, 0) + field as f32 * step(column[4])
        }
    }
}
