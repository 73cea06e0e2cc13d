//! Rotations found in matrices.

use glam::{DMat3, DVec3};

/// The rotation nearest to a matrix that has drifted, favouring no axis (the polar decomposition).
///
/// `None` if the matrix is singular, mirrors, or is not finite.
pub fn orthonormalize(matrix: DMat3) -> Option<DMat3> {
    let mut m = matrix;
    for _ in 0..64 {
        let determinant = m.determinant();
        if !(determinant.is_normal() && determinant > 0.0) {
            return None;
        }
        let scaled = m / libm::cbrt(determinant);
        m = (scaled + scaled.inverse().transpose()) * 0.5;
        if m.abs_diff_eq(scaled, 1e-12) {
            return Some(m);
        }
    }
    None
}

/// The eigenvalues of a symmetric matrix, largest first, and its eigenvectors as the columns of a rotation.
pub fn principal_axes(symmetric: DMat3) -> (DVec3, DMat3) {
    let (mut m, mut axes) = (symmetric, DMat3::IDENTITY);
    // Jacobi's method converges quadratically: eight sweeps reach rounding error.
    for (p, q) in [(0, 1), (0, 2), (1, 2)].into_iter().cycle().take(24) {
        if m.col(p)[q] == 0.0 {
            continue;
        }
        let angle = 0.5 * libm::atan(2.0 * m.col(p)[q] / (m.col(p)[p] - m.col(q)[q]));
        let (sin, cos) = libm::sincos(angle);
        let mut turn = DMat3::IDENTITY;
        *turn.col_mut(p) = DVec3::AXES[p] * cos + DVec3::AXES[q] * sin;
        *turn.col_mut(q) = DVec3::AXES[q] * cos - DVec3::AXES[p] * sin;
        m = turn.transpose() * m * turn;
        axes *= turn;
    }
    let mut order = [0, 1, 2];
    order.sort_by(|&a, &b| m.col(b)[b].total_cmp(&m.col(a)[a]));
    let (x, y) = (axes.col(order[0]), axes.col(order[1]));
    (
        DVec3::from_array(order.map(|i| m.col(i)[i])),
        DMat3::from_cols(x, y, x.cross(y)),
    )
}
