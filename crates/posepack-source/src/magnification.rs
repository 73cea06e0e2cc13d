//! How much blending can magnify the error of a rotation. This is step 2 of the argument in `docs/error.md`.
//!
//! Nlerp divides a weighted sum of quaternions by its length, which enlarges their errors. The division enlarges the
//! dot product with any fixed unit quaternion, the *centre*, just as much. So a blend never raises the ratio of an
//! error to that dot product, and an error counts at most `1 / dot` times.

use std::f64::consts::{FRAC_1_SQRT_2, SQRT_2};

use glam::DVec4;
use rayon::prelude::*;

use crate::{Property, Source, Track};

/// A joint's rotation track in one clip.
#[derive(Clone, Copy)]
struct ClipRotation<'a> {
    clip: usize,
    track: &'a Track,
}

/// The most that blending magnifies the error of a rotation, indexed by clip and then by joint.
pub(crate) fn magnifications(source: &Source) -> Vec<Vec<f64>> {
    let joints = source.skeleton().joints();
    let clip_count = source.clips().len();
    let mut rotations_by_joint = vec![Vec::new(); joints.len()];
    for (index, clip) in source.clips().iter().enumerate() {
        for track in clip.tracks() {
            if track.property() == Property::Rotation {
                rotations_by_joint[track.joint()].push(ClipRotation { clip: index, track });
            }
        }
    }
    let by_joint: Vec<Vec<f64>> = rotations_by_joint
        .par_iter()
        .zip(joints)
        .map(|(rotations, joint)| {
            joint_magnifications(rotations, joint.rest.rotation.into(), clip_count)
        })
        .collect();
    (0..clip_count)
        .map(|clip| by_joint.iter().map(|by_clip| by_clip[clip]).collect())
        .collect()
}

/// The magnification of one joint in each clip. A clip without a track holds the joint at `rest`.
fn joint_magnifications(
    rotations: &[ClipRotation<'_>],
    rest: DVec4,
    clip_count: usize,
) -> Vec<f64> {
    // Any centre gives a true bound, and the middle of the rotations gives one near the best. The middle depends on
    // the hemisphere that the rotations are flipped into, so a first estimate chooses the hemisphere for a second.
    let estimate = middle(rotations, rest, rest);
    let centre = middle(rotations, rest, estimate);

    let rest_dot = rest.dot(centre).abs();
    let mut smallest_dots = vec![rest_dot; clip_count];
    for &ClipRotation { clip, track } in rotations {
        let dots = track.extremes().map(|rotation| rotation.dot(centre).abs());
        smallest_dots[clip] = dots.fold(1.0, f64::min);
    }

    let stays_within_90_degrees =
        rest_dot > FRAC_1_SQRT_2 && smallest_dots.iter().all(|&dot| dot > FRAC_1_SQRT_2);
    if stays_within_90_degrees {
        smallest_dots.into_iter().map(|dot| 1.0 / dot).collect()
    } else {
        // Where a joint turns further, each blend has a centre of its own, and any clip may lie 90° from that centre.
        vec![SQRT_2; clip_count]
    }
}

/// The middle of the box around a joint's rotations, after each has been flipped into the hemisphere of `pole`.
fn middle(rotations: &[ClipRotation<'_>], rest: DVec4, pole: DVec4) -> DVec4 {
    let animated = rotations
        .iter()
        .flat_map(|rotation| rotation.track.extremes());
    let mut low = DVec4::INFINITY;
    let mut high = DVec4::NEG_INFINITY;
    for rotation in animated.chain([rest]) {
        let flipped = rotation * rotation.dot(pole).signum();
        low = low.min(flipped);
        high = high.max(flipped);
    }
    (low + high).normalize_or(pole)
}
