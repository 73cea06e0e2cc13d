//! Moving transforms in and out of vectors.
//!
//! Rotations go eight joints at a time, a vector for each component. Translation and scale need no such turning about:
//! one joint's last eight numbers, its tail, fill a vector, of which the first two lanes are left to the rotation.

use fearless_simd::{f32x4, f32x8, prelude::*};

use crate::Transform;
use crate::format::LANES;
use crate::lanes::{each, to_items, transpose};

/// Where the rotation starts among a transform's ten numbers, and where the four that end with its scale do.
pub(super) const ROTATION: usize = 0;
pub(super) const BEFORE_SCALE: usize = 6;
/// The lane of a tail where the scale starts.
pub(super) const TAIL_SCALE: usize = 5;

/// Four neighbouring numbers of the joints from `start` on. Lanes past the end of `pose` repeat its last joint.
#[inline(always)]
pub(super) fn load<S: Simd>(
    simd: S,
    pose: &[Transform],
    start: usize,
    first: usize,
) -> [f32x8<S>; 4] {
    macro_rules! four {
        ($joint:expr) => {
            f32x4::from_slice(
                simd,
                &bytemuck::cast_ref::<_, [f32; 10]>($joint)[first..first + 4],
            )
        };
    }
    transpose(match pose[start..].first_chunk::<LANES>() {
        Some(whole) => each!(i in 4 => four!(&whole[i]).combine(four!(&whole[i + 4]))),
        None => {
            let joint = |lane: usize| &pose[(start + lane).min(pose.len() - 1)];
            each!(i in 4 => four!(joint(i)).combine(four!(joint(i + 4))))
        }
    })
}

/// Writes the rotations of as many joints as `pose` has from `start` on. Their tails must be written first.
#[inline(always)]
pub(super) fn store_rotations<S: Simd>(
    rotations: [f32x8<S>; 4],
    pose: &mut [Transform],
    start: usize,
) {
    let (items, joints) = (to_items(rotations), &mut pose[start..]);
    match joints.first_chunk_mut::<LANES>() {
        Some(whole) => _ = each!(i in 8 => whole[i].rotation = items[i]),
        None => joints
            .iter_mut()
            .zip(items)
            .for_each(|(joint, rotation)| joint.rotation = rotation),
    }
}

#[inline(always)]
pub(super) fn tail<S: Simd>(simd: S, joint: &Transform) -> f32x8<S> {
    f32x8::from_slice(simd, &bytemuck::cast_ref::<_, [f32; 10]>(joint)[2..])
}

#[inline(always)]
pub(super) fn store_tail<S: Simd>(tail: f32x8<S>, joint: &mut Transform) {
    tail.store_slice(&mut bytemuck::cast_mut::<_, [f32; 10]>(joint)[2..]);
}
