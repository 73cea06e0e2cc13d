//! Choosing how a layer gets from one frame to the next, and the bends that its guide leaves to be stored.

use std::ops::RangeInclusive;
use std::sync::LazyLock;

use glam::DVec3;
use posepack::Path;
use posepack::format::{BLOCK, Curve, Guide, interval};

use crate::data::encoded::Style;
use crate::math::bends::Shape;
use crate::math::blocks::{Stored, TYPICAL_STEP, block_count, block_frames, sampled_blocks};
use crate::resample::tracks::{Track, Tracks};
use crate::rounding::context::Stage;

/// The precisions of error that one track may cause for lack of the second pair of bends, which costs a fifth more
/// sampling time and little else.
const WITHOUT_SECOND_PAIR: f64 = 0.3;

pub(crate) fn style(stage: &Stage<'_>, tracks: &Tracks<'_>, daring: f64) -> Style {
    let snaps = tracks.list.iter().any(|track| track.snaps);
    let mut style = Style {
        curve: stage.plan.curve,
        guide: Guide::Straight,
        pairs: 0,
        snaps,
    };
    if style.curve != Curve::Cubic {
        return style;
    }
    let frames = stage.frames().len();
    let bits = |guide| {
        let sizes = sizes(stage, tracks, guide, sampled_blocks(frames));
        sizes
            .map(|size| {
                (1.0 + size[0] / TYPICAL_STEP).log2() + (1.0 + size[1] / TYPICAL_STEP).log2()
            })
            .sum::<f64>()
    };
    let guides = Guide::ALL.into_iter().map(|guide| (guide, bits(guide)));
    style.guide = guides
        .min_by(|a, b| a.1.total_cmp(&b.1))
        .map_or(Guide::Smooth, |(guide, _)| guide);

    let all_blocks = (0..block_count(frames))
        .map(|block| block_frames(block, frames))
        .collect();
    let needs_second = sizes(stage, tracks, style.guide, all_blocks)
        .any(|size| size[2] + size[3] > WITHOUT_SECOND_PAIR * daring);
    style.pairs = if needs_second { 2 } else { 1 };
    style
}

/// The four bends that a guide leaves in each interval of some blocks, for every component, in precisions.
fn sizes<'a>(
    stage: &'a Stage<'_>,
    tracks: &'a Tracks<'_>,
    guide: Guide,
    blocks: Vec<RangeInclusive<usize>>,
) -> impl Iterator<Item = [f64; 4]> + 'a {
    (0..tracks.components()).flat_map(move |component| {
        let track = tracks.of(component);
        // An exponential map is stored as half its angle.
        let lever = track.input.lever
            * if track.input.path == Path::Rotation {
                2.0
            } else {
                1.0
            };
        let bends = blocks
            .iter()
            .flat_map(|frames| left_by_guide(stage, track, component % 3, guide, frames.clone()));
        bends
            .map(|bends| bends.map(|bend| f64::from(bend.abs()) * lever))
            .collect::<Vec<_>>()
    })
}

/// The bends that each interval of a block would store for one number, if its frames were exact.
pub(crate) fn left_by_guide(
    stage: &Stage<'_>,
    track: &Track<'_>,
    axis: usize,
    guide: Guide,
    frames: RangeInclusive<usize>,
) -> Vec<[f32; 4]> {
    let values: Vec<f32> = track.targets[frames.clone()]
        .iter()
        .map(|target| target[axis])
        .collect();
    let stored = Stored::exact(&values);
    let length = values.len() - 1;
    let left = |start: usize| {
        let frame = frames.start() + start;
        // No time lies inside a jump, so any bends will do.
        if stage.frames().is_jump(frame) {
            return [0.0; 4];
        }
        let own = guide_bends(guide, length, start, stored.taps(start));
        std::array::from_fn(|term| track.bends[frame][term][axis] - own[term])
    };
    (0..length).map(left).collect()
}

/// The bends that a guide has by itself in the interval from `start`, given the five stored values there.
pub(crate) fn guide_bends(guide: Guide, length: usize, start: usize, taps: [f32; 5]) -> [f32; 4] {
    // A guide is linear in its taps, so each tap's bends are fitted once and for all.
    static OF_TAPS: LazyLock<Vec<[[f32; 4]; 5]>> = LazyLock::new(|| {
        let entry = |index: usize| {
            let guide = Guide::ALL[index / (BLOCK * BLOCK)];
            let interval = interval(index / BLOCK % BLOCK + 1, index % BLOCK);
            let fit = |tap: usize| {
                Shape::of(|u| DVec3::X * f64::from(guide.weights(interval, u as f32)[tap]))
            };
            std::array::from_fn(|tap| fit(tap).bends.map(|bend| bend.x as f32))
        };
        (0..Guide::ALL.len() * BLOCK * BLOCK).map(entry).collect()
    });
    let of_taps = &OF_TAPS[(guide as usize * BLOCK + length - 1) * BLOCK + start];
    std::array::from_fn(|term| (0..5).map(|tap| of_taps[tap][term] * taps[tap]).sum())
}
