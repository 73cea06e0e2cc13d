//! The plain types that poses are made of.

use bytemuck::{Pod, Zeroable};

use crate::Path;

/// A joint relative to its parent: scale, then rotation, then translation.
#[derive(Clone, Copy, Debug, PartialEq, Pod, Zeroable)]
#[repr(C)]
pub struct Transform {
    /// A unit quaternion: x, y, z, w.
    pub rotation: [f32; 4],
    /// In the parent's units.
    pub translation: [f32; 3],
    /// Along the joint's own axes.
    pub scale: [f32; 3],
}

/// An affine 4×4 matrix as four columns, as in glTF. The last column is the translation.
pub type Matrix = [[f32; 4]; 4];

/// The matrix that changes nothing.
pub const IDENTITY: Matrix = [
    [1., 0., 0., 0.],
    [0., 1., 0., 0.],
    [0., 0., 1., 0.],
    [0., 0., 0., 1.],
];

impl Transform {
    /// The transform that changes nothing.
    pub const IDENTITY: Self = Self {
        rotation: [0., 0., 0., 1.],
        translation: [0.; 3],
        scale: [1.; 3],
    };

    #[inline(always)]
    #[doc(hidden)]
    pub fn copy_path(&mut self, from: &Self, path: Path) {
        match path {
            Path::Rotation => self.rotation = from.rotation,
            Path::Translation => self.translation = from.translation,
            Path::Scale => self.scale = from.scale,
        }
    }
}

impl Default for Transform {
    fn default() -> Self {
        Self::IDENTITY
    }
}

/// Scale, rotation and translation, in the order that they apply.
#[cfg(feature = "mint")]
type MintParts = (
    mint::Vector3<f32>,
    mint::Quaternion<f32>,
    mint::Vector3<f32>,
);

/// Scale, rotation and translation.
#[cfg(feature = "mint")]
impl From<Transform> for MintParts {
    fn from(transform: Transform) -> Self {
        (
            transform.scale.into(),
            transform.rotation.into(),
            transform.translation.into(),
        )
    }
}

/// Scale, rotation and translation.
#[cfg(feature = "mint")]
impl From<MintParts> for Transform {
    fn from((scale, rotation, translation): MintParts) -> Self {
        Self {
            rotation: rotation.into(),
            translation: translation.into(),
            scale: scale.into(),
        }
    }
}
