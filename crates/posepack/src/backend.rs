//! The choice of instruction set.

use fearless_simd::Level;

/// An instruction set that this CPU has. All give the same bits, so only tests and benchmarks choose one.
#[derive(Clone, Copy, Debug)]
pub struct Backend(pub(crate) Level);

impl Backend {
    /// The fastest.
    #[inline]
    pub fn best() -> Self {
        Self(Level::try_detect().unwrap_or(Level::baseline()))
    }

    /// All of them with their names, fastest first.
    pub fn all() -> impl Iterator<Item = (&'static str, Self)> {
        let best = Self::best().0;
        #[cfg(any(target_arch = "x86", target_arch = "x86_64"))]
        let all = [
            best.as_avx512().map(|simd| ("avx512", Level::Avx512(simd))),
            best.as_avx2().map(|simd| ("avx2", Level::Avx2(simd))),
            best.as_sse4_2().map(|simd| ("sse4.2", Level::Sse4_2(simd))),
            best.as_sse2().map(|simd| ("sse2", Level::Sse2(simd))),
            best.is_fallback().then_some(("scalar", best)),
        ];
        #[cfg(target_arch = "aarch64")]
        let all = [Some((
            if best.is_fallback() { "scalar" } else { "neon" },
            best,
        ))];
        #[cfg(not(any(target_arch = "x86", target_arch = "x86_64", target_arch = "aarch64")))]
        let all = [Some(("native", best))];
        all.into_iter()
            .flatten()
            .map(|(name, level)| (name, Self(level)))
    }
}
