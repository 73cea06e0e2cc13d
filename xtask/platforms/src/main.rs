//! Prints the digests of the frozen files. Without an operating system, it exports them instead.
#![cfg_attr(not(any(unix, windows)), no_std, no_main)]

mod digest;

/// The first line names the back end, and the others must be the same on every target.
#[cfg(any(unix, windows))]
fn main() {
    println!(
        "{}",
        posepack::Backend::all()
            .next()
            .map_or("none", |(name, _)| name)
    );
    digest::all()
        .as_flattened()
        .iter()
        .for_each(|digest| println!("{digest}"));
}

#[cfg(not(any(unix, windows)))]
#[expect(unsafe_code, reason = "a host finds these by their names")]
mod bare {
    /// One of the digests, or zero past the last.
    #[unsafe(no_mangle)]
    extern "C" fn digest(index: usize) -> u32 {
        crate::digest::all()
            .as_flattened()
            .get(index)
            .copied()
            .unwrap_or(0)
    }

    /// Gives the linker a reason to keep the whole runtime.
    #[cfg(target_os = "none")]
    #[unsafe(no_mangle)]
    extern "C" fn _start() -> ! {
        loop {
            core::hint::black_box(digest(0));
        }
    }

    #[panic_handler]
    fn panic(_: &core::panic::PanicInfo<'_>) -> ! {
        #[cfg(target_arch = "wasm32")]
        core::arch::wasm32::unreachable();
        #[cfg(not(target_arch = "wasm32"))]
        loop {}
    }
}
