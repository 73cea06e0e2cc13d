//! Decoding one joint, which touches only that joint's fields.

use fearless_simd::{dispatch, prelude::*, u8x64};

use super::channels::Bends;
use super::player::Player;
use super::rows::{field, sum_of_first};
use super::sink::Sink;
use super::vectors;
use crate::Path;
use crate::format::reader::{Reader, window};
use crate::format::section::{Section, Taps};
use crate::format::timeline::{Position, Timeline};
use crate::format::{
    Curve, LANES, NO_CHANNEL, apply_basis, bent, constant_rotation, decode_rotation, interpolate,
    linked, pre_rotation, step, tap_sum,
};
use crate::lanes::each;

/// Writes the tracks that a section has for one target over `out`.
#[inline(never)]
pub(super) fn sample_section<T: Sink>(
    player: Player,
    section: &Section<'_>,
    time: f32,
    target: usize,
    out: &mut T,
) {
    if let Ok(local) = u8::try_from(target.wrapping_sub(section.first.into())) {
        dispatch!(player.backend.0, simd => search(simd, player, section, time, local, out));
    }
}

/// The same for the sections of a shared body. They have only constants, so little of their headers is worked out.
#[inline(never)]
pub(super) fn sample_shared<T: Sink>(
    player: Player,
    mut sections: Reader<'_>,
    count: usize,
    target: usize,
    out: &mut T,
) {
    dispatch!(player.backend.0, simd => for _ in 0..count {
        let Some(section) = sections.sized().and_then(#[inline(always)] |span| Section::read(span.onward, Timeline::Listed(&[]))) else { return };
        if let Ok(local) = u8::try_from(target.wrapping_sub(section.first.into())) {
            for_each_track(simd, section.bytes, section.first_moving.into(), local, #[inline(always)] |track| constant(&section, track, out));
        }
    });
}

/// Applies each track that the section's list gives to `joint`. Constants come first in it.
#[inline(always)]
fn search<S: Simd, T: Sink>(
    simd: S,
    player: Player,
    section: &Section<'_>,
    time: f32,
    joint: u8,
    out: &mut T,
) {
    let first_moving = usize::from(section.first_moving);
    for_each_track(
        simd,
        section.bytes,
        section.slots.into(),
        joint,
        #[inline(always)]
        |track| match track.checked_sub(first_moving) {
            None => constant(section, track, out),
            Some(track) => moving(simd, player, section, track, time, out),
        },
    );
}

/// Visits each place among the first `count` of a list that names `joint`.
#[inline(always)]
fn for_each_track<S: Simd>(
    simd: S,
    list: &[u8],
    count: usize,
    joint: u8,
    mut visit: impl FnMut(usize),
) {
    // Nearly every list fits one turn, which leaves a single loop for the branch predictor to get wrong.
    for start in (0..count).step_by(128) {
        let list = window::<128>(list, start);
        let [low, high] = each!(half in [0, 64] => u8x64::load_array_ref(simd, window(list, half)).simd_eq(joint).to_bitmask());
        let mut hits = (u128::from(high) << 64 | u128::from(low))
            & u128::MAX >> (128 - (count - start).min(128));
        while hits != 0 {
            visit(start + hits.trailing_zeros() as usize);
            hits &= hits - 1;
        }
    }
}

#[inline(always)]
fn constant<T: Sink>(section: &Section<'_>, track: usize, out: &mut T) {
    let [rotations, translations, scales] = each!(i in 3 => usize::from(section.constant[i]));
    let (path, index, count, groups_before) = if track < rotations {
        (Path::Rotation, track, rotations, 0)
    } else if track < rotations + translations {
        (
            Path::Translation,
            track - rotations,
            translations,
            rotations.div_ceil(LANES),
        )
    } else {
        (
            Path::Scale,
            track - rotations - translations,
            scales,
            rotations.div_ceil(LANES) + translations.div_ceil(LANES),
        )
    };
    let (group, lanes) = (
        section.constant_group(groups_before + index / LANES),
        group_lanes(count, index),
    );
    let rows = group.rows(lanes);
    let v = each!(i in 3 => field(window(section.bytes, group.offset), rows[i], index % LANES) * step(group.step));
    out.set(
        path,
        if path == Path::Rotation {
            constant_rotation(v)
        } else {
            [v[0], v[1], v[2], 0.0]
        },
    );
}

#[inline(always)]
fn moving<S: Simd, T: Sink>(
    simd: S,
    player: Player,
    section: &Section<'_>,
    track: usize,
    time: f32,
    out: &mut T,
) {
    let bytes = section.bytes;
    let at @ Position { u, .. } = section.timeline.locate(time, section.curve);
    let taps = section.taps(at.frame);
    let slots = window::<3>(bytes, usize::from(section.slots) + 3 * track);
    let mut pairs = [[0.0; 2]; 3];
    for (pair, &slot) in pairs.iter_mut().zip(slots) {
        *pair = slot_value(simd, section, &taps, u, slot);
    }
    let rotations = usize::from(section.moving[0]);
    if track >= rotations {
        let path = if track - rotations < section.moving[1].into() {
            Path::Translation
        } else {
            Path::Scale
        };
        return vectors::add(section, path, slots, pairs, u, out);
    }
    let format = section.format(player.format);
    let frame = section.shown_frame(at);
    let decoded = |side: usize| {
        decode_rotation(
            format,
            each!(c in 3 => pairs[c][side]),
            section.dropped(frame + side, track),
        )
    };
    let rotation = match section.curve {
        Curve::Linear => interpolate(player.interpolation, decoded(0), decoded(1), u),
        _ => decoded(0),
    };
    let (pre, post) = basis(section, track);
    out.set(
        Path::Rotation,
        apply_basis(pre_rotation(pre), rotation, post),
    );
}

/// The numbers of a moving rotation's `pre`, and of its `post` if it has one.
#[inline(always)]
pub(super) fn basis(section: &Section<'_>, track: usize) -> ([f32; 3], Option<[f32; 3]>) {
    let group = section.basis_group(track / LANES);
    let bytes = window(section.bytes, group.offset);
    let (rows, scales) = group.rows(group_lanes(section.moving[0].into(), track));
    let [pre, post] =
        each!(half in [0, 1] => each!(i in 3 => field(bytes, rows[half][i], track) * scales[half]));
    (pre, (group.post_width > 0).then_some(post))
}

/// What a slot holds at the two frames around the time: nothing, a channel, or a link.
#[inline(always)]
fn slot_value<S: Simd>(simd: S, section: &Section<'_>, taps: &Taps, u: f32, slot: u8) -> [f32; 2] {
    if slot < section.channels {
        return channel(simd, section, taps, u, slot);
    }
    if slot == NO_CHANNEL {
        return [0.0; 2];
    }
    let link = section.link(usize::from(slot) - LANES * section.bundles());
    let own = if link.own == NO_CHANNEL {
        [0.0; 2]
    } else {
        channel(simd, section, taps, u, link.own)
    };
    let other = channel(simd, section, taps, u, link.other);
    each!(side in [0, 1] => linked(own[side], other[side], link.factor))
}

#[inline(always)]
fn channel<S: Simd>(simd: S, section: &Section<'_>, taps: &Taps, u: f32, slot: u8) -> [f32; 2] {
    let (bytes, bundles, slot) = (section.bytes, section.bundles() % 32, usize::from(slot));
    let (bundle, widths, header) = (
        slot / LANES,
        window(bytes, section.anchor_widths.into()),
        window::<72>(bytes, taps.block),
    );
    let anchor = sum_of_first(simd, widths, bundle);
    let block = window(
        bytes,
        taps.block + 1 + 2 * bundles + sum_of_first(simd, window(header, 1), bundle),
    );
    let rows = taps.rows(header[1 + bundle], header[1 + bundles + bundle]);
    let [a, b] = each!(i in [0, 1] => field(window(bytes, taps.anchors[i] + anchor), (0, widths[bundle]), slot));
    let [middle, quarter, eighth] = each!(i in 3 => field(block, rows[i], slot));
    let (weights, step) = (taps.weights(section, u, header[0]), section.step(slot));
    let mut values =
        each!(side in [0, 1] => tap_sum([a, b, middle, quarter, eighth], weights[side], step));
    if section.curve == Curve::Cubic {
        let end = taps.block + 1 + 2 * bundles + sum_of_first(simd, window(header, 1), bundles);
        let bends = Bends::new(simd, section, taps, end, u);
        let mut start = bends.rows;
        for ([first, second], weights) in
            bends.widths.iter().zip(bends.weights).take(section.pairs())
        {
            let before =
                |bundle| sum_of_first(simd, first, bundle) + sum_of_first(simd, second, bundle);
            let rows = window(bytes, start + before(bundle));
            let fields = [
                field(rows, (0, first[bundle]), slot),
                field(rows, (first[bundle], second[bundle]), slot),
            ];
            values = [bent(values[0], fields, weights, step); 2];
            start += before(bundles);
        }
    }
    values
}

/// The tracks in the group that holds track `index` of `count`.
#[inline(always)]
fn group_lanes(count: usize, index: usize) -> usize {
    (count - index / LANES * LANES).min(LANES)
}
