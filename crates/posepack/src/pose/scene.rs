//! From a local pose to matrices in scene space.

use fearless_simd::{dispatch, f32x4, prelude::*};

use super::wide::{BEFORE_SCALE, ROTATION, load};
use crate::format::LANES;
use crate::format::reader::u16_at;
use crate::lanes::{Lanes, each};
use crate::{Backend, IDENTITY, Matrix, Transform};

/// `joints` are the skeleton's records, which start with the parent.
pub(crate) fn to_scene(
    backend: Backend,
    joints: &[[u8; 6]],
    pose: &[Transform],
    matrices: &mut [Matrix],
) {
    let count = joints.len().min(pose.len()).min(matrices.len());
    dispatch!(backend.0, simd => kernel(simd, &joints[..count], &pose[..count], &mut matrices[..count]));
}

/// The columns of a rotation's matrix, each times its scale.
#[inline(always)]
pub(crate) fn axes<L: Lanes>([x, y, z, w]: [L; 4], scale: [L; 3]) -> [[L; 3]; 3] {
    let (x2, y2, z2, one) = (x + x, y + y, z + z, x.constant(1.0));
    let (xx, xy, xz, yy, yz, zz, wx, wy, wz) = (
        x * x2,
        x * y2,
        x * z2,
        y * y2,
        y * z2,
        z * z2,
        w * x2,
        w * y2,
        w * z2,
    );
    let unit = [
        [one - (yy + zz), xy + wz, xz - wy],
        [xy - wz, one - (xx + zz), yz + wx],
        [xz + wy, yz - wx, one - (xx + yy)],
    ];
    each!(column in 3 => each!(row in 3 => unit[column][row] * scale[column]))
}

#[inline(always)]
fn kernel<S: Simd>(simd: S, joints: &[[u8; 6]], pose: &[Transform], matrices: &mut [Matrix]) {
    for start in (0..pose.len()).step_by(LANES) {
        let (rotation, [_, sx, sy, sz]) = (
            load(simd, pose, start, ROTATION),
            load(simd, pose, start, BEFORE_SCALE),
        );
        let axes = axes(rotation, [sx, sy, sz]);
        let axes = each!(column in 3 => each!(row in 3 => axes[column][row].to_array()));
        for joint in start..pose.len().min(start + LANES) {
            let parent = matrices.get(u16_at(&joints[joint], 0)).unwrap_or(&IDENTITY);
            let [x, y, z, origin] = each!(i in 4 => f32x4::load_array_ref(simd, &parent[i]));
            let columns = each!(column in 3 => {
                let [a, b, c] = each!(row in 3 => axes[column][row][joint % LANES]);
                (x * a + y * b + z * c).to_array()
            });
            let [a, b, c] = pose[joint].translation;
            matrices[joint] = [
                columns[0],
                columns[1],
                columns[2],
                ((x * a + y * b) + (z * c + origin)).to_array(),
            ];
        }
    }
}
