//! One number or eight: arithmetic written once for both, so that both give the same bits.

use core::ops::{Add, Div, Mul, Neg, Sub};

use fearless_simd::{f32x4, f32x8, prelude::*, u64x4};

/// `f32`, or eight of them. Only operations that IEEE 754 rounds one way are offered.
pub trait Lanes:
    Copy
    + Add<Output = Self>
    + Sub<Output = Self>
    + Mul<Output = Self>
    + Div<Output = Self>
    + Neg<Output = Self>
    + Add<f32, Output = Self>
    + Sub<f32, Output = Self>
    + Mul<f32, Output = Self>
{
    /// `value` in every lane.
    fn constant(self, value: f32) -> Self;
    /// The square root.
    fn root(self) -> Self;
    /// `yes` where `self < limit`, and `no` elsewhere.
    fn below(self, limit: Self, yes: Self, no: Self) -> Self;
    /// Whether `self < limit` in every lane.
    fn all_below(self, limit: f32) -> bool;
    /// `self`, negated where the sign bit of `sign` is set.
    fn flip_by(self, sign: Self) -> Self;
}

impl Lanes for f32 {
    #[inline(always)]
    fn constant(self, value: f32) -> Self {
        value
    }
    #[inline(always)]
    fn root(self) -> Self {
        #[cfg(feature = "std")]
        extern crate std;
        #[cfg(feature = "std")]
        return std::primitive::f32::sqrt(self);
        #[cfg(not(feature = "std"))]
        libm::sqrtf(self)
    }
    #[inline(always)]
    fn below(self, limit: Self, yes: Self, no: Self) -> Self {
        if self < limit { yes } else { no }
    }
    #[inline(always)]
    fn all_below(self, limit: f32) -> bool {
        self < limit
    }
    #[inline(always)]
    fn flip_by(self, sign: Self) -> Self {
        f32::from_bits(self.to_bits() ^ (sign.to_bits() & 1 << 31))
    }
}

impl<S: Simd> Lanes for f32x8<S> {
    #[inline(always)]
    fn constant(self, value: f32) -> Self {
        Self::splat(self.simd, value)
    }
    #[inline(always)]
    fn root(self) -> Self {
        self.sqrt()
    }
    #[inline(always)]
    fn below(self, limit: Self, yes: Self, no: Self) -> Self {
        self.simd_lt(limit).select(yes, no)
    }
    #[inline(always)]
    fn all_below(self, limit: f32) -> bool {
        self.simd_lt(limit).all_true()
    }
    #[inline(always)]
    fn flip_by(self, sign: Self) -> Self {
        Self::from_bits(self.to_bits() ^ (sign.to_bits() & 1 << 31))
    }
}

/// `[f(0), f(1), ...]`. Unlike `array::map` it is always inlined, without which a kernel loses its instruction set.
macro_rules! each {
    ($i:ident in [$($n:literal),+] => $body:expr) => { [$({ let $i: usize = $n; $body }),+] };
    ($i:ident in 3 => $body:expr) => { $crate::lanes::each!($i in [0, 1, 2] => $body) };
    ($i:ident in 4 => $body:expr) => { $crate::lanes::each!($i in [0, 1, 2, 3] => $body) };
    ($i:ident in 8 => $body:expr) => { $crate::lanes::each!($i in [0, 1, 2, 3, 4, 5, 6, 7] => $body) };
}
pub(crate) use each;

#[inline(always)]
pub(crate) fn dot<L: Lanes>(a: [L; 4], b: [L; 4]) -> L {
    (a[0] * b[0] + a[1] * b[1]) + (a[2] * b[2] + a[3] * b[3])
}

#[inline(always)]
pub(crate) fn dot3<L: Lanes>(a: [L; 3], b: [L; 3]) -> L {
    a[0] * b[0] + a[1] * b[1] + a[2] * b[2]
}

#[inline(always)]
pub(crate) fn cross<L: Lanes>(a: [L; 3], b: [L; 3]) -> [L; 3] {
    each!(i in 3 => a[(i + 1) % 3] * b[(i + 2) % 3] - a[(i + 2) % 3] * b[(i + 1) % 3])
}

/// Scales a quaternion that is not zero to unit length.
#[cfg_attr(posepack_compact, inline(never))]
#[cfg_attr(not(posepack_compact), inline(always))]
pub fn normalize<L: Lanes>(q: [L; 4]) -> [L; 4] {
    let scale = q[0].constant(1.0) / dot(q, q).root();
    each!(i in 4 => q[i] * scale)
}

/// The quaternion product, which applies `b` first.
#[cfg_attr(posepack_compact, inline(never))]
#[cfg_attr(not(posepack_compact), inline(always))]
pub(crate) fn multiply<L: Lanes>(a: [L; 4], b: [L; 4]) -> [L; 4] {
    let (u, v) = ([a[0], a[1], a[2]], [b[0], b[1], b[2]]);
    let across = cross(u, v);
    let [x, y, z] = each!(i in 3 => (a[3] * v[i] + u[i] * b[3]) + across[i]);
    [x, y, z, a[3] * b[3] - dot3(u, v)]
}

#[inline(always)]
pub(crate) fn conjugate<L: Lanes>([x, y, z, w]: [L; 4]) -> [L; 4] {
    [-x, -y, -z, w]
}

/// Swaps the second and third pair of lanes. The optimizer merges this with a zip or unzip beside it, into the single
/// instruction that works on each half of the vector apart.
#[inline(always)]
pub(crate) fn middle_swapped<S: Simd>(v: f32x8<S>) -> f32x8<S> {
    let pairs = v.bitcast::<u64x4<S>>().to_array();
    u64x4::load_array(v.simd, [pairs[0], pairs[2], pairs[1], pairs[3]]).bitcast()
}

/// Transposes the two 4×4 blocks that lie side by side in four vectors.
#[cfg_attr(posepack_compact, inline(never))]
#[cfg_attr(not(posepack_compact), inline(always))]
pub(crate) fn transpose<S: Simd>([a, b, c, d]: [f32x8<S>; 4]) -> [f32x8<S>; 4] {
    // From the portable form below, the optimizer often makes slow shuffles across the two halves.
    #[cfg(target_arch = "x86_64")]
    if let Some(avx2) = a.simd.level().as_avx2() {
        use core::arch::x86_64::{
            __m256, _mm256_shuffle_ps, _mm256_unpackhi_ps, _mm256_unpacklo_ps,
        };
        fearless_simd::kernel!(
            #[inline(always)]
            fn within_halves(avx2: Avx2, rows: [__m256; 4]) -> [__m256; 4] {
                const LOW_PAIRS: i32 = 0b01_00_01_00;
                const HIGH_PAIRS: i32 = 0b11_10_11_10;
                let [a, b, c, d] = rows;
                let (ab_low, ab_high) = (_mm256_unpacklo_ps(a, b), _mm256_unpackhi_ps(a, b));
                let (cd_low, cd_high) = (_mm256_unpacklo_ps(c, d), _mm256_unpackhi_ps(c, d));
                [
                    _mm256_shuffle_ps::<LOW_PAIRS>(ab_low, cd_low),
                    _mm256_shuffle_ps::<HIGH_PAIRS>(ab_low, cd_low),
                    _mm256_shuffle_ps::<LOW_PAIRS>(ab_high, cd_high),
                    _mm256_shuffle_ps::<HIGH_PAIRS>(ab_high, cd_high),
                ]
            }
        );
        let rows = within_halves(avx2, [a.into(), b.into(), c.into(), d.into()]);
        return each!(i in 4 => rows[i].simd_into(a.simd));
    }
    #[inline(always)]
    fn zip<S: Simd>(a: f32x8<S>, b: f32x8<S>) -> (f32x8<S>, f32x8<S>) {
        middle_swapped(a).interleave(middle_swapped(b))
    }
    let ((ac0, ac1), (bd0, bd1)) = (zip(a, c), zip(b, d));
    let ((r0, r1), (r2, r3)) = (zip(ac0, bd0), zip(ac1, bd1));
    [r0, r1, r2, r3]
}

/// Four vectors of components as eight items of four.
#[inline(always)]
pub(crate) fn to_items<S: Simd>(components: [f32x8<S>; 4]) -> [[f32; 4]; 8] {
    let rows = transpose(components);
    each!(i in 8 => if i < 4 { rows[i % 4].split().0 } else { rows[i % 4].split().1 }.to_array())
}

/// Eight items of four as four vectors of components.
#[inline(always)]
pub(crate) fn from_items<S: Simd>(simd: S, items: [[f32; 4]; 8]) -> [f32x8<S>; 4] {
    transpose(
        each!(i in 4 => f32x4::load_array(simd, items[i]).combine(f32x4::load_array(simd, items[i + 4]))),
    )
}
