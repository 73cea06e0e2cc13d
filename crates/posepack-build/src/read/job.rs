//! The files that make one pack, and the names by which a configuration knows them.

use std::collections::HashSet;
use std::io;
use std::path::{Path, PathBuf};

use crate::configure::config::Config;
use crate::error::{Error, ErrorKind};

/// One pack to be made.
#[derive(Clone, Debug)]
pub struct Job {
    /// There is at least one file. The first gives the skeleton.
    pub(crate) files: Vec<SourceFile>,
    /// The output's path below the output folder, with forward slashes.
    pub output_name: String,
    /// Where the pack goes.
    pub output: PathBuf,
    /// For a group: the folders in which a new file could match one of its patterns.
    pub(crate) folders: Vec<PathBuf>,
}

/// One source file of a job.
#[derive(Clone, Debug)]
pub(crate) struct SourceFile {
    /// Its path below the input folder, with forward slashes.
    pub(crate) name: String,
    pub(crate) path: PathBuf,
}

impl SourceFile {
    /// The file at this path below the configuration's input folder.
    pub(crate) fn below_input(config: &Config, relative: &Path) -> Self {
        Self {
            name: slashed(relative),
            path: config.input.join(relative),
        }
    }
}

impl Job {
    /// A job for files that were named one by one. A file that is named twice, as by `hero.glb *.glb`, counts once.
    pub fn of_files(
        sources: &[impl AsRef<Path>],
        output: Option<&Path>,
        config: &Config,
    ) -> Result<Self, Error> {
        let mut files = Vec::new();
        let mut seen = HashSet::new();
        for path in sources.iter().map(AsRef::as_ref) {
            if seen.insert(path.canonicalize().unwrap_or(path.into())) {
                files.push(SourceFile {
                    name: name_for_patterns(path, &config.input),
                    path: path.into(),
                });
            }
        }
        let Some(first) = files.first() else {
            return Err(Error::new(ErrorKind::Input, "no source file was given"));
        };
        let output = match output {
            Some(path) => path.into(),
            None => first.path.with_extension("ppak"),
        };
        Ok(Self {
            files,
            output_name: name_for_patterns(&output, &config.output),
            output,
            folders: Vec::new(),
        })
    }

    /// A job whose output is at this path below the configuration's output folder.
    pub(crate) fn in_tree(config: &Config, files: Vec<SourceFile>, output: &Path) -> Self {
        Self {
            files,
            output_name: slashed(output),
            output: config.output.join(output),
            folders: Vec::new(),
        }
    }

    /// The file that gives the skeleton.
    pub fn source(&self) -> &Path {
        &self.files[0].path
    }

    /// Where a build writes its model, if it is asked for one.
    pub fn model(&self) -> PathBuf {
        self.output.with_extension("glb")
    }

    /// All its source files.
    pub fn sources(&self) -> impl Iterator<Item = &PathBuf> {
        self.files.iter().map(|file| &file.path)
    }

    /// Whether a file is one of the job's source files, and not a buffer or an image that they refer to.
    pub(crate) fn has_source(&self, path: &Path) -> bool {
        self.sources().any(|source| source == path)
    }

    /// If the job has several files, the name by which a `file` pattern selects all of them at once.
    pub(crate) fn group_name(&self) -> Option<&str> {
        if self.files.len() > 1 {
            Some(&self.output_name)
        } else {
            None
        }
    }
}

/// A relative path with forward slashes.
pub(crate) fn slashed(path: &Path) -> String {
    Vec::from_iter(path.iter().map(|part| part.to_string_lossy())).join("/")
}

/// A file's path below a folder, if it lies there.
pub fn name_below(path: &Path, folder: &Path) -> Option<String> {
    let parent = path.with_file_name("");
    let name = path.file_name()?;
    // The paths are compared as they are written first. Only if that fails are links and `..` resolved.
    let between = match strip_folder(&parent, folder, |path| std::path::absolute(path)) {
        Some(between) if !between.starts_with("..") => between,
        _ => strip_folder(&parent, folder, Path::canonicalize)?,
    };
    Some(slashed(&between.join(name)))
}

/// The path from the folder `outer` down to the folder `inner`, after `resolve` has made both absolute.
fn strip_folder(
    inner: &Path,
    outer: &Path,
    resolve: fn(&Path) -> io::Result<PathBuf>,
) -> Option<PathBuf> {
    // Adding a dot makes an empty path mean the working folder.
    let inner = resolve(&inner.join(".")).ok()?;
    let outer = resolve(&outer.join(".")).ok()?;
    let between = inner.strip_prefix(outer).ok()?;
    Some(between.into())
}

/// The name that `file` patterns are matched against: the path below `folder`, or for a file elsewhere, its own name.
fn name_for_patterns(path: &Path, folder: &Path) -> String {
    match name_below(path, folder) {
        Some(name) => name,
        None => path
            .file_name()
            .unwrap_or_default()
            .to_string_lossy()
            .into(),
    }
}
