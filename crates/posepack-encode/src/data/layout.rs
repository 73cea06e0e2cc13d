//! The order of a set's tracks in the file, and the bases of its rotations. Made by *lay out*.

use std::ops::Range;

use glam::{DMat3, DQuat};

use super::plan::SetPlan;

/// The layout of one track set. From here on, a track's index is its place in the set's plan.
pub(crate) struct SetLayout<'a> {
    pub(crate) plan: &'a SetPlan,
    pub(crate) sections: Vec<SectionLayout>,
    /// For each track. Only a rotation's means anything.
    pub(crate) bases: Vec<Basis>,
    /// An estimate of the bits that all its rotations take.
    pub(crate) rotation_bits: f64,
}

/// The tracks of a set on some neighbouring joints.
pub(crate) struct SectionLayout {
    pub(crate) joints: Range<usize>,
    /// In stored order: rotations by group, then translations, then scales.
    pub(crate) tracks: Vec<usize>,
}

/// The two constant rotations around a moving one. The runtime plays `pre * r(t) * post`.
#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct Basis {
    pub(crate) widths: BasisWidths,
    pub(crate) pre_fields: [i32; 3],
    pub(crate) post_fields: [i32; 3],
    /// `pre` as the runtime has it.
    pub(crate) pre: [f32; 4],
    /// `post` as the runtime has it. `None` is the identity.
    pub(crate) post: Option<[f32; 3]>,
    /// What `pre` does to a turn.
    pub(crate) pre_axes: DMat3,
    /// The inverse of `pre`, at unit length.
    pub(crate) pre_inverse: DQuat,
    /// The inverse of `post`, at unit length.
    pub(crate) post_inverse: DQuat,
}

/// The bits of each field of a basis.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub(crate) struct BasisWidths {
    pub(crate) pre: u8,
    pub(crate) post: u8,
}

impl Basis {
    /// The `r` for which `pre * r * post` is `rotation`.
    pub(crate) fn remove(&self, rotation: DQuat) -> DQuat {
        self.pre_inverse * rotation * self.post_inverse
    }
}
