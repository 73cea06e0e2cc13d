//! A curve between two frames as a straight line plus four bends.

use std::sync::LazyLock;

use glam::DVec3;
use posepack::format::bend_weights;

/// Gauss and Legendre's six points on [-1, 1], each with its weight. Sums over them integrate any product of two bends
/// exactly, so the bends stay orthogonal and each can be fitted alone.
const NODES: [(f64, f64); 6] = [
    (-0.932_469_514_203_152, 0.171_324_492_379_170),
    (-0.661_209_386_466_265, 0.360_761_573_048_139),
    (-0.238_619_186_083_197, 0.467_913_934_572_691),
    (0.238_619_186_083_197, 0.467_913_934_572_691),
    (0.661_209_386_466_265, 0.360_761_573_048_139),
    (0.932_469_514_203_152, 0.171_324_492_379_170),
];

/// One point at which a curve is looked at.
struct Node {
    u: f64,
    /// The weight of each bend there.
    bends: [f64; 4],
    /// What the curve's distance from the straight line there adds to each bend.
    shares: [f64; 4],
}

static FIT: LazyLock<[Node; 6]> = LazyLock::new(|| {
    let bends = |s: f64| bend_weights((s + 1.0) as f32 / 2.0).map(f64::from);
    let norm = |term: usize| {
        NODES
            .iter()
            .map(|&(s, weight)| weight * bends(s)[term].powi(2))
            .sum::<f64>()
    };
    NODES.map(|(s, weight)| Node {
        u: (s + 1.0) / 2.0,
        bends: bends(s),
        shares: std::array::from_fn(|term| weight * bends(s)[term] / norm(term)),
    })
});

/// The bends that follow a curve most closely, by least squares.
pub(crate) struct Shape {
    pub(crate) bends: [DVec3; 4],
    /// How far the curve still is from them.
    pub(crate) misfit: f64,
}

impl Shape {
    /// `curve` is asked for fractions of the interval in rising order, from 0 to 1.
    pub(crate) fn of(mut curve: impl FnMut(f64) -> DVec3) -> Self {
        let start = curve(0.0);
        let inside = FIT.each_ref().map(|node| curve(node.u));
        let end = curve(1.0);
        let offsets = FIT
            .iter()
            .zip(inside)
            .map(|(node, value)| (node, value - start.lerp(end, node.u)));

        let bends: [DVec3; 4] = std::array::from_fn(|term| {
            offsets
                .clone()
                .map(|(node, offset)| offset * node.shares[term])
                .sum()
        });
        let fitted = |node: &Node| {
            bends
                .iter()
                .zip(node.bends)
                .map(|(&bend, weight)| bend * weight)
                .sum::<DVec3>()
        };
        let misfit = offsets
            .map(|(node, offset)| offset.distance(fitted(node)))
            .fold(0.0, f64::max);
        Self { bends, misfit }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_parabola_is_the_first_bend_alone() {
        // 4u(1 - u) is one at the middle, as the first bend is.
        let shape = Shape::of(|u| DVec3::new(3.0 * u, 8.0 * u * (1.0 - u), 5.0));
        assert!(shape.bends[0].abs_diff_eq(DVec3::Y * 2.0, 1e-5));
        assert!(shape.bends[1..].iter().all(|bend| bend.length() < 1e-5) && shape.misfit < 1e-5);
    }

    #[test]
    fn five_degrees_fit_and_a_corner_does_not() {
        assert!(Shape::of(|u| DVec3::X * u.powi(5)).misfit < 1e-5);
        assert!(Shape::of(|u| DVec3::X * (u - 0.5).abs()).misfit > 5e-3);
    }
}
