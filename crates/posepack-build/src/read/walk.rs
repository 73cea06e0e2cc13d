//! Listing the files below a folder.

use std::path::{Path, PathBuf};

use walkdir::{DirEntry, WalkDir};

use crate::error::{Error, ErrorKind};

/// What was found below a folder.
#[derive(Default)]
pub(crate) struct Listing {
    /// The wanted files, relative to the folder and in the order of their names.
    pub(crate) files: Vec<PathBuf>,
    /// All folders, in the same form. The first is the empty path, for the folder itself.
    pub(crate) folders: Vec<PathBuf>,
    /// One error for each thing that could not be read.
    pub(crate) errors: Vec<Error>,
}

/// Lists the wanted files below a folder. Follows links, and passes over hidden files and folders.
pub(crate) fn walk(folder: &Path, is_wanted: impl Fn(&Path) -> bool) -> Listing {
    let root = dot_if_empty(folder);
    let entries = WalkDir::new(root).follow_links(true).sort_by_file_name();
    let mut listing = Listing::default();
    for entry in entries.into_iter().filter_entry(is_visible) {
        match entry {
            Ok(entry) => {
                let path = entry.path();
                let relative = path.strip_prefix(root).unwrap_or(path);
                if entry.file_type().is_dir() {
                    listing.folders.push(relative.into());
                } else if is_wanted(path) {
                    listing.files.push(relative.into());
                }
            }
            Err(error) => {
                if !is_harmless(&error, &is_wanted) {
                    listing.errors.push(unreadable(&error, root));
                }
            }
        }
    }
    listing
}

/// An empty path means the working folder, which the system and the user both know as `.`.
pub(crate) fn dot_if_empty(folder: &Path) -> &Path {
    if folder.as_os_str().is_empty() {
        Path::new(".")
    } else {
        folder
    }
}

fn is_visible(entry: &DirEntry) -> bool {
    entry.depth() == 0 || !entry.file_name().as_encoded_bytes().starts_with(b".")
}

fn is_harmless(error: &walkdir::Error, is_wanted: impl Fn(&Path) -> bool) -> bool {
    // A link to a folder above leads only to files that are found anyway.
    if error.loop_ancestor().is_some() {
        return true;
    }
    // A broken link matters only if it has the name of a wanted file.
    error.depth() > 0
        && error
            .path()
            .is_some_and(|path| path.is_symlink() && !is_wanted(path))
}

fn unreadable(error: &walkdir::Error, root: &Path) -> Error {
    let cause = match error.io_error() {
        Some(cause) => cause.to_string(),
        None => error.to_string(),
    };
    let path = error.path().unwrap_or(root);
    Error::in_file(ErrorKind::Io, path, format_args!("cannot be read: {cause}"))
}
