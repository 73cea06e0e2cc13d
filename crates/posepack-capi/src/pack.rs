//! Loading a file, and looking things up in it.

use std::ffi::c_char;
use std::ops::Range;
use std::sync::atomic::{AtomicU64, Ordering};

use posepack::{Clip, Error, Pack, Skeleton};

use crate::buffers::{Plain, apart, checked, extent, input, name, output, put, used};
use crate::status::*;
use crate::types::*;

static LOADS: AtomicU64 = AtomicU64::new(0);

/// A loaded `.ppak` file.
pub struct PosepackPack {
    pub(crate) pack: Pack<'static>,
    pub(crate) skeleton: Skeleton<'static>,
    /// Each as it is, and looping.
    clips: Vec<[Clip<'static>; 2]>,
    /// A number that no other loaded pack has had.
    pub(crate) load: u64,
    pub(crate) cursor_size: usize,
    /// Of the caller's bytes that the skeleton and the clips borrow.
    pub(crate) addresses: Range<usize>,
    /// Copies that end in a zero byte: of the joints' names, and of the clips'.
    names: [Vec<String>; 2],
}

impl PosepackPack {
    /// # Safety
    /// `pointer` is null, or a pack that stays loaded during `'a`.
    pub(crate) unsafe fn get<'a>(pointer: *const Self) -> Outcome<&'a Self> {
        extent(pointer, 1)?;
        // SAFETY: it is not null, so it came from `posepack_load`. Nothing writes to a loaded pack.
        Ok(unsafe { &*pointer })
    }

    /// A buffer to write while the pack is read. It may not overlap the pack's bytes.
    ///
    /// # Safety
    /// As for [`output`].
    pub(crate) unsafe fn output<'a, T: Plain>(
        &self,
        pointer: *mut T,
        count: usize,
        needed: usize,
    ) -> Outcome<&'a mut [T::Rust]> {
        apart(&used(pointer, count, needed)?, &self.addresses)?;
        // SAFETY: the caller's promise is passed on.
        unsafe { output(pointer, count, needed) }
    }

    pub(crate) fn clip(&self, index: u32) -> Outcome<&Clip<'static>> {
        self.playing(index, 0)
    }

    /// A clip as the flags ask. A flag that does not apply is ignored.
    pub(crate) fn playing(&self, index: u32, flags: u32) -> Outcome<&Clip<'static>> {
        if flags & !(POSEPACK_LOOP | POSEPACK_OVER | POSEPACK_GROUND | POSEPACK_TRAVEL) != 0 {
            return Err(POSEPACK_BAD_ARGUMENT);
        }
        Ok(&self.clips.get(index as usize).ok_or(POSEPACK_NOT_FOUND)?
            [usize::from(flags & POSEPACK_LOOP != 0)])
    }
}

/// Validates a `.ppak`, or finds the one in a `.glb` that `posepack compress --model` wrote.
///
/// The bytes are not copied: they must stay as they are until `posepack_unload`.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn posepack_load(
    bytes: *const u8,
    size: usize,
    pack: *mut *mut PosepackPack,
) -> PosepackStatus {
    checked! {
        // Checked first, since even a null result would change the bytes.
        let result = extent(pack, 1)?;
        apart(&extent(bytes, size).unwrap_or_default(), &result)?;
        put(pack, std::ptr::null_mut())?;
        let file = Pack::find(input(bytes, size, &result)?).map_err(|error| match error {
            Error::NotAPack | Error::NoPackInModel => POSEPACK_NOT_A_PACK,
            Error::NewerVersion { .. } => POSEPACK_NEWER_VERSION,
            _ => POSEPACK_DAMAGED,
        })?;
        let (skeleton, terminated) = (*file.skeleton(), |name: &str| format!("{name}\0"));
        let joint_names = (0..skeleton.joint_count()).filter_map(|joint| skeleton.name(joint)).map(terminated);
        let names = [joint_names.collect(), file.clips().map(|clip| terminated(clip.name())).collect()];
        let clips = file.clips().map(|clip| [clip, clip.looping()]).collect();
        let load = LOADS.fetch_add(1, Ordering::Relaxed) + 1;
        let addresses = extent(file.bytes().as_ptr(), file.bytes().len())?;
        let loaded = PosepackPack { pack: file, skeleton, clips, load, cursor_size: file.cursor_size(), addresses, names };
        put(pack, Box::into_raw(Box::new(loaded)))
    }
}

/// Frees what `posepack_load` made. Null is allowed.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn posepack_unload(pack: *mut PosepackPack) {
    if !pack.is_null() {
        // SAFETY: it is the box from `posepack_load`, which the caller gives up.
        drop(unsafe { Box::from_raw(pack) });
    }
}

/// How many joints, weights and clips a pack has.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn posepack_counts(
    pack: *const PosepackPack,
    counts: *mut PosepackCounts,
) -> PosepackStatus {
    checked! {
        let PosepackPack { skeleton, clips, .. } = PosepackPack::get(pack)?;
        let (joints, weights) = (skeleton.joint_count() as u32, skeleton.weight_count() as u32);
        put(counts, PosepackCounts { joints, weights, clips: clips.len() as u32 })
    }
}

/// Describes a joint.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn posepack_joint(
    pack: *const PosepackPack,
    joint: u32,
    info: *mut PosepackJoint,
) -> PosepackStatus {
    checked! {
        let (PosepackPack { skeleton, names, .. }, joint) = (PosepackPack::get(pack)?, joint as usize);
        let (node, weights) = (skeleton.node(joint).ok_or(POSEPACK_NOT_FOUND)?, skeleton.weight_range(joint));
        let (name, parent) = (names[0][joint].as_ptr().cast(), skeleton.parent(joint).map_or(POSEPACK_NONE, |p| p as u32));
        put(info, PosepackJoint { name, parent, node, first_weight: weights.start as u32, weight_count: weights.len() as u32 })
    }
}

/// Describes a clip.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn posepack_clip(
    pack: *const PosepackPack,
    clip: u32,
    info: *mut PosepackClip,
) -> PosepackStatus {
    checked! {
        let pack = PosepackPack::get(pack)?;
        let duration = pack.clip(clip)?.duration();
        put(info, PosepackClip { name: pack.names[1][clip as usize].as_ptr().cast(), duration })
    }
}

/// Finds the first joint of a name.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn posepack_find_joint(
    pack: *const PosepackPack,
    joint_name: *const c_char,
    joint: *mut u32,
) -> PosepackStatus {
    checked! {
        put(joint, PosepackPack::get(pack)?.skeleton.find_joint(name(joint_name)?).ok_or(POSEPACK_NOT_FOUND)? as u32)
    }
}

/// Finds the joint that came from a glTF node, such as one of a skin's joints.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn posepack_find_node(
    pack: *const PosepackPack,
    node: u32,
    joint: *mut u32,
) -> PosepackStatus {
    checked! {
        put(joint, PosepackPack::get(pack)?.skeleton.find_node(node).ok_or(POSEPACK_NOT_FOUND)? as u32)
    }
}

/// Finds the first clip of a name.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn posepack_find_clip(
    pack: *const PosepackPack,
    clip_name: *const c_char,
    clip: *mut u32,
) -> PosepackStatus {
    checked! {
        let (clips, wanted) = (&PosepackPack::get(pack)?.clips, name(clip_name)?);
        put(clip, clips.iter().position(|[clip, _]| clip.name() == wanted).ok_or(POSEPACK_NOT_FOUND)? as u32)
    }
}

/// Finds a joint's morph weight by the name of its target. The index counts over all joints.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn posepack_find_weight(
    pack: *const PosepackPack,
    joint: u32,
    weight_name: *const c_char,
    weight: *mut u32,
) -> PosepackStatus {
    checked! {
        let (skeleton, wanted) = (&PosepackPack::get(pack)?.skeleton, Some(name(weight_name)?));
        let found = skeleton.weight_range(joint as usize).find(|&weight| skeleton.weight_name(weight) == wanted);
        put(weight, found.ok_or(POSEPACK_NOT_FOUND)? as u32)
    }
}
