//! Blending poses, and turning them into matrices and palettes.

use std::ops::Range;

use posepack::{Layer, Matrix};

use crate::PosepackPack;
use crate::buffers::{Plain, apart, checked, extent, input, output, used};
use crate::status::*;
use crate::types::*;

/// The most layers in one blend.
pub const POSEPACK_MAX_LAYERS: usize = 32;

/// # Safety
/// Each of the layer's pointers is as [`input`] asks, for `count` items.
unsafe fn borrow<'a>(
    layer: &PosepackLayer,
    count: usize,
    written: &Range<usize>,
) -> Outcome<Layer<'a>> {
    // SAFETY: the caller's promise is what `input` asks for.
    unsafe {
        let whole = Layer::new(input(layer.pose, count, written)?, layer.weight);
        Ok(if layer.mask.is_null() {
            whole
        } else {
            whole.masked(input(layer.mask, count, written)?)
        })
    }
}

/// Moves a pose of `count` joints towards a layer: not at all at weight 0, and all the way at 1.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn posepack_cross_fade(
    pose: *mut PosepackTransform,
    count: usize,
    towards: PosepackLayer,
) -> PosepackStatus {
    checked! {
        let towards = borrow(&towards, count, &extent(pose, count)?)?;
        output(pose, count, count).map(|pose| posepack::cross_fade(pose, towards))
    }
}

/// Writes the weighted mean of the layers. A joint to which no layer gives any weight is left as it is.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn posepack_blend(
    pose: *mut PosepackTransform,
    count: usize,
    layers: *const PosepackLayer,
    layer_count: usize,
) -> PosepackStatus {
    checked! {
        let (written, mut borrowed) = (extent(pose, count)?, [Layer::new(&[], 0.0); POSEPACK_MAX_LAYERS]);
        let borrowed = borrowed.get_mut(..layer_count).ok_or(POSEPACK_BAD_ARGUMENT)?;
        for (slot, layer) in borrowed.iter_mut().zip(input(layers, layer_count, &written)?) {
            *slot = borrow(layer, count, &written)?;
        }
        output(pose, count, count).map(|pose| posepack::blend(pose, borrowed))
    }
}

/// Adds to a pose how a layer differs from a reference pose, scaled by the layer's weight.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn posepack_add_layer(
    pose: *mut PosepackTransform,
    count: usize,
    layer: PosepackLayer,
    reference: *const PosepackTransform,
) -> PosepackStatus {
    checked! {
        let written = extent(pose, count)?;
        let (layer, reference) = (borrow(&layer, count, &written)?, input(reference, count, &written)?);
        output(pose, count, count).map(|pose| posepack::add_layer(pose, layer, reference))
    }
}

/// Writes each joint's matrix in scene space. Both buffers have `count` entries.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn posepack_to_scene(
    pack: *const PosepackPack,
    pose: *const PosepackTransform,
    scene: *mut PosepackMatrix,
    count: usize,
) -> PosepackStatus {
    checked! {
        let pack = PosepackPack::get(pack)?;
        let skeleton = &pack.skeleton;
        let joints = skeleton.joint_count();
        apart(&extent(pose, count)?, &extent(scene, count)?)?;
        // Entries past the skeleton's are spare room, which need not be initialized.
        let pose = input(pose, joints, &used(scene, count, joints)?)?;
        pack.output(scene, count, joints).map(|scene| skeleton.to_scene(pose, scene))
    }
}

type MakePalette<T> = fn(&[Matrix], &[u16], &[Matrix], &mut [T]);

/// # Safety
/// As the crate's functions: `scene` has `scene_count` items, and the other three have `count`.
unsafe fn skin<T: Plain>(
    (scene, scene_count): (*const PosepackMatrix, usize),
    (joints, inverse_bind): (*const u16, *const PosepackMatrix),
    (palette, count): (*mut T, usize),
    make: MakePalette<T::Rust>,
) -> PosepackStatus {
    checked! {
        let written = extent(palette, count)?;
        apart(&extent(scene, scene_count)?, &written)?;
        let joints = input(joints, count, &written)?;
        let inverse_bind = input(inverse_bind, count, &written)?;
        let needed = joints.iter().max().map_or(0, |&last| usize::from(last) + 1);
        if needed > scene_count {
            return Err(POSEPACK_NOT_FOUND);
        }
        // Matrices past the skin's last joint may be spare room, which need not be initialized.
        let scene = input(scene, needed, &written)?;
        output(palette, count, count).map(|palette| make(scene, joints, inverse_bind, palette))
    }
}

/// Writes `scene[joints[i]] * inverse_bind[i]` to `palette[i]`, for the `count` joints of a skin.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn posepack_skin_matrices(
    scene: *const PosepackMatrix,
    scene_count: usize,
    joints: *const u16,
    inverse_bind: *const PosepackMatrix,
    palette: *mut PosepackMatrix,
    count: usize,
) -> PosepackStatus {
    // SAFETY: the caller's promise is passed on.
    unsafe {
        skin(
            (scene, scene_count),
            (joints, inverse_bind),
            (palette, count),
            posepack::skin_matrices,
        )
    }
}

/// Like `posepack_skin_matrices`, but keeps only each matrix's rotation and translation.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn posepack_skin_dual_quaternions(
    scene: *const PosepackMatrix,
    scene_count: usize,
    joints: *const u16,
    inverse_bind: *const PosepackMatrix,
    palette: *mut PosepackDualQuaternion,
    count: usize,
) -> PosepackStatus {
    // SAFETY: the caller's promise is passed on.
    unsafe {
        skin(
            (scene, scene_count),
            (joints, inverse_bind),
            (palette, count),
            posepack::skin_dual_quaternions,
        )
    }
}
