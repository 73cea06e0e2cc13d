//! Copying, packing and unpacking. CMake is needed anyway, and has the tools for it.

use std::fs;
use std::path::{Path, PathBuf};
use std::process::Command;

use crate::command::{Outcome, root, run};

/// The version of everything in a release.
pub(super) const VERSION: &str = env!("CARGO_PKG_VERSION");

pub(super) const LICENCES: [&str; 2] = ["LICENSE-MIT", "LICENSE-APACHE"];

/// One of CMake's portable tools, such as `tar`.
pub(super) fn cmake_tool(name: &str) -> Command {
    let mut cmake = Command::new("cmake");
    cmake.args(["-E", name]);
    cmake
}

/// Unpacks a `.tar.gz`, `.crate` or `.zip`.
///
/// The files get the present time. All files of a `.crate` have one fixed date, so cargo would miss their changes.
pub(super) fn unpack(archive: &Path, folder: &Path) -> Outcome {
    run(cmake_tool("tar")
        .arg("xf")
        .arg(archive)
        .arg("--touch")
        .current_dir(folder))?;
    Ok(())
}

/// Copies a file into a folder, which is made if need be.
pub(super) fn copy_into(file: &Path, folder: &Path) -> Outcome {
    fs::create_dir_all(folder)?;
    let name = file.file_name().ok_or("a file without a name")?;
    fs::copy(file, folder.join(name))
        .map_err(|cause| format!("cannot copy {}: {cause}", file.display()))?;
    Ok(())
}

/// A folder below `target`, with nothing left in it from an earlier run.
pub(super) fn empty_folder(name: &str) -> Outcome<PathBuf> {
    let folder = root().join("target").join(name);
    if folder.exists() {
        fs::remove_dir_all(&folder)?;
    }
    fs::create_dir_all(&folder)?;
    Ok(folder)
}

/// The paths of all files below a folder, relative to it and sorted.
pub(super) fn names_in(folder: &Path) -> Outcome<Vec<String>> {
    let mut names = Vec::new();
    for entry in walkdir::WalkDir::new(folder).sort_by_file_name() {
        let entry = entry?;
        if entry.file_type().is_file() {
            names.push(entry.path().strip_prefix(folder)?.display().to_string());
        }
    }
    Ok(names)
}

/// Puts the example character into a folder, as `hero.glb`.
pub(super) fn copy_hero(folder: &Path) -> Outcome {
    fs::copy(
        root().join("examples/humanoid.glb"),
        folder.join("hero.glb"),
    )?;
    Ok(())
}
