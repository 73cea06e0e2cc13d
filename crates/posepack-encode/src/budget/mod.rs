//! The budget stage.

pub(crate) mod budgets;
