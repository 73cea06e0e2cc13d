//! Keyed tracks: their layout, and their value at a time.

use super::reader::{Reader, f32_at, window};
use super::timeline::{fraction, search};
use super::{RAW, decode_rotation, interpolate, step};
use crate::lanes::{each, normalize};
use crate::{Interpolation, Path, RotationFormat};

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
    pub(crate) fn read(bytes: &'a [u8], kind: u8, format: RotationFormat, weight: bool) -> Option<Self> {
        let (mut reader, kind) = (Reader(bytes), Keyed::from_byte(kind)?);
        let count = reader.varint()?;
        let times = reader.records(count)?;
        let parts = if kind.curve == Curve::Cubic { 3 } else { 1 };
        let columns: &[[u8; 6]] = reader.records(parts * kind.components(format, weight))?;
        let key_bits = columns.iter().map(|column| u64::from(column[5])).sum();
        Some(Self { kind, times, columns, keys: reader.0, key_bits })
    }

    /// A key's columns, in order.
    pub(crate) fn key(&self, key: usize) -> impl Iterator<Item = f32> {
        self.columns.iter().scan(key as u64 * self.key_bits, |bit, column| {
            let width = column[5];
            let field = u64::from_le_bytes(*window(self.keys, (*bit / 8) as usize)) >> (*bit % 8) & ((1 << width) - 1);
            *bit += u64::from(width);
            Some(if width == RAW {
                f32::from_bits(field as u32)
            } else {
                f32_at(column, 0) + field as f32 * step(column[4])
            })
        })
    }

    /// The value at `time`. Unused components mean nothing.
    pub(crate) fn sample(&self, format: RotationFormat, time: f32) -> [f32; 4] {
        let from = search(self.times, time);
        let to = if self.kind.curve == Curve::Step { from } else { (from + 1).min(self.times.len() - 1) };
        let (start, end) = (f32::from_le_bytes(self.times[from]), f32::from_le_bytes(self.times[to]));
        let [a, b] = [from, to].map(|key| {
            let mut columns = [0.0; 12];
            columns.iter_mut().zip(self.key(key)).for_each(|(slot, value)| *slot = value);
            columns
        });
        let is_rotation = self.kind.path == Path::Rotation;
        if is_rotation && self.kind.curve != Curve::Cubic {
            let [a, b] = [a, b].map(|[x, y, z, w, ..]| match self.kind.quaternion {
                true => unit([x, y, z, w].map(f64::from)),
                false => decode_rotation(format, [x, y, z], Some(w)),
            });
            return normalize(interpolate(Interpolation::Slerp, a, b, fraction(time, start, end)));
        }
        // In f64, so that a joint far from the origin is rounded only once.
        let (a, b, span) = (a.map(f64::from), b.map(f64::from), f64::from(end) - f64::from(start));
        let u = if span > 0.0 { ((f64::from(time) - f64::from(start)) / span).clamp(0.0, 1.0) } else { 0.0 };
        let value = if self.kind.curve == Curve::Cubic {
            let (n, ease, arch) = (self.columns.len() / 3, u * u * (3.0 - 2.0 * u), u * (1.0 - u) * span);
            each!(i in 4 => a[i] + (b[i] - a[i]) * ease + (a[2 * n + i] * (1.0 - u) - b[n + i] * u) * arch)
        } else {
            each!(i in 4 => a[i] + (b[i] - a[i]) * u)
        };
        if is_rotation { unit(value) } else { value.map(|x| x as f32) }
    }
}

/// The direction of `q`, or the identity if it has none.
fn unit(q: [f64; 4]) -> [f32; 4] {
    let length = libm::sqrt((q[0] * q[0] + q[1] * q[1]) + (q[2] * q[2] + q[3] * q[3]));
    if length > 0.0 { q.map(|x| (x / length) as f32) } else { [0.0, 0.0, 0.0, 1.0] }
}
