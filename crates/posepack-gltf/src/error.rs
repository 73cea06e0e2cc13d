//! Why a file was refused, and what was passed over in one that was not.

use std::fmt;
use std::path::{Path, PathBuf};

/// The reason for ignoring a channel that animates a material, a camera or a light.
pub(crate) const NOT_A_NODE: &str = "pointing at something other than a node";
/// The reason for ignoring a channel that animates something else about a node, such as its visibility.
pub(crate) const OTHER_PROPERTY: &str = "on a property other than a transform or weights";

/// Why a file was refused. Its message names the file, the place in it, and the cause.
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
#[error("{}{message}", .file.as_ref().map(|file| format!("{}: ", file.display())).unwrap_or_default())]
pub struct Error {
    kind: ErrorKind,
    file: Option<PathBuf>,
    message: String,
}

/// The kind of an [`Error`].
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum ErrorKind {
    /// The asset or one of its buffers could not be read.
    Io,
    /// It is not glTF 2.0, or needs an extension that changes its animation data.
    Unsupported,
    /// It breaks a rule of glTF in a way that leaves its meaning unclear.
    Invalid,
    /// It is valid, but animates no joint or weight.
    NoAnimation,
    /// A buffer is remote, or outside the asset's folder.
    Forbidden,
    /// It exceeds a limit.
    TooLarge,
}

/// Something that an import left out or repaired.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Warning {
    /// Channels that are not carried.
    IgnoredChannels {
        /// How many, over all animations.
        count: usize,
        /// What they have in common.
        reason: &'static str,
        /// Where the first one is.
        first: String,
    },
    /// Node matrices with a shear, which glTF forbids, and which is dropped.
    Shear {
        /// The nodes' indices.
        nodes: Vec<usize>,
    },
    /// The vertices were asked for, and cannot be had.
    NoMesh {
        /// Why not.
        cause: Error,
    },
    /// Primitives whose vertices are compressed, and for which the boxes around them stand in.
    MeshBounds {
        /// How many.
        count: usize,
    },
    /// Samplers whose interpolation is the number 0, which is taken as LINEAR.
    NumericInterpolation {
        /// How many.
        count: usize,
    },
}

impl Error {
    /// Its kind.
    pub fn kind(&self) -> ErrorKind {
        self.kind
    }

    pub(crate) fn new(kind: ErrorKind, message: impl Into<String>) -> Self {
        Self {
            kind,
            file: None,
            message: message.into(),
        }
    }

    /// The cause of [`Warning::NoMesh`] in a file that holds only a skeleton and clips.
    #[doc(hidden)]
    pub fn no_mesh() -> Self {
        let message = "the file has no mesh, so no joint moves any vertex";
        Self::new(ErrorKind::Unsupported, message)
    }

    /// Whether it says only that a file has no mesh.
    #[doc(hidden)]
    pub fn is_no_mesh(&self) -> bool {
        *self == Self::no_mesh()
    }

    /// Puts a place before the message.
    pub(crate) fn at(self, place: impl fmt::Display) -> Self {
        Self {
            message: format!("{place}: {}", self.message),
            ..self
        }
    }

    pub(crate) fn in_file(self, file: &Path) -> Self {
        Self {
            file: Some(file.into()),
            ..self
        }
    }
}

impl Warning {
    /// Whether it is about channels that no pack holds, but that still play in a model of the file.
    #[doc(hidden)]
    pub fn is_about_channels_that_models_keep(&self) -> bool {
        matches!(self, Self::IgnoredChannels { reason, .. } if [NOT_A_NODE, OTHER_PROPERTY].contains(reason))
    }
}

impl From<posepack_source::Error> for Error {
    fn from(error: posepack_source::Error) -> Self {
        let too_large = matches!(error, posepack_source::Error::TooMany { .. });
        Self::new(
            if too_large {
                ErrorKind::TooLarge
            } else {
                ErrorKind::Invalid
            },
            error.to_string(),
        )
    }
}

/// An [`ErrorKind::Invalid`] error with a formatted message.
macro_rules! invalid {
    ($($message:tt)+) => { $crate::Error::new($crate::ErrorKind::Invalid, format!($($message)+)) };
}
pub(crate) use invalid;

/// The item that an index in the document refers to.
pub(crate) fn lookup<'a, T>(items: &'a [T], index: usize, what: &str) -> Result<&'a T, Error> {
    items
        .get(index)
        .ok_or_else(|| invalid!("{what} {index} does not exist (there are {})", items.len()))
}

pub(crate) fn within(what: &'static str, count: usize, limit: usize) -> Result<(), Error> {
    if count > limit {
        Err(posepack_source::Error::TooMany { what, count, limit }.into())
    } else {
        Ok(())
    }
}

impl fmt::Display for Warning {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::IgnoredChannels {
                count: 1,
                reason,
                first,
            } => write!(f, "ignored 1 channel {reason} ({first})"),
            Self::IgnoredChannels {
                count,
                reason,
                first,
            } => {
                write!(
                    f,
                    "ignored {count} channels {reason} (the first is {first})"
                )
            }
            Self::Shear { nodes } => write!(
                f,
                "dropped the shear in the matrix of these nodes: {nodes:?}"
            ),
            Self::NoMesh { cause } if cause.is_no_mesh() => cause.fmt(f),
            Self::NoMesh { cause } => write!(f, "the mesh cannot be read ({cause})"),
            Self::MeshBounds { count } => write!(
                f,
                "Draco is not decoded, so bounding boxes stand in for the vertices of {count} of its primitives; \
                 the bound holds, but the file is larger than it need be"
            ),
            Self::NumericInterpolation { count } => {
                write!(
                    f,
                    "took the interpolation 0, which should be a word, as LINEAR in {count} of its samplers"
                )
            }
        }
    }
}
