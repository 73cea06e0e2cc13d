//! Moving the clips of one file onto the skeleton of another.
//!
//! The *base* is the skeleton that the clips move onto, and their *own* skeleton is the one in their file.
//!
//! 1. `names` finds which joints of the two stand for each other.
//! 2. `rests` lays the two rest poses side by side, with what the clips do to each joint, from `motion`.
//! 3. `reconcile` concludes how the files differ: in size (`scales`), by a turn (`overlay`), or in their joints' axes.
//! 4. `convert` rewrites the keys, with the arithmetic of `axes`.
//! 5. `adopt`, which runs these steps, hands each track to the base's joint.
//! 6. `constants` adds tracks that hold the clips' own rest pose, where that still differs.

mod adopt;
mod axes;
mod constants;
mod convert;
mod findings;
mod motion;
pub(crate) mod names;
mod overlay;
mod reconcile;
mod rests;
mod scales;

pub use adopt::{Adopted, adopt};
pub use findings::{Conversion, Mismatch};
