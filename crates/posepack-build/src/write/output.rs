//! Writing files so that neither a failure nor a slip of the hand destroys anything.

use std::fs;
use std::io::{self, Read, Write};
use std::path::{Component, Path, PathBuf};

use posepack_gltf::internal::outline;

use crate::error::{Error, ErrorKind, Warning};
use crate::files::{is_gltf, is_same_file};
use crate::format::Format;
use crate::write::temporary;

/// Links are followed this many times, as by Linux, before they count as a loop.
const MOST_LINKS: usize = 40;

/// Refuses an output that is a folder, one of the inputs under any name, or without `force`, someone else's glTF.
pub fn guard<'a>(
    output: &Path,
    inputs: impl IntoIterator<Item = &'a PathBuf>,
    force: bool,
) -> Result<(), Error> {
    let refuse = |cause: &str| Err(Error::in_file(ErrorKind::Output, output, cause));
    if names_a_folder(output) {
        return refuse("it names a folder; give the path of a file");
    }
    let target = destination(output).map_err(|cause| unwritable(output, cause))?;
    if !target.is_file() {
        return Ok(());
    }
    let is_target = |input: &&PathBuf| input.is_file() && is_same_file(input, &target);
    if let Some(input) = inputs.into_iter().find(is_target) {
        return refuse(&format!(
            "the output would overwrite the input {}",
            input.display()
        ));
    }
    if !force && is_foreign_gltf(&target) {
        return refuse(
            "the output would take the place of a glTF file that posepack did not write; pass --force if it may",
        );
    }
    Ok(())
}

/// Warns of an output that is named as FBX or BVH, and keeps a copy of the file that it would replace.
///
/// That is a slip such as `-o *.fbx`. It cannot be refused, since released commands take any name.
pub fn rescue_source(output: &Path) -> Result<Option<Warning>, Error> {
    if !matches!(Format::named_by(output), Some(Format::Fbx | Format::Bvh)) {
        return Ok(None);
    }
    let mut message = String::from(
        "posepack writes neither FBX nor BVH, so name a pack .ppak, and a model or an export .glb",
    );
    if output.is_file() && Format::of(output) != Format::Gltf && !is_pack_or_empty(output) {
        let mut copy = output.with_added_extension("bak");
        while copy.symlink_metadata().is_ok() {
            copy.add_extension("bak");
        }
        let bytes = fs::read(output).map_err(|cause| unwritable(&copy, cause))?;
        write(&copy, &bytes)?;
        message += &format!("; the file that was there is kept as {}", copy.display());
    }
    Ok(Some(Warning::new(output, message)))
}

/// Whether writing to two paths would write one file. A device, such as `/dev/null`, takes any number of outputs.
pub fn is_same_output(a: &Path, b: &Path) -> bool {
    let is_device = a.metadata().is_ok_and(|metadata| !metadata.is_file());
    if is_device {
        return false;
    }
    match (destination(a), destination(b)) {
        (Ok(a), Ok(b)) => a == b,
        _ => false,
    }
}

/// Writes a temporary file beside `path`, and renames it.
pub fn write(path: &Path, bytes: &[u8]) -> Result<(), Error> {
    replace(path, bytes).map_err(|cause| unwritable(path, cause))
}

fn unwritable(path: &Path, cause: io::Error) -> Error {
    Error::in_file(
        ErrorKind::Io,
        path,
        format_args!("cannot be written: {cause}"),
    )
}

fn names_a_folder(path: &Path) -> bool {
    // `Path` drops a last slash or dot, so this looks at the text itself.
    let text = path.as_os_str().to_string_lossy();
    path.is_dir()
        || matches!(
            text.rsplit(std::path::is_separator).next(),
            Some("" | "." | "..")
        )
}

/// Whether a file is glTF by its contents or its name, and is not an export or a model of posepack's.
fn is_foreign_gltf(path: &Path) -> bool {
    if is_pack_or_empty(path) {
        return false;
    }
    match outline(path) {
        Ok(found) => !found.is_ours,
        // A file that cannot be parsed, such as a Git LFS pointer, may still be someone's work.
        Err(_) => magic(path).is_ok_and(|start| start == b"glTF") || is_gltf(path),
    }
}

fn is_pack_or_empty(path: &Path) -> bool {
    magic(path).is_ok_and(|start| start.is_empty() || start == posepack::format::MAGIC)
}

/// The bytes with which a file starts, which tell its kind.
fn magic(path: &Path) -> io::Result<Vec<u8>> {
    let mut start = Vec::new();
    fs::File::open(path)?.take(4).read_to_end(&mut start)?;
    Ok(start)
}

/// Where writing to `path` ends up: through links, and through folders and files that do not exist yet.
fn destination(path: &Path) -> io::Result<PathBuf> {
    let mut path = std::path::absolute(path)?;
    for _ in 0..MOST_LINKS {
        let mut resolved = PathBuf::new();
        for component in path.components() {
            if component == Component::ParentDir {
                resolved.pop();
            } else {
                resolved.push(component);
                resolved = resolved.canonicalize().unwrap_or(resolved);
            }
        }
        // If the path is still a link, then its target is a pipe or does not exist yet.
        match fs::read_link(&resolved) {
            Ok(target) => path = resolved.with_file_name("").join(target),
            Err(_) => return Ok(resolved),
        }
    }
    Err(io::Error::other("its links go round in a loop"))
}

fn replace(path: &Path, bytes: &[u8]) -> io::Result<()> {
    if names_a_folder(path) {
        return Err(io::ErrorKind::IsADirectory.into());
    }
    // A device or a pipe is written to, never replaced.
    let earlier = path.metadata().ok();
    if earlier.as_ref().is_some_and(|metadata| !metadata.is_file()) {
        return fs::write(path, bytes);
    }
    let path = destination(path)?;
    let folder = path.parent().unwrap_or(&path);
    fs::create_dir_all(folder)?;
    let mut file = temporary::create(folder)?;
    if let Some(earlier) = earlier {
        file.as_file().set_permissions(earlier.permissions())?;
    }
    file.as_file_mut().write_all(bytes)?;
    file.as_file().sync_all()?;
    file.persist(path)?;
    Ok(())
}
