//! The first stage: deciding which tracks are still, which share frames, and which keep keys of their own.

mod assign;
mod corners;
mod refine;
mod timelines;

pub(crate) use assign::{LayerPlan, Plan, STILL, is_still, plan, sections};
