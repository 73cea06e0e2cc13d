//! The sizes and errors that a project has accepted, as stable JSON.

use std::collections::BTreeMap;
use std::path::Path;

use serde::{Deserialize, Serialize};

const VERSION: u32 = 1;

/// The clips of each file, by the file's name.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct Baseline {
    version: u32,
    /// In the order of their names, so that a diff shows only what changed.
    pub files: BTreeMap<String, Vec<Entry>>,
}

/// One clip. Clips that share a name are told apart by their order.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct Entry {
    /// The clip's name.
    pub name: String,
    /// Its size.
    pub bytes: usize,
    /// Its largest error in scene units, to three digits.
    pub max_error: f64,
}

/// How far a clip may grow past the baseline. Each is a fraction of the baseline's figure.
#[derive(Clone, Copy, Debug)]
pub struct Tolerances {
    /// For the clip's bytes.
    pub size: f64,
    /// For the clip's largest error.
    pub error: f64,
}

/// Why text is not a baseline.
#[derive(Debug, thiserror::Error)]
pub enum Error {
    /// It is not JSON of the right shape.
    #[error("not a posepack baseline: {0}")]
    Malformed(#[from] serde_json::Error),
    /// A later release wrote it.
    #[error(
        "the baseline has version {0}, which is newer than the {VERSION} that this posepack reads"
    )]
    Newer(u32),
}

impl Default for Baseline {
    fn default() -> Self {
        Self {
            version: VERSION,
            files: BTreeMap::new(),
        }
    }
}

impl Baseline {
    /// Reads the JSON.
    pub fn parse(text: &str) -> Result<Self, Error> {
        #[derive(Deserialize)]
        struct Header {
            version: u32,
        }
        let Header { version } = serde_json::from_str(text)?;
        if version > VERSION {
            return Err(Error::Newer(version));
        }
        Ok(serde_json::from_str(text)?)
    }

    /// The clips of one file. There are none if the baseline does not have that file.
    pub(crate) fn entries(&self, file: &str) -> &[Entry] {
        self.files.get(file).map_or(&[], Vec::as_slice)
    }

    /// The longest of the baseline's names that the absolute form of `path` ends with.
    pub(crate) fn name_ending(&self, path: &Path) -> Option<&String> {
        let path = std::path::absolute(path).unwrap_or(path.into());
        let endings = self.files.keys().filter(|name| path.ends_with(name));
        endings.max_by_key(|name| name.len())
    }

    /// The name of the file that is called as `path` is, in any folder, if there is exactly one. This finds a file
    /// that was moved.
    pub(crate) fn only_name_with_file_name(&self, path: &Path) -> Option<&String> {
        let mut names = self
            .files
            .keys()
            .filter(|name| Path::new(name).file_name() == path.file_name());
        let first = names.next()?;
        if names.next().is_some() {
            return None;
        }
        Some(first)
    }
}

impl Entry {
    pub(crate) fn new(name: &str, bytes: usize, error: f64) -> Self {
        Self {
            name: name.into(),
            bytes,
            max_error: format!("{error:.2e}").parse().unwrap_or(error),
        }
    }
}
