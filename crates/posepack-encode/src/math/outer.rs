//! The outer product of two vectors, which glam lacks.

use glam::{DMat3, DVec3};

/// The matrix `u vᵀ`.
#[inline(always)]
pub(crate) fn outer(u: DVec3, v: DVec3) -> DMat3 {
    DMat3::from_cols(u * v.x, u * v.y, u * v.z)
}
