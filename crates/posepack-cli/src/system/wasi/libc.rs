//! The functions that Rust's standard library calls, and that the WASI C library of Debian 12 lacks.
//!
//! With a newer one the linker takes these all the same, so every build behaves alike.

#![expect(unsafe_code, reason = "the boundary between Rust and the C library")]

use std::ffi::{CStr, c_char, c_int, c_uint, c_void};
use std::path::Path;
use std::ptr;

use super::host;

/// WASI's error numbers.
const NO_SUCH_FILE: c_int = 44;
const NOT_SUPPORTED: c_int = 58;

unsafe extern "C" {
    /// Without threads, it is an ordinary variable.
    static mut errno: c_int;
    fn strndup(text: *const u8, length: usize) -> *mut c_char;
}

#[unsafe(no_mangle)]
extern "C" fn __errno_location() -> *mut c_int {
    &raw mut errno
}

/// The standard library always lets it allocate the result, so the second argument is null.
#[unsafe(no_mangle)]
unsafe extern "C" fn realpath(path: *const c_char, _: *mut c_char) -> *mut c_char {
    // SAFETY: the caller gives a C string.
    let path = unsafe { CStr::from_ptr(path) }.to_string_lossy();
    let result = if path.is_empty() {
        Err(NO_SUCH_FILE)
    } else {
        host::real_path(Path::new(&*path))
    };
    match result {
        // SAFETY: it reads no more than the length of the slice.
        Ok(real) => unsafe { strndup(real.as_ptr(), real.len()) },
        Err(number) => {
            // SAFETY: there is only one thread.
            unsafe { errno = number };
            ptr::null_mut()
        }
    }
}

/// WASI has no permissions. The host gives a file those of the one that it replaces.
#[unsafe(no_mangle)]
extern "C" fn fchmod(_descriptor: c_int, _mode: c_uint) -> c_int {
    0
}

// Starting a thread fails. The other functions are only called around that attempt.

#[unsafe(no_mangle)]
extern "C" fn pthread_create(
    _: *mut c_void,
    _: *mut c_void,
    _: *mut c_void,
    _: *mut c_void,
) -> c_int {
    NOT_SUPPORTED
}

#[unsafe(no_mangle)]
extern "C" fn pthread_attr_init(_: *mut c_void) -> c_int {
    0
}

#[unsafe(no_mangle)]
extern "C" fn pthread_attr_setstacksize(_: *mut c_void, _: usize) -> c_int {
    0
}

#[unsafe(no_mangle)]
extern "C" fn pthread_attr_destroy(_: *mut c_void) -> c_int {
    0
}

#[unsafe(no_mangle)]
extern "C" fn pthread_detach(_: *mut c_void) -> c_int {
    NOT_SUPPORTED
}

#[unsafe(no_mangle)]
extern "C" fn pthread_join(_: *mut c_void, _: *mut c_void) -> c_int {
    NOT_SUPPORTED
}
