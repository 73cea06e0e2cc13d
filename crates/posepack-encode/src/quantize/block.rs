//! One block, at the scale that takes the fewest bytes and holds the bound.

use posepack::format::{Curve, UNIT_SCALE};

use super::anchors::Anchors;
use super::bends;
use super::inner_frames::{BlockTask, RoundedFrames};
use super::narrowing::narrow_rows;
use super::scales::{OCTAVE, SMALL_STRIDE, scales_from};
use crate::data::quantized::{QuantizedBends, QuantizedBlock, QuantizedFrame};
use crate::rounding::rounder::Lattice;
use crate::rounding::target_pose::TargetPose;
use crate::rounding::tuned_set::TunedSet;

/// A lucky block holds with steps a little coarser than the tuned ones.
const COARSEST_SCALE: u8 = UNIT_SCALE + SMALL_STRIDE;
/// So many scales below the coarsest that holds are tried too, since they leave more room to narrow
/// rows. The first saves 1% of the bytes for a sixth of the time, and a second would save 0.3%.
const FINER_SCALES: usize = 1;
/// A spline's frames are made an octave finer at most so many times, to make room for its bends.
const MOST_REFINEMENTS: usize = 2;

pub(super) fn quantize(
    set: &TunedSet<'_>,
    anchors: &Anchors,
    index: usize,
) -> Option<QuantizedBlock> {
    let block = BlockTask::new(set, anchors, index);
    let mut frames = smallest_frames(&block, COARSEST_SCALE)?;
    if set.resampled.style.curve != Curve::Cubic {
        return Some(quantized(&block, frames, None));
    }

    let middles: Vec<TargetPose<'_>> = (0..block.length())
        .map(|start| TargetPose::at_middle(set, block.first_frame + start))
        .collect();
    let mut refinements = 0;
    loop {
        if let Some(bends) = bends::quantize(&block, &frames, &middles) {
            return Some(quantized(&block, frames, Some(bends)));
        }
        // No bends hold the bound, so the frames are too near to it.
        if refinements == MOST_REFINEMENTS {
            return None;
        }
        refinements += 1;
        frames = smallest_frames(&block, frames.scale.checked_sub(OCTAVE)?)?;
    }
}

/// The inner frames that take the fewest bytes, at scales from `coarsest` down.
fn smallest_frames(block: &BlockTask<'_>, coarsest: u8) -> Option<RoundedFrames> {
    let mut smallest = scales_from(coarsest).find_map(|scale| frames_at_scale(block, scale))?;
    for scale in scales_from(smallest.scale).skip(1).take(FINER_SCALES) {
        if let Some(finer) = frames_at_scale(block, scale)
            && bytes_of_rows(block, &finer) <= bytes_of_rows(block, &smallest)
        {
            smallest = finer;
        }
    }
    Some(smallest)
}

/// Rounds level by level, each from the rounded frames of the levels above it.
fn frames_at_scale(block: &BlockTask<'_>, scale: u8) -> Option<RoundedFrames> {
    let mut done = RoundedFrames {
        scale,
        poses: Vec::with_capacity(block.inner.len()),
    };
    for level in block.levels() {
        let mut lattices: Vec<Lattice> = level
            .iter()
            .map(|&inner| block.lattice(&done, inner))
            .collect();
        for lattice in &lattices {
            let pose = block.round(&done, done.poses.len(), lattice)?;
            done.poses.push(pose);
        }
        narrow_rows(block, &mut done, &mut lattices);
    }
    Some(done)
}

/// A row of eight fields has as many bytes as each field has bits.
fn bytes_of_rows(block: &BlockTask<'_>, frames: &RoundedFrames) -> usize {
    let mut bytes = 0;
    for rows in block.levels() {
        for bundle in block.set.bundles() {
            bytes += rows.len() * usize::from(block.width(frames, rows[0].level, bundle));
        }
    }
    bytes
}

fn quantized(
    block: &BlockTask<'_>,
    frames: RoundedFrames,
    bends: Option<QuantizedBends>,
) -> QuantizedBlock {
    let inner = block.inner.iter().zip(frames.poses);
    let inner = inner
        .map(|(&place, pose)| QuantizedFrame {
            place,
            fields: pose.fields,
        })
        .collect();
    QuantizedBlock {
        scale: frames.scale,
        frames: inner,
        bends,
    }
}
