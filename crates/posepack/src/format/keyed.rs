//! Keyed tracks: their layout, and their value at a time.

use super::reader::{Reader, f32_at, window};
use super::timeline::{fraction, search};
use super::{RAW, decode_rotation, interpolate, step};
use crate::lanes::{each, normalize};
use crate::{Interpolation, Path, RotationFormat};

/// A cubic quaternion: a value and two tangents.
const MOST_COLUMNS: usize = 12;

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

/// How a keyed track moves between keys.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Curve {
    /// It holds each key.
    Step = 0,
    /// A straight line, or slerp.
    Linear = 1,
    /// A Hermite spline.
    Cubic = 2,
}

/// A keyed track's data.
pub(crate) struct Track<'a> {
    pub(crate) kind: Keyed,
    pub(crate) times: &'a [[u8; 4]],
    /// Each column's least value, step code and width.
    pub(crate) columns: &'a [[u8; 6]],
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
        let fits = if path == Path::Rotation { quaternion || curve != Curve::Cubic } else { !quaternion };
        (fits && byte < 32).then_some(Self { path, curve, quaternion })
    }

    /// The numbers in one value. A cubic key has the value, the in-tangent and the out-tangent.
    pub fn components(self, format: RotationFormat, weight: bool) -> usize {
        match self.path {
            Path::Rotation if self.quaternion || format == RotationFormat::SmallestThree => 4,
            _ if weight => 1,
            _ => 3,
        }
    }
}

impl<'a> Track<'a> {
    #[inline(always)]
    pub(crate) fn read(bytes: &'a [u8], kind: u8, format: RotationFormat, weight: bool) -> Option<Self> {
        let (mut reader, kind) = (Reader(bytes), Keyed::from_byte(kind)?);
        let count = reader.varint()?;
        let times = reader.records(count)?;
        let parts = if kind.curve == Curve::Cubic { 3 } else { 1 };
        let columns: &[[u8; 6]] = reader.records(parts * kind.components(format, weight))?;
        let key_bits = columns.iter().map(|column| u64::from(column[5])).sum();
        Some(Self { kind, times, columns, keys: reader.0, key_bits })
    }

    /// A key's columns, in order, and then zeros.
    #[inline(always)]
    pub(crate) fn key(&self, key: usize) -> [f32; MOST_COLUMNS] {
        let (mut numbers, mut bit) = ([0.0; MOST_COLUMNS], key as u64 * self.key_bits);
        for (number, column) in numbers.iter_mut().zip(self.columns) {
            let width = column[5];
            let field =
                (u64::from_le_bytes(*window(self.keys, (bit / 8) as usize)) >> (bit % 8) & ((1 << width) - 1)) as u32;
            *number =
                if width == RAW { f32::from_bits(field) } else { f32_at(column, 0) + field as f32 * step(column[4]) };
            bit += u64::from(width);
        }
        numbers
    }

    /// The value at `time`. Unused components mean nothing.
    pub(crate) fn sample(&self, format: RotationFormat, time: f32) -> [f32; 4] {
        let from = search(self.times, time);
        let to = if self.kind.curve == Curve::Step { from } else { (from + 1).min(self.times.len() - 1) };
        let (start, end) = (f32::from_le_bytes(self.times[from]), f32::from_le_bytes(self.times[to]));
        let (keys, is_rotation) = ([self.key(from), self.key(to)], self.kind.path == Path::Rotation);
        if is_rotation && self.kind.curve != Curve::Cubic {
            let [a, b] = each!(side in [0, 1] => match self.kind.quaternion {
                true => unit(each!(i in 4 => keys[side][i].into())),
                false => decode_rotation(format, each!(i in 3 => keys[side][i]), Some(keys[side][3])),
            });
            return normalize(interpolate(Interpolation::Slerp, a, b, fraction(time, start, end)));
        }
        // In f64, so that a joint far from the origin is rounded only once.
        let (a, b) = (|i: usize| f64::from(keys[0][i]), |i: usize| f64::from(keys[1][i]));
        let span = f64::from(end) - f64::from(start);
        let u = if span > 0.0 { ((f64::from(time) - f64::from(start)) / span).clamp(0.0, 1.0) } else { 0.0 };
        let value = if self.kind.curve == Curve::Cubic {
            let (n, ease, arch) = (self.columns.len() / 3, u * u * (3.0 - 2.0 * u), u * (1.0 - u) * span);
            each!(i in 4 => a(i) + (b(i) - a(i)) * ease + (a(2 * n + i) * (1.0 - u) - b(n + i) * u) * arch)
        } else {
            each!(i in 4 => a(i) + (b(i) - a(i)) * u)
        };
        if is_rotation { unit(value) } else { each!(i in 4 => value[i] as f32) }
    }
}

/// The direction of `q`, or the identity if it has none.
#[inline(always)]
fn unit(q: [f64; 4]) -> [f32; 4] {
    let length = libm::sqrt((q[0] * q[0] + q[1] * q[1]) + (q[2] * q[2] + q[3] * q[3]));
    if length > 0.0 { each!(i in 4 => (q[i] / length) as f32) } else { [0.0, 0.0, 0.0, 1.0] }
}
