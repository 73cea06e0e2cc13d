//! Describing a curve between two frames as a straight line plus four bends.

use std::sync::LazyLock;

use glam::DVec3;
use posepack::format::{BENDS, BLOCK, Guide, TAPS, bend_weights, interval};

/// A point of a quadrature rule on [-1, 1].
struct Node {
    place: f64,
    weight: f64,
}

/// Gauss and Legendre's six points. A sum over them integrates any product of two bends exactly, so
/// the bends stay orthogonal, and each can be fitted alone.
const NODES: [Node; 6] = [
    Node {
        place: -0.932_469_514_203_152,
        weight: 0.171_324_492_379_170,
    },
    Node {
        place: -0.661_209_386_466_265,
        weight: 0.360_761_573_048_139,
    },
    Node {
        place: -0.238_619_186_083_197,
        weight: 0.467_913_934_572_691,
    },
    Node {
        place: 0.238_619_186_083_197,
        weight: 0.467_913_934_572_691,
    },
    Node {
        place: 0.661_209_386_466_265,
        weight: 0.360_761_573_048_139,
    },
    Node {
        place: 0.932_469_514_203_152,
        weight: 0.171_324_492_379_170,
    },
];

/// One point at which a curve is looked at.
struct FitPoint {
    /// Its fraction of the interval.
    u: f64,
    /// The weight of each bend there.
    bend_weights: [f64; BENDS],
    /// What each bend gets for each unit that the curve is off the straight line there.
    contributions: [f64; BENDS],
}

static FIT_POINTS: LazyLock<[FitPoint; NODES.len()]> = LazyLock::new(|| {
    let weights_at = |node: &Node| bend_weights((node.place + 1.0) as f32 / 2.0).map(f64::from);
    let norms: [f64; BENDS] = std::array::from_fn(|bend| {
        NODES
            .iter()
            .map(|node| node.weight * weights_at(node)[bend].powi(2))
            .sum()
    });
    NODES.each_ref().map(|node| {
        let bend_weights = weights_at(node);
        FitPoint {
            u: (node.place + 1.0) / 2.0,
            bend_weights,
            contributions: std::array::from_fn(|bend| {
                node.weight * bend_weights[bend] / norms[bend]
            }),
        }
    })
});

/// The bends that follow a curve most closely, by least squares.
pub(crate) struct BendFit {
    pub(crate) bends: [DVec3; BENDS],
    /// How far the curve still is from them.
    pub(crate) misfit: f64,
}

impl BendFit {
    /// `curve` is asked for fractions of the interval in rising order, from 0 to 1.
    pub(crate) fn of(mut curve: impl FnMut(f64) -> DVec3) -> Self {
        let points = &*FIT_POINTS;
        let start = curve(0.0);
        let values = points.each_ref().map(|point| curve(point.u));
        let end = curve(1.0);
        let off_line: [DVec3; NODES.len()] =
            std::array::from_fn(|index| values[index] - start.lerp(end, points[index].u));

        let mut bends = [DVec3::ZERO; BENDS];
        for (point, offset) in points.iter().zip(off_line) {
            for (bend, contribution) in bends.iter_mut().zip(point.contributions) {
                *bend += offset * contribution;
            }
        }

        let mut misfit = 0.0f64;
        for (point, offset) in points.iter().zip(off_line) {
            let weighted = bends.iter().zip(point.bend_weights);
            let fitted: DVec3 = weighted.map(|(&bend, weight)| bend * weight).sum();
            misfit = misfit.max(offset.distance(fitted));
        }
        Self { bends, misfit }
    }
}

/// The bends that one unit of each tap gives to a guide, in one interval.
type BendsOfTaps = [[f32; BENDS]; TAPS];

/// By guide, by the length of the block less one, and by the interval. A guide is linear in its
/// taps, so these are fitted once and for all.
static GUIDE_BENDS: LazyLock<[[[BendsOfTaps; BLOCK]; BLOCK]; Guide::ALL.len()]> =
    LazyLock::new(|| {
        Guide::ALL.map(|guide| {
            std::array::from_fn(|last| {
                std::array::from_fn(|start| fit_taps(guide, last + 1, start))
            })
        })
    });

/// The bends that a guide has by itself, in the interval from `start` of a block of `length`.
pub(crate) fn guide_bends(
    guide: Guide,
    length: usize,
    start: usize,
    taps: [f32; TAPS],
) -> [f32; BENDS] {
    let of_taps = &GUIDE_BENDS[guide as usize][length - 1][start];
    std::array::from_fn(|bend| (0..TAPS).map(|tap| of_taps[tap][bend] * taps[tap]).sum())
}

fn fit_taps(guide: Guide, length: usize, start: usize) -> BendsOfTaps {
    let interval = interval(length, start);
    std::array::from_fn(|tap| {
        let fit = BendFit::of(|u| DVec3::X * f64::from(guide.weights(interval, u as f32)[tap]));
        fit.bends.map(|bend| bend.x as f32)
    })
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_parabola_is_the_first_bend_alone() {
        // 4u(1 - u) is one at the middle, as the first bend is.
        let fit = BendFit::of(|u| DVec3::new(3.0 * u, 8.0 * u * (1.0 - u), 5.0));
        assert!(fit.bends[0].abs_diff_eq(DVec3::Y * 2.0, 1e-5));
        assert!(fit.bends[1..].iter().all(|bend| bend.length() < 1e-5));
        assert!(fit.misfit < 1e-5);
    }

    #[test]
    fn five_degrees_fit_and_a_corner_does_not() {
        assert!(BendFit::of(|u| DVec3::X * u.powi(5)).misfit < 1e-5);
        assert!(BendFit::of(|u| DVec3::X * (u - 0.5).abs()).misfit > 5e-3);
    }
}
