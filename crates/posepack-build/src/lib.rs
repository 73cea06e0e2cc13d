//! posepack's asset step, for build scripts and engine plugins: from source files and a `posepack.toml` to `.ppak` files.
//!
//! It gives the same bytes as the `posepack` command, and prints nothing. It reads glTF and BVH, and
//! with the feature `fbx`, which needs a C compiler, FBX too.
//!
//! ```no_run
//! use posepack_build::{Config, compress};
//!
//! let config: Config = "[defaults]\nprecision = \"0.5mm\"\nstart = \"first-key\"".parse()?;
//! let product = compress(&["hero.glb", "walk.glb", "run.glb"], &config)?;
//! product.warnings.iter().for_each(|warning| println!("cargo::warning={warning}"));
//! product.files.iter().for_each(|file| println!("cargo::rerun-if-changed={}", file.display()));
//! std::fs::write("hero.ppak", &product.bytes)?;
//! # Ok::<(), Box<dyn std::error::Error>>(())
//! ```

#![cfg_attr(not(test), warn(clippy::disallowed_methods))]

// The work flows through four folders: `configure`, `read`, `run` and `write`.
// To add a key to `posepack.toml`, start at `configure/mod.rs`.
mod configure;
mod error;
mod files;
mod format;
mod host_paths;
mod product;
mod read;
mod run;
mod text;
mod write;

pub use configure::config::Config;
pub use error::{Error, ErrorKind, Warning};
pub use product::{ClipSummary, Place, Product};
pub use run::asset::compress;
pub use run::build::{Build, Built, Status, build};
pub use write::model::model;

/// Shared with the other posepack crates, and free to change.
#[doc(hidden)]
pub mod internal {
    pub use crate::configure::config::FILE_NAME;
    pub use crate::configure::pattern::{Pattern, first_unmatched, prefer_exact_names, selects};
    pub use crate::configure::rule::Rule;
    pub use crate::configure::values::*;
    pub use crate::error::InFile;
    pub use crate::files::{has_extension, is_gltf, read_pack, read_pack_or_model, read_text};
    pub use crate::host_paths::user_path;
    pub use crate::product::{Names, Origins};
    pub use crate::read::job::{Job, name_below};
    pub use crate::read::job_rules::JobRules;
    pub use crate::read::prepared::PreparedSource;
    pub use crate::read::tree::{JobContents, Tree};
    pub use crate::run::asset::Asset;
    pub use crate::run::build::Builder;
    pub use crate::text::*;
    pub use crate::write::depfile::{BuildTool, Depfile, DepfileRule};
    pub use crate::write::model::ExistingModel;
    pub use crate::write::output::{guard, is_same_output, rescue_source, write};
    pub use crate::write::unpack::unpack;
}
