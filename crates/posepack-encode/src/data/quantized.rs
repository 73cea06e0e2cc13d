//! The integers that stand for a set's frames. Made by *quantize*.
//!
//! Each list of fields has an entry for every component of the set, which is zero for a component
//! without a channel.

use posepack::format::InnerFrame;

/// All fields of one track set.
pub(crate) struct QuantizedSet {
    /// The code of the factor on the steps of all anchors.
    pub(crate) anchor_scale: u8,
    /// Whether the last anchor is the first again.
    pub(crate) is_closed: bool,
    /// The fields of each anchor.
    pub(crate) anchors: Vec<Vec<i32>>,
    pub(crate) blocks: Vec<QuantizedBlock>,
    /// For each section: the component of each channel. Every eight channels make a bundle.
    pub(crate) channels: Vec<Vec<usize>>,
}

/// The fields between two anchors.
pub(crate) struct QuantizedBlock {
    /// The code of the factor on the steps of its inner frames.
    pub(crate) scale: u8,
    /// In stored order.
    pub(crate) frames: Vec<QuantizedFrame>,
    /// Only a spline has them.
    pub(crate) bends: Option<QuantizedBends>,
}

/// One frame inside a block.
pub(crate) struct QuantizedFrame {
    pub(crate) place: InnerFrame,
    pub(crate) fields: Vec<i32>,
}

/// The bends of one block.
pub(crate) struct QuantizedBends {
    /// The code of the factor on their steps.
    pub(crate) scale: u8,
    /// For each interval, and for each of its bends: the fields.
    pub(crate) intervals: Vec<Vec<Vec<i32>>>,
}
