//! What the stages hand to one another.

pub(crate) mod attempt;
pub(crate) mod encoded;
pub(crate) mod source_body;
pub(crate) mod source_track;
