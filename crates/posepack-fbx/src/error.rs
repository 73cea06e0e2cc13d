//! Why a file was refused, and what was passed over in one that was not.

use std::fmt;

/// Why a file was refused. Its message names the place in the file, and the cause.
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
#[error("{message}")]
pub struct Error {
    kind: ErrorKind,
    message: String,
}

/// The kind of an [`Error`].
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum ErrorKind {
    /// It is not FBX, or is damaged.
    Invalid,
    /// It exceeds a limit.
    TooLarge,
}

/// Something that an import left out or repaired. Each kind is reported once, with its first case.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Warning {
    /// The library has repaired a fault that may change the animation.
    Repaired {
        /// The library's own words.
        fault: String,
    },
    /// The name of a joint, a take or a blend shape is not UTF-8.
    GarbledName {
        /// The name, with a replacement character for each bad byte.
        name: String,
    },
    /// Curves change something other than a transform or a blend shape, such as a colour.
    IgnoredCurves {
        /// The object and its property.
        first: String,
    },
    /// A constraint drives a node that has no curves, so the node stays at rest.
    Constraint {
        /// The node's name.
        node: String,
    },
    /// A take has many keys between the file's frames, whose detail is lost.
    KeysBetweenFrames {
        /// The take's name.
        take: String,
    },
    /// A take states no start and end, so it runs from its first key to its last.
    NoRange {
        /// The take's name.
        take: String,
    },
    /// A joint ignores a scale that its own scale cannot undo. This needs
    /// [`Options::without_helpers`](crate::Options::without_helpers).
    InexactScale {
        /// The joint's name.
        joint: String,
    },
    /// A mesh is skinned with dual quaternions, but its vertices are measured as a linear skin's.
    DualQuaternions {
        /// The name of the mesh's node.
        node: String,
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
            message: message.into(),
        }
    }

    /// Puts a place before the message, such as `take "walk"`.
    pub(crate) fn at(self, what: &str, name: &str) -> Self {
        Self::new(self.kind, format!("{what} {name:?}: {}", self.message))
    }
}

impl From<posepack_source::Error> for Error {
    fn from(error: posepack_source::Error) -> Self {
        let kind = match error {
            posepack_source::Error::TooMany { .. } => ErrorKind::TooLarge,
            _ => ErrorKind::Invalid,
        };
        Self::new(kind, error.to_string())
    }
}

impl Warning {
    /// Adds it to a list, unless the list has one of its kind.
    pub(crate) fn add_to(self, warnings: &mut Vec<Self>) {
        let kind = std::mem::discriminant(&self);
        if warnings
            .iter()
            .all(|known| std::mem::discriminant(known) != kind)
        {
            warnings.push(self);
        }
    }
}

impl fmt::Display for Warning {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Repaired { fault } => write!(
                f,
                "it was read in spite of a fault ({fault}); if it plays wrongly, export it again"
            ),
            Self::GarbledName { name } => write!(
                f,
                "names such as {name:?} are not UTF-8, so some of their letters were replaced; \
                 rename them in ASCII before you export"
            ),
            Self::IgnoredCurves { first } => write!(
                f,
                "ignored the curves that change neither a transform nor a blend shape, such as \
                 {first}; animate such properties in the engine"
            ),
            Self::Constraint { node } => write!(
                f,
                "constraints are not solved, so nodes such as {node:?} stay at rest; \
                 bake the animation when you export"
            ),
            Self::KeysBetweenFrames { take } => write!(
                f,
                "takes such as {take:?} have many keys between the file's frames, and only the \
                 frames are kept; set the scene's frame rate to that of the keys before you export"
            ),
            Self::NoRange { take } => write!(
                f,
                "takes such as {take:?} state no start and end, so they run from their first key \
                 to their last; to choose a range, set it before you export"
            ),
            Self::InexactScale { joint } => write!(
                f,
                "joints such as {joint:?} ignore a parent's scale that is uneven or zero, which \
                 another file's skeleton cannot play, so the nearest scale is used; turn off \
                 segment scale compensation, or compress this file alone"
            ),
            Self::DualQuaternions { node } => write!(
                f,
                "meshes such as {node:?} are skinned with dual quaternions, but the precision is \
                 held for linear skinning; if your engine uses them too, choose a finer precision"
            ),
        }
    }
}
