//! Errors, which stop a file from being built, and warnings, which do not.

use std::fmt;
use std::path::{Path, PathBuf};

use serde::{Deserialize, Serialize};

/// Why a file cannot be built. Its message is one line that names the file, the place in it, and the cause.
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
    /// A file cannot be read or written.
    Io,
    /// The settings are not valid, or do not fit the files.
    Config,
    /// An input is not valid, or does not fit the others.
    Input,
    /// The inputs animate no joint or weight.
    NoAnimation,
    /// An output would destroy something, or cannot have its name.
    Output,
}

/// Something that a user should know about a file that was built all the same.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Warning {
    /// The file that it is about.
    pub file: PathBuf,
    /// One line, for people.
    pub message: String,
    /// Whether it only tells what was done, such as a conversion, and asks for nothing.
    #[serde(default)]
    pub is_note: bool,
}

impl Error {
    /// Its kind.
    pub fn kind(&self) -> ErrorKind {
        self.kind
    }

    #[doc(hidden)]
    pub fn new(kind: ErrorKind, message: impl fmt::Display) -> Self {
        Self {
            kind,
            message: message.to_string(),
        }
    }

    #[doc(hidden)]
    pub fn in_file(kind: ErrorKind, path: &Path, cause: impl fmt::Display) -> Self {
        Self::new(kind, format_args!("{}: {cause}", path.display()))
    }

    pub(crate) fn from_gltf(error: posepack_gltf::Error) -> Self {
        let kind = match error.kind() {
            posepack_gltf::ErrorKind::Io => ErrorKind::Io,
            posepack_gltf::ErrorKind::NoAnimation => ErrorKind::NoAnimation,
            _ => ErrorKind::Input,
        };
        Self::new(kind, error)
    }
}

impl Warning {
    #[doc(hidden)]
    pub fn new(file: &Path, message: impl fmt::Display) -> Self {
        Self {
            file: file.into(),
            message: message.to_string(),
            is_note: false,
        }
    }

    pub(crate) fn note(file: &Path, message: impl fmt::Display) -> Self {
        Self {
            is_note: true,
            ..Self::new(file, message)
        }
    }
}

impl fmt::Display for Warning {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{}: {}", self.file.display(), self.message)
    }
}

/// Names the input that an error is about.
pub trait InFile<T> {
    /// The same result, with an error of the kind [`ErrorKind::Input`].
    fn in_file(self, path: &Path) -> Result<T, Error>;
}

impl<T, E: fmt::Display> InFile<T> for Result<T, E> {
    fn in_file(self, path: &Path) -> Result<T, Error> {
        self.map_err(|cause| Error::in_file(ErrorKind::Input, path, cause))
    }
}
