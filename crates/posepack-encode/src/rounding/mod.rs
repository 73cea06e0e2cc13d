//! Rounding one pose of a track set, which *tune* and *quantize* both do.
//!
//! Joints are rounded from the root down, and each makes up for the error that its ancestors left.
//! That lets a step follow the length of one bone instead of a whole limb.
//!
//! | File | It has |
//! | --- | --- |
//! | `allowances.rs` | The part of each joint's precision that the set may use |
//! | `context.rs` | What the set is played over, and compared with |
//! | `cost_radii.rs` | How large each joint's shell is taken to be when errors are weighed |
//! | `tuned_set.rs` | The set's channels, steps and links |
//! | `target_pose.rs` | A pose before it is rounded, and what each of its numbers moves |
//! | `displacement.rs`, `gains.rs` | How far each number should lean to make up for its ancestors |
//! | `rounder.rs` | The rounding itself |

mod allowances;
pub(crate) mod context;
mod cost_radii;
pub(crate) mod displacement;
pub(crate) mod gains;
pub(crate) mod rounder;
pub(crate) mod target_pose;
#[cfg(test)]
mod tests;
pub(crate) mod tuned_set;
