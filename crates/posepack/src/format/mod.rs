//! The file format's constants, layout and arithmetic, which `docs/format.md` specifies.
//!
//! Shared with the other posepack crates, and free to change: the format is stable, this module is not.

pub(crate) mod bends;
pub(crate) mod body;
pub(crate) mod chunks;
pub(crate) mod entry;
pub(crate) mod halving;
pub(crate) mod keyed;
mod layout;
pub(crate) mod reader;
pub(crate) mod rotation;
pub(crate) mod section;
pub(crate) mod table;
pub(crate) mod timeline;
pub(crate) mod usage;
pub(crate) mod validate;

pub use crate::lanes::{Lanes, normalize};
pub use bends::{Guide, bend_weights, bent};
pub use halving::{
    InnerFrame, Interval, PartialTapSum, inner_frames, interval, level_counts, tap_sum,
};
pub use keyed::Keyed;
pub use layout::*;
pub use rotation::{
    Between, apply_basis, basis_scales, constant_rotation, decode_rotation, interpolate,
    pre_rotation,
};
pub use section::{linked, snapped};
pub use timeline::{Curve, Timeline, along_line, fraction, frame_time};
pub use usage::{Storage, Stored, Usage};
