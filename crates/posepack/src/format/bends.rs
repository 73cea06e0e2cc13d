//! How a curved section gets from one frame to the next: along a guide, plus a few stored bends.
//!
//! Both are polynomials in the fraction of the interval, so a channel at any time is one weighted sum of stored values.

use super::halving::Interval;
use super::{BENDS, TAPS};
use crate::lanes::{Lanes, each};

/// The path between two frames that costs no bits.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Guide {
    /// The polynomial through the block's frames, which is near to a spline with smooth tangents.
    Smooth = 0,
    /// A spline whose tangents are flat.
    Flat = 1,
    /// A straight line.
    Straight = 2,
}

impl Guide {
    /// Every guide, in the order of their codes.
    pub const ALL: [Self; 3] = [Self::Smooth, Self::Flat, Self::Straight];

    /// The weights of a channel's five taps, a fraction `u` of the way through an interval.
    #[inline(always)]
    pub fn weights(self, interval: &Interval, u: f32) -> [f32; TAPS] {
        if self != Self::Smooth {
            let along = if self == Self::Flat {
                u * u * (3.0 - 2.0 * u)
            } else {
                u
            };
            let [from, to] = interval.weights;
            return each!(i in [0, 1, 2, 3, 4] => from[i] + (to[i] - from[i]) * along);
        }
        // Newton's form, as at the frames themselves.
        let x = f32::from(interval.start) + u;
        let [length, middle, quarter] = each!(i in 3 => f32::from(interval.nodes[i]));
        let parabola = x * (x - length);
        let cubic = parabola * (x - middle);
        let quartic = cubic * (x - quarter);
        let [first, second, third] = interval.reciprocals;
        [
            (length - x) / length,
            x / length,
            parabola * first,
            cubic * second,
            quartic * third,
        ]
    }
}

/// The weights of an interval's four bends, which are zero at both its ends and about one at their largest.
///
/// They are orthogonal, so the encoder can round each of them alone, and leave out the later ones.
#[inline(always)]
pub fn bend_weights(u: f32) -> [f32; BENDS] {
    let s = u + u - 1.0;
    let square = s * s;
    let arch = 1.0 - square;
    let wave = arch * s;
    [
        arch,
        wave * 2.5,
        arch * (square * 5.25 - 0.75),
        wave * (square * 10.5 - 3.5),
    ]
}

/// A channel with one pair of bends added, whose weights are already scaled.
#[inline(always)]
pub fn bent<L: Lanes>(value: L, bends: [L; 2], weights: [f32; 2], step: L) -> L {
    value + (bends[0] * weights[0] + bends[1] * weights[1]) * step
}
