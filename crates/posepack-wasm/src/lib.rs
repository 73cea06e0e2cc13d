//! The runtime's exports for `web/package/decoder.js`, which is their only caller.
//!
//! There is no allocator here: that file hands out the memory past `__heap_base`. It promises that:
//!
//! - every pointer is aligned to 16 bytes (a mask to 4), and valid for its type and count;
//! - no two arguments of a call overlap. Nothing else runs during a call, since there is one thread
//!   and this module imports no function;
//! - all memory is initialized, since it fills each block with zeros;
//! - a pack or a clip was written by `load` or `clip`, and a pack's bytes stay as they are while it
//!   or its clips are used.
#![cfg_attr(target_arch = "wasm32", no_std)]
#![expect(unsafe_code, reason = "JavaScript hands over raw addresses")]

use core::fmt::Write;
use core::mem::MaybeUninit;
use core::slice;

use posepack::format::{Storage, chunk};
use posepack::{Clip, Interpolation, Layer, Pack, Path, Transform};

/// The bytes that `decoder.js` sets aside for a pack, a clip, or a message.
const HANDLE: usize = 512;
const _: () = assert!(size_of::<Pack<'_>>() <= HANDLE && size_of::<Clip<'_>>() <= HANDLE);

/// The precision, the shell and the precision of weights, each an `f64`.
const BOUND_BYTES: usize = 24;

#[cfg(target_arch = "wasm32")]
#[panic_handler]
fn panic(_: &core::panic::PanicInfo<'_>) -> ! {
    core::arch::wasm32::unreachable()
}

/// Text in a fixed buffer, which is cut off at its end.
struct Message<'a> {
    bytes: &'a mut [u8; HANDLE],
    len: usize,
}

impl Write for Message<'_> {
    fn write_str(&mut self, text: &str) -> core::fmt::Result {
        self.bytes
            .get_mut(self.len..self.len + text.len())
            .ok_or(core::fmt::Error)?
            .copy_from_slice(text.as_bytes());
        self.len += text.len();
        Ok(())
    }
}

/// Text as an address and a length.
fn text(text: Option<&str>) -> [u32; 2] {
    text.map_or([0; 2], |text| {
        [text.as_ptr().addr() as u32, text.len() as u32]
    })
}

/// Validates a `.ppak`, or a `.glb` that holds one. Returns zero, or the length of the message that says why not.
#[unsafe(no_mangle)]
unsafe extern "C" fn load(
    bytes: *const u8,
    len: usize,
    pack: &mut MaybeUninit<Pack<'static>>,
    message: &mut [u8; HANDLE],
) -> usize {
    let mut message = Message {
        bytes: message,
        len: 0,
    };
    // SAFETY: the crate's contract.
    match Pack::find(unsafe { slice::from_raw_parts(bytes, len) }) {
        Ok(found) => _ = pack.write(found),
        Err(error) => _ = write!(message, "{error}"),
    }
    message.len
}

/// Its joints, weights and clips.
#[unsafe(no_mangle)]
extern "C" fn counts(pack: &Pack<'_>, out: &mut [u32; 3]) {
    *out = [
        pack.skeleton().joint_count(),
        pack.skeleton().weight_count(),
        pack.clip_count(),
    ]
    .map(|count| count as u32);
}

/// The address of its chunk `BOND`, or zero if it has none that is whole.
#[unsafe(no_mangle)]
extern "C" fn bound(pack: &Pack<'_>) -> usize {
    let is_bound = |&(tag, bytes): &(_, &[u8])| tag == chunk::BOUND && bytes.len() == BOUND_BYTES;
    let found = pack.chunks().find(is_bound);
    found.map_or(0, |(_, bytes)| bytes.as_ptr().addr())
}

/// A joint's name, its parent or -1, its node, and where its weights start and end.
#[unsafe(no_mangle)]
extern "C" fn joint(pack: &Pack<'_>, joint: usize, out: &mut [u32; 6]) {
    let skeleton = pack.skeleton();
    let [name, len] = text(skeleton.name(joint));
    let parent = skeleton
        .parent(joint)
        .map_or(u32::MAX, |parent| parent as u32);
    let weights = skeleton.weight_range(joint);
    *out = [
        name,
        len,
        parent,
        skeleton.node(joint).unwrap_or(0),
        weights.start as u32,
        weights.end as u32,
    ];
}

#[unsafe(no_mangle)]
extern "C" fn weight_name(pack: &Pack<'_>, weight: usize, out: &mut [u32; 2]) {
    *out = text(pack.skeleton().weight_name(weight));
}

/// Writes one of the pack's clips, and tells its name, the bits of its duration, and whether it uses nlerp.
#[unsafe(no_mangle)]
extern "C" fn clip(
    pack: &Pack<'static>,
    index: usize,
    clip: &mut MaybeUninit<Clip<'static>>,
    out: &mut [u32; 4],
) {
    if let Some(found) = pack.clip(index) {
        let [name, len] = text(Some(found.name()));
        *out = [
            name,
            len,
            found.duration().to_bits(),
            (found.interpolation() == Interpolation::Nlerp).into(),
        ];
        clip.write(found);
    }
}

/// Sets a bit for each path that a clip animates, in a byte for each joint, and then in one for each weight.
#[unsafe(no_mangle)]
unsafe extern "C" fn animated(clip: &Clip<'_>, bits: *mut u8, joints: usize, weights: usize) {
    // SAFETY: the crate's contract.
    let (joints, weights) =
        unsafe { slice::from_raw_parts_mut(bits, joints + weights) }.split_at_mut(joints);
    clip.for_each_animated(|joint, path| joints[joint] |= 1 << path as u8);
    clip.animated_weights().flatten().for_each(|weight| {
        weights
            .get_mut(weight)
            .into_iter()
            .for_each(|bits| *bits = 1)
    });
}

/// Lists a clip's moving tracks, as far as `room` words allow, and returns the words that all of them need.
///
/// Each has its target; its path, or 3 for a weight; and its curve and the count and bits of its times. A curve of 3
/// means the curve and times of the track before. One of 4 means a copy, and is followed by the original.
#[unsafe(no_mangle)]
unsafe extern "C" fn tracks(clip: &Clip<'_>, words: *mut u32, room: usize) -> usize {
    // SAFETY: the crate's contract.
    let words = unsafe { slice::from_raw_parts_mut(words, room) };
    let mut len = 0;
    let put: &mut dyn FnMut(u32) = &mut |word| {
        words.get_mut(len).into_iter().for_each(|slot| *slot = word);
        len += 1;
    };
    let mut previous = Storage::Constant;
    clip.for_each_track(|track| {
        if track.storage == Storage::Constant {
            return;
        }
        put(track.target as u32);
        put(track
            .path
            .map_or(Path::ALL.len() as u32, |path| path as u32));
        match track.storage {
            Storage::Copy(original) => [4, original as u32].into_iter().for_each(&mut *put),
            storage if storage == previous => put(3),
            Storage::Frames(curve, timeline) | Storage::Keys(curve, timeline) => {
                put(curve as u32);
                put(timeline.frames() as u32);
                (0..timeline.frames()).for_each(|frame| put(timeline.time(frame).to_bits()));
                previous = track.storage;
            }
            Storage::Constant => {}
        }
    });
    len
}

/// Writes a clip's pose and morph weights, or without a clip, those at rest.
#[unsafe(no_mangle)]
unsafe extern "C" fn sample(
    pack: &Pack<'_>,
    clip: Option<&Clip<'_>>,
    time: f32,
    pose: *mut Transform,
) {
    // SAFETY: the crate's contract.
    let (pose, weights) = unsafe { parts(pack, pose) };
    if let Some(clip) = clip {
        clip.sample(time, pose);
        clip.sample_weights(time, weights);
    } else {
        pack.skeleton().rest_pose(pose);
        pack.skeleton().rest_weights(weights);
    }
}

/// Moves a pose and its weights towards another, by a weight from 0 to 1 and a mask that may be null.
#[unsafe(no_mangle)]
unsafe extern "C" fn cross_fade(
    pack: &Pack<'_>,
    pose: *mut Transform,
    towards: *mut Transform,
    weight: f32,
    mask: *const f32,
) {
    // SAFETY: the crate's contract. `crossFade` never passes one pose as both.
    let [(pose, weights), (other, other_weights)] =
        [pose, towards].map(|pose| unsafe { parts(pack, pose) });
    // SAFETY: the crate's contract. The mask lies after the pose's weights, outside both borrows.
    let mask = (!mask.is_null()).then(|| unsafe { slice::from_raw_parts(mask, pose.len()) });
    let layer = Layer::new(other, weight);
    posepack::cross_fade(pose, mask.map_or(layer, |mask| layer.masked(mask)));
    for joint in 0..if weights.is_empty() { 0 } else { pose.len() } {
        let share = (weight * mask.map_or(1.0, |mask| mask[joint])).min(1.0);
        for index in pack
            .skeleton()
            .weight_range(joint)
            .filter(|_| weight > 0.0 && share > 0.0)
        {
            weights[index] += (other_weights[index] - weights[index]) * share;
        }
    }
}

/// # Safety
/// `pose` is valid during `'a` for the pack's joints, and then for its weights. They are
/// initialized, and nothing else uses them in that time.
unsafe fn parts<'a>(pack: &Pack<'_>, pose: *mut Transform) -> (&'a mut [Transform], &'a mut [f32]) {
    let (joints, weights) = (
        pack.skeleton().joint_count(),
        pack.skeleton().weight_count(),
    );
    // SAFETY: the caller's promise.
    unsafe {
        (
            slice::from_raw_parts_mut(pose, joints),
            slice::from_raw_parts_mut(pose.add(joints).cast(), weights),
        )
    }
}
