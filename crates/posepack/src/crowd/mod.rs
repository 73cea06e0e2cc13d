//! From clips to skinning matrices, for many characters of one rig in one call.
//!
//! | File | It has |
//! | --- | --- |
//! | `animate.rs` | [`Crowd`], which checks a call and cuts it into batches. Start here |
//! | `playing.rs`, `rig.rs`, `output.rs`, `error.rs` | What a call takes and gives |
//! | `workspace.rs` | How the caller's memory is divided |
//! | `batch.rs` | The steps for up to eight characters |
//! | `lanes.rs` | The kernels of those steps, with one character in each lane |
//! | `layers.rs` | What is done for one character at a time: sampling, root motion and morph weights |
//!
//! `sample/store.rs` keeps the decoded frames.

mod animate;
mod batch;
mod error;
mod lanes;
mod layers;
mod output;
mod playing;
mod rig;
mod workspace;

pub use animate::Crowd;
pub use error::CrowdError;
pub use output::{CrowdOutput, PaletteMatrix};
pub use playing::Playing;
pub use rig::Rig;
