//! The files that make one pack, and the names by which a configuration knows them.

use std::path::{Path, PathBuf};

use crate::configure::config::Config;
use crate::error::{Error, ErrorKind};

/// One pack to be made.
#[derive(Clone, Debug)]
pub struct Job {
    /// At least one. The first gives the skeleton.
    pub(crate) members: Vec<Member>,
    /// The output's path below the output folder, with forward slashes.
    pub output_name: String,
    /// Where the pack goes.
    pub output: PathBuf,
}

/// One glTF file of a job.
#[derive(Clone, Debug)]
pub(crate) struct Member {
    /// Its path below the input folder, with forward slashes.
    pub(crate) name: String,
    pub(crate) path: PathBuf,
}

impl Job {
    /// A job for files that were named one by one. One that is named twice, as by `hero.glb *.glb`, counts once.
    pub fn of_files(
        sources: &[impl AsRef<Path>],
        output: Option<&Path>,
        config: &Config,
    ) -> Result<Self, Error> {
        let mut members: Vec<Member> = Vec::new();
        let mut seen = std::collections::HashSet::new();
        for path in sources.iter().map(AsRef::as_ref) {
            if seen.insert(path.canonicalize().unwrap_or(path.into())) {
                members.push(Member {
                    name: name_in(path, &config.input),
                    path: path.into(),
                });
            }
        }
        let first = members
            .first()
            .ok_or_else(|| Error::new(ErrorKind::Input, "no glTF file was given"))?;
        let beside_first = first.path.with_extension("ppak");
        let output = output.map_or(beside_first, Path::to_path_buf);
        Ok(Self {
            members,
            output_name: name_in(&output, &config.output),
            output,
        })
    }

    /// The file that gives the skeleton.
    pub fn source(&self) -> &Path {
        &self.members[0].path
    }

    /// Where a build writes its model, if it is asked for one.
    pub fn model(&self) -> PathBuf {
        self.output.with_extension("glb")
    }

    /// All its glTF files.
    pub fn sources(&self) -> impl Iterator<Item = &PathBuf> {
        self.members.iter().map(|member| &member.path)
    }

    /// The name that stands for all its files at once, if it has several.
    pub(crate) fn group_name(&self) -> Option<&str> {
        (self.members.len() > 1).then_some(&self.output_name)
    }
}

/// A relative path with forward slashes.
pub(crate) fn slashed(path: &Path) -> String {
    Vec::from_iter(path.iter().map(|part| part.to_string_lossy())).join("/")
}

/// A file's path below a folder, if it lies there.
pub fn name_below(path: &Path, folder: &Path) -> Option<String> {
    let below = |resolve: fn(&Path) -> std::io::Result<PathBuf>| {
        let own = resolve(&path.with_file_name("").join(".")).ok()?;
        Some(
            own.strip_prefix(resolve(&folder.join(".")).ok()?)
                .ok()?
                .to_path_buf(),
        )
    };
    let as_written =
        below(|path| std::path::absolute(path)).filter(|folder| !folder.starts_with(".."));
    Some(slashed(
        &as_written
            .or_else(|| below(Path::canonicalize))?
            .join(path.file_name()?),
    ))
}

/// A file's path below a folder, or else its own name.
fn name_in(path: &Path, folder: &Path) -> String {
    name_below(path, folder).unwrap_or_else(|| {
        path.file_name()
            .unwrap_or_default()
            .to_string_lossy()
            .into()
    })
}
