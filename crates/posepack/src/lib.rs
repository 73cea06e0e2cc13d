//! Samples compressed skeletal animation in place, with no allocation and no copy.
//!
//! [`Pack::new`] validates the bytes of a `.ppak` file once. After that nothing fails or panics: every `f32` time has
//! a pose, and a function that is given slices of different lengths stops at the shortest. All types are cheap to
//! copy or clone, and can be shared between threads. Every CPU gives the same bits.
//!
//! For many characters, a [`Crowd`] goes from clips to skinning matrices in one call.
//!
//! ```
//! use posepack::{IDENTITY, Pack, Transform};
//!
//! fn play(bytes: &[u8]) -> Result<(), posepack::Error> {
//!     let pack = Pack::new(bytes)?;
//!     let skeleton = pack.skeleton();
//!     let Some(walk) = pack.find_clip("walk").map(|clip| clip.looping()) else { return Ok(()) };
//!
//!     let mut pose = vec![Transform::IDENTITY; skeleton.joint_count()];
//!     let mut matrices = vec![IDENTITY; skeleton.joint_count()];
//!     for frame in 0..600 {
//!         walk.sample(frame as f32 / 60.0, &mut pose);
//!         skeleton.to_scene(&pose, &mut matrices);
//!     }
//!     Ok(())
//! }
//! ```
#![no_std]

// A kernel only gets its instruction set by being inlined whole into the function that chooses one. WebAssembly has no
// such choice, so the npm package's decoder is built with `--cfg posepack_compact`, which keeps the larger parts out of
// line. That halves its download.

#[cfg(target_endian = "big")]
compile_error!(
    "posepack reads little-endian data in place, and does not support big-endian targets"
);

#[cfg(feature = "owned")]
extern crate alloc;

mod backend;
mod binding;
mod clip;
mod crowd;
mod cursor;
mod error;
#[doc(hidden)]
pub mod format;
mod inspect;
mod kinds;
mod lanes;
mod model;
#[cfg(feature = "owned")]
mod owned;
mod pack;
mod pose;
mod rest;
mod root_motion;
mod sample;
mod skeleton;
mod transform;

#[doc(hidden)]
pub use backend::Backend;
pub use binding::Binding;
pub use clip::Clip;
pub use crowd::{Crowd, CrowdError, CrowdOutput, PaletteMatrix, Playing, Rig};
pub use cursor::Cursor;
#[doc(hidden)]
pub use cursor::CursorState;
pub use error::Error;
pub use kinds::{Interpolation, Path, RotationFormat};
#[cfg(feature = "owned")]
pub use owned::OwnedPack;
pub use pack::Pack;
pub use pose::{
    DualQuaternion, Layer, add_layer, blend, cross_fade, skin_dual_quaternions, skin_matrices,
};
pub use root_motion::{Extract, Motion, RootMotion};
pub use skeleton::Skeleton;
pub use transform::{IDENTITY, Matrix, Transform};
