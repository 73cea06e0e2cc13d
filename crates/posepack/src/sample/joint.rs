//! Decoding one joint, which touches only that joint's fields.

use fearless_simd::{dispatch, prelude::*, u8x32};

use super::rows::field;
use super::sink::Sink;
use crate::format::reader::{u16_at, window};
use crate::format::section::{Section, Taps, sum_of_first};
use crate::format::{
    LANES, NO_CHANNEL, apply_basis, constant_rotation, decode_rotation, interpolate, pre_rotation, step, tap_sum,
};
use crate::lanes::each;
use crate::{Clip, Path, Transform};

/// Writes a joint's tracks over `out`, which must hold its rest transform.
#[inline(always)]
pub(crate) fn sample_joint(clip: &Clip<'_>, time: f32, joint: usize, out: &mut Transform) {
    let (body, other);
    body = &clip.body;
    let section = if body.section_count <= 1 {
        &clip.first_section
    } else {
        let holder = body.section_spans().take_while(|span| u16_at(span.onward, 0) <= joint).last();
        other = holder.and_then(|span| body.section(span));
        &other
    };
    if let Some(section) = section
        && let Ok(local) = u8::try_from(joint.wrapping_sub(section.first.into()))
    {
        dispatch!(clip.backend.0, simd => search(simd, clip, section, time, local, out));
    }
    if !body.keyed.is_empty() {
        body.keyed_of(joint, clip.format, false)
            .for_each(|track| out.set(track.kind.path, track.sample(clip.format, time)));
    }
}

/// Applies each track that the section's list gives to `joint`. Constants come first in it.
#[inline(always)]
fn search<S: Simd>(simd: S, clip: &Clip<'_>, section: &Section<'_>, time: f32, joint: u8, out: &mut Transform) {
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
                moving(clip, section, track - movers, time, out);
            }
        }
    }
}

#[inline(always)]
fn constant(section: &Section<'_>, track: usize, out: &mut Transform) {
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
    let v = each!(i in 3 => field(section.bytes, rows[i], index % LANES) * step(group.step));
    out.set(path, if path == Path::Rotation { constant_rotation(v) } else { [v[0], v[1], v[2], 0.0] });
}

#[inline(always)]
fn moving(clip: &Clip<'_>, section: &Section<'_>, track: usize, time: f32, out: &mut Transform) {
    let (bytes, timeline) = (section.bytes, &clip.body.timeline);
    let (frame, u) = timeline.locate(time);
    let taps = section.taps(frame, timeline.frames());
    let slots = window::<3>(bytes, usize::from(section.slots) + 3 * track);
    let pairs = each!(c in 3 => channel(section, &taps, slots[c]));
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
    let (rows, scales) = section.basis_group(index).rows(lanes);
    let [pre, post] = each!(half in [0, 1] => each!(i in 3 => field(bytes, rows[half][i], lane) * scales[half]));
    out.rotation = apply_basis(pre_rotation(pre), interpolate(clip.interpolation, a, b, u), post);
}

/// A channel at the two frames around the time.
#[inline(always)]
fn channel(section: &Section<'_>, taps: &Taps, slot: u8) -> [f32; 2] {
    if slot == NO_CHANNEL {
        return [0.0; 2];
    }
    let (bytes, bundles, slot) = (section.bytes, section.bundles(), usize::from(slot));
    let (bundle, widths) = (slot / LANES, usize::from(section.anchor_widths));
    let anchor = (sum_of_first(bytes, widths, bundle), bytes[widths + bundle]);
    let start = taps.block + 2 * bundles + sum_of_first(bytes, taps.block, bundle);
    let rows = taps.rows(anchor, start, bytes[taps.block + bundle], bytes[taps.block + bundles + bundle]);
    let values = each!(i in [0, 1, 2, 3, 4] => field(bytes, rows[i], slot % LANES));
    let step = step(bytes[usize::from(section.steps) + slot]);
    each!(side in [0, 1] => tap_sum(values, taps.weights[side], step))
}

/// The tracks in the group that holds track `index` of `count`.
#[inline(always)]
fn group_lanes(count: usize, index: usize) -> usize {
    (count - index / LANES * LANES).min(LANES)
}
