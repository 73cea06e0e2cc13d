//! Why a file does not load. Bevy puts the file's path before the message.

use bevy::gltf::GltfError;

use crate::glb;

/// Only its message is public. Bevy hands it on as a `BevyError`.
#[derive(Debug, thiserror::Error)]
#[error(transparent)]
pub struct LoadError(Cause);

impl<E: Into<Cause>> From<E> for LoadError {
    fn from(cause: E) -> Self {
        Self(cause.into())
    }
}

#[derive(Debug, thiserror::Error)]
pub(super) enum Cause {
    #[error("the file cannot be read: {0}")]
    Io(#[from] std::io::Error),
    #[error(transparent)]
    Pack(#[from] posepack::Error),
    #[error(transparent)]
    Glb(#[from] glb::Error),
    #[error(
        "joint {joint} of the pack is node {node}, and the model has {nodes} nodes; compress the source again"
    )]
    MissingNode {
        joint: usize,
        node: u32,
        nodes: usize,
    },
    #[error(transparent)]
    Gltf(#[from] Box<GltfError>),
}
