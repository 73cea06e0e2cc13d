//! What compressing gives: the bytes, and what is known about them.

use std::fmt;
use std::path::PathBuf;

use posepack_gltf::internal::{KeyTimes, Origin};
use serde::{Deserialize, Serialize};

use crate::error::Warning;

/// A compressed file.
#[derive(Clone, Debug, Default, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Product {
    /// The `.ppak`.
    pub bytes: Vec<u8>,
    /// The size of the source's keys as 32-bit floats.
    pub source_bytes: usize,
    /// Its clips, in their order.
    pub clips: Vec<ClipSummary>,
    /// What was left out, repaired, or looks like a mistake.
    pub warnings: Vec<Warning>,
    /// Every source file and buffer that was read. A model adds its images, even those that are missing.
    pub files: Vec<PathBuf>,
    /// The metres in one scene unit.
    pub unit: f64,
    pub(crate) names: Names,
    #[serde(default)]
    pub(crate) origins: Origins,
    /// For each source file and buffer in `files`: a hash of the very bytes that were compressed.
    #[serde(default)]
    pub(crate) hashes: Vec<FileHash>,
}

/// A BLAKE3 hash of a file's contents.
pub(crate) type FileHash = [u8; 32];

/// Where the clips of a pack came from. A model needs that, for what a pack does not hold.
#[derive(Clone, Debug, Default, Serialize, Deserialize)]
pub struct Origins {
    /// The job's files after the first.
    pub(crate) joined: Vec<PathBuf>,
    /// For each clip: the animations that it was made from.
    pub(crate) of_clips: Vec<Vec<Origin>>,
    /// When the clips had their keys. A product of an earlier release lacks this.
    #[serde(default)]
    pub(crate) key_times: Option<KeyTimes>,
}

/// All the names that patterns could match in a job, those of clips that are left out too.
#[derive(Clone, Debug, Default, Serialize, Deserialize)]
pub struct Names {
    /// Of its clips.
    pub clips: Vec<String>,
    /// Of its joints.
    pub joints: Vec<String>,
}

/// One clip of a [`Product`]. Distances are in scene units.
#[derive(Clone, Debug, Serialize, Deserialize)]
#[non_exhaustive]
pub struct ClipSummary {
    /// Its name.
    pub name: String,
    /// All that it adds to the file but its name.
    pub bytes: usize,
    /// The largest error of a joint.
    pub max_error: f64,
    /// The largest error of a morph weight.
    pub max_weight_error: f64,
    /// The largest error of a vertex, with shells from the mesh or for a model, if the mesh could be read.
    pub max_vertex_error: Option<f64>,
    /// False only where 32-bit floats cannot hold the precision.
    pub within_bound: bool,
    /// The name of its rotation format.
    pub rotation: String,
    /// In seconds.
    pub duration: f32,
    /// Where its largest error is, if it has any.
    pub worst: Option<Place>,
}

/// A joint of a clip, at a time.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Place {
    /// The clip's name, or `#` and its index.
    pub clip: String,
    /// The joint's name, or `#` and its index.
    pub joint: String,
    /// The joint's glTF node.
    pub node: u32,
    /// In seconds.
    pub time: f32,
}

impl fmt::Display for Place {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(
            f,
            "clip {:?}, joint {:?} at {:.3} s",
            self.clip, self.joint, self.time
        )
    }
}
