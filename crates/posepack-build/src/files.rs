//! Reading packs, sources and text files, and telling glTF files by their names.

use std::fs;
use std::io::{self, Read};
use std::path::Path;

use crate::error::{Error, ErrorKind, InFile};

/// A pack counts its bytes in 32 bits, so a larger file cannot be one.
const MOST_PACK_BYTES: u64 = u32::MAX as u64;
/// The limit on an FBX or BVH file, which is read into memory whole.
const MOST_SOURCE_BYTES: u64 = 2 << 30;
/// The limit on text files, pipes and devices. It is far above any real use, and keeps a wrong path from filling
/// the memory.
const MOST_TEXT_BYTES: u64 = 256 << 20;

fn read(path: &Path, limit: u64) -> Result<Vec<u8>, Error> {
    read_within(path, limit).map_err(|cause| {
        Error::in_file(ErrorKind::Io, path, format_args!("cannot be read: {cause}"))
    })
}

fn read_within(path: &Path, limit: u64) -> io::Result<Vec<u8>> {
    let file = fs::File::open(path)?;
    let metadata = file.metadata()?;
    // A pipe does not tell its length, and a device may never end.
    let limit = if metadata.is_file() {
        limit
    } else {
        MOST_TEXT_BYTES
    };
    if metadata.len() > limit {
        return Err(too_large(limit));
    }
    let mut bytes = Vec::new();
    file.take(limit + 1).read_to_end(&mut bytes)?;
    if bytes.len() as u64 > limit {
        return Err(too_large(limit));
    }
    Ok(bytes)
}

fn too_large(limit: u64) -> io::Error {
    let mebibytes = limit.div_ceil(1 << 20);
    io::Error::other(format!("it exceeds the limit of {mebibytes} MiB"))
}

/// Reads a whole FBX or BVH file.
pub(crate) fn read_source(path: &Path) -> Result<Vec<u8>, Error> {
    read(path, MOST_SOURCE_BYTES)
}

/// Reads a whole `.ppak` or model, and validates nothing.
pub fn read_pack_or_model(path: &Path) -> Result<Vec<u8>, Error> {
    read(path, MOST_PACK_BYTES)
}

/// Reads a `.ppak`, or the pack inside a model. The bytes of a `.ppak` are not validated here.
pub fn read_pack(path: &Path) -> Result<Vec<u8>, Error> {
    let bytes = read_pack_or_model(path)?;
    if bytes.starts_with(b"glTF") {
        let found = posepack::Pack::find(&bytes);
        if found.is_err() {
            posepack_gltf::internal::refuse_emptied_model(&bytes).in_file(path)?;
        }
        let pack = found.in_file(path)?;
        return Ok(pack.bytes().into());
    }
    Ok(bytes)
}

/// Whether a file is a model beside its pack, as a build writes it. The output folder may lie among the sources.
pub(crate) fn is_built_model(path: &Path) -> bool {
    if !path.with_extension("ppak").exists() || !path.is_file() {
        return false;
    }
    let Ok(bytes) = read(path, MOST_PACK_BYTES) else {
        return false;
    };
    bytes.starts_with(b"glTF") && posepack::Pack::find(&bytes).is_ok()
}

/// Text in any Unicode encoding, with every kind of line end turned into a line feed.
pub fn read_text(path: &Path) -> Result<String, Error> {
    let bytes = read(path, MOST_TEXT_BYTES)?;
    Ok(posepack_source::internal::decode(&bytes)
        .in_file(path)?
        .replace("\r\n", "\n")
        .replace('\r', "\n"))
}

/// Whether two paths lead to one file or folder that exists.
pub(crate) fn is_same_file(a: &Path, b: &Path) -> bool {
    if let Ok(is_same) = same_file::is_same_file(a, b) {
        return is_same;
    }
    // WebAssembly does not tell a file's identity, so there only hard links go unnoticed.
    match (a.canonicalize(), b.canonicalize()) {
        (Ok(a), Ok(b)) => a == b,
        _ => false,
    }
}

/// A `.vrma` is a VRM animation, which is a `.glb` by another name.
pub(crate) const GLTF_EXTENSIONS: [&str; 3] = ["glb", "gltf", "vrma"];

/// Whether a name says glTF.
pub fn is_gltf(path: &Path) -> bool {
    GLTF_EXTENSIONS
        .into_iter()
        .any(|extension| has_extension(path, extension))
}

/// Whether a name has this extension, in upper or lower case.
pub fn has_extension(path: &Path, extension: &str) -> bool {
    path.extension()
        .is_some_and(|own| own.eq_ignore_ascii_case(extension))
}
