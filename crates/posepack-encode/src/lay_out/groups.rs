//! Sorting a section's rotations into groups of eight, and choosing the widths that the bases of
//! each group share.
//!
//! A wider basis costs bits once. It saves them in every frame, where it keeps a hinge's other
//! channels near zero.

use std::cmp::Reverse;

use glam::{DMat3, DQuat, Vec3};
use posepack::format::LANES;

use super::basis::{IdealBasis, MOST_TRIES_EACH_WAY};
use super::samples::RotationSamples;
use crate::data::frame_times::FrameTimes;
use crate::data::layout::{Basis, BasisWidths};
use crate::data::source_track::SourceTrack;
use crate::math::bit_estimate::{Magnitudes, TYPICAL_STEP};

/// The widths that are tried. An *option* is one pair of them.
const PRE_WIDTHS: [u8; 11] = [3, 4, 5, 6, 7, 8, 9, 10, 11, 12, 14];
const POST_WIDTHS: [u8; 9] = [0, 3, 4, 5, 6, 7, 8, 10, 12];
const OPTIONS: usize = PRE_WIDTHS.len() * POST_WIDTHS.len();
/// About the radians that all fields of `pre` span along one axis.
const PRE_RANGE: f64 = 6.0;
/// How far rounding moves `pre` along one axis, as a part of the spacing of its values.
const TYPICAL_MISS: f64 = 0.35;
/// The bits that each frame loses for a radian of that spacing. Off its centre, a straight motion
/// looks bent.
const OFF_CENTRE_BITS: f64 = 3.0;
/// A bit of the basis counts for less than an estimated bit of a row, since a wide channel also
/// widens the other lanes of its bundle.
const BASIS_BIT_WEIGHT: f32 = 0.85;
/// A rotation whose dot product with its mean falls below this makes smallest-three drop another
/// component than w.
const LEAST_W: f64 = 0.5;
/// The rounds in which widths and groups are improved in turn.
const ROUNDS: usize = 2;

/// A rotation, with the bits that it would take at each option.
pub(super) struct BasisCosts {
    track: usize,
    ideal: IdealBasis,
    bits: [f32; OPTIONS],
    /// Whether smallest-three has to say which component each frame drops.
    turns_far: bool,
}

/// A rotation whose basis is settled.
pub(super) struct GroupedRotation {
    pub(super) track: usize,
    pub(super) basis: Basis,
    /// An estimate for the whole track.
    pub(super) bits: f64,
}

impl BasisCosts {
    /// `index` is the track's place in its set.
    pub(super) fn new(index: usize, track: &SourceTrack<'_>, frames: &FrameTimes) -> Self {
        let samples = RotationSamples::new(track, frames);
        let mean = track.mean_rotation();
        let step = TYPICAL_STEP / track.sensitivity;
        let ideal = IdealBasis::new(mean, &samples, step);
        let turns_far = samples
            .blocks
            .iter()
            .flatten()
            .any(|&rotation| mean.dot(rotation).abs() < LEAST_W);
        Self {
            track: index,
            ideal,
            bits: bits_by_option(&ideal, &samples, step, frames.len()),
            turns_far,
        }
    }
}

/// `step` is about the radians of one step of the track's channels.
fn bits_by_option(
    ideal: &IdealBasis,
    samples: &RotationSamples,
    step: f64,
    frame_count: usize,
) -> [f32; OPTIONS] {
    let in_steps = |&rotation: &DQuat| {
        let left = ideal.remove(rotation);
        (left.xyz() * (2.0 / step).copysign(left.w))
            .as_vec3()
            .to_array()
    };
    let in_ideal_basis = Magnitudes::new(
        samples
            .blocks
            .iter()
            .map(|block| block.iter().map(in_steps)),
    );
    let frames_per_sampled = frame_count as f32 / samples.interval_count() as f32;

    let mut bits = [0.0; OPTIONS];
    for (bits_by_pre, post_width) in bits.chunks_mut(PRE_WIDTHS.len()).zip(POST_WIDTHS) {
        // A rounded `post` tilts the axes, which lets some of each channel into the others.
        let tilt = ideal.round_post(post_width).rotation.conjugate() * ideal.axes;
        let magnitudes = in_ideal_basis.turned(DMat3::from_quat(tilt).as_mat3());
        let residual_bits = magnitudes.residual_bits();

        for (bits, pre_width) in bits_by_pre.iter_mut().zip(PRE_WIDTHS) {
            // A rounded `pre` moves the zero of each channel, by less the more roundings are tried.
            let spacing = PRE_RANGE / f64::from(1 << pre_width);
            let tries =
                1.0 + 2.0 * (ideal.zero_freedom() / spacing).min(MOST_TRIES_EACH_WAY.into());
            let offset = (TYPICAL_MISS * spacing / tries.sqrt() / step) as f32;

            let of_basis = f32::from(3 * (pre_width + post_width)) * BASIS_BIT_WEIGHT;
            let off_centre = (OFF_CENTRE_BITS * spacing) as f32 * frame_count as f32;
            let of_rows =
                frames_per_sampled * magnitudes.total_bits(residual_bits, Vec3::splat(offset));
            *bits = of_basis + off_centre + of_rows;
        }
    }
    bits
}

/// The rotations of one section in stored order, where every eight make a group.
pub(super) fn sort_into_groups(mut rotations: Vec<BasisCosts>) -> Vec<GroupedRotation> {
    // Those that turn far come first, since only the first groups say which components they drop.
    // The others start out in the order of the widths that each would take by itself.
    rotations.sort_by_cached_key(|rotation| {
        let widths = widths_of(cheapest_option(std::slice::from_ref(rotation)));
        (!rotation.turns_far, Reverse(widths.pre + widths.post))
    });
    for _ in 0..ROUNDS {
        swap_between_groups(&mut rotations);
    }

    let mut grouped = Vec::new();
    for group in rotations.chunks(LANES) {
        let option = cheapest_option(group);
        for rotation in group {
            grouped.push(GroupedRotation {
                track: rotation.track,
                basis: rotation.ideal.rounded(widths_of(option)),
                bits: rotation.bits[option].into(),
            });
        }
    }
    grouped
}

/// Swaps any two rotations that take fewer bits at the widths of each other's group.
fn swap_between_groups(rotations: &mut [BasisCosts]) {
    let option_of_group: Vec<usize> = rotations.chunks(LANES).map(cheapest_option).collect();
    for later in LANES..rotations.len() {
        let later_option = option_of_group[later / LANES];
        let start_of_later_group = later / LANES * LANES;
        for earlier in 0..start_of_later_group {
            let earlier_option = option_of_group[earlier / LANES];
            let bits_now =
                rotations[earlier].bits[earlier_option] + rotations[later].bits[later_option];
            let bits_if_swapped =
                rotations[earlier].bits[later_option] + rotations[later].bits[earlier_option];
            if bits_if_swapped < bits_now && !rotations[earlier].turns_far {
                rotations.swap(earlier, later);
            }
        }
    }
}

fn widths_of(option: usize) -> BasisWidths {
    BasisWidths {
        pre: PRE_WIDTHS[option % PRE_WIDTHS.len()],
        post: POST_WIDTHS[option / PRE_WIDTHS.len()],
    }
}

/// The option at which some rotations take the fewest bits together.
fn cheapest_option(group: &[BasisCosts]) -> usize {
    let mut cheapest = 0;
    let mut fewest_bits = f32::INFINITY;
    for option in 0..OPTIONS {
        let bits: f32 = group.iter().map(|rotation| rotation.bits[option]).sum();
        if bits < fewest_bits {
            fewest_bits = bits;
            cheapest = option;
        }
    }
    cheapest
}
