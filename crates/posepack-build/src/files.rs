//! Reading packs and text files, and telling glTF files by their names.

use std::fs;
use std::io::{self, Read};
use std::path::Path;

use crate::error::{Error, ErrorKind, InFile};

const MOST_PACK_BYTES: u64 = u32::MAX as u64;
const MOST_TEXT_BYTES: u64 = 256 << 20;

fn read(path: &Path, limit: u64) -> Result<Vec<u8>, Error> {
    let read = || {
        let file = fs::File::open(path)?;
        let metadata = file.metadata()?;
        // A pipe tells no length, and a device may never end.
        let limit = if metadata.is_file() {
            limit
        } else {
            MOST_TEXT_BYTES
        };
        let mut bytes = Vec::new();
        if metadata.len() > limit || file.take(limit + 1).read_to_end(&mut bytes)? as u64 > limit {
            return Err(io::Error::other(format!(
                "it exceeds the limit of {} MiB",
                limit.div_ceil(1 << 20)
            )));
        }
        Ok(bytes)
    };
    read().map_err(|cause| {
        Error::in_file(ErrorKind::Io, path, format_args!("cannot be read: {cause}"))
    })
}

/// The bytes of what should be a `.ppak`, or of the one in a model.
pub fn read_pack(path: &Path) -> Result<Vec<u8>, Error> {
    let bytes = read(path, MOST_PACK_BYTES)?;
    Ok(if bytes.starts_with(b"glTF") {
        posepack::Pack::find(&bytes).in_file(path)?.bytes().into()
    } else {
        bytes
    })
}

/// Whether a file is a model beside its pack, as a build writes it. The output folder may lie among the sources.
pub(crate) fn is_built_model(path: &Path) -> bool {
    path.with_extension("ppak").exists()
        && path.is_file()
        && read(path, MOST_PACK_BYTES)
            .is_ok_and(|bytes| bytes.starts_with(b"glTF") && posepack::Pack::find(&bytes).is_ok())
}

/// Text in any Unicode encoding, with every kind of line end turned into a line feed.
pub fn read_text(path: &Path) -> Result<String, Error> {
    let bytes = read(path, MOST_TEXT_BYTES)?;
    Ok(posepack_gltf::internal::decode(&bytes)
        .in_file(path)?
        .replace("\r\n", "\n")
        .replace('\r', "\n"))
}

/// Whether a name says glTF. A `.vrma` is a VRM animation, which is a `.glb` by another name.
pub fn is_gltf(path: &Path) -> bool {
    ["glb", "gltf", "vrma"]
        .into_iter()
        .any(|extension| has_extension(path, extension))
}

pub(crate) fn has_extension(path: &Path, extension: &str) -> bool {
    path.extension()
        .is_some_and(|own| own.eq_ignore_ascii_case(extension))
}
