//! Algorithms that several stages use.

pub(crate) mod bends;
pub(crate) mod bit_estimate;
pub(crate) mod blocks;
pub(crate) mod bundling;
pub(crate) mod constant_groups;
pub(crate) mod fields;
pub(crate) mod key_reduction;
pub(crate) mod outer;
pub(crate) mod packing;
pub(crate) mod rotation_formats;
pub(crate) mod transforms;
