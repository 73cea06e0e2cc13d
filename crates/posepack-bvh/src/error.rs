//! Why a file was refused, and what was repaired in one that was not.

use std::fmt;

/// Why a file was refused. Its message names the line and the cause.
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
#[error("{}{cause}", .line.map(|line| format!("line {line}: ")).unwrap_or_default())]
pub struct Error {
    line: Option<usize>,
    cause: String,
}

/// Something that an import repaired, or finds unlikely.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Warning {
    /// The count after `Frames:` is not the number of rows. The rows decide.
    FrameCount {
        /// The count that the file states.
        stated: u64,
        /// The rows that it has.
        rows: usize,
    },
    /// The frame time looks like a number of frames in a second. It is taken as seconds all the same.
    SlowFrames {
        /// The frame time, rounded.
        seconds: u64,
    },
}

impl Error {
    pub(crate) fn at(line: usize, cause: impl fmt::Display) -> Self {
        Self {
            line: Some(line),
            cause: cause.to_string(),
        }
    }

    /// An error that no one line is to blame for, or whose cause names the line itself.
    pub(crate) fn of_file(cause: impl fmt::Display) -> Self {
        Self {
            line: None,
            cause: cause.to_string(),
        }
    }
}

impl fmt::Display for Warning {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::FrameCount { stated, rows } => write!(
                f,
                "it states {stated} frames but has {rows}, and the rows decide; \
                 if none is missing, correct the count after \"Frames:\""
            ),
            Self::SlowFrames { seconds } => write!(
                f,
                "its frames are {seconds} seconds apart; if {seconds} is the frames in a second, \
                 write 1 divided by that after \"Frame Time:\""
            ),
        }
    }
}
