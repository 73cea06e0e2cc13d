//! What a cursor or a crowd keeps of a clip in its memory, and where.

use bytemuck::{Pod, Zeroable};
use fearless_simd::{f32x8, prelude::*};

use super::tracks::Tracks;
use crate::Transform;
use crate::format::LANES;

/// One number for each lane, aligned for the widest load.
#[derive(Clone, Copy, Pod, Zeroable)]
#[repr(C, align(32))]
pub(crate) struct Row(pub(crate) [f32; LANES]);

impl Row {
    #[inline(always)]
    pub(crate) fn load<S: Simd>(&self, simd: S) -> f32x8<S> {
        f32x8::load_array_ref(simd, &self.0)
    }

    #[inline(always)]
    pub(crate) fn store<S: Simd>(&mut self, numbers: f32x8<S>) {
        numbers.store_array(&mut self.0);
    }
}

/// A decoded frame has a row for each component of a group's rotations. The vectors follow, two in a row.
pub(super) const ROWS_PER_GROUP: usize = 4;
const VECTORS_PER_ROW: usize = 2;

/// The rows of one frame.
#[inline(always)]
pub(super) fn frame_rows(groups: usize, vectors: usize) -> usize {
    ROWS_PER_GROUP * groups + vectors.div_ceil(VECTORS_PER_ROW)
}

/// How many of each kind of record a prepared clip has.
#[derive(Clone, Copy, Pod, Zeroable)]
#[repr(C)]
pub(crate) struct Shape {
    pub(super) groups: usize,
    /// The rows of two frames of every section.
    pub(super) frames: usize,
    pub(super) vectors: usize,
    pub(super) sections: usize,
    pub(super) joints: usize,
    /// At most, until it is prepared.
    pub(super) runs: usize,
}

/// Up to eight selected rotations of one section, a vector for each component.
#[derive(Clone, Copy, Pod, Zeroable)]
#[repr(C, align(32))]
pub(super) struct Group {
    pub(super) pre: [[f32; LANES]; 4],
    pub(super) post: [[f32; LANES]; 3],
    /// One where a lane has a `post`, and zero where it has none.
    pub(super) has_post: [f32; LANES],
    pub(super) slots: [[u8; LANES]; 3],
    /// Each lane's place among the section's rotations.
    pub(super) tracks: [u8; LANES],
    /// In the whole skeleton. Lanes that are left over repeat the last one.
    pub(super) joints: [u16; LANES],
    pub(super) lanes: u32,
    /// How many of them have a `post`.
    pub(super) posts: u32,
    unused: [u32; 2],
}

/// A selected translation or scale.
#[derive(Clone, Copy, Pod, Zeroable)]
#[repr(C)]
pub(super) struct Vector {
    pub(super) joint: u32,
    pub(super) slots: [u8; 3],
    pub(super) is_scale: u8,
}

/// What is selected of one section, and which of its frames are decoded.
#[derive(Clone, Copy, Pod, Zeroable)]
#[repr(C)]
pub(super) struct Progress {
    /// The first of the two frames, and the bits of the fraction if the values depend on that.
    pub(super) decoded: [u32; 2],
    /// A bit for each bundle that the selected tracks use.
    pub(super) bundles: u32,
    pub(super) groups: u16,
    pub(super) vectors: u16,
}

/// A prepared clip's memory, laid out.
pub(crate) struct Prepared<'m> {
    pub(super) groups: &'m mut [Group],
    /// The two present frames of each section.
    pub(super) frames: &'m mut [Row],
    pub(super) vectors: &'m mut [Vector],
    pub(super) sections: &'m mut [Progress],
    /// The pose of the rest values and constants.
    pub(super) still: &'m mut [Transform],
    /// The start and the end of each run of selected joints.
    pub(super) runs: &'m mut [[u16; 2]],
}

impl Shape {
    pub(crate) const ALIGNMENT: usize = align_of::<Group>();

    /// For all tracks of a body, so that any selection fits.
    pub(crate) fn of(tracks: &Tracks<'_>, joints: usize) -> Self {
        let mut shape = Self {
            groups: 0,
            frames: 0,
            vectors: 0,
            sections: 0,
            joints,
            runs: joints.div_ceil(2),
        };
        for section in tracks.body.sections() {
            let [rotations, translations, scales] = section.moving.map(usize::from);
            shape.groups += rotations.div_ceil(LANES);
            shape.vectors += translations + scales;
            shape.frames += 2 * frame_rows(rotations.div_ceil(LANES), translations + scales);
            shape.sections += 1;
        }
        shape
    }

    pub(crate) fn bytes(&self) -> usize {
        let parts = [
            (self.groups, size_of::<Group>()),
            (self.frames, size_of::<Row>()),
            (self.vectors, size_of::<Vector>()),
            (self.sections, size_of::<Progress>()),
            (self.joints, size_of::<Transform>()),
            (self.runs, size_of::<[u16; 2]>()),
        ];
        parts.into_iter().fold(0, |sum, (count, size)| {
            sum.saturating_add(count.saturating_mul(size))
        })
    }
}

impl<'m> Prepared<'m> {
    /// Splits it off the start of `memory`, which must be aligned. `None` if that is too small.
    #[inline(always)]
    pub(crate) fn take(memory: &mut &'m mut [u8], shape: Shape) -> Option<Self> {
        Some(Self {
            groups: take(memory, shape.groups)?,
            frames: take(memory, shape.frames)?,
            // Right after the rows it is aligned as they are, and so is copied sooner.
            still: take(memory, shape.joints)?,
            vectors: take(memory, shape.vectors)?,
            sections: take(memory, shape.sections)?,
            runs: take(memory, shape.runs)?,
        })
    }

    pub(crate) fn runs(&self) -> &[[u16; 2]] {
        self.runs
    }
}

/// Splits some records off the start of `memory`. `None` if it is too small, or not aligned for them.
#[inline(always)]
pub(crate) fn take<'m, T: Pod>(memory: &mut &'m mut [u8], count: usize) -> Option<&'m mut [T]> {
    let bytes = memory.split_off_mut(..count.checked_mul(size_of::<T>())?)?;
    bytemuck::try_cast_slice_mut(bytes).ok()
}
