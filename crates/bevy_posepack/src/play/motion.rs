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
    // Bevy notes the time just before it advances, so a seek is not in this span. A paused clip's note is an old one.
    let Some(from) = active.last_seek_time().filter(|_| !active.is_paused()) else {
        return Transform::IDENTITY;
    };
    let to = active.seek_time();

    // Bevy counts at most one completion in a frame, so the laps are worked out from how far it wrapped the time.
    let wrapped = if active.is_finished() {
        0.0
    } else {
        from + seconds * active.speed() - to
    };
    let laps = (wrapped / duration).round().clamp(-MOST_LAPS, MOST_LAPS) as i32;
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
    motion = motion.then(root.between(time, to));
    Transform::from_translation(motion.translation.into())
        .with_rotation(Quat::from_array(motion.rotation))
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
