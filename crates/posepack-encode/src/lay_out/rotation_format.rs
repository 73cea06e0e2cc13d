//! Choosing a clip's rotation format by a quick estimate of its bits in each.

use glam::Vec3;
use posepack::format::{Curve, DROPPED_WIDTH, LANES};
use posepack::{Path, RotationFormat};
use rayon::prelude::*;

use super::samples::RotationSamples;
use crate::data::layout::{Basis, SetLayout};
use crate::data::source_body::SourceBody;
use crate::data::source_track::SourceTrack;
use crate::math::bit_estimate::{Magnitudes, TYPICAL_STEP};
use crate::math::rotation_formats::{DROPS_W, RotationNumbers, radians_per_unit, step_volume};

/// A format that may be chosen.
struct Candidate {
    format: RotationFormat,
    /// The factor by which it must be smaller, to be worth its longer sampling time.
    handicap: f64,
}

/// The first is the fastest to sample.
const CANDIDATES: [Candidate; 3] = [
    Candidate {
        format: RotationFormat::SmallestThree,
        handicap: 1.0,
    },
    Candidate {
        format: RotationFormat::Expmap,
        handicap: 1.015,
    },
    Candidate {
        format: RotationFormat::Euler,
        handicap: 1.03,
    },
];
/// Within this many radians of its middle, a rotation takes nearly the same bits in every format,
/// and no time is spent on it.
const NEARLY_FLAT: f64 = 0.4;
/// Near gimbal lock a step spans hardly any volume, but the steps cannot be coarser for that. So
/// the estimate credits a format with at most one bit.
const LEAST_VOLUME: f64 = 0.5;

/// What one track comes to in one format.
#[derive(Clone, Copy)]
struct Estimate {
    bits: f64,
    /// Whether the file has to say which component each frame drops.
    needs_dropped: bool,
}

pub(crate) fn best_format(body: &SourceBody<'_>, layouts: &[SetLayout<'_>]) -> RotationFormat {
    let mut bits = [0.0; CANDIDATES.len()];
    // A set of splines has exponential maps whatever the clip's format is.
    for layout in layouts
        .iter()
        .filter(|layout| layout.plan.curve != Curve::Cubic)
    {
        for (total, of_set) in bits.iter_mut().zip(bits_of_set(body, layout)) {
            *total += of_set;
        }
    }
    let cost = |index: usize| bits[index] * CANDIDATES[index].handicap;
    let best = (0..CANDIDATES.len()).min_by(|&a, &b| cost(a).total_cmp(&cost(b)));
    CANDIDATES[best.unwrap_or(0)].format
}

/// The bits of a set's rotations in each candidate.
fn bits_of_set(body: &SourceBody<'_>, layout: &SetLayout<'_>) -> [f64; CANDIDATES.len()] {
    let frames = &layout.plan.frames;
    let of_tracks: Vec<[Estimate; CANDIDATES.len()]> = layout
        .plan
        .tracks
        .par_iter()
        .map(|&index| &body.tracks[index])
        .zip(&layout.bases)
        .filter(|(track, _)| {
            track.path == Path::Rotation && track.length(track.spread) > NEARLY_FLAT
        })
        .map(|(track, basis)| {
            let samples = RotationSamples::new(track, frames);
            CANDIDATES
                .map(|candidate| estimate(track, basis, &samples, candidate.format, frames.len()))
        })
        .collect();

    std::array::from_fn(|candidate| {
        // The layout's own estimate stands for the first candidate, and covers every rotation.
        let more_bits: f64 = of_tracks
            .iter()
            .map(|track| track[candidate].bits - track[0].bits)
            .sum();
        // Dropped components are stored for whole groups.
        let needing_dropped = of_tracks
            .iter()
            .filter(|track| track[candidate].needs_dropped)
            .count();
        let dropped_bits =
            usize::from(DROPPED_WIDTH) * needing_dropped.next_multiple_of(LANES) * frames.len();
        layout.rotation_bits + more_bits + dropped_bits as f64
    })
}

fn estimate(
    track: &SourceTrack<'_>,
    basis: &Basis,
    samples: &RotationSamples,
    format: RotationFormat,
    frame_count: usize,
) -> Estimate {
    let blocks = in_format(samples, basis, format);
    let interval_count = samples.interval_count() as f64;
    // A block's first frame is the last of the block before it, so it is not counted.
    let frames = || blocks.iter().flat_map(|block| &block[1..]);

    let step = TYPICAL_STEP / track.sensitivity / radians_per_unit(format);
    let in_steps = |numbers: &RotationNumbers| (numbers.values / step).as_vec3().to_array();
    let magnitudes = Magnitudes::new(blocks.iter().map(|block| block.iter().map(in_steps)));
    let sampled_bits = f64::from(magnitudes.total_bits(magnitudes.residual_bits(), Vec3::ZERO));

    // Where a step spans more rotations, the steps must be finer by as much.
    let total_volume: f64 = frames()
        .map(|numbers| step_volume(format, numbers.values))
        .sum();
    let volume_bits = libm::log2((total_volume / interval_count).max(LEAST_VOLUME));

    Estimate {
        bits: (sampled_bits / interval_count + volume_bits) * frame_count as f64,
        needs_dropped: frames().any(|numbers| numbers.dropped != DROPS_W),
    }
}

fn in_format(
    samples: &RotationSamples,
    basis: &Basis,
    format: RotationFormat,
) -> Vec<Vec<RotationNumbers>> {
    let mut numbers = RotationNumbers::IDENTITY;
    let mut blocks = Vec::new();
    for rotations in &samples.blocks {
        let mut block = Vec::with_capacity(rotations.len());
        for &rotation in rotations {
            numbers = numbers.next(format, basis.remove(rotation));
            block.push(numbers);
        }
        blocks.push(block);
    }
    blocks
}
