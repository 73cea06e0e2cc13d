//! The keys of one property of one joint, and their value at any time.

use std::collections::HashSet;
use std::sync::Arc;

use glam::{DQuat, DVec2, DVec4};

use crate::error::within;
use crate::{Error, Property, limits};

// The three parts of a spline's key, in the order in which they are stored.
const IN_TANGENT: usize = 0;
const VALUE: usize = 1;
const OUT_TANGENT: usize = 2;

/// A spline's interval is cut into this many parts to find where it overshoots its keys. More parts come closer to
/// the true extreme, and take longer.
const OVERSHOOT_PARTS: u8 = 16;
/// The fraction of an interval that is added to the guess of a key, so that rounding does not put a time that lies
/// exactly on a key into the interval before. A wrong guess costs only a search.
const GUESS_MARGIN: f32 = 0.01;
/// [`key_times`] drops duplicates whenever its list has grown by this factor. A higher factor sorts less often, and
/// holds more memory.
const GROWTH_BEFORE_DEDUP: usize = 4;
/// Slerp uses a series up to this value of one minus the cosine of its arc. A higher limit would spare more
/// trigonometry, but the series would need more terms.
const SERIES_LIMIT: f64 = 0.01;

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
        track.check_counts()?;
        for key in 0..track.times.len() {
            track.check_key(key)?;
        }
        Ok(track)
    }

    fn check_counts(&self) -> Result<(), Error> {
        let keys = self.times.len();
        within("keys", keys, limits::KEYS)?;
        if keys == 0 {
            return Err(Error::NoKeys);
        }
        let expected = keys * self.numbers_per_key();
        let found = self.values.len();
        if found != expected {
            return Err(Error::Counts {
                keys,
                expected,
                found,
            });
        }
        Ok(())
    }

    fn check_key(&self, key: usize) -> Result<(), Error> {
        let time = self.times[key];
        check_number(key, "time", time, limits::TIME)?;
        let count = self.numbers_per_key();
        for &value in &self.values[key * count..][..count] {
            check_number(key, "value", value, limits::VALUE)?;
        }
        let previous = self.times[key.saturating_sub(1)];
        if time < previous {
            return Err(Error::TimeOrder {
                key,
                time,
                previous,
            });
        }
        if self.property == Property::Rotation
            && self.stored(key, VALUE).length() < limits::SHORTEST_QUATERNION
        {
            return Err(Error::ZeroQuaternion { key });
        }
        Ok(())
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
        // Rounding up could reach a key that `time` itself has not reached.
        let mut rounded_down = time as f32;
        if f64::from(rounded_down) > time {
            rounded_down = rounded_down.next_down();
        }
        let key = self.key_before(rounded_down);
        self.interpolate(key, (key + 1).min(self.times.len() - 1), time)
    }

    /// Its values at its keys, and between them where a spline may overshoot.
    #[doc(hidden)]
    pub fn extremes(&self) -> impl Iterator<Item = DVec4> + Clone {
        (0..self.times.len())
            .flat_map(move |key| self.spline_values_before(key).chain([self.key(key)]))
    }

    /// Evenly spaced values of a spline between `key` and the key before. Other tracks give none.
    fn spline_values_before(&self, key: usize) -> impl Iterator<Item = DVec4> + Clone {
        let points = if self.mode == Mode::Cubic && key > 0 {
            1..OVERSHOOT_PARTS
        } else {
            0..0
        };
        points.map(move |point| {
            let start = f64::from(self.times[key - 1]);
            let end = f64::from(self.times[key]);
            let time = start + (end - start) * f64::from(point) / f64::from(OVERSHOOT_PARTS);
            self.interpolate(key - 1, key, time)
        })
    }

    /// The last key at or before `time`, or else the first.
    fn key_before(&self, time: f32) -> usize {
        let last = self.times.len() - 1;
        // Most tracks are evenly spaced, where a guess spares the search.
        let progress = (time - self.times[0]) / (self.times[last] - self.times[0]);
        let guess = (progress * last as f32 + GUESS_MARGIN) as usize;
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
        let a = self.stored(from, VALUE);
        let b = self.stored(to, VALUE);
        if self.mode == Mode::Cubic {
            // This is glTF's Hermite spline, as an eased line plus the pull of the tangents, which are per second.
            let eased = a + (b - a) * (u * u * (3.0 - 2.0 * u));
            let tangents =
                self.stored(from, OUT_TANGENT) * (1.0 - u) - self.stored(to, IN_TANGENT) * u;
            self.normalized(eased + tangents * (u * (1.0 - u) * span))
        } else if self.mode == Mode::Step || u == 0.0 || a == b {
            self.normalized(a)
        } else if self.property == Property::Rotation {
            // The shorter way round is chosen from the keys as stored: normalizing could tip an exact half turn
            // either way.
            let mut end = self.normalized(b);
            if a.dot(b) < 0.0 {
                end = -end;
            }
            slerp(self.normalized(a), end, u)
        } else {
            a + (b - a) * u
        }
    }

    /// A value of this track, at unit length if it is a rotation and unchanged otherwise.
    #[inline]
    fn normalized(&self, value: DVec4) -> DVec4 {
        if self.property == Property::Rotation {
            value.normalize_or(DVec4::W)
        } else {
            value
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

    fn numbers_per_key(&self) -> usize {
        let parts = if self.mode == Mode::Cubic { 3 } else { 1 };
        self.property.width() * parts
    }
}

/// Refuses a number beyond `limit`, and a NaN.
fn check_number(key: usize, what: &'static str, value: f32, limit: f32) -> Result<(), Error> {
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
}

/// Every distinct key time of the tracks, in order.
pub fn key_times<'a>(tracks: impl IntoIterator<Item = &'a Track>) -> Vec<f32> {
    let mut times = Vec::new();
    let mut distinct_count = 0;
    let mut seen_lists = HashSet::new();
    let mut previous: &[f32] = &[];
    for track in tracks {
        // Most tracks share their list of times with an earlier track, or have a copy of the previous list.
        let is_shared = !seen_lists.insert(track.times.as_ptr());
        if is_shared || track.times() == previous {
            continue;
        }
        previous = track.times();
        times.extend_from_slice(track.times());
        if times.len() > GROWTH_BEFORE_DEDUP * distinct_count {
            sort_and_dedup(&mut times);
            distinct_count = times.len();
        }
    }
    sort_and_dedup(&mut times);
    times
}

fn sort_and_dedup(times: &mut Vec<f32>) {
    times.sort_by(f32::total_cmp);
    times.dedup();
}

/// Slerp between two unit quaternions that lie in one hemisphere.
#[inline]
fn slerp(a: DVec4, b: DVec4, u: f64) -> DVec4 {
    // This is one minus the cosine of the arc between the two, in a form that loses no digits when they are close.
    let x = a.distance_squared(b) / 2.0;
    if x > SERIES_LIMIT {
        let start = DQuat::from_vec4(a);
        let end = DQuat::from_vec4(b);
        let whole_turn = posepack_rotation::log(start.conjugate() * end);
        return (start * posepack_rotation::exp(whole_turn * u)).into();
    }
    // Neighbouring keys are nearly always this close. There sin(u·arc) / sin(arc) is a series in x, whose terms shrink
    // by a factor of 200 or more, so that six reach the precision of f64 without any trigonometry. The series is
    // summed by Horner's rule, for the weights of both ends at once.
    let fractions = DVec2::new(1.0 - u, u);
    let mut sum = DVec2::ONE;
    for i in [6.0, 5.0, 4.0, 3.0, 2.0, 1.0f64] {
        let ratio_to_previous_term =
            (i * i - fractions * fractions) * (x * (1.0 / (i * (2.0 * i + 1.0))));
        sum = 1.0 + ratio_to_previous_term * sum;
    }
    let weights = fractions * sum;
    a * weights.x + b * weights.y
}
