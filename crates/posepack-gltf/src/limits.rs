//! The most that an import reads. [`posepack_source::limits`] has those on joints, keys and clips.

/// Bytes in one file.
pub const FILE_BYTES: u64 = u32::MAX as u64;
/// Bytes of decoded data, whatever the size of the input.
pub const DECODED_BYTES: u64 = 2 << 30;
/// Bytes of decoded data that any input may have, however small.
pub const DECODED_BYTES_FREE: u64 = 64 << 20;
/// Further bytes of decoded data for each byte of input.
pub const DECODED_BYTES_PER_BYTE: u64 = 256;
