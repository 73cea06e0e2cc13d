//! **Quantize**: finds every stored integer of a set, so that each joint stays within its allowance.
//!
//! | File | It has |
//! | --- | --- |
//! | `anchors.rs` | The frames that end blocks |
//! | `block.rs`, `inner_frames.rs` | The frames inside one block |
//! | `narrowing.rs` | Clipping a few fields, where that makes a row narrower |
//! | `bends.rs`, `bent_interval.rs` | The bends of a spline's block, and of one of its intervals |
//! | `search.rs` | Rounding one pose again and again, until it holds |
//! | `intervals.rs` | Checking the moments between a pose and its neighbours |
//! | `scales.rs` | The factors on the steps that are tried |
//! | `rebundle.rs` | A last improvement of the bundles |

mod anchors;
mod bends;
mod bent_interval;
mod block;
mod inner_frames;
mod intervals;
mod narrowing;
mod rebundle;
mod scales;
mod search;
#[cfg(test)]
mod tests;

use rayon::prelude::*;

use crate::data::quantized::{QuantizedBlock, QuantizedSet};
use crate::math::blocks::block_count;
use crate::rounding::tuned_set::TunedSet;

/// The part of a set's work that is done once its anchors are.
const WORK_UP_TO_ANCHORS: f64 = 0.3;

/// `None` if some frame cannot hold the bound at any scale. `advance` is told each further fraction
/// of the work that is done.
pub(crate) fn quantize(set: &TunedSet<'_>, advance: &(dyn Fn(f64) + Sync)) -> Option<QuantizedSet> {
    if let Some(quantized) = within_allowances(set, advance) {
        return Some(quantized);
    }
    // An early set gets only a fraction of the precision, and the constants' error alone may be
    // larger than that. So try again with the whole precision, and the same fine steps. A later set
    // may be able to make up for the constants.
    let context = set.context.with_whole_precision()?;
    let lenient = TunedSet {
        context: &context,
        ..set.clone()
    };
    within_allowances(&lenient, advance)
}

fn within_allowances(set: &TunedSet<'_>, advance: &(dyn Fn(f64) + Sync)) -> Option<QuantizedSet> {
    let anchors = anchors::quantize(set)?;
    advance(WORK_UP_TO_ANCHORS);

    // Once its two anchors are fixed, a block depends on no other.
    let count = block_count(set.context.frames().len());
    let quantize_block = |index: usize| {
        let block = block::quantize(set, &anchors, index)?;
        advance((1.0 - WORK_UP_TO_ANCHORS) / count as f64);
        Some(block)
    };
    let blocks: Vec<QuantizedBlock> = (0..count)
        .into_par_iter()
        .map(quantize_block)
        .collect::<Option<_>>()?;

    let anchor_fields: Vec<Vec<i32>> = anchors.poses.into_iter().map(|pose| pose.fields).collect();
    Some(QuantizedSet {
        channels: rebundle::rebundle(set, &anchor_fields, &blocks),
        anchor_scale: anchors.scale,
        is_closed: anchors.is_closed,
        anchors: anchor_fields,
        blocks,
    })
}
