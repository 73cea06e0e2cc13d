//! The whole-pose kernel: constants, then every channel of two frames, then the tracks that those channels make.

use fearless_simd::{dispatch, f32x8, prelude::*, u8x16, u32x8, u64x4};

use super::rows::row;
use super::sink::Sink;
use crate::format::body::Body;
use crate::format::reader::window;
use crate::format::section::{Section, Taps};
use crate::format::{
    LANES, STEP_BASE, STEP_SHIFT, apply_basis, constant_rotation, decode_rotation, interpolate, pre_rotation, step,
    tap_sum,
};
use crate::lanes::{each, to_items};
use crate::{Clip, Path};

/// Each channel's value at the two frames around the time, by slot. The slot of no channel stays zero.
#[repr(align(32))]
struct Channels([[f32; 2]; 256]);

/// Writes a body's tracks over `out`, which must hold the rest values. `first` is its first section, if already read.
#[inline(always)]
pub(crate) fn sample_body<T: Sink>(
    clip: &Clip<'_>,
    body: &Body<'_>,
    first: Option<&Section<'_>>,
    time: f32,
    out: &mut [T],
) {
    let frames = body.timeline.frames();
    let (frame, u) = if frames == 0 { (0, 0.0) } else { body.timeline.locate(time) };
    let mut run = |section: &Section<'_>| {
        if let Some(out) = out.get_mut(usize::from(section.first)..) {
            dispatch!(clip.backend.0, simd => sample_section(simd, clip, section, frames, frame, u, out));
        }
    };
    match first {
        Some(section) if body.section_count == 1 => run(section),
        _ => body.section_spans().filter_map(|span| body.section(span)).for_each(|section| run(&section)),
    }
    for (target, track) in body.keyed.iter().filter_map(|record| body.track(record, clip.format, T::IS_WEIGHT)) {
        if let Some(out) = out.get_mut(target) {
            out.set(track.kind.path, track.sample(clip.format, time));
        }
    }
}

#[inline(always)]
fn sample_section<S: Simd, T: Sink>(
    simd: S,
    clip: &Clip<'_>,
    section: &Section<'_>,
    frames: usize,
    frame: usize,
    u: f32,
    out: &mut [T],
) {
    let section = &{ *section };
    let mut next = (0, 0);
    if section.channels == 0 {
        return all_constants(simd, section, &mut next, out);
    }
    let taps = section.taps(frame, frames);
    let mut channels = Channels([[0.0; 2]; 256]);
    all_constants(simd, section, &mut next, out);
    decode_channels(simd, section, &taps, &mut channels);
    if !T::IS_WEIGHT {
        rotations(simd, clip, section, &channels, frame, u, out);
    }
    let [rotating, translating, scaling] = each!(i in 3 => usize::from(section.moving[i]));
    vectors(section, Path::Translation, rotating, translating, &channels, u, out);
    vectors(section, Path::Scale, rotating + translating, scaling, &channels, u, out);
}

#[inline(always)]
fn all_constants<S: Simd, T: Sink>(simd: S, section: &Section<'_>, next: &mut (usize, usize), out: &mut [T]) {
    constants(simd, section, Path::Rotation, next, out);
    constants(simd, section, Path::Translation, next, out);
    constants(simd, section, Path::Scale, next, out);
}

/// `next` is the first track and the first group of this path.
#[inline(always)]
fn constants<S: Simd, T: Sink>(simd: S, section: &Section<'_>, path: Path, next: &mut (usize, usize), out: &mut [T]) {
    let (bytes, end) = (section.bytes, next.0 + usize::from(section.constant[path as usize]));
    while next.0 < end {
        let (group, lanes) = (section.constant_group(next.1), (end - next.0).min(LANES));
        let rows = group.rows(lanes);
        let v = each!(i in 3 => row(simd, bytes, rows[i]) * step(group.step));
        let values = if path == Path::Rotation { constant_rotation(v) } else { [v[0], v[1], v[2], v[2]] };
        scatter(values, window(bytes, next.0), lanes, path, out);
        *next = (next.0 + lanes, next.1 + 1);
    }
}

#[inline(always)]
fn decode_channels<S: Simd>(simd: S, section: &Section<'_>, taps: &Taps, channels: &mut Channels) {
    let (bytes, bundles) = (section.bytes, section.bundles());
    let anchor_widths = window::<32>(bytes, section.anchor_widths.into());
    let (sizes, codes) = (window::<32>(bytes, taps.block), window::<32>(bytes, taps.block + bundles));
    let weights = each!(side in [0, 1] => each!(i in [0, 1, 2, 3, 4] => f32x8::splat(simd, taps.weights[side][i])));
    let (mut anchor, mut start) = (0, taps.block + 2 * bundles);
    let out = channels.0.as_flattened_mut().as_chunks_mut::<LANES>().0;
    for bundle in 0..bundles % 32 {
        let rows = taps.rows((anchor, anchor_widths[bundle]), start, sizes[bundle], codes[bundle]);
        let values = each!(i in [0, 1, 2, 3, 4] => row(simd, bytes, rows[i]));
        let steps = steps(simd, window(bytes, usize::from(section.steps) + LANES * bundle));
        let (low, high) = tap_sum(values, weights[0], steps).interleave(tap_sum(values, weights[1], steps));
        low.store_array(&mut out[2 * bundle]);
        high.store_array(&mut out[2 * bundle + 1]);
        anchor += usize::from(anchor_widths[bundle]);
        start += usize::from(sizes[bundle]);
    }
}

/// The steps of the first eight codes.
#[inline(always)]
fn steps<S: Simd>(simd: S, codes: &[u8; 16]) -> f32x8<S> {
    let (low, high) = u8x16::load_array_ref(simd, codes).widen().0.widen();
    f32x8::from_bits((low.combine(high) << STEP_SHIFT) + STEP_BASE)
}

#[inline(always)]
fn rotations<S: Simd, T: Sink>(
    simd: S,
    clip: &Clip<'_>,
    section: &Section<'_>,
    channels: &Channels,
    frame: usize,
    u: f32,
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
            decode_rotation(clip.format, [x[side], y[side], z[side]], dropped)
        });
        let r = interpolate(clip.interpolation, a, b, u);

        let (rows, scales) = section.basis_group(index).rows(lanes);
        let [pre, post] = each!(half in [0, 1] => each!(i in 3 => row(simd, bytes, rows[half][i]) * scales[half]));
        let joints = window(bytes, usize::from(section.movers) + LANES * index);
        scatter(apply_basis(pre_rotation(pre), r, post), joints, lanes, Path::Rotation, out);
    }
}

/// Eight channels at the first frame, and at the second.
#[inline(always)]
fn gather<S: Simd>(simd: S, channels: &Channels, slots: [u8; LANES]) -> [f32x8<S>; 2] {
    let pairs = each!(i in 8 => bytemuck::cast::<[f32; 2], u64>(channels.0[usize::from(slots[i])]));
    let low: f32x8<S> = u64x4::load_array(simd, [pairs[0], pairs[1], pairs[2], pairs[3]]).bitcast();
    let (first, second) =
        low.deinterleave(u64x4::load_array(simd, [pairs[4], pairs[5], pairs[6], pairs[7]]).bitcast::<f32x8<S>>());
    [first, second]
}

#[inline(always)]
fn dropped<S: Simd>(simd: S, bits: u32) -> f32x8<S> {
    u32x8::load_array(simd, each!(lane in 8 => bits >> (2 * lane) & 3)).cast_signed().to_float()
}

#[inline(always)]
fn scatter<S: Simd, T: Sink>(values: [f32x8<S>; 4], joints: &[u8; LANES], lanes: usize, path: Path, out: &mut [T]) {
    let items = to_items(values);
    for lane in 0..LANES {
        if lane == lanes {
            break;
        }
        if let Some(out) = out.get_mut(usize::from(joints[lane])) {
            out.set(path, items[lane]);
        }
    }
}

/// Adds `count` moving translations or scales, from the moving track `first` on, to their constant or rest values.
#[inline(always)]
fn vectors<T: Sink>(
    section: &Section<'_>,
    path: Path,
    first: usize,
    count: usize,
    channels: &Channels,
    u: f32,
    out: &mut [T],
) {
    for track in first..first + count {
        let slots = window::<3>(section.bytes, usize::from(section.slots) + 3 * track);
        if let Some(out) = out.get_mut(usize::from(section.bytes[usize::from(section.movers) + track])) {
            out.add(
                path,
                each!(c in 3 => {
                    let [a, b] = channels.0[usize::from(slots[c])];
                    a + (b - a) * u
                }),
            );
        }
    }
}
