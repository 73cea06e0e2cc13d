//! Edits that real exports need before they are compressed: shifting, closing a loop, merging clips, joining files.

pub(crate) mod join;
pub(crate) mod looping;
mod merge;
mod shift;

pub use join::{Adopted, Conversion, Mismatch, adopt};
pub use looping::{close_loop, ends_on_first_pose};
pub use merge::merge;
pub use shift::start_at_first_key;
