//! posepack's asset step, for build scripts and engine plugins: from glTF files and a `posepack.toml` to `.ppak` files.
//!
//! It gives the same bytes as the `posepack` command, and prints nothing.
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

mod advice;
mod asset;
mod cache;
mod config;
mod depfile;
mod error;
mod files;
mod job;
mod members;
mod model;
mod output;
mod pattern;
mod product;
mod recipe;
mod rule;
mod shells;
mod step;
mod subject;
mod text;
mod tree;
mod units;
mod unmatched;
mod unpack;

pub use asset::compress;
pub use config::Config;
pub use error::{Error, ErrorKind, Warning};
pub use model::model;
pub use product::{ClipSummary, Place, Product};
pub use step::{Build, Built, Status, build};

/// Shared with the other posepack crates, and free to change.
#[doc(hidden)]
pub mod internal {
    pub use crate::asset::Asset;
    pub use crate::config::FILE_NAME;
    pub use crate::depfile::{Depfile, Reader};
    pub use crate::error::InFile;
    pub use crate::files::{is_gltf, read_pack, read_text};
    pub use crate::job::{Job, name_below};
    pub use crate::output::{guard, is_same_output, write};
    pub use crate::pattern::{Pattern, selects, settled};
    pub use crate::product::Names;
    pub use crate::recipe::Recipe;
    pub use crate::rule::Rule;
    pub use crate::step::Step;
    pub use crate::subject::Subject;
    pub use crate::text::*;
    pub use crate::tree::Tree;
    pub use crate::units::*;
    pub use crate::unpack::unpack;
}
