//! The whole-pose kernel: constants, then every channel of two frames, then the tracks that those channels make.

use core::hint::black_box;

use fearless_simd::{dispatch, f32x8, i32x8, prelude::*, u32x8, u64x4};

use super::channels::Channels;
use super::player::Player;
use super::prefetch::prefetch;
use super::rows::{first_lanes, narrow_row, rows};
use super::sink::Sink;
use super::vectors;
use crate::format::reader::window;
use crate::format::section::{Section, Taps};
use crate::format::timeline::Position;
use crate::format::{
    Between, Curve, LANES, apply_basis, constant_rotation, decode_rotation, pre_rotation, step,
};
use crate::lanes::{each, middle_swapped, transpose};
use crate::{Interpolation, Path};

/// A time in a section that has channels, and where their values for it are.
pub(super) struct Moment {
    at: Position,
    taps: Taps,
}

/// Finds a section's data for a time, and sends for it. `None` if nothing in it moves.
#[inline(always)]
pub(super) fn fetch(section: &Section<'_>, time: f32) -> Option<Moment> {
    if section.channels == 0 {
        return None;
    }
    let at = section.timeline.locate(time, section.curve);
    let taps = section.taps(at.frame);
    prefetch::<6>(section.bytes, taps.block);
    prefetch::<2>(section.bytes, taps.anchors[0]);
    prefetch::<3>(section.bytes, taps.anchors[1]);
    Some(Moment { at, taps })
}

/// Writes a section's tracks over `out`. Without a moment, only its constants.
#[inline(never)]
pub(super) fn sample_section<T: Sink>(
    player: Player,
    section: &Section<'_>,
    moment: Option<&Moment>,
    out: &mut [T],
) {
    if let Some(out) = out.get_mut(usize::from(section.first)..) {
        dispatch!(player.backend.0, simd => stages(simd, player, section, moment, out));
    }
}

#[inline(always)]
fn stages<S: Simd, T: Sink>(
    simd: S,
    player: Player,
    section: &Section<'_>,
    moment: Option<&Moment>,
    out: &mut [T],
) {
    constants(simd, section, out);
    let Some(Moment { at, taps }) = moment else {
        return;
    };
    let mut channels = Channels([[0.0; 2]; 256]);
    channels.decode(simd, section, taps, at.u, u32::MAX);
    if !T::IS_WEIGHT {
        rotations(simd, player, section, &channels, *at, out);
    }
    add_vectors(section, &channels, at.u, out);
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
    debug_assert!(track == section.first_moving.into() && group >= track / LANES);
}

#[cfg_attr(posepack_compact, inline(never))]
#[cfg_attr(not(posepack_compact), inline(always))]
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
    let values = if path == Path::Rotation {
        constant_rotation(v)
    } else {
        [v[0], v[1], v[2], v[2]]
    };
    scatter(values, window(section.bytes, track), lanes, path, out);
}

#[inline(always)]
fn rotations<S: Simd, T: Sink>(
    simd: S,
    player: Player,
    section: &Section<'_>,
    channels: &Channels,
    at: Position,
    out: &mut [T],
) {
    let (bytes, count) = (section.bytes, usize::from(section.moving[0]));
    let format = section.format(player.format);
    let is_linear = section.curve == Curve::Linear;
    let frame = section.shown_frame(at);
    let between = Between::new(at.u).widened(f32x8::splat(simd, 0.0));
    for index in 0..count.div_ceil(LANES) {
        let lanes = (count - index * LANES).min(LANES);
        let slots = window::<24>(bytes, usize::from(section.slots) + 3 * LANES * index);
        let [x, y, z] =
            each!(c in 3 => gather(simd, channels, each!(lane in 8 => slots[3 * lane + c])));
        let indexed = index < section.indexed_groups();
        macro_rules! decoded {
            ($side:literal) => {{
                let dropped = if indexed {
                    Some(dropped(simd, section.dropped_bits(frame + $side, index)))
                } else {
                    None
                };
                decode_rotation(format, [x[$side], y[$side], z[$side]], dropped)
            }};
        }
        let a = decoded!(0);
        let mut b = if is_linear { decoded!(1) } else { a };
        // Unpacked here, where it fills the wait for the square roots above.
        let group = section.basis_group(index);
        let (basis, (places, scales)) = (window(bytes, group.offset), group.rows(lanes));
        let pre = each!(i in 3 => narrow_row(simd, basis, places[0][i]) * scales[0]);
        let post = (group.post_width > 0).then(
            #[inline(always)]
            || each!(i in 3 => narrow_row(simd, basis, places[1][i]) * scales[1]),
        );

        if lanes < LANES && player.interpolation == Interpolation::Slerp {
            // Unused lanes hold leftovers, which must not send the others down slerp's long road.
            let used = first_lanes(simd, 4 * lanes)
                .bitcast::<i32x8<S>>()
                .simd_lt(0);
            b = each!(i in 4 => used.select(b[i], a[i]));
        }
        let r = if is_linear {
            between.rotation(player.interpolation, a, b)
        } else {
            a
        };

        let joints = window(bytes, usize::from(section.first_moving) + LANES * index);
        scatter(
            apply_basis(pre_rotation(pre), r, post),
            joints,
            lanes,
            Path::Rotation,
            out,
        );
    }
}

/// Eight channels at the first frame, and at the second.
#[cfg_attr(posepack_compact, inline(never))]
#[cfg_attr(not(posepack_compact), inline(always))]
pub(super) fn gather<S: Simd>(simd: S, channels: &Channels, slots: [u8; LANES]) -> [f32x8<S>; 2] {
    let pair = each!(i in 8 => bytemuck::cast::<[f32; 2], u64>(channels.0[usize::from(slots[i])]));
    // In this order, one shuffle within each half of the vector parts the two frames.
    let [low, high] = each!(i in [0, 2] => u64x4::load_array(simd, each!(j in [0, 1, 4, 5] => pair[i + j])).bitcast::<f32x8<S>>());
    let (first, second) = low.deinterleave(high);
    [middle_swapped(first), middle_swapped(second)]
}

#[inline(always)]
fn dropped<S: Simd>(simd: S, bits: u32) -> f32x8<S> {
    u32x8::load_array(simd, each!(lane in 8 => bits >> (2 * lane) & 3))
        .cast_signed()
        .to_float()
}

#[cfg_attr(posepack_compact, inline(never))]
#[cfg_attr(not(posepack_compact), inline(always))]
pub(super) fn scatter<S: Simd, T: Sink>(
    values: [f32x8<S>; 4],
    joints: &[impl Copy + Into<usize>; LANES],
    lanes: usize,
    path: Path,
    out: &mut [T],
) {
    let rows = transpose(values);
    let mut rows = each!(i in 4 => rows[i].to_array());
    // Through memory: left to itself, the optimizer picks each lane apart, at three times the cost.
    black_box(&mut rows);
    for lane in 0..LANES {
        if let Some(out) = out.get_mut(joints[lane].into()) {
            out.set(path, rows[lane % 4].as_chunks().0[lane / 4]);
        }
        if lane + 1 == lanes {
            break;
        }
    }
}

/// Adds the moving translations and scales to their constant or rest values.
#[inline(always)]
fn add_vectors<T: Sink>(section: &Section<'_>, channels: &Channels, u: f32, out: &mut [T]) {
    let [rotations, translations, scales] = each!(i in 3 => usize::from(section.moving[i]));
    let joints =
        &section.bytes[usize::from(section.first_moving) + rotations..][..translations + scales];
    let slots = section.bytes[usize::from(section.slots) + 3 * rotations..]
        .as_chunks::<3>()
        .0;
    for (track, (&joint, slots)) in joints.iter().zip(slots).enumerate() {
        if let Some(out) = out.get_mut(usize::from(joint)) {
            let pairs = each!(c in 3 => channels.0[usize::from(slots[c])]);
            let path = if track < translations {
                Path::Translation
            } else {
                Path::Scale
            };
            vectors::add(section, path, slots, pairs, u, out);
        }
    }
}
