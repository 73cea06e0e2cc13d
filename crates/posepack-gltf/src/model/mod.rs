//! Writing a model: the same asset as one `.glb`, with a pack in place of its animation.
//! `docs/model.md` specifies it.
//!
//! The document is edited as plain JSON, so that what posepack knows nothing of stays as it is.
//!
//! | File | It has |
//! | --- | --- |
//! | `write.rs` | The steps in their order. Start here |
//! | `origins.rs` | Which glTF animations each clip of the pack was made from |
//! | `leftover.rs` | What is left of one animation once the pack has taken its channels |
//! | `animations.rs` | Putting those leftovers with their clips |
//! | `joined.rs`, `targets.rs` | Bringing leftovers over from the other files of the pack |
//! | `key_times.rs`, `source_keys.rs` | Recording the order and the key times of the source's channels |
//! | `placeholder.rs` | The animation that tells a loader without the plugin what to do |
//! | `references.rs`, `lists.rs` | Finding, removing and renumbering accessors and views |
//! | `binary.rs`, `images.rs` | Gathering all bytes into one chunk |
//! | `extensions.rs` | The lists of used and required extensions |
//! | `losses.rs` | Warnings of what a model cannot hold |
//! | `parts.rs`, `stale.rs` | Comparing a model with the one that its sources would give now |

mod animations;
mod binary;
mod extensions;
mod images;
mod joined;
mod key_times;
mod leftover;
mod lists;
mod losses;
mod origins;
mod parts;
mod placeholder;
mod references;
mod source_keys;
mod stale;
mod targets;
mod write;

pub use key_times::KeyTimes;
pub use origins::Origin;
pub use stale::{Comparison, compare_model};
pub use write::{Model, ModelTask, ModelWarning, model};
