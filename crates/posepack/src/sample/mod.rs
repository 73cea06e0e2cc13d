//! Decoding a body: whole, eight lanes at a time; through a cursor; or for one joint.

mod channels;
mod joint;
mod keyed;
mod memory;
mod player;
mod prefetch;
mod prepare;
mod resume;
mod rows;
mod sink;
mod tracks;
mod vectors;
mod whole;

pub(crate) use memory::{Prepared, Shape};
pub(crate) use player::Player;
pub(crate) use prefetch::prefetch;
pub(crate) use tracks::Tracks;
