//! Listing the files below a folder.

use std::path::{Path, PathBuf};
use std::{fs, io};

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
///
/// The crate `walkdir` cannot follow a link to a folder in WebAssembly, so it is not used.
pub(crate) fn walk(folder: &Path, is_wanted: impl Fn(&Path) -> bool) -> Listing {
    let mut walk = Walk {
        root: dot_if_empty(folder),
        is_wanted: &is_wanted,
        ancestors: Vec::new(),
        listing: Listing::default(),
    };
    walk.visit(walk.root, Path::new(""));
    walk.listing
}

/// An empty path means the working folder, which the system and the user both know as `.`.
pub(crate) fn dot_if_empty(folder: &Path) -> &Path {
    if folder.as_os_str().is_empty() {
        Path::new(".")
    } else {
        folder
    }
}

struct Walk<'a> {
    root: &'a Path,
    is_wanted: &'a dyn Fn(&Path) -> bool,
    /// The folders that are being listed, with their links resolved.
    ancestors: Vec<PathBuf>,
    listing: Listing,
}

impl Walk<'_> {
    /// `relative` is the same place as `path`, as seen from the root.
    fn visit(&mut self, path: &Path, relative: &Path) {
        if let Err(cause) = self.try_to_visit(path, relative) {
            let cause = format_args!("cannot be read: {cause}");
            let error = Error::in_file(ErrorKind::Io, path, cause);
            self.listing.errors.push(error);
        }
    }

    fn try_to_visit(&mut self, path: &Path, relative: &Path) -> io::Result<()> {
        match path.metadata() {
            Ok(metadata) if metadata.is_dir() => return self.list(path, relative),
            Ok(_) if (self.is_wanted)(path) => self.listing.files.push(relative.into()),
            Ok(_) => {}
            // A broken link matters only if it has the name of a wanted file.
            Err(_) if path != self.root && path.is_symlink() && !(self.is_wanted)(path) => {}
            Err(cause) => return Err(cause),
        }
        Ok(())
    }

    fn list(&mut self, path: &Path, relative: &Path) -> io::Result<()> {
        // Some drives on Windows cannot resolve a path. They have no links either.
        let real_path = path.canonicalize().unwrap_or(path.into());
        // A link to a folder above leads only to files that are found anyway.
        if self.ancestors.contains(&real_path) {
            return Ok(());
        }
        self.listing.folders.push(relative.into());
        let entries = visible_entries(path)?;
        self.ancestors.push(real_path);
        for entry in entries {
            let name = entry.file_name();
            let below = path.join(&name);
            // Other files are not looked at, so they may vanish meanwhile, or be unreadable.
            let may_be_folder = entry
                .file_type()
                .is_ok_and(|kind| kind.is_dir() || kind.is_symlink());
            if may_be_folder {
                self.visit(&below, &relative.join(&name));
            } else if (self.is_wanted)(&below) {
                self.listing.files.push(relative.join(&name));
            }
        }
        self.ancestors.pop();
        Ok(())
    }
}

/// The entries of a folder whose names do not start with a dot, in the order of their names.
fn visible_entries(folder: &Path) -> io::Result<Vec<fs::DirEntry>> {
    let mut entries = Vec::new();
    for entry in fs::read_dir(folder)? {
        let entry = entry?;
        if !entry.file_name().as_encoded_bytes().starts_with(b".") {
            entries.push(entry);
        }
    }
    entries.sort_by_cached_key(fs::DirEntry::file_name);
    Ok(entries)
}
