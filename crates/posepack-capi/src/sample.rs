//! Sampling clips, and their root motion.

use posepack::{Motion, Path, RootMotion, Transform};

use crate::PosepackPack;
use crate::buffers::{checked, put};
use crate::status::*;
use crate::types::*;

impl PosepackPack {
    fn root_motion(&self, clip: u32, joint: u32, flags: u32) -> Outcome<RootMotion<'static>> {
        RootMotion::new(
            &self.skeleton,
            self.playing(clip, flags)?,
            joint as usize,
            extract(flags),
        )
        .ok_or(POSEPACK_NOT_FOUND)
    }
}

/// Tells which parts of a joint the source had tracks for.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn posepack_animates(
    pack: *const PosepackPack,
    clip: u32,
    joint: u32,
    parts: *mut PosepackAnimated,
) -> PosepackStatus {
    checked! {
        let (pack, joint) = (PosepackPack::get(pack)?, joint as usize);
        let clip = pack.skeleton.node(joint).ok_or(POSEPACK_NOT_FOUND).and(pack.clip(clip))?;
        let [rotation, translation, scale] = Path::ALL.map(|path| clip.animates(joint, path).into());
        put(parts, PosepackAnimated { rotation, translation, scale })
    }
}

/// Writes the rest pose.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn posepack_rest_pose(
    pack: *const PosepackPack,
    pose: *mut PosepackTransform,
    count: usize,
) -> PosepackStatus {
    checked! {
        let pack = PosepackPack::get(pack)?;
        let skeleton = &pack.skeleton;
        pack.output(pose, count, skeleton.joint_count()).map(|pose| skeleton.rest_pose(pose))
    }
}

/// Writes every joint's local transform at a time in seconds.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn posepack_sample(
    pack: *const PosepackPack,
    clip: u32,
    time: f32,
    flags: u32,
    pose: *mut PosepackTransform,
    count: usize,
) -> PosepackStatus {
    checked! {
        let pack = PosepackPack::get(pack)?;
        let (clip, joints) = (pack.playing(clip, flags)?, pack.skeleton.joint_count());
        if flags & POSEPACK_OVER == 0 {
            clip.sample(time, pack.output(pose, count, joints)?);
        } else {
            clip.sample_over(time, pack.output(pose, count, joints)?);
        }
        Ok(())
    }
}

/// Writes one joint's local transform.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn posepack_sample_joint(
    pack: *const PosepackPack,
    clip: u32,
    time: f32,
    flags: u32,
    joint: u32,
    transform: *mut PosepackTransform,
) -> PosepackStatus {
    checked! {
        let clip = PosepackPack::get(pack)?.playing(clip, flags)?;
        let Transform { rotation, translation, scale } = clip.sample_joint(time, joint as usize).ok_or(POSEPACK_NOT_FOUND)?;
        put(transform, PosepackTransform { rotation, translation, scale })
    }
}

/// Writes every morph weight.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn posepack_sample_weights(
    pack: *const PosepackPack,
    clip: u32,
    time: f32,
    flags: u32,
    weights: *mut f32,
    count: usize,
) -> PosepackStatus {
    checked! {
        let pack = PosepackPack::get(pack)?;
        let (clip, needed) = (pack.playing(clip, flags)?, pack.skeleton.weight_count());
        if flags & POSEPACK_OVER == 0 {
            clip.sample_weights(time, pack.output(weights, count, needed)?);
        } else {
            clip.sample_weights_over(time, pack.output(weights, count, needed)?);
        }
        Ok(())
    }
}

/// How a joint's motion moves the character from one time to another, in the character's space at `from`.
///
/// With `POSEPACK_LOOP` it carries on across any number of seams. Time may run backwards.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn posepack_root_motion(
    pack: *const PosepackPack,
    clip: u32,
    joint: u32,
    from: f32,
    to: f32,
    flags: u32,
    motion: *mut PosepackMotion,
) -> PosepackStatus {
    checked! {
        put(motion, PosepackPack::get(pack)?.root_motion(clip, joint, flags)?.between(from, to).into())
    }
}

/// One motion followed by the next, which is given in the space where the first ends.
#[unsafe(no_mangle)]
pub extern "C" fn posepack_motion_then(
    first: PosepackMotion,
    next: PosepackMotion,
) -> PosepackMotion {
    Motion::from(first).then(next.into()).into()
}

/// The motion during a cross-fade: `a` at weight 0, and `b` at 1.
#[unsafe(no_mangle)]
pub extern "C" fn posepack_motion_mix(
    a: PosepackMotion,
    b: PosepackMotion,
    weight: f32,
) -> PosepackMotion {
    Motion::from(a).mix(b.into(), weight).into()
}

/// Takes a joint's motion out of a pose that was sampled from the clip. Do so before blending.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn posepack_remove_root_motion(
    pack: *const PosepackPack,
    clip: u32,
    joint: u32,
    flags: u32,
    pose: *mut PosepackTransform,
    count: usize,
) -> PosepackStatus {
    checked! {
        let pack = PosepackPack::get(pack)?;
        let motion = pack.root_motion(clip, joint, flags)?;
        pack.output(pose, count, pack.skeleton.joint_count()).map(|pose| motion.remove(pose))
    }
}
