//! What the caller may choose.

use std::collections::HashSet;

/// How a file is read.
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct Options {
    /// Also read the vertices that the joints move.
    pub mesh: bool,
    /// Add no joint that the file lacks, so that the clips fit the same skeleton in another file.
    ///
    /// An FBX joint may ignore its parent's scale. The joint's own scale then undoes that scale,
    /// which is exact only if it is uniform. By default, a scale that is uneven or changes much
    /// moves to a helper joint instead.
    pub without_helpers: bool,
    /// The nodes that other files of the pack need as joints, by their names without a namespace.
    #[doc(hidden)]
    pub needed_joints: HashSet<String>,
    /// Those whose morph targets they need as well.
    #[doc(hidden)]
    pub needed_morphs: HashSet<String>,
}
