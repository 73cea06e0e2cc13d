//! Why bytes are not a usable pack.

/// Why bytes are not a usable `.ppak` file.
#[derive(Clone, Copy, Debug, PartialEq, Eq, thiserror::Error)]
#[non_exhaustive]
pub enum Error {
    /// They are some other kind of file.
    #[error("not a .ppak file: it does not start with \"PPAK\"")]
    NotAPack,
    /// A later release of posepack wrote them.
    #[error(
        "the file has format version {found}, which is newer than the {supported} that this posepack reads"
    )]
    NewerVersion {
        /// The file's version.
        found: u32,
        /// The newest that this release reads.
        supported: u32,
    },
    /// Some are missing, or more follow.
    #[error("the file is truncated or padded: it has {found} bytes where {expected} are expected")]
    Length {
        /// The length that the header gives, or the header's own if that is cut off.
        expected: usize,
        /// The length of the slice.
        found: usize,
    },
    /// They changed after they were written.
    #[error("the file is damaged: its checksum does not match")]
    Checksum,
    /// They break a rule of the format.
    #[error("the file is damaged: {part} at byte {offset} is not valid")]
    Malformed {
        /// The part that breaks it.
        part: &'static str,
        /// Where that part, or the structure that holds it, starts.
        offset: usize,
    },
    /// The bytes are a `.glb` without a pack.
    #[error(
        "it is a glTF file with no pack in it; make one with `posepack compress --shell mesh --model`"
    )]
    NoPackInModel,
}
