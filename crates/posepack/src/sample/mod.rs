//! Decoding a body: whole, eight lanes at a time, or for one joint.

mod channels;
mod joint;
mod prefetch;
mod rows;
mod sink;
mod whole;

pub(crate) use joint::sample_joint;
pub(crate) use prefetch::prefetch;
pub(crate) use whole::sample_body;
