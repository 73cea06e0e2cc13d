//! Reads the skeleton and animations of a glTF 2.0 file into a [`Source`], and writes one back.
//!
//! Only what animation needs is looked at, so textures, materials and compressed meshes never get a file refused.
//! Nothing is fetched, and no file is read from outside the asset's folder unless [`Options`] allows it.
//!
//! ```no_run
//! let import = posepack_gltf::import("hero.glb", &posepack_gltf::Options::default())?;
//! println!("{} clips", import.source.clips().len());
//! # Ok::<(), posepack_gltf::Error>(())
//! ```

mod accessor;
mod animation;
mod buffers;
mod builder;
mod container;
mod document;
mod error;
mod export;
mod hierarchy;
pub mod limits;
mod mesh;
mod meshopt;
mod text;
mod uri;

use std::path::{Path, PathBuf};

pub use error::{Error, ErrorKind, Warning};
pub use export::export;
use posepack_source::{Mesh, Source};

/// Shared with the other posepack crates, and free to change.
#[doc(hidden)]
pub mod internal {
    pub use crate::builder::Builder;
    pub use crate::export::parts;
    pub use crate::text::{TextError, decode};
}

/// What an import may read.
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct Options {
    /// Also read the vertices that the joints move.
    pub mesh: bool,
    /// Allow buffers in files outside the asset's folder.
    pub allow_outside_files: bool,
}

/// What was found in a file.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Import {
    /// The skeleton and every animation.
    pub source: Source,
    /// The vertices, if they were asked for and could be read.
    pub mesh: Option<Mesh>,
    /// What was left out or repaired.
    pub warnings: Vec<Warning>,
    /// Every file that was read, the asset first.
    pub files: Vec<PathBuf>,
}

/// Reads a `.glb` or `.gltf` file, which are told apart by their contents.
pub fn import(path: impl AsRef<Path>, options: &Options) -> Result<Import, Error> {
    let path = path.as_ref();
    let bytes = buffers::read_file(path).map_err(|cause| Error::new(ErrorKind::Io, format!("cannot be read: {cause}")));
    bytes.and_then(|bytes| read(&bytes, Some(path), options)).map_err(|error| error.in_file(path))
}

/// Reads a glTF file from memory. Its buffers must be embedded.
pub fn import_slice(bytes: &[u8], options: &Options) -> Result<Import, Error> {
    read(bytes, None, options)
}

fn read(bytes: &[u8], path: Option<&Path>, options: &Options) -> Result<Import, Error> {
    let (json, binary) = container::split(bytes)?;
    let document = document::parse(json)?;
    let buffers = buffers::Buffers::new(&document, binary, bytes.len(), path, options.allow_outside_files);
    let mut warnings = Vec::new();
    let channels = animation::channels(&document, &mut warnings)?;
    let rig = hierarchy::Rig::new(&document, channels.iter().flatten(), &mut warnings)?;
    let clips = animation::clips(&document, &buffers, &rig, channels, &mut warnings)?;
    let mesh = if options.mesh { mesh::read(&document, &buffers, &rig, &mut warnings) } else { None };
    let files = path.map(Path::to_path_buf).into_iter().chain(buffers.files()).collect();
    Ok(Import { source: Source::new(rig.skeleton, clips)?, mesh, warnings, files })
}
