//! The runtime's plain types, as C sees them.

use std::ffi::c_char;

use crate::buffers::Plain;

/// The parent of a root, and the target of what matches nothing.
pub const POSEPACK_NONE: u32 = 0xffff_ffff;

/// Flag: repeat the clip, instead of holding its first and last pose.
pub const POSEPACK_LOOP: u32 = 1;
/// Flag for whole poses and weights: write only what the clip animates.
pub const POSEPACK_OVER: u32 = 2;
/// Flag for root motion: take only the translation across the ground and the turn about the scene's Y axis.
pub const POSEPACK_GROUND: u32 = 4;

/// Flag for a crowd's rig: take root motion out of every layer.
pub const POSEPACK_ROOT_MOTION: u32 = 8;
/// Flag for root motion: take only the translation across the ground, and no turn.
pub const POSEPACK_TRAVEL: u32 = 16;

/// How much root motion some flags ask for.
pub(crate) fn extract(flags: u32) -> posepack::Extract {
    if flags & POSEPACK_TRAVEL != 0 {
        posepack::Extract::Travel
    } else if flags & POSEPACK_GROUND != 0 {
        posepack::Extract::Ground
    } else {
        posepack::Extract::Full
    }
}

/// A joint relative to its parent: scale, then rotation, then translation.
#[repr(C)]
pub struct PosepackTransform {
    /// A unit quaternion: x, y, z, w.
    pub rotation: [f32; 4],
    /// In the parent's units.
    pub translation: [f32; 3],
    /// Along the joint's own axes.
    pub scale: [f32; 3],
}

/// An affine matrix, as in glTF.
#[repr(C)]
pub struct PosepackMatrix {
    /// The last column is the translation.
    pub columns: [[f32; 4]; 4],
}

/// A skinning matrix as its first three rows. In GLSL it is a `mat3x4`, for `vec4(position, 1) * matrix`.
#[repr(C)]
pub struct PosepackPaletteMatrix {
    /// Each ends with a part of the translation.
    pub rows: [[f32; 4]; 3],
}

/// A rotation and a translation as a unit dual quaternion.
#[repr(C)]
pub struct PosepackDualQuaternion {
    /// The rotation: x, y, z, w.
    pub real: [f32; 4],
    /// Half the translation, times the rotation.
    pub dual: [f32; 4],
}

/// A rotation and then a translation, in the character's space and in scene units.
#[repr(C)]
pub struct PosepackMotion {
    /// A unit quaternion: x, y, z, w.
    pub rotation: [f32; 4],
    /// The change of position.
    pub translation: [f32; 3],
}

/// Which parts of a joint a clip animates. Each is 0 or 1.
#[repr(C)]
pub struct PosepackAnimated {
    /// Its rotation.
    pub rotation: u8,
    /// Its translation.
    pub translation: u8,
    /// Its scale.
    pub scale: u8,
}

/// A pose, and how much it counts.
#[repr(C)]
pub struct PosepackLayer {
    /// One for each joint.
    pub pose: *const PosepackTransform,
    /// Null, or a factor on the weight for each joint.
    pub mask: *const f32,
    /// A negative or NaN weight counts as zero.
    pub weight: f32,
}

/// One morph weight of another skeleton. Each name is UTF-8 ending in a zero byte, or null for none.
#[repr(C)]
pub struct PosepackWeightName {
    /// Its joint's.
    pub joint: *const c_char,
    /// Its morph target's.
    pub weight: *const c_char,
}

/// How much a pack holds.
#[repr(C)]
pub struct PosepackCounts {
    /// The length of a pose.
    pub joints: u32,
    /// Morph weights, over all joints.
    pub weights: u32,
    /// Clips.
    pub clips: u32,
}

/// One joint of a pack.
#[repr(C)]
pub struct PosepackJoint {
    /// UTF-8, ending in a zero byte. It lives as long as the pack.
    pub name: *const c_char,
    /// A lower index, or `POSEPACK_NONE`.
    pub parent: u32,
    /// The glTF node that it came from.
    pub node: u32,
    /// Where its morph weights start among all of them.
    pub first_weight: u32,
    /// How many it has.
    pub weight_count: u32,
}

/// One clip of a pack.
#[repr(C)]
pub struct PosepackClip {
    /// UTF-8, ending in a zero byte. It lives as long as the pack.
    pub name: *const c_char,
    /// In seconds.
    pub duration: f32,
}

impl From<posepack::Motion> for PosepackMotion {
    fn from(
        posepack::Motion {
            rotation,
            translation,
        }: posepack::Motion,
    ) -> Self {
        Self {
            rotation,
            translation,
        }
    }
}

impl From<PosepackMotion> for posepack::Motion {
    fn from(
        PosepackMotion {
            rotation,
            translation,
        }: PosepackMotion,
    ) -> Self {
        Self {
            rotation,
            translation,
        }
    }
}

macro_rules! plain {
    ($($c:ty => $rust:ty),+) => {$(
        // SAFETY: both are `repr(C)` with the same fields in the same order, and any bits are valid for those.
        unsafe impl Plain for $c {
            type Rust = $rust;
        }
    )+};
}
plain!(
    PosepackTransform => posepack::Transform, PosepackMatrix => posepack::Matrix,
    PosepackDualQuaternion => posepack::DualQuaternion, PosepackLayer => Self, u8 => Self, u16 => Self, f32 => Self,
    PosepackPaletteMatrix => posepack::PaletteMatrix, PosepackMotion => posepack::Motion,
    PosepackWeightName => Self, *const c_char => Self
);
