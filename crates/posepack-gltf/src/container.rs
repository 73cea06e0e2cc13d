//! Splitting a file into its JSON and its binary chunk.

use crate::error::invalid;
use crate::{Error, ErrorKind};

const GLB_MAGIC: &[u8; 4] = b"glTF";
const JSON_CHUNK: &[u8; 4] = b"JSON";
const BIN_CHUNK: &[u8; 4] = b"BIN\0";

/// Files that are often found where glTF should be.
const LOOKALIKES: [(&[u8], &str); 7] = [
    (
        b"version https://git-lfs",
        "a Git LFS pointer; run `git lfs pull`",
    ),
    (b"Kaydara FBX", "an FBX file; export it as glTF 2.0"),
    (b"; FBX", "an FBX file; export it as glTF 2.0"),
    (b"BLENDER", "a Blender file; export it as glTF 2.0"),
    (b"PK\x03\x04", "a zip archive; unpack it first"),
    (b"\x1f\x8b", "gzip data; unpack it first"),
    (b"PPAK", "a .ppak, which is already compressed"),
];

pub(crate) fn split(bytes: &[u8]) -> Result<(&[u8], Option<&[u8]>), Error> {
    if let Some((_, what)) = LOOKALIKES
        .iter()
        .find(|(magic, _)| bytes.starts_with(magic))
    {
        return Err(Error::new(
            ErrorKind::Unsupported,
            format!("not a glTF file: it is {what}"),
        ));
    }
    if !bytes.starts_with(GLB_MAGIC) {
        return Ok((bytes, None));
    }
    let truncated = |place: &str| {
        invalid!(
            "the file is truncated: it ends at byte {}, inside {place}",
            bytes.len()
        )
    };
    let word = |at: usize| {
        bytes
            .get(at..)?
            .first_chunk()
            .map(|&word| u32::from_le_bytes(word) as usize)
    };
    let (version, declared) = word(4)
        .zip(word(8))
        .ok_or_else(|| truncated("its header"))?;
    if version != 2 {
        return Err(Error::new(
            ErrorKind::Unsupported,
            format!("GLB version {version} is not supported, only 2"),
        ));
    }
    // The chunks' own lengths are trusted over the header's, which exporters miscount.
    let (mut json, mut binary, mut at) = (None, None, 12);
    while json.is_none() || (binary.is_none() && at < declared) {
        let (length, _) = word(at)
            .zip(word(at + 4))
            .ok_or_else(|| truncated("a chunk's header"))?;
        let (tag, rest) = (&bytes[at + 4..at + 8], &bytes[at + 8..]);
        let name = if tag == JSON_CHUNK {
            "the JSON chunk"
        } else {
            "a binary chunk"
        };
        let data = rest.get(..length).ok_or_else(|| truncated(name))?;
        if tag == JSON_CHUNK {
            json = json.or(Some(data));
        } else if tag == BIN_CHUNK {
            binary = binary.or(Some(data));
        }
        at += 8 + length;
        // Some exporters pad a chunk without counting the padding.
        let padded = at.next_multiple_of(4);
        if padded >= declared.min(bytes.len())
            || bytes.get(padded + 4..padded + 8) == Some(BIN_CHUNK)
        {
            at = padded;
        }
    }
    Ok((json.unwrap_or_default(), binary))
}
