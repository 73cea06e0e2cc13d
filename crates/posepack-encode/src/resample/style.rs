//! Choosing a spline set's guide, and how many bends it stores on top of that guide.

use std::ops::RangeInclusive;

use posepack::format::{BENDS, Curve, Guide};
use posepack::{Path, RotationFormat};

use crate::data::attempt::Attempt;
use crate::data::encoded::Style;
use crate::data::frame_times::FrameTimes;
use crate::data::plan::SetPlan;
use crate::data::resampled::ResampledTrack;
use crate::math::bit_estimate::TYPICAL_STEP;
use crate::math::blocks::{block_count, block_frames, sampled_blocks};
use crate::math::rotation_formats::radians_per_unit;

/// The precisions of error that one track may cause for lack of the second pair of bends. That pair
/// costs a fifth more sampling time, and little else.
const WITHOUT_SECOND_PAIR: f64 = 0.3;

pub(super) fn choose(
    plan: &SetPlan,
    tracks: &[ResampledTrack<'_>],
    snaps: bool,
    attempt: Attempt,
) -> Style {
    if plan.curve != Curve::Cubic {
        return Style {
            curve: plan.curve,
            guide: Guide::Straight,
            bend_pairs: 0,
            snaps,
        };
    }
    let guide = cheapest_guide(tracks, &plan.frames);
    let most_error = WITHOUT_SECOND_PAIR * attempt.tolerance_scale;
    let bend_pairs = if needs_second_pair(tracks, &plan.frames, guide, most_error) {
        2
    } else {
        1
    };
    Style {
        curve: plan.curve,
        guide,
        bend_pairs,
        snaps,
    }
}

/// The guide that leaves the fewest bits to the first pair of bends.
fn cheapest_guide(tracks: &[ResampledTrack<'_>], frames: &FrameTimes) -> Guide {
    let blocks = sampled_blocks(frames.len());
    let bits_of_size = |size: f64| libm::log2(1.0 + size / TYPICAL_STEP);
    let mut cheapest = Guide::Smooth;
    let mut fewest_bits = f64::INFINITY;
    for guide in Guide::ALL {
        let mut bits = 0.0;
        for track in tracks {
            for [first, second, ..] in bend_sizes(track, frames, guide, &blocks) {
                bits += bits_of_size(first) + bits_of_size(second);
            }
        }
        if bits < fewest_bits {
            fewest_bits = bits;
            cheapest = guide;
        }
    }
    cheapest
}

/// This looks at every block, since one interval that errs too much would fail the whole set.
fn needs_second_pair(
    tracks: &[ResampledTrack<'_>],
    frames: &FrameTimes,
    guide: Guide,
    most_error: f64,
) -> bool {
    let blocks: Vec<RangeInclusive<usize>> = (0..block_count(frames.len()))
        .map(|block| block_frames(block, frames.len()))
        .collect();
    tracks.iter().any(|track| {
        let sizes = bend_sizes(track, frames, guide, &blocks);
        sizes
            .iter()
            .any(|[.., third, fourth]| third + fourth > most_error)
    })
}

/// The bends that a guide leaves to each axis of a track, in each interval of some blocks. They are
/// in precisions.
fn bend_sizes(
    track: &ResampledTrack<'_>,
    frames: &FrameTimes,
    guide: Guide,
    blocks: &[RangeInclusive<usize>],
) -> Vec<[f64; BENDS]> {
    let mut precisions_per_unit = track.source.sensitivity;
    if track.source.path == Path::Rotation {
        precisions_per_unit *= radians_per_unit(RotationFormat::Expmap);
    }
    let mut sizes = Vec::new();
    for axis in 0..3 {
        for block in blocks {
            for bends in track.bends_over_guide(axis, guide, block.clone(), frames) {
                sizes.push(bends.map(|bend| f64::from(bend.abs()) * precisions_per_unit));
            }
        }
    }
    sizes
}
