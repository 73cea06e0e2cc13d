//! The runtime's output in the terms of the source.

use glam::{DQuat, DVec3};
use posepack::Path;
use posepack_source::{Pose, Transform};

/// A runtime transform, exactly, with its rotation brought to unit length.
#[inline]
pub fn source_transform(played: &posepack::Transform) -> Transform {
    Transform {
        translation: DVec3::from(played.translation.map(f64::from)),
        rotation: DQuat::from_array(played.rotation.map(f64::from)).normalize(),
        scale: DVec3::from(played.scale.map(f64::from)),
    }
}

/// A source transform rounded to the runtime's floats.
pub fn runtime_transform(exact: &Transform) -> posepack::Transform {
    posepack::Transform {
        rotation: exact.rotation.as_quat().to_array(),
        translation: exact.translation.as_vec3().to_array(),
        scale: exact.scale.as_vec3().to_array(),
    }
}

/// Sets one part of a runtime transform. A translation or a scale takes the first three numbers.
#[inline]
pub(crate) fn set_path(joint: &mut posepack::Transform, path: Path, [x, y, z, w]: [f32; 4]) {
    match path {
        Path::Rotation => joint.rotation = [x, y, z, w],
        Path::Translation => joint.translation = [x, y, z],
        Path::Scale => joint.scale = [x, y, z],
    }
}

/// Writes what the runtime plays at `time` over a pose of the same skeleton.
pub fn play(clip: &posepack::Clip<'_>, time: f32, pose: &mut Pose) {
    let (mut joints, mut weights) = (
        vec![posepack::Transform::IDENTITY; pose.joints.len()],
        vec![0.0; pose.weights.len()],
    );
    clip.sample(time, &mut joints);
    clip.sample_weights(time, &mut weights);
    pose.joints
        .iter_mut()
        .zip(&joints)
        .for_each(|(out, played)| *out = source_transform(played));
    pose.weights
        .iter_mut()
        .zip(weights)
        .for_each(|(out, played)| *out = played.into());
}
