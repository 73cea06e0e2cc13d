//! A body's keyed tracks and constants. Made by *fit*.

use posepack::Transform;

use super::encoded::{ConstantGroup, KeyedTrack};

/// The parts of a body that are not on frames.
pub(crate) struct Fitted {
    pub(crate) keyed: Vec<KeyedTrack>,
    pub(crate) constants: Vec<ConstantGroup>,
    /// What the runtime has for each joint once the constants are applied.
    pub(crate) constant_pose: Vec<Transform>,
    /// The part of each joint's precision that the keyed tracks leave to the others.
    pub(crate) precision_left: Vec<f64>,
}
