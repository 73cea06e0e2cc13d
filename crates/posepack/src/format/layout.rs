//! The format's constants.

/// The first bytes of a file.
pub const MAGIC: [u8; 4] = *b"PPAK";
/// The format version that is written, and the newest that is read.
pub const VERSION: u32 = 2;
/// The glTF extension that names a pack inside a model.
pub const MODEL_EXTENSION: &str = "POSEPACK_animation";
/// How the name of a model's placeholder animation starts.
pub const PLACEHOLDER_PREFIX: &str = "posepack: the clips are compressed";
/// Magic, version, length and checksum.
pub const HEADER: usize = 16;
/// At least this many bytes follow the clips, so that whole vectors can be loaded from any of their data.
pub const OVERRUN: usize = 288;

/// The tags of a file's chunks.
pub mod chunk {
    /// Each joint's parent and node index.
    pub const JOINTS: [u8; 4] = *b"JNTS";
    /// Each joint's rest transform.
    pub const REST: [u8; 4] = *b"REST";
    /// Each joint's name.
    pub const JOINT_NAMES: [u8; 4] = *b"JNAM";
    /// The joints that have morph weights.
    pub const MORPHS: [u8; 4] = *b"MRPH";
    /// The weights that are not zero at rest.
    pub const MORPH_REST: [u8; 4] = *b"MRST";
    /// Each weight's name, if any has one.
    pub const MORPH_NAMES: [u8; 4] = *b"MNAM";
    /// Each clip's name.
    pub const CLIP_NAMES: [u8; 4] = *b"CNAM";
    /// Each clip.
    pub const CLIPS: [u8; 4] = *b"CLIP";
    /// The constants that several clips have in common. Optional.
    pub const SHARED: [u8; 4] = *b"SHAR";
    /// Filler, in a file too small to have [`OVERRUN`](super::OVERRUN) bytes after its clips.
    pub const PADDING: [u8; 4] = *b"PADD";
    /// The precision, shell and weight precision that the file was made with. Optional.
    pub const BOUND: [u8; 4] = *b"BOND";
    /// Empty, and there if the bound holds through blends.
    pub const BLEND_SAFE: [u8; 4] = *b"SAFE";
}

/// The parent of a root joint.
pub const NO_PARENT: u16 = u16::MAX;
/// Clip flag: played with nlerp. The two bits below it are the rotation format.
pub const NLERP: u8 = 4;
/// Clip flag: a body of morph weights follows the joints'.
pub const HAS_WEIGHTS: u8 = 8;
/// Clip flag: a byte names the shared body that is played before the joints' own.
pub const HAS_SHARED: u8 = 16;
/// Clip flag: it ends with the last frame of its joints' timeline, and stores no duration.
pub const ENDS_WITH_FRAMES: u8 = 32;
/// In place of a clip's flags: it is an earlier clip again, whose index follows.
pub const SAME_AS: u8 = 128;
/// In place of a timeline's frame count: an even one whose numbers are whole, and follow as varints.
pub const WHOLE_TIMELINE: usize = 2;
/// In place of a timeline's frame count: one whose frames lie on some ticks of an even one.
pub const TICKED_TIMELINE: usize = 3;
/// Section flag: the last anchor is the first again, and is not stored.
pub const CLOSED: u8 = 1;
/// Section flag: block offsets take four bytes instead of two.
pub const WIDE_OFFSETS: u8 = 2;
/// Section flag: two more bytes say how its steps are packed, and how many links it has.
pub const PACKED: u8 = 4;
/// Section flag: one more byte has its [`style`].
pub const STYLED: u8 = 8;
/// Above a section's flags is the count of its groups that say which components they drop.
pub const INDEXED_GROUPS_SHIFT: u32 = 4;
/// In one byte with the width of packed steps, and above it, is the count of links.
pub const LINK_COUNT_SHIFT: u32 = 3;

/// The bits of a section's style. A section without one is linear, and on its body's timeline.
pub mod style {
    /// It holds each frame until the next.
    pub const STEP: u8 = 1;
    /// It follows a polynomial between frames. These bits count its pairs of bends, one or two.
    pub const PAIRS: u8 = 0b11 << PAIRS_SHIFT;
    /// Where that count starts.
    pub const PAIRS_SHIFT: u32 = 1;
    /// What its bends are added to: a [`Guide`](crate::format::Guide).
    pub const GUIDE: u8 = 0b11 << GUIDE_SHIFT;
    /// Where the guide's code starts.
    pub const GUIDE_SHIFT: u32 = 3;
    /// A timeline of its own follows.
    pub const OWN_TIMELINE: u8 = 32;
    /// A moving scale that comes within half a step of zero is zero.
    pub const SNAPS: u8 = 64;
}

/// Channels in a bundle, and tracks in a group.
pub const LANES: usize = 8;
/// Frame intervals in a whole block.
pub const BLOCK: usize = 8;
/// The levels of residuals in a block: its middle, its quarters and its eighths.
pub const LEVELS: usize = 3;
/// The stored values that make up a frame: two anchors, and a residual from each level.
pub const TAPS: usize = 2 + LEVELS;
/// The most bends in one interval of a spline.
pub const BENDS: usize = 4;
/// The bits that say which component smallest-three drops.
pub const DROPPED_WIDTH: u8 = 2;
/// A constant group's three widths share two bytes, with this many bits for each.
pub const CONSTANT_WIDTH_BITS: u32 = 5;
/// The most frames in a timeline, and keys in a keyed track.
pub const MAX_FRAMES: usize = 1 << 24;
/// The widest field of a row, in bits.
pub const MAX_WIDTH: u8 = 24;
/// A row of up to this width, as nearly all are, needs one load instead of two. No basis is wider.
pub const NARROW: u8 = 16;
/// The most joints that a section spans.
pub const SECTION_SPAN: usize = 255;
/// The most channels in a section.
pub const SECTION_CHANNELS: usize = 248;
/// The slot of a component that has no channel, and is zero.
pub const NO_CHANNEL: u8 = 255;
/// The most links in a section.
pub const MAX_LINKS: usize = 31;
/// What one unit of a link's factor is worth.
pub const LINK_UNIT: f32 = 1.0 / 4096.0;
/// In place of the width of packed steps: each is a whole step code.
pub const WHOLE_STEPS: u8 = 7;
/// A packed step counts this power of two of step codes, which is half an octave.
pub const PACKED_STEP_SHIFT: u32 = 2;
/// The widths that the two finer levels of a block, and its bends, may have, by their four-bit code.
pub const FINE_WIDTHS: [u8; 16] = [0, 2, 3, 4, 5, 6, 7, 8, 9, 10, 11, 12, 13, 15, 18, 24];
/// The width of a keyed column that holds plain floats.
pub const RAW: u8 = 32;
/// No float in a file is larger.
pub const MAX_MAGNITUDE: f32 = 1e15;

/// The float bits of step code 0, which is 2^-26.
pub const STEP_BASE: u32 = 101 << 23;
/// A step code counts eighths of an octave.
pub const STEP_SHIFT: u32 = 20;
/// The scale code of 1.0.
pub const UNIT_SCALE: u8 = 208;

/// The quantization step that a code stands for.
#[inline(always)]
pub const fn step(code: u8) -> f32 {
    f32::from_bits(STEP_BASE + ((code as u32) << STEP_SHIFT))
}

/// The factor on all steps of a block, or of the anchors, that a code stands for: sixteenths of an octave from 2^-13.
#[inline(always)]
pub const fn scale(code: u8) -> f32 {
    f32::from_bits((114 << 23) + ((code as u32) << 19))
}

/// The checksum of everything after a file's header.
pub fn checksum(after_header: &[u8]) -> u32 {
    // The crate's tables take 16 kB, which matters where the program is downloaded or lives in flash.
    if cfg!(any(target_family = "wasm", target_os = "none")) {
        small_crc(after_header)
    } else {
        crc32fast::hash(after_header)
    }
}

/// The same CRC-32, four bits at a time.
fn small_crc(bytes: &[u8]) -> u32 {
    const POLYNOMIAL: u32 = 0xedb8_8320;
    // What four steps of the division do to each value of the lowest four bits.
    let table: [u32; 16] = core::array::from_fn(|nibble| {
        let mut crc = nibble as u32;
        for _ in 0..4 {
            crc = if crc & 1 == 1 {
                (crc >> 1) ^ POLYNOMIAL
            } else {
                crc >> 1
            };
        }
        crc
    });
    let mut crc = u32::MAX;
    for &byte in bytes {
        crc ^= u32::from(byte);
        crc = (crc >> 4) ^ table[crc as usize % 16];
        crc = (crc >> 4) ^ table[crc as usize % 16];
    }
    !crc
}

#[cfg(test)]
mod tests {
    #[test]
    fn the_small_checksum_gives_the_standard_check_value() {
        assert_eq!(super::small_crc(b"123456789"), 0xcbf4_3926);
    }
}
