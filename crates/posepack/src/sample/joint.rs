//! Decoding one joint, which touches only that joint's fields.

use fearless_simd::{dispatch, prelude::*, u8x32};

use super::rows::{field, sum_of_first};
use super::sink::Sink;
use crate::format::body::Body;
use crate::format::reader::{u16_at, window};
use crate::format::section::{Section, Taps};
use crate::format::{
    LANES, NO_CHANNEL, apply_basis, constant_rotation, decode_rotation, interpolate, pre_rotation, step, tap_sum,
};
use crate::lanes::each;
use crate::{Clip, Path};

/// Writes a joint's tracks over `out`, which must hold its rest transform.
#[inline(always)]
pub(crate) fn sample_joint<T: Sink>(
    clip: &Clip<'_>,
    body: &Body<'_>,
    first: Option<&Section<'_>>,
    time: f32,
    joint: usize,
    out: &mut T,
) {
    let other;
    let section = if body.section_count == 1 && first.is_some() {
        first
    } else {
        let holder = body.section_spans().take_while(|span| u16_at(span.onward, 0) <= joint).last();
        other = holder.and_then(|span| body.section(span));
        other.as_ref()
    };
    if let Some(section) = section
        && let Ok(local) = u8::try_from(joint.wrapping_sub(section.first.into()))
    {
        dispatch!(clip.backend.0, simd => search(simd, clip, body, section, time, local, out));
    }
    if !body.keyed.is_empty() {
        body.keyed_of(joint, clip.format, T::IS_WEIGHT)
            .for_each(|track| out.set(track.kind.path, track.sample(clip.format, time)));
    }
}

/// Applies each track that the section's list gives to `joint`. Constants come first in it.
#[inline(always)]
fn search<S: Simd, T: Sink>(
    simd: S,
    clip: &Clip<'_>,
    body: &Body<'_>,
    section: &Section<'_>,
    time: f32,
    joint: u8,
    out: &mut T,
) {
    let (count, movers) = (usize::from(section.slots), usize::from(section.movers));
    for start in (0..count).step_by(32) {
        let mut hits = u8x32::load_array_ref(simd, window(section.bytes, start)).simd_eq(joint).to_bitmask();
        hits &= (1 << (count - start).min(32)) - 1;
        while hits != 0 {
            let track = start + hits.trailing_zeros() as usize;
            hits &= hits - 1;
            if track < movers {
                constant(section, track, out);
            } else {
                moving(simd, clip, body, section, track - movers, time, out);
            }
        }
    }
}

#[inline(always)]
fn constant<T: Sink>(section: &Section<'_>, track: usize, out: &mut T) {
    let [rotations, translations, scales] = each!(i in 3 => usize::from(section.constant[i]));
    let (path, index, count, groups_before) = if track < rotations {
        (Path::Rotation, track, rotations, 0)
    } else if track < rotations + translations {
        (Path::Translation, track - rotations, translations, rotations.div_ceil(LANES))
    } else {
        (
            Path::Scale,
            track - rotations - translations,
            scales,
            rotations.div_ceil(LANES) + translations.div_ceil(LANES),
        )
    };
    let (group, lanes) = (section.constant_group(groups_before + index / LANES), group_lanes(count, index));
    let rows = group.rows(lanes);
    let v = each!(i in 3 => field(window(section.bytes, group.offset), rows[i], index % LANES) * step(group.step));
    out.set(path, if path == Path::Rotation { constant_rotation(v) } else { [v[0], v[1], v[2], 0.0] });
}

#[inline(always)]
fn moving<S: Simd, T: Sink>(
    simd: S,
    clip: &Clip<'_>,
    body: &Body<'_>,
    section: &Section<'_>,
    track: usize,
    time: f32,
    out: &mut T,
) {
    let (bytes, timeline) = (section.bytes, &body.timeline);
    let (frame, u) = timeline.locate(time);
    let taps = section.taps(frame, timeline.frames());
    let slots = window::<3>(bytes, usize::from(section.slots) + 3 * track);
    let pairs = each!(c in 3 => channel(simd, section, &taps, slots[c]));
    let rotations = usize::from(section.moving[0]);
    if track >= rotations {
        let path = if track - rotations < section.moving[1].into() { Path::Translation } else { Path::Scale };
        return out.add(path, each!(c in 3 => pairs[c][0] + (pairs[c][1] - pairs[c][0]) * u));
    }
    let (index, lane, lanes) = (track / LANES, track % LANES, group_lanes(rotations, track));
    let [a, b] = each!(side in [0, 1] => {
        let indexed = index < section.indexed_groups();
        let dropped = if indexed { Some((section.dropped_bits(frame + side, index) >> (2 * lane) & 3) as f32) } else { None };
        decode_rotation(clip.format, each!(c in 3 => pairs[c][side]), dropped)
    });
    let group = section.basis_group(index);
    let (bytes, (rows, scales)) = (window(bytes, group.offset), group.rows(lanes));
    let pre = each!(i in 3 => field(bytes, rows[0][i], lane) * scales[0]);
    let post =
        if group.post_width == 0 { None } else { Some(each!(i in 3 => field(bytes, rows[1][i], lane) * scales[1])) };
    out.set(Path::Rotation, apply_basis(pre_rotation(pre), interpolate(clip.interpolation, a, b, u), post));
}

/// A channel at the two frames around the time.
#[inline(always)]
fn channel<S: Simd>(simd: S, section: &Section<'_>, taps: &Taps, slot: u8) -> [f32; 2] {
    if slot == NO_CHANNEL {
        return [0.0; 2];
    }
    let (bytes, bundles, slot) = (section.bytes, section.bundles() % 32, usize::from(slot));
    let (bundle, widths, header) =
        (slot / LANES, window(bytes, section.anchor_widths.into()), window::<72>(bytes, taps.block));
    let anchor = sum_of_first(simd, widths, bundle);
    let block = window(bytes, taps.block + 1 + 2 * bundles + sum_of_first(simd, window(header, 1), bundle));
    let rows = taps.rows(header[1 + bundle], header[1 + bundles + bundle]);
    let [a, b] = each!(i in [0, 1] => field(window(bytes, taps.anchors[i] + anchor), (0, widths[bundle]), slot));
    let [middle, quarter, eighth] = each!(i in 3 => field(block, rows[i], slot));
    let (weights, step) = (taps.weights(header[0]), step(bytes[usize::from(section.steps) + slot]));
    each!(side in [0, 1] => tap_sum([a, b, middle, quarter, eighth], weights[side], step))
}

/// The tracks in the group that holds track `index` of `count`.
#[inline(always)]
fn group_lanes(count: usize, index: usize) -> usize {
    (count - index / LANES * LANES).min(LANES)
}
