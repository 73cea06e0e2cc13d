//! From stored numbers to quaternions, and interpolation between them. Any finite input gives a usable quaternion.

use core::f32::consts::PI;

use crate::lanes::{Lanes, cross, dot, dot3, each, multiply, normalize};
use crate::{Interpolation, RotationFormat};

/// cos(h) and sin(h)/h as polynomials in h², fitted on [0, `EXPMAP_RANGE`].
const EXPMAP_COS: [f32; 6] = [
    1.0,
    -0.4999999,
    0.041666385,
    -0.0013886006,
    2.4672418e-5,
    -2.490673e-7,
];
const EXPMAP_SINC: [f32; 6] = [
    1.0,
    -0.16666666,
    0.008333311,
    -0.0001983903,
    2.7457136e-6,
    -2.3000645e-8,
];
const EXPMAP_RANGE: f32 = 4.5;
/// cos(πx) and sin(πx)/x as polynomials in x², fitted for x in [-1/2, 1/2].
const TURN_COS: [f32; 5] = [1.0, -4.9347954, 4.0584474, -1.3320681, 0.22003005];
const TURN_SIN: [f32; 5] = [PI, -5.167711, 2.550088, -0.5983464, 0.07775567];
/// Adding this and taking it away again rounds to a whole number.
const ROUNDER: f32 = 12_582_912.0;
/// Slerp's series is exact to `f32` while sin²(angle / 4) is below this: turns of up to 49°.
const SERIES_RANGE: f32 = 0.045;

/// The quaternion that three stored numbers stand for. `dropped` is for smallest-three; `None` means w.
#[cfg_attr(posepack_compact, inline(never))]
#[cfg_attr(not(posepack_compact), inline(always))]
pub fn decode_rotation<L: Lanes>(format: RotationFormat, v: [L; 3], dropped: Option<L>) -> [L; 4] {
    let zero = v[0].constant(0.0);
    match format {
        RotationFormat::Euler => {
            let [(sh, ch), (sp, cp), (sb, cb)] = each!(i in 3 => half_turn_sin_cos(v[i]));
            let (x, y, z, w) = (ch * sp, sh * cp, sh * sp, ch * cp);
            [
                x * cb + y * sb,
                y * cb - x * sb,
                w * sb - z * cb,
                w * cb + z * sb,
            ]
        }
        RotationFormat::Expmap => {
            let (square, range) = (dot3(v, v), zero.constant(EXPMAP_RANGE));
            let square = square.below(range, square, range);
            let sinc = polynomial(square, &EXPMAP_SINC);
            [
                v[0] * sinc,
                v[1] * sinc,
                v[2] * sinc,
                polynomial(square, &EXPMAP_COS),
            ]
        }
        RotationFormat::SmallestThree => {
            let rest = zero.constant(1.0) - dot3(v, v);
            let rebuilt = zero.below(rest, rest, zero).root();
            let Some(at) = dropped else {
                return [v[0], v[1], v[2], rebuilt];
            };
            let [one, two, three] = each!(i in 3 => zero.constant(i as f32 + 1.0));
            [
                at.below(one, rebuilt, v[0]),
                at.below(one, v[0], at.below(two, rebuilt, v[1])),
                at.below(two, v[1], at.below(three, rebuilt, v[2])),
                at.below(three, v[2], rebuilt),
            ]
        }
    }
}

/// A constant rotation, from its stereographic projection.
#[inline(always)]
pub fn constant_rotation<L: Lanes>(v: [L; 3]) -> [L; 4] {
    let scale = v[0].constant(2.0) / (dot3(v, v) + 1.0);
    [v[0] * scale, v[1] * scale, v[2] * scale, scale - 1.0]
}

/// What one unit of a basis's `pre` and `post` fields is worth, given their widths.
#[inline(always)]
pub fn basis_scales(pre_width: u8, post_width: u8) -> [f32; 2] {
    static HALVES: [f32; 33] = {
        let (mut halves, mut index) = ([2.0; 33], 1);
        while index < halves.len() {
            halves[index] = halves[index - 1] / 2.0;
            index += 1;
        }
        halves
    };
    [
        HALVES[usize::from(pre_width % 32)],
        HALVES[usize::from(post_width % 32) + 1],
    ]
}

/// A basis's `pre`, not of unit length, from its stereographic projection.
#[inline(always)]
pub fn pre_rotation<L: Lanes>(v: [L; 3]) -> [L; 4] {
    [v[0], v[1], v[2], (v[0].constant(1.0) - dot3(v, v)) * 0.5]
}

/// `pre * r * post` at unit length, where `post` is the quaternion (`post`, 1), or the identity.
#[inline(always)]
pub fn apply_basis<L: Lanes>(pre: [L; 4], r: [L; 4], post: Option<[L; 3]>) -> [L; 4] {
    let turned = multiply(pre, r);
    normalize(match post {
        Some(post) => with_post(turned, post),
        None => turned,
    })
}

/// A quaternion times (`post`, 1).
#[inline(always)]
pub(crate) fn with_post<L: Lanes>([x, y, z, w]: [L; 4], post: [L; 3]) -> [L; 4] {
    let (u, across) = ([x, y, z], cross([x, y, z], post));
    let [x, y, z] = each!(i in 3 => (w * post[i] + u[i]) + across[i]);
    [x, y, z, w - dot3(u, post)]
}

/// The rotation a fraction `u` of the short way from `a` to `b`, not of unit length.
#[inline(always)]
pub fn interpolate(mode: Interpolation, a: [f32; 4], b: [f32; 4], u: f32) -> [f32; 4] {
    Between::new(u).rotation(mode, a, b)
}

/// A fraction of the way between two rotations, with all that slerp can work out from that alone.
#[derive(Clone, Copy, Debug)]
pub struct Between<L> {
    /// With the rotations 2h apart and s = 2u - 1, slerp points along (a + b) + (b - a) tan(sh) / tan(h). These are
    /// the coefficients of b's weight as a series in sin²(h). The first is the fraction itself.
    series: [L; 4],
}

impl Between<f32> {
    /// The same in every lane.
    #[inline(always)]
    pub fn widened<L: Lanes>(self, like: L) -> Between<L> {
        Between {
            series: each!(i in 4 => like.constant(self.series[i])),
        }
    }
}

impl<L: Lanes> Between<L> {
    /// For a fraction `u` from 0 to 1.
    #[inline(always)]
    pub fn new(u: L) -> Self {
        let s = u + u - 1.0;
        let p = u.constant(1.0) - s * s;
        let factor = s * 0.5 * p;
        let second = p * (2.0 / 15.0) - 4.0 / 15.0;
        let third = (p * (-17.0 / 315.0) + 13.0 / 63.0) * p - 8.0 / 35.0;
        Self {
            series: [u, factor * (-1.0 / 3.0), factor * second, factor * third],
        }
    }

    /// The rotation that far along the short way from `a` to `b`, not of unit length.
    #[cfg_attr(posepack_compact, inline(never))]
    #[cfg_attr(not(posepack_compact), inline(always))]
    pub fn rotation(&self, mode: Interpolation, a: [L; 4], b: [L; 4]) -> [L; 4] {
        let cos = dot(a, b);
        let b = each!(i in 4 => b[i].flip_by(cos));
        let (u, one) = (self.series[0], cos.constant(1.0));
        if mode == Interpolation::Nlerp {
            return each!(i in 4 => a[i] * (one - u) + b[i] * u);
        }
        let y = (one - cos.flip_by(cos)) * 0.5;
        let near = self.by_series(a, b, y);
        if y.all_below(SERIES_RANGE) {
            return near;
        }
        // Two exact bisections bring any turn into the series' range.
        let (mut a, mut b, mut u) = (a, b, u);
        for _ in 0..2 {
            let (middle, half) = (normalize(each!(i in 4 => a[i] + b[i])), u.constant(0.5));
            a = each!(i in 4 => u.below(half, a[i], middle[i]));
            b = each!(i in 4 => u.below(half, middle[i], b[i]));
            u = u.below(half, u + u, u + u - 1.0);
        }
        let far = Self::new(u).by_series(a, b, (one - dot(a, b)) * 0.5);
        each!(i in 4 => y.below(y.constant(SERIES_RANGE), near[i], far[i]))
    }

    #[cfg_attr(posepack_compact, inline(never))]
    #[cfg_attr(not(posepack_compact), inline(always))]
    fn by_series(&self, a: [L; 4], b: [L; 4], y: L) -> [L; 4] {
        // Only quaternions far from unit length make y negative, and they must not make it overflow.
        let y = y.constant(0.0).below(y, y, y.constant(0.0));
        let [u, first, second, third] = self.series;
        let weight = ((y * third + second) * y + first) * y + u;
        each!(i in 4 => a[i] + (b[i] - a[i]) * weight)
    }
}

/// The sine and cosine of half an angle given in turns, up to a sign that they share.
#[cfg_attr(posepack_compact, inline(never))]
#[cfg_attr(not(posepack_compact), inline(always))]
fn half_turn_sin_cos<L: Lanes>(turns: L) -> (L, L) {
    let x = turns - ((turns + ROUNDER) - ROUNDER);
    // Beyond 2^22 turns the rounding above fails, which only damaged data can reach.
    let square = (x * x).below(x.constant(0.25), x * x, x.constant(0.25));
    (
        polynomial(square, &TURN_SIN) * x,
        polynomial(square, &TURN_COS),
    )
}

#[inline(always)]
fn polynomial<L: Lanes, const N: usize>(x: L, coefficients: &[f32; N]) -> L {
    let mut sum = x * coefficients[N - 1] + coefficients[N - 2];
    for i in (0..N - 2).rev() {
        sum = sum * x + coefficients[i];
    }
    sum
}
