//! Eight transforms side by side.

use fearless_simd::{f32x8, prelude::*};

use crate::Transform;
use crate::format::LANES;
use crate::lanes::{each, from_items, to_items};

/// Eight transforms, a vector for each component.
#[derive(Clone, Copy)]
pub(super) struct Wide<S: Simd> {
    pub(super) rotation: [f32x8<S>; 4],
    /// Translation, then scale.
    pub(super) vectors: [f32x8<S>; 6],
}

/// A transform's ten numbers are moved as three overlapping fours, which start here.
const STARTS: [usize; 3] = [0, 4, 6];

impl<S: Simd> Wide<S> {
    /// The joints from `start` on. Lanes past the end of `pose`, which is not empty, repeat its last joint.
    #[inline(always)]
    pub(super) fn load(simd: S, pose: &[Transform], start: usize) -> Self {
        let joints: [&[f32; 10]; LANES] = match pose.get(start..).and_then(|rest| rest.first_chunk::<LANES>()) {
            Some(whole) => each!(i in 8 => bytemuck::cast_ref(&whole[i])),
            None => each!(i in 8 => bytemuck::cast_ref(&pose[(start + i).min(pose.len() - 1)])),
        };
        let [rotation, [tx, ty, tz, _], [_, sx, sy, sz]] = each!(part in 3 => {
            from_items(simd, each!(i in 8 => each!(c in 4 => joints[i][STARTS[part] + c])))
        });
        Self { rotation, vectors: [tx, ty, tz, sx, sy, sz] }
    }

    /// Writes as many joints as `pose` has from `start` on.
    #[inline(always)]
    pub(super) fn store(self, pose: &mut [Transform], start: usize) {
        let [tx, ty, tz, sx, sy, sz] = self.vectors;
        let parts = [to_items(self.rotation), to_items([tx, ty, tz, sx]), to_items([tz, sx, sy, sz])];
        for lane in 0..LANES {
            let Some(joint) = pose.get_mut(start + lane) else { break };
            let numbers: &mut [f32; 10] = bytemuck::cast_mut(joint);
            for (part, start) in parts.iter().zip(STARTS) {
                numbers[start..start + 4].copy_from_slice(&part[lane]);
            }
        }
    }
}
