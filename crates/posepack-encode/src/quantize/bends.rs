//! The bends of a spline's block, at the coarsest scale that holds the bound.

use posepack::format::{MAX_WIDTH, UNIT_SCALE, scale};

use super::bent_interval::{BendLattice, BentInterval};
use super::inner_frames::{BlockTask, RoundedFrames};
use super::scales::{SMALL_STRIDE, scales_from};
use crate::data::quantized::QuantizedBends;
use crate::math::fields::{fine_width, nearest_field, signed_width};
use crate::rounding::target_pose::TargetPose;
use crate::rounding::tuned_set::TunedSet;

/// The scale that is tried first. Most bends end up finer, as their errors add to those of the frames.
const COARSEST_SCALE: u8 = UNIT_SCALE + 2 * SMALL_STRIDE;
/// So many scales are tried before the frames are made finer instead.
const MOST_SCALES: usize = 14;
/// At the first so many of them, rows get only the widths that the spline itself needs. Making up
/// for other joints then never widens a row.
const SCALES_WITH_NARROW_ROWS: usize = 8;

/// The least and the greatest of some values, in steps.
#[derive(Clone, Copy, Default)]
struct Extent {
    least: f32,
    greatest: f32,
}

/// `middles` has the middle of each interval. `None` if no bends hold the bound with these frames.
pub(super) fn quantize(
    block: &BlockTask<'_>,
    frames: &RoundedFrames,
    middles: &[TargetPose<'_>],
) -> Option<QuantizedBends> {
    let set = block.set;
    let intervals: Vec<BentInterval<'_>> = middles
        .iter()
        .enumerate()
        .map(|(start, middle)| BentInterval::new(block, frames, start, middle))
        .collect();
    let extents = extents(set, &intervals);

    let mut hardest = 0;
    for (tried, code) in scales_from(COARSEST_SCALE).take(MOST_SCALES).enumerate() {
        let unit = scale(code);
        let widths = if tried < SCALES_WITH_NARROW_ROWS {
            extents
                .iter()
                .map(|extents| needed_widths(set, extents, unit))
                .collect()
        } else {
            vec![vec![MAX_WIDTH; set.component_count()]; extents.len()]
        };
        match round_all(&intervals, &BendLattice { unit, widths }, hardest) {
            Ok(intervals) => {
                return Some(QuantizedBends {
                    scale: code,
                    intervals,
                });
            }
            // The interval that failed is the likeliest to fail again, so it goes first next time.
            Err(failed) => hardest = failed,
        }
    }
    None
}

/// The fields of each bend of each interval, or else the index of the interval that failed.
fn round_all(
    intervals: &[BentInterval<'_>],
    lattice: &BendLattice,
    first: usize,
) -> Result<Vec<Vec<Vec<i32>>>, usize> {
    let mut fields = vec![Vec::new(); intervals.len()];
    for index in (first..intervals.len()).chain(0..first) {
        fields[index] = intervals[index].round(lattice).ok_or(index)?;
    }
    Ok(fields)
}

/// For each bend and each component: the extent of what its channel has to store.
fn extents(set: &TunedSet<'_>, intervals: &[BentInterval<'_>]) -> Vec<Vec<Extent>> {
    let mut extents =
        vec![vec![Extent::default(); set.component_count()]; set.resampled.style.bend_count()];
    for interval in intervals.iter().filter(|interval| !interval.is_jump()) {
        for (bend, extents) in extents.iter_mut().enumerate() {
            for &component in set.channels.iter().flatten() {
                let steps = interval.exact_steps(component, bend);
                let extent = &mut extents[component];
                extent.least = extent.least.min(steps);
                extent.greatest = extent.greatest.max(steps);
            }
        }
    }
    extents
}

/// Each component's width in one bend, which its whole bundle shares.
fn needed_widths(set: &TunedSet<'_>, extents: &[Extent], unit: f32) -> Vec<u8> {
    let field = |steps: f32| nearest_field(f64::from(steps / unit), MAX_WIDTH);
    let mut widths = vec![0; extents.len()];
    for bundle in set.bundles() {
        let extents = bundle.iter().map(|&component| extents[component]);
        let fields = extents.flat_map(|extent| [field(extent.least), field(extent.greatest)]);
        let width = fine_width(signed_width(fields));
        for &component in bundle {
            widths[component] = width;
        }
    }
    widths
}
