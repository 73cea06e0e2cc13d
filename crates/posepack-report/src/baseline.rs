//! The sizes and errors that a project has accepted, as stable JSON.

use std::collections::BTreeMap;
use std::path::{Path, PathBuf};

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
        match serde_json::from_str::<Header>(text)?.version {
            version if version > VERSION => Err(Error::Newer(version)),
            _ => Ok(serde_json::from_str(text)?),
        }
    }

    /// The name that it has for the file at one of these paths: the longest that a path ends with.
    pub fn name_for(&self, paths: &[PathBuf]) -> Option<&String> {
        let ends = |path: &PathBuf| {
            self.files
                .keys()
                .filter(|name| path.ends_with(name))
                .max_by_key(|name| name.len())
        };
        paths.iter().find_map(ends)
    }

    /// The name that it has for a file that was moved, if only one of its files is called so.
    pub fn namesake(&self, path: &Path) -> Option<&String> {
        let mut found = self
            .files
            .keys()
            .filter(|name| Path::new(name).file_name() == path.file_name());
        found.next().filter(|_| found.next().is_none())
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
