//! Choosing a clip's rotation format by a quick estimate of its bytes in each.

use glam::{DQuat, Vec3};
use posepack::format::{Curve, LANES};
use posepack::{Path, RotationFormat};
use rayon::prelude::*;

use crate::data::source_body::Problem;
use crate::data::source_track::Input;
use crate::lay_out::sections::{Layout, sampled_rotations};
use crate::math::blocks::{Sizes, TYPICAL_STEP};
use crate::math::rotation_formats::{Numbers, radians_per_unit, volume};

/// Each format, with the factor by which it must be smaller to be worth its longer sampling time.
const FORMATS: [(RotationFormat, f64); 3] = [
    (RotationFormat::SmallestThree, 1.0),
    (RotationFormat::Expmap, 1.015),
    (RotationFormat::Euler, 1.03),
];
/// Within this many radians of its middle, a rotation takes nearly the same bits in every format.
const NEARLY_FLAT: f64 = 0.4;

/// What one track comes to in one format.
#[derive(Clone, Copy)]
struct Estimate {
    bits: f64,
    /// Whether smallest-three has to say which component each frame drops.
    is_indexed: bool,
}

pub(crate) fn best_format(problem: &Problem<'_>, layouts: &[Layout<'_>]) -> RotationFormat {
    let mut bits = [0.0; FORMATS.len()];
    // A curved layer has exponential maps in any case.
    for layout in layouts
        .iter()
        .filter(|layout| layout.plan.curve != Curve::Cubic)
    {
        let estimates = |(track, &index): (usize, &usize)| {
            let input = &problem.inputs[index];
            (input.path == Path::Rotation && input.length(input.spread) > NEARLY_FLAT)
                .then(|| estimates(input, layout, track))
        };
        let tracks: Vec<_> = layout
            .plan
            .inputs
            .par_iter()
            .enumerate()
            .filter_map(estimates)
            .collect();
        for (format, bits) in bits.iter_mut().enumerate() {
            let more: f64 = tracks
                .iter()
                .map(|track| track[format].bits - track[0].bits)
                .sum();
            // The dropped components take two bits for each lane of a group.
            let groups = tracks
                .iter()
                .filter(|track| track[format].is_indexed)
                .count()
                .div_ceil(LANES);
            *bits += layout.rotation_bits
                + more
                + (2 * LANES * groups * layout.plan.frames.len()) as f64;
        }
    }
    let costs = FORMATS
        .iter()
        .zip(bits)
        .map(|(&(format, handicap), bits)| (format, bits * handicap));
    costs
        .min_by(|a, b| a.1.total_cmp(&b.1))
        .map_or(FORMATS[0].0, |(format, _)| format)
}

fn estimates(input: &Input<'_>, layout: &Layout<'_>, track: usize) -> [Estimate; FORMATS.len()] {
    let blocks = sampled_rotations(input, layout.plan);
    let intervals: usize = blocks.iter().map(|block| block.len() - 1).sum();
    FORMATS.map(|(format, _)| {
        let mut numbers = Numbers::IDENTITY;
        let mut next = |rotation: &DQuat| {
            numbers = numbers.next(format, layout.bases[track].remove(*rotation));
            numbers
        };
        let blocks: Vec<Vec<Numbers>> = blocks
            .iter()
            .map(|block| block.iter().map(&mut next).collect())
            .collect();
        let step = TYPICAL_STEP / input.lever / radians_per_unit(format);
        let in_steps = |numbers: &Numbers| (numbers.values / step).as_vec3().to_array();
        // Where a step spans more rotations, the steps must be finer by as much.
        let frames = blocks.iter().flat_map(|block| &block[1..]);
        let mean_volume = frames
            .clone()
            .map(|numbers| volume(format, numbers.values))
            .sum::<f64>()
            / intervals as f64;
        let sizes = Sizes::new(blocks.iter().map(|block| block.iter().map(in_steps)));
        let bits = f64::from(sizes.bits(sizes.row_bits(), Vec3::ZERO)) / intervals as f64
            + mean_volume.max(0.5).log2();
        let is_indexed = frames
            .into_iter()
            .any(|numbers| numbers.dropped != Numbers::IDENTITY.dropped);
        Estimate {
            bits: bits * layout.plan.frames.len() as f64,
            is_indexed,
        }
    })
}
