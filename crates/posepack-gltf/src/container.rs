//! Splitting a file into its JSON and its binary chunk.

use crate::error::invalid;
use crate::{Error, ErrorKind};

const GLB_MAGIC: &[u8; 4] = b"glTF";
/// The file's header holds the magic, the version and the file's length, in four bytes each.
const HEADER_BYTES: usize = 12;
/// A chunk's header holds the chunk's length and its tag, in four bytes each.
const CHUNK_HEADER_BYTES: usize = 8;
const JSON_CHUNK: &[u8; 4] = b"JSON";
const BIN_CHUNK: &[u8; 4] = b"BIN\0";

/// Files that are often found where glTF should be.
const LOOKALIKES: [(&[u8], &str); 7] = [
    (
        b"version https://git-lfs",
        "a Git LFS pointer; run `git lfs pull`",
    ),
    (b"Kaydara FBX", "an FBX file; give it the extension .fbx"),
    (b"; FBX", "an FBX file; give it the extension .fbx"),
    (b"BLENDER", "a Blender file; export it as glTF 2.0"),
    (b"PK\x03\x04", "a zip archive; unpack it first"),
    (b"\x1f\x8b", "gzip data; unpack it first"),
    (b"PPAK", "a .ppak, which is already compressed"),
];

/// The two parts of a file. A `.gltf` is all JSON.
pub(crate) struct Contents<'a> {
    pub(crate) json: &'a [u8],
    pub(crate) binary: Option<&'a [u8]>,
    /// Whether a `.glb` has any chunk besides those two.
    pub(crate) has_further_chunks: bool,
}

struct Chunk<'a> {
    tag: &'a [u8],
    data: &'a [u8],
}

pub(crate) fn split(bytes: &[u8]) -> Result<Contents<'_>, Error> {
    for (magic, what) in LOOKALIKES {
        if bytes.starts_with(magic) {
            let message = format!("not a glTF file: it is {what}");
            return Err(Error::new(ErrorKind::Unsupported, message));
        }
    }
    if bytes.starts_with(GLB_MAGIC) {
        split_glb(bytes)
    } else {
        Ok(Contents {
            json: bytes,
            binary: None,
            has_further_chunks: false,
        })
    }
}

fn split_glb(bytes: &[u8]) -> Result<Contents<'_>, Error> {
    if bytes.len() < HEADER_BYTES {
        return Err(truncated(bytes, "its header"));
    }
    let version = word_at(bytes, 4);
    let declared_length = word_at(bytes, 8);
    if version != 2 {
        let message = format!("GLB version {version} is not supported, only 2");
        return Err(Error::new(ErrorKind::Unsupported, message));
    }

    // The chunks' own lengths are trusted over the header's, which exporters miscount.
    let mut json = None;
    let mut binary = None;
    let mut has_further_chunks = false;
    let mut at = HEADER_BYTES;
    while json.is_none() || (binary.is_none() && at < declared_length) {
        let chunk = chunk_at(bytes, at)?;
        if chunk.tag == JSON_CHUNK && json.is_none() {
            json = Some(chunk.data);
        } else if chunk.tag == BIN_CHUNK && binary.is_none() {
            binary = Some(chunk.data);
        } else {
            has_further_chunks = true;
        }
        at += CHUNK_HEADER_BYTES + chunk.data.len();

        // Some exporters pad a chunk without counting the padding. Such padding shows in what follows it.
        let padded = at.next_multiple_of(4);
        let end_follows = padded >= declared_length.min(bytes.len());
        let binary_follows = bytes.get(padded + 4..padded + 8) == Some(BIN_CHUNK);
        if end_follows || binary_follows {
            at = padded;
        }
    }
    has_further_chunks |= chunk_at(bytes, at).is_ok_and(|chunk| !chunk.data.is_empty());
    Ok(Contents {
        json: json.unwrap_or_default(),
        binary,
        has_further_chunks,
    })
}

fn chunk_at(bytes: &[u8], at: usize) -> Result<Chunk<'_>, Error> {
    let Some((header, rest)) = bytes
        .get(at..)
        .and_then(|chunk| chunk.split_at_checked(CHUNK_HEADER_BYTES))
    else {
        return Err(truncated(bytes, "a chunk's header"));
    };
    let length = word_at(header, 0);
    let tag = &header[4..];
    match rest.get(..length) {
        Some(data) => Ok(Chunk { tag, data }),
        None if tag == JSON_CHUNK => Err(truncated(bytes, "the JSON chunk")),
        None => Err(truncated(bytes, "a binary chunk")),
    }
}

/// A little-endian `u32`. The caller has checked that its four bytes are there.
fn word_at(bytes: &[u8], at: usize) -> usize {
    u32::from_le_bytes([bytes[at], bytes[at + 1], bytes[at + 2], bytes[at + 3]]) as usize
}

fn truncated(bytes: &[u8], place: &str) -> Error {
    invalid!(
        "the file is truncated: it ends at byte {}, inside {place}",
        bytes.len()
    )
}
