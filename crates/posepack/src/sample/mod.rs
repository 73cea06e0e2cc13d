//! Decoding a body: whole, eight lanes at a time, or for one joint.

mod channels;
mod joint;
mod keyed;
mod player;
mod prefetch;
mod rows;
mod sink;
mod tracks;
mod vectors;
mod whole;

pub(crate) use player::Player;
pub(crate) use prefetch::prefetch;
pub(crate) use tracks::Tracks;
