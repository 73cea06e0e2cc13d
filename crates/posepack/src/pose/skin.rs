//! Skinning palettes, as matrices and as dual quaternions.

use fearless_simd::{dispatch, f32x4, f32x8, prelude::*, u8x32, u32x8};

use crate::format::LANES;
use crate::lanes::{Lanes, dot3, each, from_items, multiply, normalize, to_items};
use crate::{Backend, IDENTITY, Matrix};

/// A rotation and a translation as a unit dual quaternion. Components are x, y, z, w.
#[derive(Clone, Copy, Debug, PartialEq, bytemuck::Pod, bytemuck::Zeroable)]
#[repr(C)]
pub struct DualQuaternion {
    /// The rotation.
    pub real: [f32; 4],
    /// Half the translation, times the rotation.
    pub dual: [f32; 4],
}

impl DualQuaternion {
    /// The dual quaternion that changes nothing.
    pub const IDENTITY: Self = Self {
        real: [0.0, 0.0, 0.0, 1.0],
        dual: [0.0; 4],
    };
}

/// Writes `scene[joints[i]] * inverse_bind[i]` to `palette[i]`, for each joint of a skin.
///
/// `scene` comes from [`Skeleton::to_scene`](crate::Skeleton::to_scene). A joint that it lacks counts as the identity.
pub fn skin_matrices(
    scene: &[Matrix],
    joints: &[u16],
    inverse_bind: &[Matrix],
    palette: &mut [Matrix],
) {
    Backend::best().skin_matrices(scene, joints, inverse_bind, palette);
}

/// Like [`skin_matrices`], but keeps only each matrix's rotation and translation: a dual quaternion has no scale.
pub fn skin_dual_quaternions(
    scene: &[Matrix],
    joints: &[u16],
    inverse_bind: &[Matrix],
    palette: &mut [DualQuaternion],
) {
    Backend::best().skin_dual_quaternions(scene, joints, inverse_bind, palette);
}

impl Backend {
    /// [`skin_matrices`] on this back end.
    pub fn skin_matrices(
        self,
        scene: &[Matrix],
        joints: &[u16],
        inverse_bind: &[Matrix],
        palette: &mut [Matrix],
    ) {
        dispatch!(self.0, simd => products(simd, scene, joints, inverse_bind, palette));
    }

    /// [`skin_dual_quaternions`] on this back end.
    pub fn skin_dual_quaternions(
        self,
        scene: &[Matrix],
        joints: &[u16],
        binds: &[Matrix],
        out: &mut [DualQuaternion],
    ) {
        dispatch!(self.0, simd => dual_quaternions(simd, scene, joints, binds, out));
    }
}

#[inline(always)]
fn products<S: Simd>(
    simd: S,
    scene: &[Matrix],
    joints: &[u16],
    inverse_bind: &[Matrix],
    palette: &mut [Matrix],
) {
    for ((&joint, bind), out) in joints.iter().zip(inverse_bind).zip(palette) {
        let [first, last] = product(simd, scene, joint, bind);
        first.store_slice(&mut out.as_flattened_mut()[..8]);
        last.store_slice(&mut out.as_flattened_mut()[8..]);
    }
}

/// [`skin_matrices`], with each matrix as its first three rows.
pub(crate) fn skin_rows(
    backend: Backend,
    scene: &[Matrix],
    joints: &[u16],
    inverse_bind: &[Matrix],
    palette: &mut [[[f32; 4]; 3]],
) {
    dispatch!(backend.0, simd => {
        for ((&joint, bind), out) in joints.iter().zip(inverse_bind).zip(palette) {
            let [(a, b), (c, d)] = {
                let [first, last] = product(simd, scene, joint, bind);
                [first.split(), last.split()]
            };
            let ((ac_low, ac_high), (bd_low, bd_high)) = (a.interleave(c), b.interleave(d));
            let (x, y) = ac_low.interleave(bd_low);
            *out = [x.to_array(), y.to_array(), ac_high.zip_low(bd_high).to_array()];
        }
    });
}

/// One matrix of a palette: its first two columns, and its last two.
#[inline(always)]
fn product<S: Simd>(simd: S, scene: &[Matrix], joint: u16, bind: &Matrix) -> [f32x8<S>; 2] {
    let matrix = scene.get(usize::from(joint)).unwrap_or(&IDENTITY);
    let left = each!(i in 4 => f32x8::block_splat(f32x4::load_array_ref(simd, &matrix[i])));
    // Two columns of the product at once. In an affine matrix, the first two end in zero.
    let [first, last] = each!(half in [0, 1] => {
        let pair = f32x8::from_slice(simd, &bind.as_flattened()[8 * half..][..8]);
        each!(i in 4 => {
            let row: u8x32<S> = u32x8::splat(simd, 0x0302_0100 + 0x0404_0404 * i as u32).bitcast();
            left[i] * pair.swizzle_dyn_within_blocks(row)
        })
    });
    [
        first[0] + first[1] + first[2],
        (last[0] + last[1]) + (last[2] + last[3]),
    ]
}

#[inline(always)]
fn dual_quaternions<S: Simd>(
    simd: S,
    scene: &[Matrix],
    joints: &[u16],
    binds: &[Matrix],
    out: &mut [DualQuaternion],
) {
    for ((joints, binds), out) in joints
        .chunks(LANES)
        .zip(binds.chunks(LANES))
        .zip(out.chunks_mut(LANES))
    {
        let mut matrices = [IDENTITY; LANES];
        products(simd, scene, joints, binds, &mut matrices);
        let columns = each!(column in 4 => from_items(simd, each!(i in 8 => matrices[i][column])));
        let real = rotation_of(each!(column in 3 => each!(row in 3 => columns[column][row])));
        let [x, y, z] = each!(row in 3 => columns[3][row] * 0.5);
        let (dual, real) = (
            to_items(multiply([x, y, z, x.constant(0.0)], real)),
            to_items(real),
        );
        for (lane, out) in out
            .iter_mut()
            .enumerate()
            .take(joints.len().min(binds.len()))
        {
            *out = DualQuaternion {
                real: real[lane],
                dual: dual[lane],
            };
        }
    }
}

/// The rotation of three axes, whatever their lengths.
#[inline(always)]
fn rotation_of<L: Lanes>(axes: [[L; 3]; 3]) -> [L; 4] {
    let (zero, one) = (axes[0][0].constant(0.0), axes[0][0].constant(1.0));
    let [x, y, z] = each!(column in 3 => {
        let square = dot3(axes[column], axes[column]);
        let scale = square.below(zero.constant(1e-30), zero, one / square.root());
        each!(row in 3 => axes[column][row] * scale)
    });
    // Each row is the quaternion times one of its components. The one with the largest is the most accurate.
    let (wx, wy, wz, xy, xz, yz) = (
        y[2] - z[1],
        z[0] - x[2],
        x[1] - y[0],
        x[1] + y[0],
        z[0] + x[2],
        y[2] + z[1],
    );
    let rows = [
        [one + x[0] - y[1] - z[2], xy, xz, wx],
        [xy, one - x[0] + y[1] - z[2], yz, wy],
        [xz, yz, one - x[0] - y[1] + z[2], wz],
    ];
    let mut best = [wx, wy, wz, one + x[0] + y[1] + z[2]];
    let mut largest = best[3];
    for (index, row) in rows.iter().enumerate() {
        best = each!(i in 4 => largest.below(row[index], row[i], best[i]));
        largest = largest.below(row[index], row[index], largest);
    }
    normalize(best)
}
