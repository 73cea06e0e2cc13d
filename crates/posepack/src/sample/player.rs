//! What the kernels need to know about a clip besides its tracks.

use crate::{Backend, Interpolation, RotationFormat};

/// How a clip's rotations are stored and played, and on which instruction set.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Player {
    pub(crate) format: RotationFormat,
    pub(crate) interpolation: Interpolation,
    pub(crate) backend: Backend,
}
