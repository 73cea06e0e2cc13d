//! Sorting a section's rotations into groups of eight, and choosing the widths that each group's bases share.
//!
//! A wider basis costs bits once, and saves them in every frame where it keeps a hinge's other channels near zero.

use glam::{DMat3, DQuat, Mat3, Vec3};
use posepack::format::LANES;

use crate::data::source_track::Input;
use crate::lay_out::basis::{Basis, Ideal, TRIED};
use crate::math::blocks::{Sizes, TYPICAL_STEP};

const PRE_WIDTHS: [u8; 11] = [3, 4, 5, 6, 7, 8, 9, 10, 11, 12, 14];
const POST_WIDTHS: [u8; 9] = [0, 3, 4, 5, 6, 7, 8, 10, 12];
const OPTIONS: usize = PRE_WIDTHS.len() * POST_WIDTHS.len();
/// How far rounding moves `pre` along one axis, as a part of the spacing of its lattice.
const TYPICAL_MISS: f64 = 0.35;
/// The bits that each frame loses for a radian of that spacing, since off its centre a straight motion looks bent.
const OFF_CENTRE: f64 = 3.0;
/// A bit of the basis counts for less than an estimated bit of a row, as a wide channel also widens its bundle.
const OWN_WEIGHT: f32 = 0.85;

/// A rotation, with the bits that it would take at each pair of widths.
pub(crate) struct Choices {
    track: usize,
    ideal: Ideal,
    bits: [f32; OPTIONS],
    /// Whether it turns so far from its mean that smallest-three must change the dropped component.
    turns_far: bool,
}

impl Choices {
    /// From the track's rotations in some of its blocks, which stand for `frames` in all.
    pub(crate) fn new(
        track: usize,
        input: &Input<'_>,
        blocks: &[Vec<DQuat>],
        frames: usize,
    ) -> Self {
        let mean = input.mean();
        let step = TYPICAL_STEP / input.lever;
        let ideal = Ideal::new(mean, blocks, step);
        let in_steps = |&rotation: &DQuat| {
            let left = ideal.remove(rotation);
            (left.xyz() * (2.0 / step).copysign(left.w))
                .as_vec3()
                .to_array()
        };
        let sizes = Sizes::new(blocks.iter().map(|block| block.iter().map(in_steps)));
        let coverage =
            frames as f32 / blocks.iter().map(|block| block.len() - 1).sum::<usize>() as f32;

        let mut bits = [0.0; OPTIONS];
        for (bits, post_width) in bits.chunks_mut(PRE_WIDTHS.len()).zip(POST_WIDTHS) {
            // Axes that are a little off let some of each channel into the others. The channels are unrelated, so
            // their squares add.
            let tilt = DMat3::from_quat(ideal.post(post_width).rotation.conjugate() * ideal.axes)
                .as_mat3();
            let mixed = sizes.mixed(Mat3::from_cols_array(
                &tilt.to_cols_array().map(|part| part * part),
            ));
            let rows = mixed.row_bits();
            for (bits, pre_width) in bits.iter_mut().zip(PRE_WIDTHS) {
                // A `pre` that is a little off moves the zero of each channel.
                let spacing = 6.0 / f64::from(1 << pre_width);
                let chances = 1.0 + 2.0 * (ideal.play() / spacing).min(TRIED.into());
                let offset = Vec3::splat((TYPICAL_MISS * spacing / chances.sqrt() / step) as f32);
                let own = f32::from(3 * (pre_width + post_width)) * OWN_WEIGHT;
                let bent = (OFF_CENTRE * spacing) as f32 * frames as f32;
                *bits = own + bent + coverage * mixed.bits(rows, offset);
            }
        }
        Self {
            track,
            ideal,
            bits,
            turns_far: blocks.iter().flatten().any(|&q| mean.dot(q).abs() < 0.5),
        }
    }
}

/// The rotations in stored order, each with its basis and its likely bits.
pub(crate) fn group(mut tracks: Vec<Choices>) -> Vec<(usize, Basis, f64)> {
    // Those that turn far come first, since only the first groups say which components they drop.
    tracks.sort_by_cached_key(|choices| {
        let [pre, post] = widths(cheapest(std::slice::from_ref(choices)));
        (!choices.turns_far, std::cmp::Reverse(pre + post))
    });
    // Widths and groups are improved in turn.
    for _ in 0..2 {
        let options: Vec<usize> = tracks.chunks(LANES).map(cheapest).collect();
        for second in LANES..tracks.len() {
            for first in 0..second / LANES * LANES {
                let bits = |place: usize, at: usize| tracks[place].bits[options[at / LANES]];
                let gains = bits(first, second) + bits(second, first)
                    < bits(first, first) + bits(second, second);
                if gains && !tracks[first].turns_far {
                    tracks.swap(first, second);
                }
            }
        }
    }
    let settle = |group: &[Choices]| {
        let option = cheapest(group);
        let settled = |choices: &Choices| {
            (
                choices.track,
                choices.ideal.quantized(widths(option)),
                choices.bits[option].into(),
            )
        };
        group.iter().map(settled).collect::<Vec<_>>()
    };
    tracks.chunks(LANES).flat_map(settle).collect()
}

fn widths(option: usize) -> [u8; 2] {
    [
        PRE_WIDTHS[option % PRE_WIDTHS.len()],
        POST_WIDTHS[option / PRE_WIDTHS.len()],
    ]
}

/// The option at which some tracks take the fewest bits together.
fn cheapest(group: &[Choices]) -> usize {
    let bits = (0..OPTIONS).map(|option| {
        (
            option,
            group
                .iter()
                .map(|choices| choices.bits[option])
                .sum::<f32>(),
        )
    });
    bits.min_by(|a, b| a.1.total_cmp(&b.1))
        .map_or(0, |(option, _)| option)
}
