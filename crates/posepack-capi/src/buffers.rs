//! From C's pointers to slices, with every check that can be made.

use std::ffi::{CStr, c_char};
use std::ops::Range;

use crate::status::{
    Outcome, POSEPACK_BAD_ARGUMENT, POSEPACK_BUFFER_TOO_SMALL, POSEPACK_NOT_FOUND,
};

/// A C type that can be read in place as the runtime's.
///
/// # Safety
/// Both must have the same layout, and any bits must be valid for them.
pub(crate) unsafe trait Plain: Sized {
    type Rust;
}

/// The addresses of a buffer.
pub(crate) fn extent<T>(pointer: *const T, count: usize) -> Outcome<Range<usize>> {
    let bytes = count
        .checked_mul(size_of::<T>())
        .filter(|&bytes| bytes <= isize::MAX as usize);
    let end = bytes.and_then(|bytes| pointer.addr().checked_add(bytes));
    end.filter(|_| count == 0 || (!pointer.is_null() && pointer.is_aligned()))
        .map(|end| pointer.addr()..end)
        .ok_or(POSEPACK_BAD_ARGUMENT)
}

/// A buffer to read, which may not overlap the addresses of `output`.
///
/// # Safety
/// `pointer` is null, or valid for `count` items during `'a`.
pub(crate) unsafe fn input<'a, T: Plain>(
    pointer: *const T,
    count: usize,
    output: &Range<usize>,
) -> Outcome<&'a [T::Rust]> {
    const { assert!(size_of::<T>() == size_of::<T::Rust>() && align_of::<T>() == align_of::<T::Rust>()) };
    let own = extent(pointer, count)?;
    if own.start.max(output.start) < own.end.min(output.end) {
        return Err(POSEPACK_BAD_ARGUMENT);
    }
    // SAFETY: it is aligned, not null and not written to, and the caller vouches for its length.
    Ok(if count == 0 {
        &[]
    } else {
        unsafe { std::slice::from_raw_parts(pointer.cast(), count) }
    })
}

/// A buffer to write, which must have `needed` items or more. The slice has exactly that many.
///
/// # Safety
/// `pointer` is null, or valid for `count` items during `'a`, in which nothing else uses them.
pub(crate) unsafe fn output<'a, T: Plain>(
    pointer: *mut T,
    count: usize,
    needed: usize,
) -> Outcome<&'a mut [T::Rust]> {
    const { assert!(size_of::<T>() == size_of::<T::Rust>() && align_of::<T>() == align_of::<T::Rust>()) };
    extent(pointer, count)?;
    if count < needed {
        return Err(POSEPACK_BUFFER_TOO_SMALL);
    }
    // SAFETY: it is aligned and not null, and the caller vouches for its length and for being its only user.
    Ok(if needed == 0 {
        &mut []
    } else {
        unsafe { std::slice::from_raw_parts_mut(pointer.cast(), needed) }
    })
}

/// Writes one result.
///
/// # Safety
/// `pointer` is null, or valid for writing.
pub(crate) unsafe fn put<T>(pointer: *mut T, value: T) -> Outcome {
    extent(pointer, 1)?;
    // SAFETY: it is aligned and not null, and the caller vouches for the rest.
    unsafe { pointer.write(value) };
    Ok(())
}

/// A name to look up. One that is not UTF-8 names nothing.
///
/// # Safety
/// `pointer` is null, or leads to a zero byte and stays valid during `'a`.
pub(crate) unsafe fn name<'a>(pointer: *const c_char) -> Outcome<&'a str> {
    extent(pointer, 1)?;
    // SAFETY: it is not null, and the caller vouches for the rest.
    unsafe { CStr::from_ptr(pointer) }
        .to_str()
        .or(Err(POSEPACK_NOT_FOUND))
}

/// The body of a C function. The one `unsafe` block here stands for the crate's contract.
macro_rules! checked {
    ($($body:tt)*) => {
        // SAFETY: C's caller promises that each pointer is null or valid, which is all that these helpers ask. Each
        // input is checked against the function's output before that is borrowed.
        $crate::status::guard(|| unsafe { $($body)* })
    };
}
pub(crate) use checked;
