//! Playing a pack's clips on another skeleton, matched by name.

use std::ffi::c_char;

use posepack::Binding;

use crate::PosepackPack;
use crate::buffers::{apart, checked, extent, input, name, put};
use crate::status::*;
use crate::types::*;

/// Which joint and which morph weight of another skeleton each of a pack's drives.
pub struct PosepackBinding {
    binding: Binding<Vec<Option<u16>>>,
    /// The pack that it was made for.
    load: u64,
    /// The other skeleton's joints and weights.
    counts: [usize; 2],
}

impl PosepackBinding {
    /// # Safety
    /// `pointer` is null, or from `posepack_bind` and not unbound during `'a`.
    unsafe fn get<'a>(pointer: *const Self) -> Outcome<&'a Self> {
        extent(pointer, 1)?;
        // SAFETY: it is not null, and the caller vouches for the rest.
        Ok(unsafe { &*pointer })
    }

    fn made_for(&self, pack: &PosepackPack) -> Outcome<&Self> {
        Some(self)
            .filter(|binding| binding.load == pack.load)
            .ok_or(POSEPACK_BAD_ARGUMENT)
    }
}

/// A name that is null or not UTF-8 matches nothing, as an empty one does.
///
/// # Safety
/// As for [`name`].
unsafe fn name_or_none<'a>(pointer: *const c_char) -> &'a str {
    // SAFETY: the caller's promise is passed on.
    unsafe { name(pointer) }.unwrap_or_default()
}

/// Matches a pack's joints and morph weights to those of another skeleton, which are given in its order.
///
/// Joints that share a name match in order. Weights match by their joint's name and their own, or where either has
/// none, by their place in the joint. This allocates the binding, until `posepack_unbind`.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn posepack_bind(
    pack: *const PosepackPack,
    joint_names: *const *const c_char,
    joint_count: usize,
    weight_names: *const PosepackWeightName,
    weight_count: usize,
    binding: *mut *mut PosepackBinding,
) -> PosepackStatus {
    checked! {
        // Checked first, since even a null result would change the names.
        let result = extent(binding, 1)?;
        apart(&extent(joint_names, joint_count).unwrap_or_default(), &result)?;
        apart(&extent(weight_names, weight_count).unwrap_or_default(), &result)?;
        put(binding, std::ptr::null_mut())?;
        let PosepackPack { skeleton, load, .. } = PosepackPack::get(pack)?;
        let joints = input(joint_names, joint_count, &result)?;
        let joints = joints.iter().map(|&name| name_or_none(name));
        let weights = input(weight_names, weight_count, &result)?;
        let weights = weights.iter().map(|w| (name_or_none(w.joint), name_or_none(w.weight)));
        let made = Binding::new(skeleton, joints, vec![None; skeleton.joint_count()]);
        let made = made.with_weights(skeleton, weights, vec![None; skeleton.weight_count()]);
        put(binding, Box::into_raw(Box::new(PosepackBinding { binding: made, load: *load, counts: [joint_count, weight_count] })))
    }
}

/// Frees what `posepack_bind` made. Null is allowed.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn posepack_unbind(binding: *mut PosepackBinding) {
    if !binding.is_null() {
        // SAFETY: it is the box from `posepack_bind`, which the caller gives up.
        drop(unsafe { Box::from_raw(binding) });
    }
}

/// The other skeleton's joint that one of the pack's drives, or `POSEPACK_NONE`.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn posepack_bound_joint(
    binding: *const PosepackBinding,
    joint: u32,
    target: *mut u32,
) -> PosepackStatus {
    checked! {
        put(target, PosepackBinding::get(binding)?.binding.target(joint as usize).map_or(POSEPACK_NONE, |target| target as u32))
    }
}

/// The other skeleton's morph weight that one of the pack's drives, or `POSEPACK_NONE`.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn posepack_bound_weight(
    binding: *const PosepackBinding,
    weight: u32,
    target: *mut u32,
) -> PosepackStatus {
    checked! {
        put(target, PosepackBinding::get(binding)?.binding.target_weight(weight as usize).map_or(POSEPACK_NONE, |target| target as u32))
    }
}

/// Writes what a clip animates over the other skeleton's pose. `scratch` needs an entry for each joint of the pack.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn posepack_sample_bound(
    binding: *const PosepackBinding,
    pack: *const PosepackPack,
    clip: u32,
    time: f32,
    flags: u32,
    scratch: *mut PosepackTransform,
    scratch_count: usize,
    pose: *mut PosepackTransform,
    count: usize,
) -> PosepackStatus {
    checked! {
        let pack = PosepackPack::get(pack)?;
        let PosepackBinding { binding, counts, .. } = PosepackBinding::get(binding)?.made_for(pack)?;
        apart(&extent(scratch, scratch_count)?, &extent(pose, count)?)?;
        let (clip, pose) = (pack.playing(clip, flags)?, pack.output(pose, count, counts[0])?);
        let scratch = pack.output(scratch, scratch_count, pack.skeleton.joint_count())?;
        binding.sample_over(clip, time, scratch, pose);
        Ok(())
    }
}

/// The same for morph weights. `scratch` needs an entry for each weight of the pack.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn posepack_sample_bound_weights(
    binding: *const PosepackBinding,
    pack: *const PosepackPack,
    clip: u32,
    time: f32,
    flags: u32,
    scratch: *mut f32,
    scratch_count: usize,
    weights: *mut f32,
    count: usize,
) -> PosepackStatus {
    checked! {
        let pack = PosepackPack::get(pack)?;
        let PosepackBinding { binding, counts, .. } = PosepackBinding::get(binding)?.made_for(pack)?;
        apart(&extent(scratch, scratch_count)?, &extent(weights, count)?)?;
        let clip = pack.playing(clip, flags)?;
        let weights = pack.output(weights, count, counts[1])?;
        let scratch = pack.output(scratch, scratch_count, pack.skeleton.weight_count())?;
        binding.sample_weights_over(clip, time, scratch, weights);
        Ok(())
    }
}
