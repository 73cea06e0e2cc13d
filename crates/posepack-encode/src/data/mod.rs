//! The data that the stages hand to one another. Each file names the stage that makes its data.

pub(crate) mod attempt;
pub(crate) mod encoded;
pub(crate) mod fitted;
pub(crate) mod frame_times;
pub(crate) mod layout;
pub(crate) mod plan;
pub(crate) mod quantized;
pub(crate) mod resampled;
pub(crate) mod shared;
pub(crate) mod source_body;
pub(crate) mod source_poses;
pub(crate) mod source_track;
