//! Uncompressed skeletons and clips, evaluated exactly as glTF plays them, and the error metric.
//!
//! Every type checks its contents when it is made, so later stages can rely on them.
//!
//! ```
//! use posepack_source::{Clip, Joint, Mode, Property, Skeleton, Source, Track, Transform};
//!
//! let skeleton = Skeleton::new(vec![Joint::new("door", None, Transform::IDENTITY)])?;
//! let slide = Track::new(0, Property::Translation, Mode::Linear, [0.0, 2.0], vec![0., 0., 0., 1., 0., 0.])?;
//! let source = Source::new(skeleton, vec![Clip::new("open", vec![slide])])?;
//! assert_eq!(source.clips()[0].pose(source.skeleton(), 0.5).joints[0].translation.x, 0.25);
//! # Ok::<(), posepack_source::Error>(())
//! ```

#![cfg_attr(not(test), warn(clippy::disallowed_methods))]

mod bound;
mod clip;
mod cut;
pub mod edit;
mod envelope;
mod error;
pub mod limits;
mod magnification;
mod measure;
mod measurement;
mod mesh;
mod metric;
mod part;
mod pieces;
mod property;
mod scales;
mod skeleton;
mod source;
mod text;
mod times;
mod track;
mod transform;
mod vertices;

pub use bound::{Bound, Shell};
pub use clip::Clip;
pub use envelope::BlendBound;
pub use error::Error;
pub use glam;
pub use measurement::{Measurement, Peak};
pub use mesh::{Influence, Mesh};
pub use metric::Metric;
pub use property::Property;
pub use skeleton::{Joint, Morph, Pose, Skeleton};
pub use source::Source;
pub use track::{Mode, Track};
pub use transform::Transform;

/// Shared with the other posepack crates, and free to change.
#[doc(hidden)]
pub mod internal {
    pub use crate::cut::Cut;
    pub use crate::edit::join::names::bare_name;
    pub use crate::edit::looping::{Closing, Roles, close_loop_with, is_loop};
    pub use crate::envelope::{ByPath, Envelope, Extremes};
    pub use crate::mesh::Target;
    pub use crate::metric::{shell_error, track_errors};
    pub use crate::part::Part;
    pub use crate::scales::largest_scales;
    pub use crate::text::{TextError, decode};
    pub use crate::track::key_times;
}
