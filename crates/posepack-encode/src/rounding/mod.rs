//! Rounding a pose, for the tune and quantize stages.

pub(crate) mod context;
pub(crate) mod gains;
pub(crate) mod pose;
pub(crate) mod tuning;
