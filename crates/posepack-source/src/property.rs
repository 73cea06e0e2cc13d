//! The things that a track can animate.

use std::fmt;

/// What a [`Track`](crate::Track) animates.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
#[non_exhaustive]
pub enum Property {
    /// Three numbers a key.
    Translation,
    /// Four numbers a key: x, y, z, w. They need not be of unit length.
    Rotation,
    /// Three numbers a key.
    Scale,
    /// The weight of the joint's morph target of this index. One number a key.
    Weight(usize),
}

impl Property {
    /// The numbers in one value.
    pub fn width(self) -> usize {
        match self {
            Self::Translation | Self::Scale => 3,
            Self::Rotation => 4,
            Self::Weight(_) => 1,
        }
    }
}

impl fmt::Display for Property {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Translation => f.write_str("translation"),
            Self::Rotation => f.write_str("rotation"),
            Self::Scale => f.write_str("scale"),
            Self::Weight(index) => write!(f, "weight {index}"),
        }
    }
}
