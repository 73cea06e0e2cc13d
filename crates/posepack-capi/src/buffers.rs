//! From C's pointers to slices, with every check that can be made.

use std::ffi::{CStr, c_char, c_void};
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

/// Refuses two ranges of addresses that overlap.
pub(crate) fn apart(a: &Range<usize>, b: &Range<usize>) -> Outcome {
    if a.start.max(b.start) < a.end.min(b.end) {
        return Err(POSEPACK_BAD_ARGUMENT);
    }
    Ok(())
}

/// The addresses of the `needed` first items of a buffer, which must have that many or more.
pub(crate) fn used<T>(pointer: *const T, count: usize, needed: usize) -> Outcome<Range<usize>> {
    extent(pointer, count)?;
    if count < needed {
        return Err(POSEPACK_BUFFER_TOO_SMALL);
    }
    extent(pointer, needed)
}

/// A buffer to read, which may not overlap the addresses of `output`.
///
/// # Safety
/// `pointer` is null, or leads to `count` initialized items. During `'a` they stay valid, and
/// nothing is written but the addresses of `output`.
pub(crate) unsafe fn input<'a, T: Plain>(
    pointer: *const T,
    count: usize,
    output: &Range<usize>,
) -> Outcome<&'a [T::Rust]> {
    const { assert_same_layout::<T>() };
    apart(&extent(pointer, count)?, output)?;
    if count == 0 {
        return Ok(&[]);
    }
    // SAFETY: it is aligned, not null and apart from the output. The caller vouches for the rest.
    Ok(unsafe { std::slice::from_raw_parts(pointer.cast(), count) })
}

/// The `needed` first items of a buffer to write. They need not be initialized.
///
/// # Safety
/// `pointer` is null, or valid for `count` items during `'a`. Nothing else reads or writes the
/// `needed` first ones in that time.
pub(crate) unsafe fn output<'a, T: Plain>(
    pointer: *mut T,
    count: usize,
    needed: usize,
) -> Outcome<&'a mut [T::Rust]> {
    const { assert_same_layout::<T>() };
    if used(pointer, count, needed)?.is_empty() {
        return Ok(&mut []);
    }
    count_as_written(pointer.cast());
    // SAFETY: it is aligned, not null and long enough, and the caller vouches for being its only
    // user. It counts as initialized with the bits that it has, and `Plain` allows any bits.
    Ok(unsafe { std::slice::from_raw_parts_mut(pointer.cast(), needed) })
}

/// Makes the compiler take a buffer for initialized, and leaves its bytes alone.
///
/// Rust allows no slice of memory that was never written, but C programs hand over fresh buffers.
/// Zeros cannot go there first: some calls must keep the joints that they skip, and for the others
/// it adds up to a fifth to the time. So the address goes to assembly, and the compiler must then
/// assume that every byte has been stored, even if it optimizes across C.
#[inline(always)]
fn count_as_written(buffer: *mut u8) {
    cfg_select! {
        any(
            target_arch = "x86",
            target_arch = "x86_64",
            target_arch = "arm",
            target_arch = "aarch64",
            target_arch = "riscv32",
            target_arch = "riscv64",
        ) => {
            use std::arch::asm;
            // SAFETY: there are no instructions.
            unsafe { asm!("/* {} */", in(reg) buffer, options(nostack, preserves_flags)) }
        }
        // Stable Rust has no assembly for WebAssembly. This is the nearest barrier.
        _ => {
            std::hint::black_box(buffer);
        }
    }
}

const fn assert_same_layout<T: Plain>() {
    assert!(size_of::<T>() == size_of::<T::Rust>() && align_of::<T>() == align_of::<T::Rust>());
}

/// Writes one result.
///
/// # Safety
/// `pointer` is null, or valid for writing, and no reference to its bytes is used afterwards.
pub(crate) unsafe fn put<T>(pointer: *mut T, value: T) -> Outcome {
    extent(pointer, 1)?;
    // SAFETY: it is aligned and not null, and the caller vouches for the rest.
    unsafe { pointer.write(value) };
    Ok(())
}

/// Puts an object at the start of a caller's memory, and writes its address to `result`.
///
/// `make` gets the address and the count of the bytes after the object, which are filled with zeros.
///
/// # Safety
/// `memory` is null or valid for `size` bytes, which nothing else uses. `result` is as [`put`] asks.
pub(crate) unsafe fn place<T>(
    memory: *mut c_void,
    size: usize,
    result: *mut *mut T,
    make: impl FnOnce(*mut u8, usize) -> T,
) -> Outcome {
    let memory = memory.cast::<u8>();
    // Checked first, since even a null result would write into the memory.
    apart(
        &extent(memory, size).unwrap_or_default(),
        &extent(result, 1)?,
    )?;
    // SAFETY: the caller's promise is passed on.
    unsafe { put(result, std::ptr::null_mut()) }?;
    extent(memory, size)?;
    let skipped = memory.addr().wrapping_neg() % align_of::<T>();
    let left = size.checked_sub(skipped + size_of::<T>());
    let left = left.ok_or(POSEPACK_BUFFER_TOO_SMALL)?;
    // SAFETY: the object and the bytes after it lie within `size`, and the object is aligned.
    unsafe {
        let object = memory.add(skipped).cast::<T>();
        let bytes = object.add(1).cast::<u8>();
        // Rust may not look at bytes that were never written.
        bytes.write_bytes(0, left);
        put(object, make(bytes, left))?;
        put(result, object)
    }
}

/// A name to look up. One that is not UTF-8 names nothing.
///
/// # Safety
/// `pointer` is null, or leads to a zero byte and stays valid and unchanged during `'a`.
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
        // SAFETY: C's caller promises that each pointer is null or valid, that what is read is
        // initialized, and that no other thread writes an input or uses an output. Within the call,
        // each output is checked to be apart from the other buffers before it is borrowed.
        $crate::status::guard(|| unsafe { $($body)* })
    };
}
pub(crate) use checked;
