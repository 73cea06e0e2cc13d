//! Reads the skeleton and animations of a glTF 2.0 file into a [`Source`](posepack_source::Source), and writes one back.
//!
//! Only what animation needs is looked at, so textures, materials and compressed meshes never get a file refused.
//! Nothing is fetched, and no file is read from outside the asset's folder unless [`Options`] allows it.
//!
//! ```no_run
//! let import = posepack_gltf::import("hero.glb", &posepack_gltf::Options::default())?;
//! println!("{} clips", import.source.clips().len());
//! # Ok::<(), posepack_gltf::Error>(())
//! ```

#![cfg_attr(not(test), warn(clippy::disallowed_methods))]

mod accessor;
mod animation;
mod bone_mesh;
mod buffers;
mod carrier;
mod channel;
mod component;
mod container;
mod document;
mod error;
mod export;
mod export_clip;
mod hierarchy;
mod import;
mod json;
pub mod limits;
mod mesh;
mod meshopt;
mod model;
mod morph;
mod primitive;
mod uri;
mod writer;

pub use error::{Error, ErrorKind, Warning};
pub use export::export;
pub use gltf;
pub use import::{Import, Options, import, import_document, import_slice};

/// Shared with the other posepack crates, and free to change.
#[doc(hidden)]
pub mod internal {
    pub use crate::export::document;
    pub use crate::hierarchy::Needed;
    pub use crate::import::{Outline, import_member, outline, refuse_emptied_model};
    pub use crate::model::{
        Comparison, KeyTimes, Model, ModelTask, ModelWarning, Origin, compare_model, model,
    };
    pub use crate::writer::{GENERATOR, Writer, glb};
}
