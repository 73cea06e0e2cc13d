//! What joining tells its caller about the differences between two skeletons.

/// What was changed in a file's clips, so that they move the other skeleton's skin as they move their own.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Conversion {
    /// The factor by which the motion was scaled in the scene.
    pub scale: f64,
    /// The angle by which the motion was turned in the scene, in radians.
    pub turn: f64,
    /// Whether the motion was mirrored in the scene.
    pub is_mirrored: bool,
    /// The factor by which the joints' local translations were scaled: 100 from metres to centimetres.
    pub unit: f64,
    /// How many joints got other axes, those above the rig included.
    pub turned_joints: usize,
}

/// A difference between two skeletons that no conversion mends. The skin may be wrong at the joint that it names.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub enum Mismatch {
    /// A bone points another way, and the rest poses do not tell whether its axes or its pose are the cause.
    /// The joints keep the axes of their own file. Of several such bones, this is the one that differs most.
    Bone {
        /// The joint at which the bone starts.
        parent: String,
        /// The joint at which the bone ends.
        joint: String,
        /// Between its two directions, in radians.
        angle: f64,
    },
    /// The nodes above the rig disagree on which way is up, and the rest poses do not tell which is right.
    /// The clips stand as they do in their own file.
    Up {
        /// The rig's top joint.
        joint: String,
    },
    /// A joint is stretched along an axis that the other skeleton's joint does not have. The nearest scale is used.
    Stretch {
        /// The first such joint.
        joint: String,
    },
}
