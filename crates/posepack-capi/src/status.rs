//! Error codes, and the barrier that keeps a panic on this side.

use std::ffi::c_char;
use std::panic::{AssertUnwindSafe, catch_unwind};

/// What a function returns. Later releases may add codes.
pub type PosepackStatus = i32;

/// It worked.
pub const POSEPACK_OK: PosepackStatus = 0;
/// A pointer is null or misaligned, an output overlaps an input, a flag is unknown, or there are too many layers.
pub const POSEPACK_BAD_ARGUMENT: PosepackStatus = 1;
/// There is no clip, joint or weight of that name or index.
pub const POSEPACK_NOT_FOUND: PosepackStatus = 2;
/// A buffer has fewer entries than the skeleton needs.
pub const POSEPACK_BUFFER_TOO_SMALL: PosepackStatus = 3;
/// The bytes are some other kind of file.
pub const POSEPACK_NOT_A_PACK: PosepackStatus = 4;
/// A later release wrote the file.
pub const POSEPACK_NEWER_VERSION: PosepackStatus = 5;
/// The file is truncated or damaged.
pub const POSEPACK_DAMAGED: PosepackStatus = 6;
/// A bug in posepack.
pub const POSEPACK_INTERNAL_ERROR: PosepackStatus = 7;

pub(crate) type Outcome<T = ()> = Result<T, PosepackStatus>;

pub(crate) fn guard(body: impl FnOnce() -> Outcome) -> PosepackStatus {
    catch_unwind(AssertUnwindSafe(body)).map_or(POSEPACK_INTERNAL_ERROR, |outcome| {
        outcome.err().unwrap_or(POSEPACK_OK)
    })
}

/// A status in words. The text is static.
#[unsafe(no_mangle)]
pub extern "C" fn posepack_status_message(status: PosepackStatus) -> *const c_char {
    let message = match status {
        POSEPACK_OK => c"no error",
        POSEPACK_BAD_ARGUMENT => {
            c"a pointer is null or misaligned, buffers overlap, or a flag or count is not allowed"
        }
        POSEPACK_NOT_FOUND => c"no such clip, joint or weight",
        POSEPACK_BUFFER_TOO_SMALL => c"a buffer is too small for the skeleton",
        POSEPACK_NOT_A_PACK => c"not a .ppak file, nor a model that holds one",
        POSEPACK_NEWER_VERSION => c"the file is from a newer version of posepack",
        POSEPACK_DAMAGED => c"the file is truncated or damaged",
        POSEPACK_INTERNAL_ERROR => c"internal error in posepack",
        _ => c"unknown status",
    };
    message.as_ptr()
}

#[cfg(test)]
mod tests {
    #[test]
    fn a_panic_becomes_a_status() {
        assert_eq!(
            super::guard(|| panic!("a bug")),
            super::POSEPACK_INTERNAL_ERROR
        );
    }
}
