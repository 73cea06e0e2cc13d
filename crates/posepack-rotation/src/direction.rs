//! Rotations defined by directions.

use glam::{DMat3, DQuat, DVec3};

/// The shortest rotation that turns the direction `from` into `to`, or `None` if either is zero or not finite.
///
/// Opposite directions give a half turn about some perpendicular axis.
pub fn rotation_between(from: DVec3, to: DVec3) -> Option<DQuat> {
    let (from, to) = (from.try_normalize()?, to.try_normalize()?);
    let (sum, gap) = (from + to, to - from);
    // Crossing with the shorter of the two avoids cancellation at both ends of the range.
    let axis = from.cross(if from.dot(to) < 0.0 { sum } else { gap });
    let axis = axis
        .reject_from_normalized(from)
        .try_normalize()
        .unwrap_or_else(|| from.any_orthonormal_vector());
    Some(DQuat::from_vec4((axis * gap.length()).extend(sum.length())).normalize())
}

/// The rotation that points +Z, glTF's front, along `forward`, with +Y as near to `up` as it can be.
///
/// `None` if either is zero or not finite. Where they are parallel, it is the shortest turn from +Z to `forward`.
pub fn look_rotation(forward: DVec3, up: DVec3) -> Option<DQuat> {
    let z = forward.try_normalize()?;
    let side = up.try_normalize()?.cross(z).reject_from_normalized(z);
    if side.length() < 1e-15 {
        return rotation_between(DVec3::Z, z);
    }
    let x = side.normalize();
    Some(DQuat::from_mat3(&DMat3::from_cols(x, z.cross(x), z)).normalize())
}
