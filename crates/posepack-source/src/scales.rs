//! The largest scale that each joint has in the scene, which turns a shell in scene units into the joint's own units.

use glam::{DAffine3, DVec3};
use rayon::prelude::*;

use crate::times::{QUARTER_POINTS, subdivide};
use crate::{Clip, Mode, Property, Skeleton, Track};

// Exporters leave rounding noise in scales. These tolerances spare such clips a search over all their times, at the
// price of a shell that is off by about as much.

/// A scale counts as uniform if its axes differ by no more than this fraction.
const UNIFORM_TOLERANCE: f64 = 1e-5;
/// A scale track counts as constant if its numbers differ by no more than this fraction.
const CONSTANT_TOLERANCE: f32 = 1e-6;

/// The greatest length that any axis of each joint has in the scene, at the keys and quarter points.
pub fn largest_scales(skeleton: &Skeleton, clip: &Clip, keys: &[f32]) -> Vec<f64> {
    // Only a changing scale, or a rotation under a non-uniform scale, changes the length of an axis.
    let has_changing_scale = clip.tracks().iter().any(is_changing_scale);
    let has_non_uniform_scale = skeleton
        .joints()
        .iter()
        .any(|joint| is_non_uniform(joint.rest.scale));
    if !has_changing_scale && !has_non_uniform_scale {
        return scales_at(skeleton, clip, 0.0);
    }
    subdivide(keys, |_, _| QUARTER_POINTS)
        .into_par_iter()
        .map(|time| scales_at(skeleton, clip, time))
        .reduce_with(larger_of_each)
        .unwrap_or_default()
}

/// The larger of two scales for each joint.
pub(crate) fn larger_of_each(a: Vec<f64>, b: Vec<f64>) -> Vec<f64> {
    a.into_iter().zip(b).map(|(a, b)| a.max(b)).collect()
}

fn scales_at(skeleton: &Skeleton, clip: &Clip, time: f32) -> Vec<f64> {
    let matrices = skeleton.to_scene(&clip.pose(skeleton, time).joints);
    matrices.iter().map(longest_axis).collect()
}

fn longest_axis(matrix: &DAffine3) -> f64 {
    if !matrix.is_finite() {
        return f64::INFINITY;
    }
    let lengths = (0..3).map(|axis| matrix.matrix3.col(axis).length());
    lengths.fold(0.0, f64::max)
}

fn is_non_uniform(scale: DVec3) -> bool {
    scale.abs().max_element() > scale.abs().min_element() * (1.0 + UNIFORM_TOLERANCE)
}

/// Whether a track animates a scale, and may be anything but one uniform scale throughout.
fn is_changing_scale(track: &Track) -> bool {
    if track.property() != Property::Scale {
        return false;
    }
    let first = track.values()[0];
    let differs = |value: &f32| (value - first).abs() > CONSTANT_TOLERANCE * value.abs();
    track.mode() == Mode::Cubic || track.values().iter().any(differs)
}
