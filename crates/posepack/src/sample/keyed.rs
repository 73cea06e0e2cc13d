//! Sampling keyed tracks. Each finds its own keys, and then rotations are interpolated eight at a time.

use core::hint::select_unpredictable;

use fearless_simd::{
    dispatch, f32x4, f32x8, f32x16, f64x4, prelude::*, u8x16, u8x32, u8x64, u32x4, u32x8,
};

use super::player::Player;
use super::sink::Sink;
use crate::format::body::Body;
use crate::format::keyed::Track;
use crate::format::reader::{f32_at, u16_at, window};
use crate::format::{
    Between, Curve, LANES, STEP_BASE, STEP_SHIFT, decode_rotation, fraction, interpolate,
};
use crate::lanes::{each, from_items, normalize, to_items};
use crate::{Interpolation, Path, RotationFormat};

/// The kinds of the tracks that are sampled eight at a time: rotations in the clip's format, as steps and as lines.
const BATCHED: [u8; 2] = [0, (Curve::Linear as u8) << 2];
/// So many key times are compared at once.
const WINDOW: usize = 16;

/// Writes the tracks of some of a body's records over `out`, which starts at the target `first`.
#[inline(never)]
pub(super) fn sample<T: Sink>(
    player: Player,
    body: &Body<'_>,
    records: &[[u8; 7]],
    time: f32,
    first: usize,
    out: &mut [T],
) {
    let records = match records.last() {
        Some(last) if u16_at(last, 0) - first >= out.len() => {
            &records[..records.partition_point(|record| u16_at(record, 0) - first < out.len())]
        }
        _ => records,
    };
    let job = Job {
        body,
        format: player.format,
        time,
        first,
    };
    dispatch!(player.backend.0, simd => kernel(simd, job, records, out));
}

#[derive(Clone, Copy)]
struct Job<'a> {
    body: &'a Body<'a>,
    format: RotationFormat,
    time: f32,
    first: usize,
}

/// Rotations that wait to be interpolated together.
struct Batch {
    /// Each one's two keys, of four numbers each.
    keys: [[f32; 8]; LANES],
    /// Their times.
    times: [[f32; LANES]; 2],
    targets: [usize; LANES],
}

#[inline(always)]
fn kernel<S: Simd, T: Sink>(simd: S, job: Job<'_>, records: &[[u8; 7]], out: &mut [T]) {
    let mut batch = Batch {
        keys: [[0.0; 8]; LANES],
        times: [[0.0; LANES]; 2],
        targets: [0; LANES],
    };
    let mut lanes = 0;
    let mut has_others = false;
    for record in records {
        if T::IS_WEIGHT || !BATCHED.contains(&record[2]) {
            has_others = true;
            continue;
        }
        // With the number of columns known, reading a header takes no loop.
        match job.format {
            RotationFormat::SmallestThree => {
                batch.set(simd, lanes, job, RotationFormat::SmallestThree, record)
            }
            _ => batch.set(simd, lanes, job, RotationFormat::Expmap, record),
        }
        lanes += 1;
        if lanes == LANES {
            batch.finish(simd, LANES, job, out);
            lanes = 0;
        }
    }
    if lanes > 0 {
        batch.finish(simd, lanes, job, out);
    }
    if has_others {
        for record in records
            .iter()
            .filter(|record| T::IS_WEIGHT || !BATCHED.contains(&record[2]))
        {
            if let Some((target, track)) = job.body.track(record, job.format, T::IS_WEIGHT) {
                out[target - job.first].set(track.kind.path, alone(simd, &track, job.time));
            }
        }
    }
}

impl Batch {
    #[inline(always)]
    fn set<S: Simd>(
        &mut self,
        simd: S,
        lane: usize,
        job: Job<'_>,
        format: RotationFormat,
        record: &[u8; 7],
    ) {
        let mut linear = *record;
        linear[2] = BATCHED[1];
        let Some((target, track)) = job.body.track(&linear, format, false) else {
            return;
        };
        let ([from, to], times) = around(simd, &track, job.time, record[2] == linear[2]);
        let lane = lane % LANES;
        self.keys[lane] = packed_numbers(simd, &track, [(from, 0), (to, 0)]).to_array();
        self.times[0][lane] = times[0];
        self.times[1][lane] = times[1];
        self.targets[lane] = target - job.first;
    }

    #[cfg_attr(posepack_compact, inline(never))]
    #[cfg_attr(not(posepack_compact), inline(always))]
    fn finish<S: Simd, T: Sink>(&self, simd: S, lanes: usize, job: Job<'_>, out: &mut [T]) {
        let [a, b] = each!(side in [0, 1] => {
            let [x, y, z, w] = from_items(simd, each!(lane in 8 => self.keys[lane].as_chunks().0[side]));
            decode_rotation(job.format, [x, y, z], Some(w))
        });
        let [start, end] = each!(side in [0, 1] => f32x8::load_array_ref(simd, &self.times[side]));
        let between = Between::new(fraction(f32x8::splat(simd, job.time), start, end));
        let rotations = to_items(normalize(between.rotation(Interpolation::Slerp, a, b)));
        for (&target, rotation) in self.targets.iter().zip(rotations).take(lanes) {
            out[target].set(Path::Rotation, rotation);
        }
    }
}

/// The value of a track that is not batched.
#[cfg_attr(posepack_compact, inline(never))]
#[cfg_attr(not(posepack_compact), inline(always))]
fn alone<S: Simd>(simd: S, track: &Track<'_>, time: f32) -> [f32; 4] {
    let ([from, to], [start, end]) = around(simd, track, time, track.kind.curve != Curve::Step);
    let (a, b) = numbers(simd, track, [(from, 0), (to, 0)]).split();
    // In f64, so that a joint far from the origin is rounded only once.
    let (a, b) = (wide(a), wide(b));
    let is_rotation = track.kind.path == Path::Rotation;
    if is_rotation && track.kind.curve != Curve::Cubic {
        return normalize(interpolate(
            Interpolation::Slerp,
            unit(a),
            unit(b),
            fraction(time, start, end),
        ));
    }
    let span = f64::from(end) - f64::from(start);
    let u = if span > 0.0 {
        ((f64::from(time) - f64::from(start)) / span).clamp(0.0, 1.0)
    } else {
        0.0
    };
    let value = if track.kind.curve == Curve::Cubic {
        let (leaving, arriving) = numbers(simd, track, [(from, 2), (to, 1)]).split();
        let tangents = wide(leaving) * (1.0 - u) - wide(arriving) * u;
        a + (b - a) * (u * u * (3.0 - 2.0 * u)) + tangents * (u * (1.0 - u) * span)
    } else {
        a + (b - a) * u
    };
    if is_rotation {
        unit(value)
    } else {
        narrow(value)
    }
}

/// The last key at or before a time, or else the first; if it `moves_on`, the one after it; and their times.
#[cfg_attr(posepack_compact, inline(never))]
#[cfg_attr(not(posepack_compact), inline(always))]
fn around<S: Simd>(
    simd: S,
    track: &Track<'_>,
    time: f32,
    moves_on: bool,
) -> ([usize; 2], [f32; 2]) {
    let mut first = 0;
    let mut count = track.times.len();
    while count > WINDOW {
        let half = count / 2;
        first = select_unpredictable(
            f32_at(track.onward, 4 * (first + half)) <= time,
            first + half,
            first,
        );
        count -= half;
    }
    let times: f32x16<S> = u8x64::load_array_ref(simd, window(track.onward, 4 * first)).bitcast();
    let passed = times.simd_le(time).to_bitmask() as u32 & ((1 << count) - 1);
    let from = first + (passed | 1).ilog2() as usize;
    let to = from + usize::from(moves_on & (from + 1 < track.times.len()));
    (
        [from, to],
        each!(side in [0, 1] => f32_at(track.onward, 4 * [from, to][side])),
    )
}

/// The four numbers of two parts of keys, each given as a key and its value (0), in-tangent (1) or out-tangent (2).
///
/// The lanes past a part's own columns mean nothing.
#[inline(always)]
fn numbers<S: Simd>(simd: S, track: &Track<'_>, parts: [(usize, usize); 2]) -> f32x8<S> {
    if track.has_floats {
        f32x8::load_array(simd, one_by_one(track, parts))
    } else {
        packed_numbers(simd, track, parts)
    }
}

/// The same for a track that has no plain floats.
#[cfg_attr(posepack_compact, inline(never))]
#[cfg_attr(not(posepack_compact), inline(always))]
fn packed_numbers<S: Simd>(simd: S, track: &Track<'_>, parts: [(usize, usize); 2]) -> f32x8<S> {
    let bits = each!(i in [0, 1] => track.first_bit(parts[i].0, parts[i].1));
    // A column's header has six bytes. Each load brings two of them, which are parted into least values and codes.
    const LEAST_AND_CODES: [u8; 16] = [0, 1, 2, 3, 6, 7, 8, 9, 4, 5, 4, 5, 10, 11, 10, 11];
    let [[least_a, codes_a], [least_b, codes_b]] = each!(i in [0, 1] => {
        let headers = window::<28>(track.headers, 6 * track.components * parts[i].1);
        let [low, high] = each!(at in [0, 12] => {
            let two = u8x16::load_array_ref(simd, window(headers, at)).swizzle_dyn_within_blocks(LEAST_AND_CODES);
            two.bitcast::<fearless_simd::u64x2<S>>()
        });
        [low.zip_low(high).bitcast::<u32x4<S>>(), low.zip_high(high).bitcast()]
    });
    let (least, codes) = (
        f32x8::from_bits(least_a.combine(least_b)),
        codes_a.combine(codes_b),
    );
    let widths = (codes >> 8) & 31;
    let steps = f32x8::from_bits(((codes & 255) << STEP_SHIFT) + STEP_BASE);

    // Each field starts where those before it end. Four of them lie within sixteen bytes.
    let zero = u32x8::splat(simd, 0);
    let previous = zero.slide_within_blocks::<3>(widths);
    let two_before = previous + zero.slide_within_blocks::<3>(previous);
    let [phase_a, phase_b] = each!(i in [0, 1] => u32x4::splat(simd, (bits[i] % 8) as u32));
    let starts = two_before + zero.slide_within_blocks::<2>(two_before) + phase_a.combine(phase_b);
    let [low, high] = each!(i in [0, 1] => u8x16::load_array_ref(simd, window(track.keys, (bits[i] / 8) as usize)));
    let places: u8x32<S> = ((starts >> 3) * 0x0101_0101 + 0x0302_0100).bitcast();
    let words: u32x8<S> = low
        .combine(high)
        .swizzle_dyn_within_blocks(places)
        .bitcast();
    let fields = (words >> (starts & 7)) & ((u32x8::splat(simd, 1) << widths) - 1);
    least + fields.cast_signed().to_float::<f32x8<S>>() * steps
}

/// The same for a track with columns of plain floats, which are too wide for that.
#[inline(never)]
fn one_by_one(track: &Track<'_>, parts: [(usize, usize); 2]) -> [f32; 8] {
    let mut numbers = [0.0; 8];
    for (numbers, (key, part)) in numbers.chunks_mut(4).zip(parts) {
        let mut bit = track.first_bit(key, part);
        for (number, column) in numbers
            .iter_mut()
            .zip(&track.columns[track.components * part..][..track.components])
        {
            *number = track.number(column, bit);
            bit += u64::from(column[5]);
        }
    }
    numbers
}

#[inline(always)]
fn wide<S: Simd>(numbers: f32x4<S>) -> f64x4<S> {
    f64x4::load_array(numbers.simd, each!(i in 4 => f64::from(numbers[i])))
}

#[inline(always)]
fn narrow<S: Simd>(numbers: f64x4<S>) -> [f32; 4] {
    each!(i in 4 => numbers[i] as f32)
}

/// The direction of `q`, or the identity if it has none.
#[cfg_attr(posepack_compact, inline(never))]
#[cfg_attr(not(posepack_compact), inline(always))]
fn unit<S: Simd>(q: f64x4<S>) -> [f32; 4] {
    let squares = q * q;
    let length = f64x4::splat(
        q.simd,
        (squares[0] + squares[1]) + (squares[2] + squares[3]),
    )
    .sqrt();
    if length[0] > 0.0 {
        narrow(q / length)
    } else {
        [0.0, 0.0, 0.0, 1.0]
    }
}
