//! **Prepare**: puts each clip into the form that the other stages work on.

mod bodies;
mod identical;
mod sensitivity;
#[cfg(test)]
mod tests;

pub(crate) use bodies::{bodies, moving_part};
pub(crate) use identical::IdenticalClips;
