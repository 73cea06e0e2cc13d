//! The keys of one property of one joint, and their value at any time.

use std::collections::HashSet;
use std::sync::Arc;

use glam::{DQuat, DVec2, DVec4};

use crate::error::within;
use crate::{Error, Property, limits};

/// The keys of one property of one joint.
#[derive(Clone, Debug, PartialEq)]
pub struct Track {
    pub(crate) joint: usize,
    pub(crate) property: Property,
    mode: Mode,
    pub(crate) times: Arc<[f32]>,
    values: Arc<Vec<f32>>,
}

/// How a [`Track`] moves between its keys, as in glTF.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Mode {
    /// Holds each key until the next.
    Step,
    /// A straight line, or slerp for rotations.
    Linear,
    /// A Hermite spline. Each key has its in-tangent, its value and its out-tangent; tangents are per second.
    Cubic,
}

impl Track {
    /// Checks the keys. Times are in seconds and never decrease; two keys at one time make a jump.
    pub fn new(
        joint: usize,
        property: Property,
        mode: Mode,
        times: impl Into<Arc<[f32]>>,
        values: Vec<f32>,
    ) -> Result<Self, Error> {
        let track = Self {
            joint,
            property,
            mode,
            times: times.into(),
            values: Arc::new(values),
        };
        let (keys, stride) = (track.times.len(), track.stride());
        within("keys", keys, limits::KEYS)?;
        if keys == 0 {
            return Err(Error::NoKeys);
        }
        if track.values.len() != keys * stride {
            return Err(Error::Counts {
                keys,
                expected: keys * stride,
                found: track.values.len(),
            });
        }
        for (key, (&time, values)) in track
            .times
            .iter()
            .zip(track.values.chunks(stride))
            .enumerate()
        {
            let check = |what, value: f32, limit| {
                if value.abs() <= limit {
                    Ok(())
                } else {
                    Err(Error::BadNumber {
                        key,
                        what,
                        value,
                        limit,
                    })
                }
            };
            check("time", time, limits::TIME)?;
            values
                .iter()
                .try_for_each(|&value| check("value", value, limits::VALUE))?;
            let previous = track.times[key.saturating_sub(1)];
            if time < previous {
                return Err(Error::TimeOrder {
                    key,
                    time,
                    previous,
                });
            }
            if property == Property::Rotation && track.stored(key, 1).length() < 1e-6 {
                return Err(Error::ZeroQuaternion { key });
            }
        }
        Ok(track)
    }

    /// The index of the joint that it animates.
    pub fn joint(&self) -> usize {
        self.joint
    }

    /// What it animates.
    pub fn property(&self) -> Property {
        self.property
    }

    /// How it moves between keys.
    pub fn mode(&self) -> Mode {
        self.mode
    }

    /// The key times, in seconds. There is at least one.
    pub fn times(&self) -> &[f32] {
        &self.times
    }

    /// The numbers of all keys, as they were given.
    pub fn values(&self) -> &[f32] {
        &self.values
    }

    /// The value at `time`, held outside the keys. Unused components are zero, and a rotation has unit length.
    #[inline]
    pub fn sample(&self, time: f32) -> DVec4 {
        let key = self.key_before(time);
        self.between(key, (key + 1).min(self.times.len() - 1), time)
    }

    /// The value a fraction `u` of the way from `start` to `end`, at a time that an `f32` need not hold.
    #[doc(hidden)]
    pub fn sample_within(&self, start: f32, end: f32, u: f64) -> DVec4 {
        let time = f64::from(start) + (f64::from(end) - f64::from(start)) * u;
        let rounded = time as f32;
        let key = self.key_before(if f64::from(rounded) > time {
            rounded.next_down()
        } else {
            rounded
        });
        self.interpolate(key, (key + 1).min(self.times.len() - 1), time)
    }

    /// Its values at its keys, and between them where a spline may overshoot.
    #[doc(hidden)]
    pub fn extremes(&self) -> impl Iterator<Item = DVec4> + Clone {
        let points: u8 = if self.mode() == Mode::Cubic { 16 } else { 0 };
        let inside = move |key: usize| {
            let (start, end) = (
                f64::from(self.times[key.saturating_sub(1)]),
                f64::from(self.times[key]),
            );
            let at = move |point| start + (end - start) * f64::from(point) / f64::from(points);
            (1..if key > 0 { points } else { 0 })
                .map(move |point| self.interpolate(key - 1, key, at(point)))
        };
        (0..self.times.len()).flat_map(move |key| inside(key).chain([self.key(key)]))
    }

    /// The last key at or before `time`, or else the first.
    fn key_before(&self, time: f32) -> usize {
        let last = self.times.len() - 1;
        // Most tracks are evenly spaced, where a guess spares the search.
        let guess = ((time - self.times[0]) / (self.times[last] - self.times[0]) * last as f32
            + 0.01) as usize;
        if guess < last && self.times[guess] <= time && time < self.times[guess + 1] {
            guess
        } else {
            self.times
                .partition_point(|&key| key <= time)
                .saturating_sub(1)
        }
    }

    /// The value at `time` if the keys between `from` and `to` were not there.
    #[doc(hidden)]
    pub fn between(&self, from: usize, to: usize, time: f32) -> DVec4 {
        self.interpolate(from, to, time.into())
    }

    fn interpolate(&self, from: usize, to: usize, time: f64) -> DVec4 {
        let start = f64::from(self.times[from]);
        let span = f64::from(self.times[to]) - start;
        let u = if span > 0.0 {
            ((time - start) / span).clamp(0.0, 1.0)
        } else {
            0.0
        };
        let (a, b) = (self.stored(from, 1), self.stored(to, 1));
        let unit = |v: DVec4| {
            if self.property == Property::Rotation {
                v.normalize_or(DVec4::W)
            } else {
                v
            }
        };
        if self.mode == Mode::Cubic {
            let tangents = self.stored(from, 2) * (1.0 - u) - self.stored(to, 0) * u;
            unit(a + (b - a) * (u * u * (3.0 - 2.0 * u)) + tangents * (u * (1.0 - u) * span))
        } else if self.mode == Mode::Step || u == 0.0 || a == b {
            unit(a)
        } else if self.property == Property::Rotation {
            // The side is taken from the keys as stored: normalizing could tip an exact half turn either way.
            let (a, b) = (unit(a), if a.dot(b) < 0.0 { -unit(b) } else { unit(b) });
            slerp(a, b, u)
        } else {
            a + (b - a) * u
        }
    }

    /// The same keys for another target.
    pub(crate) fn retargeted(&self, joint: usize, property: Property) -> Self {
        Self {
            joint,
            property,
            ..self.clone()
        }
    }

    /// A key's value. A rotation has unit length.
    #[doc(hidden)]
    pub fn key(&self, key: usize) -> DVec4 {
        self.between(key, key, 0.0)
    }

    /// A key's in-tangent (0), value (1) or out-tangent (2). Only a cubic track has tangents.
    #[inline(always)]
    pub(crate) fn stored(&self, key: usize, part: usize) -> DVec4 {
        let width = self.property.width();
        let row = if self.mode == Mode::Cubic {
            3 * key + part
        } else {
            key
        };
        match self.values[row * width..][..width] {
            [x, y, z, w] => DVec4::new(x.into(), y.into(), z.into(), w.into()),
            [x, y, z] => DVec4::new(x.into(), y.into(), z.into(), 0.0),
            ref scalar => DVec4::X * f64::from(scalar[0]),
        }
    }

    fn stride(&self) -> usize {
        self.property.width() * if self.mode == Mode::Cubic { 3 } else { 1 }
    }
}

/// Every distinct key time of the tracks, in order.
pub fn key_times<'a>(tracks: impl IntoIterator<Item = &'a Track>) -> Vec<f32> {
    let (mut times, mut seen, mut previous, mut settled) = (Vec::new(), HashSet::new(), &[][..], 0);
    let settle = |times: &mut Vec<f32>| {
        times.sort_by(f32::total_cmp);
        times.dedup();
    };
    for track in tracks {
        if seen.insert(track.times.as_ptr()) && track.times() != previous {
            previous = track.times();
            times.extend_from_slice(previous);
            if times.len() > 4 * settled {
                settle(&mut times);
                settled = times.len();
            }
        }
    }
    settle(&mut times);
    times
}

/// Slerp between two unit quaternions that lie on one side.
#[inline]
fn slerp(a: DVec4, b: DVec4, u: f64) -> DVec4 {
    // One minus the cosine of the arc between them, without the cancellation.
    let x = a.distance_squared(b) / 2.0;
    if x > 0.01 {
        let (a, b) = (DQuat::from_vec4(a), DQuat::from_vec4(b));
        return (a * posepack_rotation::exp(posepack_rotation::log(a.conjugate() * b) * u)).into();
    }
    // Neighbouring keys are nearly always this close. There sin(u·arc) / sin(arc) is a series in x, whose terms shrink
    // by a factor of 200 or more, so that six reach the precision of f64 without any trigonometry.
    let fractions = DVec2::new(1.0 - u, u);
    let ratio = |i: f64| (i * i - fractions * fractions) * (x * (1.0 / (i * (2.0 * i + 1.0))));
    let weights = fractions
        * [6.0, 5.0, 4.0, 3.0, 2.0, 1.0]
            .into_iter()
            .fold(DVec2::ONE, |sum, i| 1.0 + ratio(i) * sum);
    a * weights.x + b * weights.y
}
