//! Decoding a body: whole, eight lanes at a time, or for one joint.

mod joint;
mod rows;
mod sink;
mod whole;

pub(crate) use joint::sample_joint;
pub(crate) use whole::sample_body;
