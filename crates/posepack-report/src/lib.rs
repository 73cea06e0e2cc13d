//! Comparisons, baselines and their renderings: the inside of the `posepack` command.
//!
//! `posepack check` runs a `checker`, which takes each pack through the `gate`, holds it to a `baseline`, and fills in
//! a `report`. `posepack compare` uses `compare`, `plain`, `blends` and `html`, and `posepack bench` uses `timing`
//! and `crowd_timing`.
//!
//! This crate has no public API. What is stable is the command's flags, JSON fields and baseline files.
#![doc(hidden)]

pub mod baseline;
pub mod blends;
pub mod checker;
pub mod compare;
pub mod crowd_timing;
mod gate;
pub mod html;
mod markdown;
pub mod plain;
pub mod report;
mod stale_model;
pub mod table;
pub mod timing;
