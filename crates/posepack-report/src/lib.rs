//! Comparisons, baselines and their renderings: the inside of the `posepack` command.
//!
//! This crate has no public API. What is stable is the command's flags, JSON fields and baseline files.
#![doc(hidden)]

pub mod baseline;
pub mod blends;
pub mod check;
pub mod checker;
pub mod compare;
mod gate;
pub mod html;
mod markdown;
pub mod plain;
pub mod table;
pub mod timing;
