//! **Budget**: for a blend-safe pack, the error that each track may have by itself.
//!
//! In a blend, each track may come from another clip, so the errors along a chain of joints can all
//! add up. The budgets are chosen so that even that sum stays within the precision.

mod budgets;
mod demands;
#[cfg(test)]
mod tests;

pub(crate) use budgets::Budgets;
