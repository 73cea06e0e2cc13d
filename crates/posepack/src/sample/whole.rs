//! The whole-pose kernel: constants, then every channel of two frames, then the tracks that those channels make.

use core::hint::black_box;

use fearless_simd::{dispatch, f32x8, i32x8, prelude::*, u32x8, u64x4};

use super::channels::Channels;
use super::prefetch;
use super::rows::{first_lanes, narrow_row, rows};
use super::sink::Sink;
use crate::format::body::Body;
use crate::format::reader::window;
use crate::format::section::{Section, Taps};
use crate::format::{LANES, apply_basis, constant_rotation, decode_rotation, interpolate, pre_rotation, step};
use crate::lanes::{each, middle_swapped, transpose};
use crate::{Clip, Interpolation, Path, RotationFormat};

/// The frame before the time, and the fraction of the way to the next.
type Position = (usize, f32);

/// Writes a body's tracks over `out`, after `start` has put the rest values there.
///
/// `first` is the body's first section, if that has been read already.
#[inline(always)]
pub(crate) fn sample_body<T: Sink>(
    clip: &Clip<'_>,
    body: &Body<'_>,
    first: Option<&Section<'_>>,
    time: f32,
    out: &mut [T],
    start: impl FnOnce(&mut [T]),
) {
    let frames = body.timeline.frames();
    let at = if frames == 0 { (0, 0.0) } else { body.timeline.locate(time) };
    match first {
        Some(section) if body.section_count == 1 => {
            let taps = fetch(section, at.0, frames);
            start(out);
            sample_section(clip, section, taps.as_ref(), at, out);
        }
        _ => {
            start(out);
            for section in body.section_spans().filter_map(|span| body.section(span)) {
                sample_section(clip, &section, fetch(&section, at.0, frames).as_ref(), at, out);
            }
        }
    }
    for (target, track) in body.keyed.iter().filter_map(|record| body.track(record, clip.format, T::IS_WEIGHT)) {
        if let Some(out) = out.get_mut(target) {
            out.set(track.kind.path, track.sample(clip.format, time));
        }
    }
}

/// Finds a frame's data, and sends for it.
#[inline(always)]
fn fetch(section: &Section<'_>, frame: usize, frames: usize) -> Option<Taps> {
    let taps = (section.channels > 0).then(|| section.taps(frame, frames))?;
    prefetch::<6>(section.bytes, taps.block);
    prefetch::<2>(section.bytes, taps.anchors[0]);
    prefetch::<3>(section.bytes, taps.anchors[1]);
    Some(taps)
}

#[inline(never)]
fn sample_section<T: Sink>(clip: &Clip<'_>, section: &Section<'_>, taps: Option<&Taps>, at: Position, out: &mut [T]) {
    if let Some(out) = out.get_mut(usize::from(section.first)..) {
        dispatch!(clip.backend.0, simd => stages(simd, clip, section, taps, at, out));
    }
}

#[inline(always)]
fn stages<S: Simd, T: Sink>(
    simd: S,
    clip: &Clip<'_>,
    section: &Section<'_>,
    taps: Option<&Taps>,
    at: Position,
    out: &mut [T],
) {
    constants(simd, section, out);
    let Some(taps) = taps else { return };
    let mut channels = Channels([[0.0; 2]; 256]);
    channels.decode(simd, section, taps);
    if !T::IS_WEIGHT {
        rotations(simd, (clip.format, clip.interpolation), section, &channels, at, out);
    }
    vectors(section, &channels, at.1, out);
}

#[inline(always)]
fn constants<S: Simd, T: Sink>(simd: S, section: &Section<'_>, out: &mut [T]) {
    let (mut track, mut group) = (0, 0);
    macro_rules! of_path {
        ($path:expr) => {
            let count = usize::from(section.constant[$path as usize]);
            // Whole groups have a copy of the code to themselves, in which the count of lanes is known.
            for _ in 0..count / LANES {
                constant_group(simd, section, (track, group), LANES, $path, out);
                (track, group) = (track + LANES, group + 1);
            }
            if count % LANES > 0 {
                constant_group(simd, section, (track, group), count % LANES, $path, out);
                (track, group) = (track + count % LANES, group + 1);
            }
        };
    }
    of_path!(Path::Rotation);
    of_path!(Path::Translation);
    of_path!(Path::Scale);
    debug_assert!(track == section.movers.into() && group >= track / LANES);
}

#[inline(always)]
fn constant_group<S: Simd, T: Sink>(
    simd: S,
    section: &Section<'_>,
    (track, group): (usize, usize),
    lanes: usize,
    path: Path,
    out: &mut [T],
) {
    let header = section.constant_group(group);
    let (bytes, places) = (window(section.bytes, header.offset), header.rows(lanes));
    let fields = rows(simd, each!(i in 3 => (bytes, places[i])));
    let v = each!(i in 3 => fields[i] * step(header.step));
    let values = if path == Path::Rotation { constant_rotation(v) } else { [v[0], v[1], v[2], v[2]] };
    scatter(values, window(section.bytes, track), lanes, path, out);
}

#[inline(always)]
fn rotations<S: Simd, T: Sink>(
    simd: S,
    (format, interpolation): (RotationFormat, Interpolation),
    section: &Section<'_>,
    channels: &Channels,
    (frame, u): Position,
    out: &mut [T],
) {
    let (bytes, count) = (section.bytes, usize::from(section.moving[0]));
    for index in 0..count.div_ceil(LANES) {
        let lanes = (count - index * LANES).min(LANES);
        let slots = window::<24>(bytes, usize::from(section.slots) + 3 * LANES * index);
        let [x, y, z] = each!(c in 3 => gather(simd, channels, each!(lane in 8 => slots[3 * lane + c])));
        let indexed = index < section.indexed_groups();
        let [a, b] = each!(side in [0, 1] => {
            let dropped = if indexed { Some(dropped(simd, section.dropped_bits(frame + side, index))) } else { None };
            decode_rotation(format, [x[side], y[side], z[side]], dropped)
        });
        // Unpacked here, where it fills the wait for the square roots above.
        let group = section.basis_group(index);
        let (basis, (places, scales)) = (window(bytes, group.offset), group.rows(lanes));
        let pre = each!(i in 3 => narrow_row(simd, basis, places[0][i]) * scales[0]);
        let post = (group.post_width > 0).then(
            #[inline(always)]
            || each!(i in 3 => narrow_row(simd, basis, places[1][i]) * scales[1]),
        );

        let mut b = b;
        if lanes < LANES && interpolation == Interpolation::Slerp {
            // Unused lanes hold leftovers, which must not send the others down slerp's long road.
            let used = first_lanes(simd, 4 * lanes).bitcast::<i32x8<S>>().simd_lt(0);
            b = each!(i in 4 => used.select(b[i], a[i]));
        }
        let r = interpolate(interpolation, a, b, u);

        let joints = window(bytes, usize::from(section.movers) + LANES * index);
        scatter(apply_basis(pre_rotation(pre), r, post), joints, lanes, Path::Rotation, out);
    }
}

/// Eight channels at the first frame, and at the second.
#[inline(always)]
fn gather<S: Simd>(simd: S, channels: &Channels, slots: [u8; LANES]) -> [f32x8<S>; 2] {
    let pair = each!(i in 8 => bytemuck::cast::<[f32; 2], u64>(channels.0[usize::from(slots[i])]));
    // In this order, one shuffle within each half of the vector parts the two frames.
    let [low, high] =
        each!(i in [0, 2] => u64x4::load_array(simd, each!(j in [0, 1, 4, 5] => pair[i + j])).bitcast::<f32x8<S>>());
    let (first, second) = low.deinterleave(high);
    [middle_swapped(first), middle_swapped(second)]
}

#[inline(always)]
fn dropped<S: Simd>(simd: S, bits: u32) -> f32x8<S> {
    u32x8::load_array(simd, each!(lane in 8 => bits >> (2 * lane) & 3)).cast_signed().to_float()
}

#[inline(always)]
fn scatter<S: Simd, T: Sink>(values: [f32x8<S>; 4], joints: &[u8; LANES], lanes: usize, path: Path, out: &mut [T]) {
    let rows = transpose(values);
    let mut rows = each!(i in 4 => rows[i].to_array());
    // Through memory: left to itself, the optimizer picks each lane apart, at three times the cost.
    black_box(&mut rows);
    for lane in 0..LANES {
        if let Some(out) = out.get_mut(usize::from(joints[lane])) {
            out.set(path, rows[lane % 4].as_chunks().0[lane / 4]);
        }
        if lane + 1 == lanes {
            break;
        }
    }
}

/// Adds the moving translations and scales to their constant or rest values.
#[inline(always)]
fn vectors<T: Sink>(section: &Section<'_>, channels: &Channels, u: f32, out: &mut [T]) {
    let [rotations, translations, scales] = each!(i in 3 => usize::from(section.moving[i]));
    let joints = &section.bytes[usize::from(section.movers) + rotations..][..translations + scales];
    let slots = section.bytes[usize::from(section.slots) + 3 * rotations..].as_chunks::<3>().0;
    for (track, (&joint, slots)) in joints.iter().zip(slots).enumerate() {
        if let Some(out) = out.get_mut(usize::from(joint)) {
            let pairs = each!(c in 3 => channels.0[usize::from(slots[c])]);
            let path = if track < translations { Path::Translation } else { Path::Scale };
            out.add(path, each!(c in 3 => pairs[c][0] + (pairs[c][1] - pairs[c][0]) * u));
        }
    }
}
