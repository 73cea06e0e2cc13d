//! Going between the runtime's transforms, in `f32`, and the source's, in `f64`.

use glam::{DAffine3, DMat3, DQuat, DVec3};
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

/// Writes what the runtime plays at `time` over a pose of the same skeleton.
pub fn play(clip: &posepack::Clip<'_>, time: f32, pose: &mut Pose) {
    let mut joints = vec![posepack::Transform::IDENTITY; pose.joints.len()];
    clip.sample(time, &mut joints);
    for (out, played) in pose.joints.iter_mut().zip(&joints) {
        *out = source_transform(played);
    }

    let mut weights = vec![0.0; pose.weights.len()];
    clip.sample_weights(time, &mut weights);
    for (out, played) in pose.weights.iter_mut().zip(weights) {
        *out = played.into();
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

/// A runtime transform as a matrix. The search does little else, so this takes no root.
#[inline(always)]
pub(crate) fn local_matrix(local: &posepack::Transform) -> DAffine3 {
    let q = DQuat::from_array(local.rotation.map(f64::from));
    // A quaternion's matrix has the factor `2 / |q|²`. With `|q|` this near to one, the first two
    // terms of that factor's series are exact enough.
    let factor = 4.0 - 2.0 * q.length_squared();
    // `y.z` is then `factor * q.y * q.z`, and so on.
    let vector = q.xyz();
    let [x, y, z, w] = q.to_array().map(|component| vector * (component * factor));
    let axes = DMat3::from_cols(
        DVec3::new(1.0 - (y.y + z.z), x.y + w.z, x.z - w.y) * f64::from(local.scale[0]),
        DVec3::new(x.y - w.z, 1.0 - (x.x + z.z), y.z + w.x) * f64::from(local.scale[1]),
        DVec3::new(x.z + w.y, y.z - w.x, 1.0 - (x.x + y.y)) * f64::from(local.scale[2]),
    );
    DAffine3 {
        matrix3: axes,
        translation: local.translation.map(f64::from).into(),
    }
}

/// A joint's matrix in the scene. This is written out, since glam's product is not always inlined.
#[inline(always)]
pub(crate) fn scene_matrix(parent: Option<&DAffine3>, local: &DAffine3) -> DAffine3 {
    let Some(parent) = parent else {
        return *local;
    };
    let axes = &parent.matrix3;
    let turned = |v: DVec3| axes.x_axis * v.x + axes.y_axis * v.y + axes.z_axis * v.z;
    let DMat3 {
        x_axis,
        y_axis,
        z_axis,
    } = local.matrix3;
    DAffine3 {
        matrix3: DMat3::from_cols(turned(x_axis), turned(y_axis), turned(z_axis)),
        translation: turned(local.translation) + parent.translation,
    }
}
