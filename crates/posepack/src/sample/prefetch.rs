//! Asking for a clip's cache lines together, so that a cold clip waits for memory twice instead of once for each.

pub(crate) const LINE_BYTES: usize = 64;

/// Starts to load `LINES` cache lines from `offset` on. It reads nothing, so they need not exist.
#[inline(always)]
pub(crate) fn prefetch<const LINES: usize>(bytes: &[u8], offset: usize) {
    #[cfg(any(target_arch = "x86", target_arch = "x86_64"))]
    if let Some(sse2) = fearless_simd::Level::baseline().as_sse2() {
        fearless_simd::kernel!(
            #[inline(always)]
            fn line(sse2: Sse2, address: *const u8) {
                #[cfg(target_arch = "x86")]
                use core::arch::x86::{_MM_HINT_T0, _mm_prefetch};
                #[cfg(target_arch = "x86_64")]
                use core::arch::x86_64::{_MM_HINT_T0, _mm_prefetch};
                _mm_prefetch::<_MM_HINT_T0>(address.cast());
            }
        );
        for index in 0..LINES {
            line(
                sse2,
                bytes
                    .as_ptr()
                    .wrapping_add(offset)
                    .wrapping_add(LINE_BYTES * index),
            );
        }
    }
    #[cfg(not(any(target_arch = "x86", target_arch = "x86_64")))]
    let _ = (bytes, offset);
}
