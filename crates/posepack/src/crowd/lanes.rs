//! The kernels of a crowd, with one character in each lane.
//!
//! Each does the arithmetic of its namesake in `pose/` in the same order, and so gives its bits.

use core::hint::black_box;

use bytemuck::{Pod, Zeroable};
use fearless_simd::{dispatch, f32x4, f32x8, prelude::*, u32x8};

use super::output::PaletteMatrix;
use super::playing::Playing;
use super::rig::Rig;
use crate::format::LANES;
use crate::lanes::{each, normalize, transpose};
use crate::pose::{axes, mix_rotations};
use crate::sample::{LINE_BYTES, Row, Slots, prefetch};
use crate::{Backend, IDENTITY, Matrix, Skeleton, Transform};

/// The numbers of a [`Transform`], and where its parts start among them.
const NUMBERS: usize = 10;
const TRANSLATION: usize = 4;
const SCALE: usize = 7;

/// One joint of eight characters. At first its rows are the numbers of the local transform. Then
/// they are replaced by the scene matrix: four columns of three rows.
#[derive(Clone, Copy, Pod, Zeroable)]
#[repr(C)]
pub(super) struct Joint([Row; 12]);

/// The identity, as the parent of the roots.
static SCENE: Joint = {
    let mut rows = [Row([0.0; LANES]); 12];
    let mut axis = 0;
    while axis < 3 {
        rows[3 * axis + axis] = Row([1.0; LANES]);
        axis += 1;
    }
    Joint(rows)
};

/// The layer that each character fades towards, if it has one.
pub(super) struct Shares<'a>(pub(super) [Option<&'a Playing<'a>>; LANES]);

impl Joint {
    /// One character's, once [`to_scene`] has run.
    pub(super) fn scene_matrix(&self, lane: usize) -> Matrix {
        each!(column in 4 => {
            let [x, y, z] = each!(row in 3 => self.0[3 * column + row].0[lane]);
            [x, y, z, IDENTITY[column][3]]
        })
    }
}

impl Shares<'_> {
    #[inline(always)]
    fn of_joint<S: Simd>(&self, simd: S, joint: usize) -> f32x8<S> {
        let shares = each!(lane in 8 => self.0[lane].map_or(0.0, |layer| layer.share(joint)));
        f32x8::load_array(simd, shares)
    }
}

/// Takes eight poses into the lanes.
pub(super) fn load(backend: Backend, poses: &Slots<'_>, joints: &mut [Joint]) {
    dispatch!(backend.0, simd => load_kernel(simd, poses, joints));
}

/// Fades each lane towards its pose. With `bases`, it first [`load`]s those.
pub(super) fn fade(
    backend: Backend,
    bases: Option<&Slots<'_>>,
    poses: &Slots<'_>,
    shares: &Shares<'_>,
    joints: &mut [Joint],
) {
    let is_plain = |layer: &Option<&Playing<'_>>| {
        layer.is_some_and(|layer| !layer.has_mask() && layer.share(0) > 0.0)
    };
    match bases {
        Some(bases) if shares.0.iter().all(is_plain) => {
            dispatch!(backend.0, simd => plain_fade_kernel(simd, bases, poses, shares, joints));
        }
        _ => {
            if let Some(bases) = bases {
                load(backend, bases, joints);
            }
            dispatch!(backend.0, simd => fade_kernel(simd, poses, shares, joints));
        }
    }
}

/// Replaces each local transform by the joint's scene matrix.
///
/// It also sends for `palettes`, which come next. Those of a crowd are far larger than the caches,
/// and this kernel has no other use for the memory's time.
pub(super) fn to_scene(skeleton: &Skeleton<'_>, joints: &mut [Joint], palettes: &[PaletteMatrix]) {
    dispatch!(skeleton.backend.0, simd => scene_kernel(simd, skeleton, joints, palettes));
}

/// Writes the palettes of as many lanes as `out` has room for.
pub(super) fn palettes(
    backend: Backend,
    joints: &[Joint],
    rig: &Rig<'_>,
    out: &mut [PaletteMatrix],
) {
    dispatch!(backend.0, simd => palette_kernel(simd, joints, rig, out));
}

/// The pose of each lane. With their lengths known, the kernels need not check each index.
#[inline(always)]
fn cut_to<'p>(poses: &'p Slots<'_>, count: usize) -> [&'p [Transform]; LANES] {
    each!(lane in 8 => &poses.pose(lane)[..count])
}

/// One joint of all the poses, as a vector for each of its numbers.
#[inline(always)]
fn across<S: Simd>(simd: S, poses: &[&[Transform]; LANES], joint: usize) -> [f32x8<S>; NUMBERS] {
    let numbers: [&[f32; NUMBERS]; LANES] =
        each!(lane in 8 => bytemuck::cast_ref(&poses[lane][joint]));
    // Four numbers are turned at a time. The last four overlap those before them.
    let [[x, y, z, w], [tx, ty, tz, sx], [_, _, sy, sz]] = each!(first in [0, 4, 6] => {
        let four = each!(lane in 8 => f32x4::from_slice(simd, &numbers[lane][first..first + 4]));
        transpose(each!(i in 4 => four[i].combine(four[i + 4])))
    });
    [x, y, z, w, tx, ty, tz, sx, sy, sz]
}

#[inline(always)]
fn load_kernel<S: Simd>(simd: S, poses: &Slots<'_>, joints: &mut [Joint]) {
    let poses = cut_to(poses, joints.len());
    for (index, joint) in joints.iter_mut().enumerate() {
        for (row, numbers) in joint.0.iter_mut().zip(across(simd, &poses, index)) {
            row.store(numbers);
        }
    }
}

/// The commonest fade: from the bases, in every lane, and without masks.
#[inline(always)]
fn plain_fade_kernel<S: Simd>(
    simd: S,
    bases: &Slots<'_>,
    poses: &Slots<'_>,
    shares: &Shares<'_>,
    joints: &mut [Joint],
) {
    let bases = cut_to(bases, joints.len());
    let poses = cut_to(poses, joints.len());
    let share = shares.of_joint(simd, 0);
    for (index, Joint(rows)) in joints.iter_mut().enumerate() {
        let mixed = mix(
            across(simd, &bases, index),
            across(simd, &poses, index),
            share,
        );
        for (row, numbers) in rows.iter_mut().zip(mixed) {
            row.store(numbers);
        }
    }
    // In a short loop of its own, the square roots of several joints are under way at once.
    for Joint(rows) in joints {
        let rotation = normalize(each!(i in 4 => rows[i].load(simd)));
        for (row, numbers) in rows.iter_mut().zip(rotation) {
            row.store(numbers);
        }
    }
}

#[inline(always)]
fn fade_kernel<S: Simd>(simd: S, poses: &Slots<'_>, shares: &Shares<'_>, joints: &mut [Joint]) {
    let poses = cut_to(poses, joints.len());
    let has_masks = shares.0.iter().flatten().any(|layer| layer.has_mask());
    let mut share = shares.of_joint(simd, 0);
    for (index, Joint(rows)) in joints.iter_mut().enumerate() {
        if has_masks {
            share = shares.of_joint(simd, index);
        }
        let fades = share.simd_gt(0.0);
        if !fades.any_true() {
            continue;
        }
        let old = each!(i in [0, 1, 2, 3, 4, 5, 6, 7, 8, 9] => rows[i].load(simd));
        let mut mixed = mix(old, across(simd, &poses, index), share);
        let rotation = normalize(each!(i in 4 => mixed[i]));
        mixed[..TRANSLATION].copy_from_slice(&rotation);
        // A lane without a share keeps its bits, whatever is left over in its pose. The mask is
        // hidden from the optimizer, which would use masked stores. Those are very slow on AMD.
        let mask = black_box(fades.select(u32x8::splat(simd, u32::MAX), u32x8::splat(simd, 0)));
        for (row, new) in rows.iter_mut().zip(mixed) {
            let old = row.load(simd);
            row.store(f32x8::from_bits(
                (new.to_bits() & mask) | (old.to_bits() & !mask),
            ));
        }
    }
}

/// A local transform, a share of the way towards another. Its rotation is not of unit length.
#[inline(always)]
fn mix<S: Simd>(
    from: [f32x8<S>; NUMBERS],
    towards: [f32x8<S>; NUMBERS],
    share: f32x8<S>,
) -> [f32x8<S>; NUMBERS] {
    let [x, y, z, w] = mix_rotations(each!(i in 4 => from[i]), each!(i in 4 => towards[i]), share);
    let rest = f32x8::splat(share.simd, 1.0) - share;
    let [tx, ty, tz, sx, sy, sz] =
        each!(i in [4, 5, 6, 7, 8, 9] => from[i] * rest + towards[i] * share);
    [x, y, z, w, tx, ty, tz, sx, sy, sz]
}

#[inline(always)]
fn scene_kernel<S: Simd>(
    simd: S,
    skeleton: &Skeleton<'_>,
    joints: &mut [Joint],
    palettes: &[PaletteMatrix],
) {
    /// One matrix of each lane.
    const BYTES: usize = LANES * size_of::<PaletteMatrix>();
    for index in 0..joints.len() {
        prefetch::<{ BYTES / LINE_BYTES }>(bytemuck::cast_slice(palettes), index * BYTES);
        // Parents come first, and so are in scene space already.
        let (done, others) = joints.split_at_mut(index);
        let parent = skeleton.parent(index).and_then(|parent| done.get(parent));
        let parent = &parent.unwrap_or(&SCENE).0;
        let rows = &mut others[0].0;

        let rotation = each!(i in 4 => rows[i].load(simd));
        let [tx, ty, tz] = each!(i in 3 => rows[TRANSLATION + i].load(simd));
        let local = axes(rotation, each!(i in 3 => rows[SCALE + i].load(simd)));
        for row in 0..3 {
            let [x, y, z, origin] = each!(column in 4 => parent[3 * column + row].load(simd));
            for column in 0..3 {
                let [a, b, c] = local[column];
                rows[3 * column + row].store(x * a + y * b + z * c);
            }
            rows[9 + row].store((x * tx + y * ty) + (z * tz + origin));
        }
    }
}

#[inline(always)]
fn palette_kernel<S: Simd>(simd: S, joints: &[Joint], rig: &Rig<'_>, out: &mut [PaletteMatrix]) {
    let count = rig.joints.len();
    if out.len() == LANES * count {
        // With eight palettes of a known length, no store needs a check.
        let mut chunks = out.chunks_exact_mut(count.max(1));
        let whole = each!(_lane in 8 => &mut chunks.next().unwrap_or_default()[..count]);
        products(
            simd,
            joints,
            rig,
            #[inline(always)]
            |lane, index, row, numbers| {
                whole[lane][index][row] = numbers;
            },
        );
    } else {
        products(
            simd,
            joints,
            rig,
            #[inline(always)]
            |lane, index, row, numbers| {
                if let Some(matrix) = out.get_mut(lane * count + index) {
                    matrix[row] = numbers;
                }
            },
        );
    }
}

/// `write` gets a lane, an index into the skin, a row of that matrix, and the row's numbers.
#[inline(always)]
fn products<S: Simd>(
    simd: S,
    joints: &[Joint],
    rig: &Rig<'_>,
    mut write: impl FnMut(usize, usize, usize, [f32; 4]),
) {
    for (index, (&joint, bind)) in rig.joints.iter().zip(rig.inverse_bind).enumerate() {
        let scene = &joints.get(usize::from(joint)).unwrap_or(&SCENE).0;
        for row in 0..3 {
            // Read anew for each row: kept from the first, its numbers would fill all registers.
            let bind = black_box(bind);
            let [x, y, z, origin] = each!(column in 4 => scene[3 * column + row].load(simd));
            let columns = each!(column in 4 => {
                let [a, b, c, d] = bind[column];
                if column < 2 {
                    x * a + y * b + z * c
                } else {
                    (x * a + y * b) + (z * c + origin * d)
                }
            });
            // Now each vector holds this row of two characters.
            for (lane, pair) in transpose(columns).into_iter().enumerate() {
                let (low, high) = pair.split();
                write(lane, index, row, low.to_array());
                write(lane + 4, index, row, high.to_array());
            }
        }
    }
}
