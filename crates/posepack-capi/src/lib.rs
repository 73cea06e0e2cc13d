//! The posepack runtime behind a C header, `include/posepack.h`, which is this crate's public API.
//!
//! Every function shares one safety contract: a pointer is null, or valid for the count that goes with it, and a pack
//! is one that `posepack_load` gave and `posepack_unload` has not taken. A buffer that is read is
//! initialized, and one that is only written need not be. During a call, no other thread uses what
//! the call writes, or writes what it reads.
#![expect(unsafe_code, reason = "C hands over raw pointers")]
#![expect(
    clippy::missing_safety_doc,
    reason = "the contract is the same for all, and stated once above"
)]

mod binding;
mod buffers;
mod crowd;
mod cursor;
mod pack;
mod pose;
mod sample;
mod status;
mod types;

pub use binding::*;
pub use crowd::*;
pub use cursor::*;
pub use pack::*;
pub use pose::*;
pub use sample::*;
pub use status::*;
pub use types::*;
