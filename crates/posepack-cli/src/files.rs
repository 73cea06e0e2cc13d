//! Reading files, and writing them so that a failure never damages an earlier one.

use std::fs;
use std::io::{self, Read, Write};
use std::path::{Component, Path, PathBuf};

use crate::failure::{Failure, InFile};

const MOST_PACK_BYTES: u64 = u32::MAX as u64;
const MOST_TEXT_BYTES: u64 = 256 << 20;

fn read(path: &Path, limit: u64) -> Result<Vec<u8>, Failure> {
    let read = || {
        let (file, mut bytes) = (fs::File::open(path)?, Vec::new());
        let too_large = || io::Error::other(format!("it exceeds the limit of {} MiB", limit.div_ceil(1 << 20)));
        let metadata = file.metadata()?;
        // A pipe tells no length, and a device may never end.
        let limit = if metadata.is_file() { limit } else { MOST_TEXT_BYTES };
        if metadata.len() > limit || file.take(limit + 1).read_to_end(&mut bytes)? as u64 > limit {
            return Err(too_large());
        }
        Ok(bytes)
    };
    read().map_err(|cause: io::Error| Failure::in_file(path, format_args!("cannot be read: {cause}")))
}

/// The bytes of what should be a `.ppak`.
pub(crate) fn read_pack(path: &Path) -> Result<Vec<u8>, Failure> {
    read(path, MOST_PACK_BYTES)
}

/// Text in any Unicode encoding, with every kind of line end turned into a line feed.
pub(crate) fn read_text(path: &Path) -> Result<String, Failure> {
    let bytes = read(path, MOST_TEXT_BYTES)?;
    Ok(posepack_gltf::internal::decode(&bytes).in_file(path)?.replace("\r\n", "\n").replace('\r', "\n"))
}

/// Where writing to `path` ends up: through links, and through folders that do not exist yet.
fn destination(path: &Path) -> io::Result<PathBuf> {
    let mut resolved = PathBuf::new();
    for component in std::path::absolute(path)?.components() {
        if component == Component::ParentDir {
            resolved.pop();
        } else {
            resolved.push(component);
            resolved = resolved.canonicalize().unwrap_or(resolved);
        }
    }
    Ok(resolved)
}

/// Refuses an output that is one of the inputs under any name.
pub(crate) fn guard<'a>(output: &Path, inputs: impl IntoIterator<Item = &'a PathBuf>) -> Result<(), Failure> {
    let target = destination(output).in_file(output)?;
    let is_output = |input: &&PathBuf| {
        target.is_file() && input.is_file() && same_file::is_same_file(input, &target).unwrap_or(false)
    };
    match inputs.into_iter().find(is_output) {
        Some(input) => {
            Err(Failure::in_file(output, format_args!("the output would overwrite the input {}", input.display())))
        }
        None => Ok(()),
    }
}

/// Writes a temporary file beside `path`, and renames it.
pub(crate) fn write(path: &Path, bytes: &[u8]) -> Result<(), Failure> {
    replace(path, bytes).map_err(|cause| Failure::in_file(path, format_args!("cannot be written: {cause}")))
}

fn replace(path: &Path, bytes: &[u8]) -> io::Result<()> {
    // A device or a pipe is written to, never replaced, and a link stays a link.
    if path.metadata().is_ok_and(|metadata| !metadata.is_file()) {
        return fs::write(path, bytes);
    }
    let path = destination(path)?;
    let folder = path.parent().unwrap_or(&path);
    fs::create_dir_all(folder)?;
    // Made by hand to get the permissions of any new file, where a temporary one would be private.
    let mut file = tempfile::Builder::new().prefix(".posepack-").make_in(folder, |path| fs::File::create_new(path))?;
    file.as_file_mut().write_all(bytes)?;
    file.as_file().sync_all()?;
    file.persist(path)?;
    Ok(())
}
