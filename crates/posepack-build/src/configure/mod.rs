//! The first phase: reading `posepack.toml`, and the values that it shares with the flags.

pub(crate) mod config;
pub(crate) mod pattern;
pub(crate) mod rule;
pub(crate) mod units;
