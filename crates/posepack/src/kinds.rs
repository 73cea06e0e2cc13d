//! The few choices that a clip is made with, and the parts of a joint.

/// How a clip stores a moving rotation in three numbers.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum RotationFormat {
    /// Heading, pitch and bank.
    Euler = 0,
    /// Axis times angle.
    Expmap = 1,
    /// Three components of the quaternion.
    SmallestThree = 2,
}

/// How rotations move between frames.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Interpolation {
    /// At constant speed, as glTF specifies.
    #[default]
    Slerp,
    /// Along the same arc, a little more cheaply.
    Nlerp,
}

/// A part of a joint's [`Transform`](crate::Transform).
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub enum Path {
    /// Its rotation.
    Rotation = 0,
    /// Its translation.
    Translation = 1,
    /// Its scale.
    Scale = 2,
}

impl RotationFormat {
    /// Every format.
    pub const ALL: &[Self] = &[Self::Euler, Self::Expmap, Self::SmallestThree];

    /// Its name on the command line.
    pub fn name(self) -> &'static str {
        match self {
            Self::Euler => "euler",
            Self::Expmap => "expmap",
            Self::SmallestThree => "smallest-three",
        }
    }
}

impl Interpolation {
    /// Every interpolation.
    pub const ALL: &[Self] = &[Self::Slerp, Self::Nlerp];

    /// Its name on the command line.
    pub fn name(self) -> &'static str {
        match self {
            Self::Slerp => "slerp",
            Self::Nlerp => "nlerp",
        }
    }
}

impl Path {
    /// Every part.
    pub const ALL: [Self; 3] = [Self::Rotation, Self::Translation, Self::Scale];
}
