//! Sampling clips, and their root motion.

use posepack::{Clip, Extract, Motion, Path, RootMotion, Transform};

use crate::PosepackPack;
use crate::buffers::{checked, output, put};
use crate::status::*;
use crate::types::*;

/// Flag: repeat the clip, instead of holding its first and last pose.
pub const POSEPACK_LOOP: u32 = 1;
/// Flag for whole poses and weights: write only what the clip animates.
pub const POSEPACK_OVER: u32 = 2;
/// Flag for root motion: take only the translation across the ground and the turn about the scene's Y axis.
pub const POSEPACK_GROUND: u32 = 4;

impl PosepackPack {
    /// Calls `play` with a clip as the flags ask. A flag that does not apply is ignored.
    fn play<T>(&self, clip: u32, flags: u32, play: impl FnOnce(&Clip<'static>) -> Outcome<T>) -> Outcome<T> {
        if flags & !(POSEPACK_LOOP | POSEPACK_OVER | POSEPACK_GROUND) != 0 {
            return Err(POSEPACK_BAD_ARGUMENT);
        }
        if flags & POSEPACK_LOOP == 0 { play(self.clip(clip)?) } else { play(&self.clip(clip)?.looping()) }
    }

    fn root_motion(&self, clip: u32, joint: u32, flags: u32) -> Outcome<RootMotion<'static>> {
        let extract = if flags & POSEPACK_GROUND == 0 { Extract::Full } else { Extract::Ground };
        self.play(clip, flags, |clip| {
            RootMotion::new(&self.skeleton, clip, joint as usize, extract).ok_or(POSEPACK_NOT_FOUND)
        })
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
        let skeleton = &PosepackPack::get(pack)?.skeleton;
        output(pose, count, skeleton.joint_count()).map(|pose| skeleton.rest_pose(pose))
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
        let sample = if flags & POSEPACK_OVER == 0 { Clip::sample } else { Clip::sample_over };
        pack.play(clip, flags, |clip| output(pose, count, pack.skeleton.joint_count()).map(|pose| sample(clip, time, pose)))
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
        let sample = |clip: &Clip<'_>| clip.sample_joint(time, joint as usize).ok_or(POSEPACK_NOT_FOUND);
        let Transform { rotation, translation, scale } = PosepackPack::get(pack)?.play(clip, flags, sample)?;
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
        let sample = if flags & POSEPACK_OVER == 0 { Clip::sample_weights } else { Clip::sample_weights_over };
        pack.play(clip, flags, |clip| output(weights, count, pack.skeleton.weight_count()).map(|out| sample(clip, time, out)))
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
pub extern "C" fn posepack_motion_then(first: PosepackMotion, next: PosepackMotion) -> PosepackMotion {
    Motion::from(first).then(next.into()).into()
}

/// The motion during a cross-fade: `a` at weight 0, and `b` at 1.
#[unsafe(no_mangle)]
pub extern "C" fn posepack_motion_mix(a: PosepackMotion, b: PosepackMotion, weight: f32) -> PosepackMotion {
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
        output(pose, count, pack.skeleton.joint_count()).map(|pose| motion.remove(pose))
    }
}
