//! One keyed track: dropping the keys that a tolerance allows, and rounding the rest.

use std::borrow::Cow;

use glam::{DQuat, DVec4};
use posepack::format::{Curve, Keyed, MAX_WIDTH, RAW, step};
use posepack::{Path, RotationFormat};
use posepack_source::{Mode, Track};

use crate::data::encoded::{Column, KeyedTrack};
use crate::data::source_track::SourceTrack;
use crate::math::fields::step_code;
use crate::math::key_reduction::{KeyReduction, has_wide_turn, is_wide_turn};
use crate::math::rotation_formats::{RotationNumbers, radians_per_unit};

/// The part of a tolerance that goes to dropping keys. The rest goes to rounding.
const DROPPING_SHARE: f64 = 0.6;
/// The step of a whole quaternion over that of three angles. A quaternion turns twice as far as its
/// numbers move, and the errors of four numbers add up in place of three.
const QUATERNION_STEP: f64 = 0.43;
/// Below this step, decoding a rotation format errs by more than the step does.
const FINEST_FORMAT_STEP: f64 = 2e-7;
/// A column of more steps than this is no more exact than plain floats, and hardly smaller.
const MOST_STEPS: f64 = (1 << (MAX_WIDTH - 2)) as f64;
/// Stands in for the length of a spline without intervals.
const SHORTEST_INTERVAL: f64 = 1e-9;

/// Where glTF has the three parts of a spline's key.
const IN_TANGENT: usize = 0;
const SPLINE_VALUE: usize = 1;
const OUT_TANGENT: usize = 2;

/// A track that stays within `tolerance` of the source, in units or radians.
pub(super) fn within(
    track: &SourceTrack<'_>,
    format: RotationFormat,
    tolerance: f64,
) -> KeyedTrack {
    let keys = without_wide_turns(track.keys);
    let kept = KeptKeys::new(track, &keys, tolerance * DROPPING_SHARE);
    let for_rounding = if kept.is_all() {
        tolerance
    } else {
        tolerance * (1.0 - DROPPING_SHARE)
    };
    // Rounding errs by at most half a step in each number.
    let step = for_rounding * 2.0 / (track.component_count() as f64).sqrt();

    // A spline's tangents are those of its quaternion, so it cannot take a rotation format.
    let may_use_format = track.path == Path::Rotation && track.curve() != Curve::Cubic;
    if may_use_format && let Some(columns) = kept.format_columns(format, step) {
        let kind = Keyed {
            path: track.path,
            curve: track.curve(),
            quaternion: false,
        };
        return KeyedTrack {
            joint: track.joint,
            kind,
            times: kept.times(),
            columns,
        };
    }
    kept.plain_track(track, step)
}

/// A track with the source's own floats, less the keys that change nothing.
pub(super) fn with_source_floats(track: &SourceTrack<'_>) -> KeyedTrack {
    let keys = without_wide_turns(track.keys);
    KeptKeys::new(track, &keys, 0.0).plain_track(track, 0.0)
}

/// A constant in plain floats, as a track of one key.
pub(super) fn constant(track: &SourceTrack<'_>, value: DVec4) -> KeyedTrack {
    let kind = Keyed {
        path: track.path,
        curve: Curve::Step,
        quaternion: track.path == Path::Rotation,
    };
    let numbers = &value.to_array()[..track.keys.property().width()];
    let columns = numbers
        .iter()
        .map(|&number| column(&[number], 0.0))
        .collect();
    KeyedTrack {
        joint: track.joint,
        kind,
        times: vec![0.0],
        columns,
    }
}

/// Some of a track's keys.
struct KeptKeys<'a> {
    keys: &'a Track,
    indices: Vec<usize>,
}

impl<'a> KeptKeys<'a> {
    fn new(track: &SourceTrack<'_>, keys: &'a Track, tolerance: f64) -> Self {
        let needed = KeyReduction {
            track,
            keys,
            tolerance,
        }
        .needed_keys(usize::MAX);
        Self {
            keys,
            indices: needed.unwrap_or_default(),
        }
    }

    fn is_all(&self) -> bool {
        self.indices.len() == self.keys.times().len()
    }

    fn times(&self) -> Vec<f32> {
        self.indices
            .iter()
            .map(|&key| self.keys.times()[key])
            .collect()
    }

    /// The keys of a rotation in a format, with steps of `radians`. `None` if that is too fine.
    fn format_columns(&self, format: RotationFormat, radians: f64) -> Option<Vec<Column>> {
        let in_format = |&key: &usize| {
            RotationNumbers::IDENTITY.next(format, DQuat::from_vec4(self.keys.key(key)))
        };
        let rotations: Vec<RotationNumbers> = self.indices.iter().map(in_format).collect();
        let is_smallest_three = format == RotationFormat::SmallestThree;

        let mut step = radians / radians_per_unit(format);
        if is_smallest_three {
            // The smaller the component that is rebuilt, the more it magnifies the others' rounding.
            let rebuilt =
                |rotation: &RotationNumbers| (1.0 - rotation.values.length_squared()).sqrt();
            step *= rotations.iter().map(rebuilt).fold(1.0, f64::min).sqrt();
        }

        let mut columns = Vec::new();
        for axis in 0..3 {
            let values: Vec<f64> = rotations
                .iter()
                .map(|rotation| rotation.values[axis])
                .collect();
            columns.push(column(&values, step));
        }
        if is_smallest_three {
            let dropped: Vec<f64> = rotations
                .iter()
                .map(|rotation| rotation.dropped.into())
                .collect();
            columns.push(column(&dropped, 1.0));
        }
        let needs_floats = columns.iter().any(|column| column.width == RAW);
        if step > FINEST_FORMAT_STEP && !needs_floats {
            Some(columns)
        } else {
            None
        }
    }

    /// The source's own numbers, with steps of at most `step` units or radians.
    fn plain_track(&self, track: &SourceTrack<'_>, step: f64) -> KeyedTrack {
        let is_rotation = track.path == Path::Rotation;
        let step = if is_rotation {
            step * QUATERNION_STEP
        } else {
            step
        };
        let columns = if self.keys.mode() == Mode::Cubic {
            self.spline_columns(step)
        } else {
            self.columns(0, step)
        };
        let kind = Keyed {
            path: track.path,
            curve: track.curve(),
            quaternion: is_rotation,
        };
        KeyedTrack {
            joint: track.joint,
            kind,
            times: self.times(),
            columns,
        }
    }

    /// Half of the error goes to the values, and half to the tangents.
    fn spline_columns(&self, step: f64) -> Vec<Column> {
        let times = self.times();
        let intervals = times.windows(2).map(|pair| f64::from(pair[1] - pair[0]));
        let longest = intervals.fold(SHORTEST_INTERVAL, f64::max);
        // The two tangents together move a spline by at most their error times a quarter of the
        // interval.
        let tangent_step = step * (2.0 / longest);

        let mut columns = self.columns(SPLINE_VALUE, step / 2.0);
        columns.extend(self.columns(IN_TANGENT, tangent_step));
        columns.extend(self.columns(OUT_TANGENT, tangent_step));
        columns
    }

    /// A column for each number of one part of the keys. Only a spline has more than part 0.
    fn columns(&self, part: usize, step: f64) -> Vec<Column> {
        let width = self.keys.property().width();
        let numbers_per_key = self.keys.values().len() / self.keys.times().len();
        let mut columns = Vec::new();
        for place in part * width..(part + 1) * width {
            let number =
                |&key: &usize| f64::from(self.keys.values()[key * numbers_per_key + place]);
            let values: Vec<f64> = self.indices.iter().map(number).collect();
            columns.push(column(&values, step));
        }
        columns
    }
}

/// Values in steps of at most `wanted_step`, or plain floats where steps would gain nothing.
fn column(values: &[f64], wanted_step: f64) -> Column {
    let low = values.iter().copied().fold(f64::INFINITY, f64::min);
    let high = values.iter().copied().fold(f64::NEG_INFINITY, f64::max);
    if high - low <= wanted_step / 2.0 {
        // One number serves all keys. A scale that reaches zero hides something, and keeps that
        // zero exact.
        let least = if low == 0.0 {
            0.0
        } else {
            ((low + high) / 2.0) as f32
        };
        return Column {
            least,
            step_code: 0,
            width: 0,
            fields: vec![0; values.len()],
        };
    }

    let step_code = step_code(wanted_step);
    let step = f64::from(step(step_code));
    if step > wanted_step || low.abs().max(high.abs()) / step >= MOST_STEPS {
        let fields = values
            .iter()
            .map(|&value| (value as f32).to_bits())
            .collect();
        return Column {
            least: 0.0,
            step_code: 0,
            width: RAW,
            fields,
        };
    }

    let least = low as f32;
    let fields: Vec<u32> = values
        .iter()
        .map(|value| ((value - f64::from(least)) / step).round() as u32)
        .collect();
    let all_bits = fields.iter().fold(0, |all, field| all | field);
    let width = (u32::BITS - all_bits.leading_zeros()) as u8;
    Column {
        least,
        step_code,
        width,
        fields,
    }
}

/// The same motion, with a key in the middle of each turn that rounding could reverse.
fn without_wide_turns(keys: &Track) -> Cow<'_, Track> {
    if !has_wide_turn(keys) {
        return Cow::Borrowed(keys);
    }
    let mut times = Vec::new();
    let mut values = Vec::new();
    for (key, &time) in keys.times().iter().enumerate() {
        let previous = key.saturating_sub(1);
        let start = keys.times()[previous];
        if start < time && is_wide_turn(keys.key(previous), keys.key(key)) {
            let middle = f32::midpoint(start, time);
            times.push(middle);
            values.extend(keys.between(previous, key, middle).as_vec4().to_array());
        }
        times.push(time);
        values.extend(keys.key(key).as_vec4().to_array());
    }
    // With too many keys for a track, the turns stay as they are, and the final check judges them.
    match Track::new(keys.joint(), keys.property(), Mode::Linear, times, values) {
        Ok(with_more_keys) => Cow::Owned(with_more_keys),
        Err(_) => Cow::Borrowed(keys),
    }
}
