//! A joint's translation, rotation and scale, and their conversion to and from a matrix.

use glam::{DAffine3, DMat3, DQuat, DVec3};

/// Scale, then rotation, then translation.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Transform {
    /// In the parent's units.
    pub translation: DVec3,
    /// A unit quaternion.
    pub rotation: DQuat,
    /// Along the joint's own axes.
    pub scale: DVec3,
}

impl Transform {
    /// No change.
    pub const IDENTITY: Self = Self {
        translation: DVec3::ZERO,
        rotation: DQuat::IDENTITY,
        scale: DVec3::ONE,
    };

    /// A translation alone.
    pub fn from_translation(translation: DVec3) -> Self {
        Self {
            translation,
            ..Self::IDENTITY
        }
    }

    /// The transform nearest to a matrix. Shear is lost, and a mirror becomes a negative x scale.
    pub fn from_matrix(matrix: &DAffine3) -> Self {
        let linear = matrix.matrix3;
        let mut scale = DVec3::from([0, 1, 2].map(|axis| linear.col(axis).length()));
        if linear.determinant() < 0.0 {
            scale.x = -scale.x;
        }
        let rotation =
            posepack_rotation::orthonormalize(unit_axes(linear, scale)).unwrap_or(DMat3::IDENTITY);
        Self {
            translation: matrix.translation,
            rotation: DQuat::from_mat3(&rotation),
            scale,
        }
    }

    /// The same transform as a matrix.
    #[inline]
    pub fn to_matrix(&self) -> DAffine3 {
        DAffine3::from_scale_rotation_translation(self.scale, self.rotation, self.translation)
    }
}

/// The directions of a matrix's axes, given the scale along each.
fn unit_axes(linear: DMat3, scale: DVec3) -> DMat3 {
    let mut axes = [0, 1, 2].map(|axis| (linear.col(axis) / scale[axis]).try_normalize());
    // An axis that is scaled to nothing has no direction of its own, and takes one from the other axes.
    for axis in 0..3 {
        if axes[axis].is_none() {
            axes[axis] = Some(match (axes[(axis + 1) % 3], axes[(axis + 2) % 3]) {
                (Some(a), Some(b)) => a.cross(b),
                (Some(other), None) | (None, Some(other)) => other.any_orthonormal_vector(),
                (None, None) => DVec3::AXES[axis],
            });
        }
    }
    let [x, y, z] = axes.map(Option::unwrap_or_default);
    DMat3::from_cols(x, y, z)
}
