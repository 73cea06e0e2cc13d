//! Decoding a body: whole, eight lanes at a time; from frames that a cursor or a crowd keeps; or for one joint.

mod channels;
mod frames;
mod joint;
mod keyed;
mod memory;
mod player;
mod prefetch;
mod prepare;
mod resume;
mod rows;
mod sink;
mod slot;
mod store;
mod tracks;
mod vectors;
mod whole;

pub(crate) use memory::{Prepared, Row, Shape, take};
pub(crate) use player::Player;
pub(crate) use prefetch::{LINE_BYTES, prefetch};
pub(crate) use slot::{Slot, Slots};
pub(crate) use store::{Occupancy, Store};
pub(crate) use tracks::Tracks;
