//! Keyed tracks: dropping the keys that a tolerance allows, and quantizing the rest.

use std::borrow::Cow;

use glam::{DQuat, DVec4};
use posepack::format::{Curve, Keyed, MAX_WIDTH, RAW, step};
use posepack::{Path, RotationFormat};
use posepack_source::{Mode, Track};
use rayon::prelude::*;

use crate::data::encoded::{Column, KeyedTrack};
use crate::data::source_body::Problem;
use crate::data::source_track::Input;
use crate::math::rotation_formats::{Numbers, radians_per_unit};
use crate::write::bits::step_code;

/// The furthest that neighbouring keys may be apart, in radians. At a half turn, rounding could reverse the way round.
const WIDEST_TURN: f64 = 2.8;
/// The part of a tolerance that goes to dropping keys. The rest goes to rounding.
const DROPPING_SHARE: f64 = 0.6;

/// Keyed tracks, and the part of each joint's precision that they may take.
pub(crate) struct Fitted {
    pub(crate) tracks: Vec<KeyedTrack>,
    pub(crate) spent: Vec<f64>,
}

/// Fits the inputs with these indices. Along any chain, their errors add up to at most the `shares` of its joints.
///
/// Their key times are their own, so nothing can make up for their errors, and their worst cases simply add. The bits
/// of all are fewest if each track takes one part in as many as there are tracks at and below it, of what is left.
pub(crate) fn fit(
    problem: &Problem<'_>,
    keyed: &[usize],
    shares: &[f64],
    format: RotationFormat,
) -> Fitted {
    let mut own = vec![0.0; problem.parents.len()];
    keyed
        .iter()
        .for_each(|&index| own[problem.inputs[index].joint] += 1.0);
    let below = problem.fold_up(own.clone(), |sum, child| sum + child);
    let mut spent = vec![0.0; own.len()];
    let mut each = vec![0.0; own.len()];
    for (joint, parent) in problem.parents.iter().enumerate() {
        let above = parent.map_or(0.0, |parent| spent[parent]);
        each[joint] = (shares[joint] - above).max(0.0) / f64::max(below[joint], 1.0);
        spent[joint] = above + each[joint] * own[joint];
    }
    let inputs = keyed.par_iter().map(|&index| &problem.inputs[index]);
    Fitted {
        tracks: inputs
            .map(|input| track(input, format, each[input.joint] / input.lever))
            .collect(),
        spent,
    }
}

/// A track within `tolerance` of the input, in units or radians. At zero, it has the source's own floats.
pub(crate) fn track(input: &Input<'_>, format: RotationFormat, tolerance: f64) -> KeyedTrack {
    let track = &*without_wide_turns(input.track);
    let keys =
        needed_keys(input, track, tolerance * DROPPING_SHARE, usize::MAX).unwrap_or_default();
    let times: Vec<f32> = keys.iter().map(|&key| track.times()[key]).collect();
    let for_rounding = if keys.len() == track.times().len() {
        tolerance
    } else {
        tolerance * (1.0 - DROPPING_SHARE)
    };
    // Rounding errs by at most half a step in each number.
    let step = for_rounding * 2.0 / (input.components() as f64).sqrt();
    let is_rotation = input.path == Path::Rotation;
    let curve = input.curve();
    let in_format = (is_rotation && curve != Curve::Cubic)
        .then(|| format_columns(track, &keys, format, step))
        .flatten();
    let kind = Keyed {
        path: input.path,
        curve,
        quaternion: is_rotation && in_format.is_none(),
    };
    // A quaternion has four numbers, and turns twice as far as they move.
    let columns = in_format.unwrap_or_else(|| {
        plain_columns(track, &keys, if is_rotation { step * 0.43 } else { step })
    });
    KeyedTrack {
        joint: input.joint,
        kind,
        times,
        columns,
    }
}

/// One key of plain floats.
pub(crate) fn constant(input: &Input<'_>, value: DVec4) -> KeyedTrack {
    let kind = Keyed {
        path: input.path,
        curve: Curve::Step,
        quaternion: input.path == Path::Rotation,
    };
    let columns = (0..input.track.property().width())
        .map(|c| column(vec![value[c]], 0.0))
        .collect();
    KeyedTrack {
        joint: input.joint,
        kind,
        times: vec![0.0],
        columns,
    }
}

/// The keys in a rotation format, unless that would need plain floats.
fn format_columns(
    track: &Track,
    keys: &[usize],
    format: RotationFormat,
    radians: f64,
) -> Option<Vec<Column>> {
    let numbers = |&key: &usize| Numbers::IDENTITY.next(format, DQuat::from_vec4(track.key(key)));
    let numbers: Vec<Numbers> = keys.iter().map(numbers).collect();
    // Smallest-three magnifies its rounding by one over the component that it rebuilds.
    let rebuilt = |numbers: &Numbers| (1.0 - numbers.values.length_squared()).sqrt();
    let least = if format == RotationFormat::SmallestThree {
        numbers.iter().map(rebuilt).fold(1.0, f64::min)
    } else {
        1.0
    };
    let step = radians / radians_per_unit(format) * least.sqrt();
    let mut columns: Vec<_> = (0..3)
        .map(|c| column(numbers.iter().map(|n| n.values[c]).collect(), step))
        .collect();
    if format == RotationFormat::SmallestThree {
        columns.push(column(
            numbers.iter().map(|n| n.dropped.into()).collect(),
            1.0,
        ));
    }
    (step > 2e-7 && columns.iter().all(|column| column.width != RAW)).then_some(columns)
}

/// The source's own numbers: values, and for a spline its in-tangents and out-tangents.
fn plain_columns(track: &Track, keys: &[usize], step: f64) -> Vec<Column> {
    let (width, times) = (track.property().width(), track.times());
    let longest = keys
        .windows(2)
        .map(|pair| f64::from(times[pair[1]] - times[pair[0]]))
        .fold(1e-9, f64::max);
    // The two tangents together move a spline by at most a quarter of its span times their error.
    let parts: &[_] = if track.mode() == Mode::Cubic {
        &[(1, 0.5), (0, 2.0 / longest), (2, 2.0 / longest)]
    } else {
        &[(0, 1.0)]
    };
    let of_part = |part: usize, c: usize, step: f64| {
        column(
            keys.iter()
                .map(|key| track.values()[(key * parts.len() + part) * width + c].into())
                .collect(),
            step,
        )
    };
    parts
        .iter()
        .flat_map(|&(part, share)| (0..width).map(move |c| of_part(part, c, step * share)))
        .collect()
}

/// Steps of at most `wanted`, or plain floats where those would be no smaller or no more exact.
fn column(values: Vec<f64>, wanted: f64) -> Column {
    let low = values.iter().copied().fold(f64::INFINITY, f64::min);
    let high = values.iter().copied().fold(f64::NEG_INFINITY, f64::max);
    if high - low <= wanted / 2.0 {
        // A scale that reaches zero hides something, and keeps that zero exact.
        let least = if low == 0.0 {
            0.0
        } else {
            ((low + high) / 2.0) as f32
        };
        return Column {
            least,
            step: 0,
            width: 0,
            fields: vec![0; values.len()],
        };
    }
    let least = low as f32;
    let code = step_code(wanted);
    let unit = f64::from(step(code));
    if unit > wanted || low.abs().max(high.abs()) / unit >= f64::from(1 << (MAX_WIDTH - 2)) {
        return Column {
            least: 0.0,
            step: 0,
            width: RAW,
            fields: values.iter().map(|&v| (v as f32).to_bits()).collect(),
        };
    }
    let fields: Vec<u32> = values
        .iter()
        .map(|value| ((value - f64::from(least)) / unit).round() as u32)
        .collect();
    let width = (32
        - fields
            .iter()
            .fold(0, |all, field| all | field)
            .leading_zeros()) as u8;
    Column {
        least,
        step: code,
        width,
        fields,
    }
}

/// The keys of `track` that keep it within `tolerance`, or `None` as soon as they are more than `most`.
pub(crate) fn needed_keys(
    input: &Input<'_>,
    track: &Track,
    tolerance: f64,
    most: usize,
) -> Option<Vec<usize>> {
    let (times, value) = (track.times(), |key| track.key(key));
    let close = |a, b| input.distance(a, b) <= tolerance;
    let last = times.len() - 1;
    if track.mode() != Mode::Cubic && (1..=last).all(|key| close(value(0), value(key))) {
        return Some(vec![0]);
    }
    let points: &[f32] = if track.mode() == Mode::Cubic {
        &[0.0, 0.2, 0.5, 0.8]
    } else {
        &[0.0]
    };
    let spans = |from: usize, to: usize| {
        !(track.mode() == Mode::Linear
            && input.path == Path::Rotation
            && is_wide(value(from), value(to)))
            && (from..to).all(|key| {
                let at = |u: &f32| times[key] + (times[key + 1] - times[key]) * u;
                times[key] < times[key + 1]
                    && points.iter().map(at).all(|time| {
                        close(
                            track.between(key, key + 1, time),
                            track.between(from, to, time),
                        )
                    })
            })
    };
    let mut keys = vec![0];
    while let Some(&from) = keys.last().filter(|&&key| key < last) {
        if keys.len() >= most {
            return None;
        }
        // Doubling, then bisecting, keeps a long straight stretch from costing the square of its keys.
        let (mut good, mut stride) = (from + 1, 1);
        while good + stride <= last && spans(from, good + stride) {
            (good, stride) = (good + stride, stride * 2);
        }
        while stride > 1 {
            stride /= 2;
            good += if good + stride <= last && spans(from, good + stride) {
                stride
            } else {
                0
            };
        }
        keys.push(good);
    }
    Some(keys)
}

fn is_wide(a: DVec4, b: DVec4) -> bool {
    a.dot(b).abs() < (WIDEST_TURN / 2.0).cos()
}

pub(crate) fn has_wide_turn(track: &Track) -> bool {
    track.property() == posepack_source::Property::Rotation
        && track.mode() == Mode::Linear
        && (1..track.times().len()).any(|key| is_wide(track.key(key - 1), track.key(key)))
}

/// The same motion, with a key in the middle of each wide turn.
fn without_wide_turns(track: &Track) -> Cow<'_, Track> {
    if !has_wide_turn(track) {
        return Cow::Borrowed(track);
    }
    let (mut times, mut values, mut previous) = (Vec::new(), Vec::new(), None);
    for (key, &time) in track.times().iter().enumerate() {
        let value = track.key(key);
        if let Some((start, _)) =
            previous.filter(|&(start, before)| start < time && is_wide(before, value))
        {
            times.push(f32::midpoint(start, time));
            values.extend(
                track
                    .between(key - 1, key, f32::midpoint(start, time))
                    .as_vec4()
                    .to_array(),
            );
        }
        times.push(time);
        values.extend(value.as_vec4().to_array());
        previous = Some((time, value));
    }
    Track::new(track.joint(), track.property(), Mode::Linear, times, values)
        .map_or(Cow::Borrowed(track), Cow::Owned)
}
