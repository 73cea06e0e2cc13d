//! Comparisons, baselines and their renderings: the inside of the `posepack` command.
//!
//! This crate has no public API. What is stable is the command's flags, JSON fields and baseline files.
#![doc(hidden)]

pub mod baseline;
pub mod check;
pub mod compare;
pub mod html;
pub mod plain;
pub mod table;
pub mod text;
pub mod timing;
pub mod unpack;
