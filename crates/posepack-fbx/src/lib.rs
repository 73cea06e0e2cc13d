//! Reads the skeleton and the takes of an FBX file into a [`Source`](posepack_source::Source).
//!
//! The result is in metres with Y up, whatever the file's unit and axes. The C library `ufbx`
//! parses the file and evaluates its curves. It is given a limit on memory, and opens no other file.
//!
//! ```no_run
//! let bytes = std::fs::read("walk.fbx")?;
//! let import = posepack_fbx::import_slice(&bytes, &posepack_fbx::Options::default())?;
//! println!("{} clips", import.source.clips().len());
//! # Ok::<(), Box<dyn std::error::Error>>(())
//! ```

#![cfg_attr(not(test), warn(clippy::disallowed_methods))]

// `import` runs the steps. `load` parses the file. For each take, `curves` finds what is animated,
// `instants` when to look, and `take` has `nodes` and `morphs` evaluate it into `keys`. Then `rig`
// chooses the joints, and `mesh` reads the vertices.
mod curves;
mod error;
mod import;
mod instants;
mod keys;
mod limits;
mod load;
mod mesh;
mod morphs;
mod nodes;
mod options;
mod rig;
mod take;

pub use error::{Error, ErrorKind, Warning};
pub use import::{Import, import_slice};
pub use options::Options;
