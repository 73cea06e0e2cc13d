//! Why a skeleton, track or bound is not valid.

use crate::Property;

/// Why a skeleton, track or bound is not valid.
#[derive(Clone, Debug, PartialEq, thiserror::Error)]
#[non_exhaustive]
#[expect(missing_docs, reason = "each message documents its variant and fields")]
pub enum Error {
    #[error("{count} {what} exceed the limit of {limit}")]
    TooMany {
        what: &'static str,
        count: usize,
        limit: usize,
    },
    #[error("joint {joint} comes before its parent, joint {parent}; list parents first")]
    ParentOrder { joint: usize, parent: usize },
    #[error("node {node} ({name:?}): {cause}")]
    BadRest {
        node: u32,
        name: String,
        cause: &'static str,
    },
    #[error("two joints have the node index {node}")]
    RepeatedNode { node: u32 },
    #[error("the track has no keys")]
    NoKeys,
    #[error(
        "the counts do not match: {keys} key times need {expected} numbers, but there are {found}"
    )]
    Counts {
        keys: usize,
        expected: usize,
        found: usize,
    },
    #[error("key {key} has the {what} {value}, which is not a finite number within ±{limit:e}")]
    BadNumber {
        key: usize,
        what: &'static str,
        value: f32,
        limit: f32,
    },
    #[error("key times are out of order: key {key} at {time} s follows one at {previous} s")]
    TimeOrder {
        key: usize,
        time: f32,
        previous: f32,
    },
    #[error("key {key} is a zero quaternion, which is no rotation")]
    ZeroQuaternion { key: usize },
    #[error(
        "clip {clip:?} animates the {property} of joint {joint}, which the skeleton does not have"
    )]
    NoSuchTarget {
        clip: String,
        joint: usize,
        property: Property,
    },
    #[error("clip {clip:?} has two tracks for the {property} of joint {joint}")]
    RepeatedTarget {
        clip: String,
        joint: usize,
        property: Property,
    },
    #[error("the skeleton has no joint {joint}")]
    NoSuchJoint { joint: usize },
    #[error("the {what} must be between 1e-12 and 1e12, not {value}")]
    BadBound { what: &'static str, value: f64 },
    #[error(
        "clips {first:?} and {second:?} cannot be merged: both animate the {property} of joint {joint:?}"
    )]
    Overlap {
        first: String,
        second: String,
        joint: String,
        property: Property,
    },
    #[error(
        "the hierarchy differs: joint {joint:?} hangs from {found} here, and from {expected} in the first file; \
         posepack does not retarget, so export the clip from this character's skeleton, or retarget it first"
    )]
    Hierarchy {
        joint: String,
        found: String,
        expected: String,
    },
    #[error(
        "none of the joints that it animates, such as {example:?}, has a name of the first file's skeleton"
    )]
    NoMatch { example: String },
    #[error(
        "clip {clip:?}: the scales above joint {name:?} multiply to more than a 32-bit float holds"
    )]
    Overflow { clip: String, name: String },
}

pub(crate) fn within(what: &'static str, count: usize, limit: usize) -> Result<(), Error> {
    if count > limit {
        Err(Error::TooMany { what, count, limit })
    } else {
        Ok(())
    }
}
