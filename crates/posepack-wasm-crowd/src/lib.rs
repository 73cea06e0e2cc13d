//! The runtime's crowds for `web/package/crowd-sampler.js`, which is their only caller.
//!
//! This is a module of its own so that it can be built for speed, and only the pages that have a
//! crowd download it. As in `posepack-wasm`, JavaScript hands out the memory. It promises that:
//!
//! - every pointer is aligned to 16 bytes, and valid for its type and count;
//! - no two buffers overlap, and all memory is initialized;
//! - a pack, clip or crowd was written by the function of that name, and the bytes that it was made
//!   from are left alone from then on.
#![cfg_attr(target_arch = "wasm32", no_std)]
#![expect(unsafe_code, reason = "JavaScript hands over raw addresses")]

use core::mem::MaybeUninit;
use core::slice;

use posepack::{
    Clip, Crowd, CrowdOutput, Extract, Matrix, Motion, Pack, PaletteMatrix, Playing, Rig,
};

/// The bytes that JavaScript sets aside for a pack, a clip or a crowd, and for one converted layer.
const HANDLE: usize = 512;
const CONVERTED_LAYER: usize = 48;
const _: () = assert!(size_of::<Pack<'_>>() <= HANDLE && size_of::<Clip<'_>>() <= HANDLE);
const _: () = assert!(size_of::<Crowd<&mut [u8]>>() <= HANDLE);
const _: () = assert!(size_of::<Playing<'_>>() <= CONVERTED_LAYER);

#[cfg(target_arch = "wasm32")]
#[panic_handler]
fn panic(_: &core::panic::PanicInfo<'_>) -> ! {
    core::arch::wasm32::unreachable()
}

/// One layer of one character, as five words.
#[repr(C)]
struct Layer {
    clip: &'static Clip<'static>,
    time: f32,
    previous_time: f32,
    weight: f32,
    /// Null, or a factor for each of the pack's joints.
    mask: *const f32,
}

/// The arguments of [`animate`], one word each.
#[repr(C)]
struct Call {
    joints: *const u16,
    inverse_bind: *const Matrix,
    joint_count: usize,
    sockets: *const u16,
    socket_count: usize,
    root_joint: usize,
    /// Zero for no root motion, and then `Full`, `Ground` and `Travel`.
    extract: usize,

    characters: usize,
    /// How many layers each character has.
    layer_counts: *const usize,
    /// Those of all characters, one after another.
    layers: *const Layer,
    /// Room for as many converted layers.
    converted: *mut MaybeUninit<Playing<'static>>,

    palettes: *mut PaletteMatrix,
    socket_matrices: *mut Matrix,
    weights: *mut f32,
    motions: *mut Motion,
}

/// Opens a pack, and returns the least memory for its crowd. That is zero if the pack is damaged.
#[unsafe(no_mangle)]
unsafe extern "C" fn pack(
    bytes: *const u8,
    len: usize,
    out: &mut MaybeUninit<Pack<'static>>,
) -> usize {
    // SAFETY: the crate's contract.
    let found = Pack::find(unsafe { slice::from_raw_parts(bytes, len) });
    found.map_or(0, |pack| out.write(pack).crowd_size())
}

/// Writes one of the pack's clips.
#[unsafe(no_mangle)]
extern "C" fn clip(
    pack: &Pack<'static>,
    index: usize,
    loops: bool,
    out: &mut MaybeUninit<Clip<'static>>,
) {
    if let Some(clip) = pack.clip(index) {
        out.write(if loops { clip.looping() } else { clip });
    }
}

/// Makes a crowd that owns some memory.
#[unsafe(no_mangle)]
unsafe extern "C" fn crowd(
    memory: *mut u8,
    len: usize,
    out: &mut MaybeUninit<Crowd<&'static mut [u8]>>,
) {
    // SAFETY: the crate's contract.
    out.write(Crowd::new(unsafe {
        slice::from_raw_parts_mut(memory, len)
    }));
}

/// Returns whether it worked. JavaScript has ruled out every error beforehand.
#[unsafe(no_mangle)]
unsafe extern "C" fn animate(crowd: &mut Crowd<&mut [u8]>, pack: &Pack<'_>, call: &Call) -> bool {
    // SAFETY: the crate's contract. Each buffer has room for all the characters.
    let (rig, counts, output) = unsafe {
        let count = call.characters;
        let weight_count = pack.skeleton().weight_count();
        let palettes = slice::from_raw_parts_mut(call.palettes, count * call.joint_count);
        let mut output = CrowdOutput::new(palettes)
            .with_sockets(slice::from_raw_parts_mut(
                call.socket_matrices,
                count * call.socket_count,
            ))
            .with_weights(slice::from_raw_parts_mut(
                call.weights,
                count * weight_count,
            ));
        if call.extract != 0 {
            output = output.with_motions(slice::from_raw_parts_mut(call.motions, count));
        }
        (
            rig(pack, call),
            slice::from_raw_parts(call.layer_counts, count),
            output,
        )
    };
    // SAFETY: the crate's contract.
    let mut layers = unsafe { convert(call, counts.iter().sum(), pack.skeleton().joint_count()) };
    let characters = counts
        .iter()
        .map(|&count| layers.split_off(..count).unwrap_or_default());
    crowd.animate(&rig, characters, output).is_ok()
}

/// # Safety
/// The call's joints, matrices and sockets are valid for their counts during `'a`.
unsafe fn rig<'a>(pack: &'a Pack<'a>, call: &Call) -> Rig<'a> {
    // SAFETY: the caller's promise.
    let rig = unsafe {
        let joints = slice::from_raw_parts(call.joints, call.joint_count);
        let inverse_bind = slice::from_raw_parts(call.inverse_bind, call.joint_count);
        let sockets = slice::from_raw_parts(call.sockets, call.socket_count);
        Rig::new(pack, joints, inverse_bind).with_sockets(sockets)
    };
    match call.extract {
        0 => rig,
        1 => rig.with_root_motion(call.root_joint, Extract::Full),
        2 => rig.with_root_motion(call.root_joint, Extract::Ground),
        _ => rig.with_root_motion(call.root_joint, Extract::Travel),
    }
}

/// # Safety
/// The call has `count` layers and room to convert them, and each mask has `joints` factors. The
/// result may be used until the call ends.
unsafe fn convert(call: &Call, count: usize, joints: usize) -> &[Playing<'static>] {
    // SAFETY: the caller's promise. The loop writes every converted layer.
    unsafe {
        let converted = slice::from_raw_parts_mut(call.converted, count);
        for (slot, layer) in converted
            .iter_mut()
            .zip(slice::from_raw_parts(call.layers, count))
        {
            let mut playing = Playing::new(layer.clip, layer.time)
                .weighted(layer.weight)
                .since(layer.previous_time);
            if !layer.mask.is_null() {
                playing = playing.masked(slice::from_raw_parts(layer.mask, joints));
            }
            slot.write(playing);
        }
        converted.assume_init_ref()
    }
}
