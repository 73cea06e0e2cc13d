//! What WASI lacks, and the npm package provides in `web/package/encoder/run.js`.

#![expect(unsafe_code, reason = "the boundary between WebAssembly and its host")]

use std::path::Path;

/// No system has longer paths that are of any use.
const MOST_PATH_BYTES: usize = 1 << 15;

mod imports {
    #[link(wasm_import_module = "posepack")]
    unsafe extern "C" {
        /// Returns the length of what it wrote to `out`, or WASI's error number below zero.
        pub(super) fn real_path(path: *const u8, length: usize, out: *mut u8, room: usize)
        -> isize;
        pub(super) fn is_standard_output(path: *const u8, length: usize) -> bool;
        pub(super) fn show_progress(verb: *const u8, length: usize, fraction: f64);
        pub(super) safe fn hide_progress();
    }
}

/// An absolute path with its links resolved, or else WASI's error number.
pub(super) fn real_path(path: &Path) -> Result<Vec<u8>, i32> {
    let path = in_working_folder(path);
    let mut out = vec![0; MOST_PATH_BYTES];
    // SAFETY: the host reads the one slice and writes the other, within the lengths that it is given.
    let result =
        unsafe { imports::real_path(path.as_ptr(), path.len(), out.as_mut_ptr(), out.len()) };
    let length = usize::try_from(result).map_err(|_| -result as i32)?;
    out.truncate(length);
    Ok(out)
}

pub(super) fn is_standard_output(path: &Path) -> bool {
    let path = in_working_folder(path);
    // SAFETY: the host only reads this slice.
    unsafe { imports::is_standard_output(path.as_ptr(), path.len()) }
}

pub(super) fn show_progress(verb: &str, fraction: f64) {
    // SAFETY: the host only reads this text.
    unsafe { imports::show_progress(verb.as_ptr(), verb.len(), fraction) }
}

pub(super) fn hide_progress() {
    imports::hide_progress();
}

/// The host takes every path from the root. The empty path names nothing, and stays empty.
fn in_working_folder(path: &Path) -> Vec<u8> {
    let absolute = std::path::absolute(path).unwrap_or_default();
    absolute.into_os_string().into_encoded_bytes()
}
