//! The root motion of one clip in one frame.

use std::iter::successors;

use bevy::animation::ActiveAnimation;
use bevy::math::Affine3A;
use bevy::prelude::*;
use posepack::{Clip, Motion, RootMotion, Skeleton};

/// Laps in one frame past this many are not followed, so that an absurd speed cannot stall the game.
const MOST_LAPS: f32 = 1024.0;

/// The motion while Bevy last advanced a clip of this duration by `seconds`, in the space of the pack's scene.
pub(super) fn in_frame(
    root: &RootMotion<'_>,
    active: &ActiveAnimation,
    duration: f32,
    seconds: f32,
) -> Transform {
    // Bevy notes the time just before it advances. A paused clip's note is an old one.
    let Some(noted) = active.last_seek_time().filter(|_| !active.is_paused()) else {
        return Transform::IDENTITY;
    };
    // The motion covers the time that has passed, and never the span up to the clip's present
    // time: the game may have sought since, and Bevy itself jumps when a seek has left the clip.
    let step = seconds * active.speed();
    if step == 0.0 || duration <= 0.0 || !(noted + step + duration).is_finite() {
        return Transform::IDENTITY;
    }
    let motion = if !active.is_finished() {
        over_laps(root, noted, step, duration)
    } else if active.just_completed() {
        root.between(
            noted.clamp(0.0, duration),
            (noted + step).clamp(0.0, duration),
        )
    } else {
        Motion::IDENTITY
    };
    Transform::from_translation(motion.translation.into())
        .with_rotation(Quat::from_array(motion.rotation))
}

/// The motion during `step` seconds of a clip that starts again at either end.
fn over_laps(root: &RootMotion<'_>, from: f32, step: f32, duration: f32) -> Motion {
    // Bevy takes a time outside the clip for the same time in another lap.
    let from = from.rem_euclid(duration);
    let to = (from + step).rem_euclid(duration);
    // Bevy counts at most one completion in a frame, so the laps are worked out from the times.
    let laps = ((from + step - to) / duration).round();
    let laps = laps.clamp(-MOST_LAPS, MOST_LAPS) as i32;
    let [start, end] = if laps > 0 {
        [0.0, duration]
    } else {
        [duration, 0.0]
    };

    let mut motion = Motion::IDENTITY;
    let mut time = from;
    for _ in 0..laps.abs() {
        motion = motion.then(root.between(time, end));
        time = start;
    }
    motion.then(root.between(time, to))
}

/// The space of a joint's parent in the pack's scene, at the start of a clip.
pub(super) fn parent_space(skeleton: &Skeleton<'_>, clip: &Clip<'_>, joint: usize) -> Affine3A {
    let ancestors = successors(skeleton.parent(joint), |&joint| skeleton.parent(joint));
    ancestors
        .filter_map(|ancestor| clip.sample_joint(0.0, ancestor))
        .fold(Affine3A::IDENTITY, |inner, local| {
            let rotation = Quat::from_array(local.rotation);
            Affine3A::from_scale_rotation_translation(
                local.scale.into(),
                rotation,
                local.translation.into(),
            ) * inner
        })
}

/// A motion within `space`, as seen from outside it. The space may turn, mirror and scale evenly.
///
/// This is `space * motion * space⁻¹`, written out so that no motion stays exactly none, and nothing drifts.
pub(super) fn outside(space: Affine3A, motion: Transform) -> Transform {
    let axis = motion.rotation.xyz();
    // In a mirror, a turn about the mirrored axis runs the other way.
    let axis = space.transform_vector3(axis).normalize_or_zero()
        * axis.length()
        * space.matrix3.determinant().signum();
    let rotation = Quat::from_vec4(axis.extend(motion.rotation.w).normalize_or(Vec4::W));
    // The turn is about the space's origin.
    let origin = Vec3::from(space.translation);
    let translation = space.transform_vector3(motion.translation) + (origin - rotation * origin);
    let seen = Transform::from_translation(translation).with_rotation(rotation);
    // A space that is scaled to nothing has no inverse.
    if seen.is_finite() {
        seen
    } else {
        Transform::IDENTITY
    }
}
