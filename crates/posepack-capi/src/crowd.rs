//! Crowds, which live wholly in memory that the caller gives.

use std::ffi::c_void;
use std::ops::Range;

use posepack::{Crowd, CrowdError, CrowdOutput, Matrix, Motion, PaletteMatrix, Playing, Rig};

use crate::PosepackPack;
use crate::buffers::{Plain, apart, checked, extent, input, output, place, put, used};
use crate::pose::POSEPACK_MAX_LAYERS;
use crate::status::*;
use crate::types::*;

/// In a rig's list of joints: the scene itself, for a part that no joint moves.
pub const POSEPACK_NO_JOINT: u16 = 0xffff;
const _: () = assert!(POSEPACK_NO_JOINT == Rig::NO_JOINT);

/// The runtime animates this many characters side by side.
const BATCH: usize = 8;
/// Layers are converted for the runtime on the stack, at most this many at a time.
const CONVERTED_LAYERS: usize = 2 * POSEPACK_MAX_LAYERS;

/// Keeps decoded frames for many characters of one pack. One thread may use it at a time.
pub struct PosepackCrowd {
    crowd: Crowd<&'static mut [u8]>,
    /// Of this header and of the bytes after it.
    addresses: Range<usize>,
}

/// What all the characters of a crowd have in common. Set the members that you do not need to zero.
#[repr(C)]
pub struct PosepackRig {
    /// For each joint of the skin: the pack's joint, or `POSEPACK_NO_JOINT`.
    pub joints: *const u16,
    /// For each joint of the skin.
    pub inverse_bind: *const PosepackMatrix,
    /// The joints of the skin.
    pub joint_count: usize,
    /// The joints whose scene matrices are wanted.
    pub sockets: *const u16,
    /// How many there are.
    pub socket_count: usize,
    /// The joint whose motion `POSEPACK_ROOT_MOTION` takes out of every layer.
    pub root_joint: u32,
    /// `POSEPACK_ROOT_MOTION`, and with it perhaps `POSEPACK_GROUND` or `POSEPACK_TRAVEL`.
    pub flags: u32,
}

/// One layer of one character. The first is its base, whose weight and mask are not used. Each
/// further layer is faded in over all before it.
#[repr(C)]
pub struct PosepackPlaying {
    /// Its index in the pack.
    pub clip: u32,
    /// `POSEPACK_LOOP`, or zero.
    pub flags: u32,
    /// In seconds.
    pub time: f32,
    /// The time in the frame before, which root motion is measured from. With root motion, always
    /// set it, and let both times run on past the end of a looping clip.
    pub previous_time: f32,
    /// At 0 the layer costs next to nothing. At 1 it hides those before it.
    pub weight: f32,
    /// Null, or a factor on the weight for each of the pack's joints.
    pub mask: *const f32,
}

/// Where a crowd is written, one character after another. Each count is the room in its buffer.
/// A buffer other than the palettes may be null, and is then left out.
#[repr(C)]
pub struct PosepackCrowdOutput {
    /// For each character, a matrix for each joint of the skin.
    pub palettes: *mut PosepackPaletteMatrix,
    /// In matrices.
    pub palette_count: usize,
    /// For each character, the scene matrix of each socket.
    pub sockets: *mut PosepackMatrix,
    /// In matrices.
    pub socket_count: usize,
    /// For each character, all the pack's morph weights.
    pub weights: *mut f32,
    /// In weights.
    pub weight_count: usize,
    /// Only for a rig with root motion: each character's, since the layers' previous times.
    pub motions: *mut PosepackMotion,
    /// In motions.
    pub motion_count: usize,
}

// SAFETY: it is read as itself, and any bits are valid for its numbers and its pointer.
unsafe impl Plain for PosepackPlaying {
    type Rust = Self;
}

/// The least memory for a crowd of any number of a pack's characters. Whatever more it gets holds
/// decoded frames, for which 1 MB is a good start.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn posepack_crowd_size(
    pack: *const PosepackPack,
    size: *mut usize,
) -> PosepackStatus {
    checked! {
        let header = align_of::<PosepackCrowd>() + size_of::<PosepackCrowd>();
        put(size, header + PosepackPack::get(pack)?.pack.crowd_size())
    }
}

/// Makes a crowd in `size` bytes of any alignment, which must stay where they are. There is nothing to free.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn posepack_crowd_init(
    memory: *mut c_void,
    size: usize,
    crowd: *mut *mut PosepackCrowd,
) -> PosepackStatus {
    checked! {
        place(memory, size, crowd, |bytes, length| PosepackCrowd {
            crowd: Crowd::new(std::slice::from_raw_parts_mut(bytes, length)),
            addresses: memory.addr()..memory.addr() + size,
        })
    }
}

/// From clips to skinning palettes, with the bits of `posepack_sample`, `posepack_cross_fade`,
/// `posepack_to_scene` and `posepack_skin_matrices`.
///
/// `layers` has `layers_each` for the first character, then as many for the second, and so on. That
/// is 1 to `POSEPACK_MAX_LAYERS`. Up to 8 are the quickest. Give a further layer that a character
/// does not need the weight 0, and any clip of the pack.
/// After an error, the output may have been written for some of the characters.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn posepack_crowd_animate(
    crowd: *mut PosepackCrowd,
    pack: *const PosepackPack,
    rig: PosepackRig,
    layers: *const PosepackPlaying,
    layers_each: usize,
    characters: usize,
    output: PosepackCrowdOutput,
) -> PosepackStatus {
    checked! {
        extent(crowd, 1)?;
        let pack = PosepackPack::get(pack)?;
        if !(1..=POSEPACK_MAX_LAYERS).contains(&layers_each) {
            return Err(POSEPACK_BAD_ARGUMENT);
        }
        let each = Each {
            palettes: rig.joint_count,
            sockets: rig.socket_count,
            weights: pack.skeleton.weight_count(),
        };
        let written = Written::new(&output, each, characters, (*crowd).addresses.clone())?;
        written.keeps_clear_of(&pack.addresses)?;
        let rig = borrow_rig(pack, &rig, &written)?;
        let layers = written.input(layers, times(layers_each, characters)?)?;
        let mut buffers = Buffers::new(&output, each, characters)?;
        if layers.is_empty() {
            return Ok(());
        }

        // Whole batches, unless the characters have a great many layers.
        let fitting = CONVERTED_LAYERS / layers_each;
        let at_a_time = if fitting < BATCH { fitting } else { fitting / BATCH * BATCH };
        let mut converted = [Playing::new(pack.clip(0)?, 0.0); CONVERTED_LAYERS];
        for part in layers.chunks(at_a_time * layers_each) {
            for (slot, layer) in converted.iter_mut().zip(part) {
                *slot = borrow_layer(pack, layer, &written)?;
            }
            let characters = converted[..part.len()].chunks(layers_each);
            let output = buffers.next(each, characters.len());
            (*crowd).crowd.animate(&rig, characters, output).map_err(status)?;
        }
        Ok(())
    }
}

fn status(error: CrowdError) -> PosepackStatus {
    match error {
        CrowdError::Memory { .. } => POSEPACK_BUFFER_TOO_SMALL,
        CrowdError::NoSuchJoint { .. } => POSEPACK_NOT_FOUND,
        CrowdError::NotInRig { .. } => POSEPACK_BAD_ARGUMENT,
        _ => POSEPACK_INTERNAL_ERROR,
    }
}

fn times(each: usize, characters: usize) -> Outcome<usize> {
    each.checked_mul(characters).ok_or(POSEPACK_BAD_ARGUMENT)
}

/// What one character takes of each buffer.
#[derive(Clone, Copy)]
struct Each {
    palettes: usize,
    sockets: usize,
    weights: usize,
}

/// The addresses that a call writes: the crowd's own, and those of the four buffers. No two overlap.
struct Written([Range<usize>; 5]);

impl Written {
    fn new(
        out: &PosepackCrowdOutput,
        each: Each,
        characters: usize,
        crowd: Range<usize>,
    ) -> Outcome<Self> {
        fn optional<T>(pointer: *mut T, count: usize, needed: usize) -> Outcome<Range<usize>> {
            if pointer.is_null() {
                return Ok(0..0);
            }
            used(pointer, count, needed)
        }
        let all = [
            crowd,
            used(
                out.palettes,
                out.palette_count,
                times(each.palettes, characters)?,
            )?,
            optional(
                out.sockets,
                out.socket_count,
                times(each.sockets, characters)?,
            )?,
            optional(
                out.weights,
                out.weight_count,
                times(each.weights, characters)?,
            )?,
            optional(out.motions, out.motion_count, characters)?,
        ];
        for (index, one) in all.iter().enumerate() {
            all[..index]
                .iter()
                .try_for_each(|other| apart(one, other))?;
        }
        Ok(Self(all))
    }

    fn keeps_clear_of(&self, read: &Range<usize>) -> Outcome {
        self.0.iter().try_for_each(|written| apart(written, read))
    }

    /// # Safety
    /// As for [`input`], where nothing is written but these addresses.
    unsafe fn input<'a, T: Plain>(
        &self,
        pointer: *const T,
        count: usize,
    ) -> Outcome<&'a [T::Rust]> {
        self.keeps_clear_of(&extent(pointer, count)?)?;
        // SAFETY: the caller's promise is passed on, and it is apart from all that is written.
        unsafe { input(pointer, count, &(0..0)) }
    }
}

/// What is left of the output's buffers.
struct Buffers<'a> {
    palettes: &'a mut [PaletteMatrix],
    sockets: Option<&'a mut [Matrix]>,
    weights: Option<&'a mut [f32]>,
    motions: Option<&'a mut [Motion]>,
}

impl<'a> Buffers<'a> {
    /// # Safety
    /// Each buffer is as [`output`] asks, and [`Written::new`] has passed them.
    unsafe fn new(out: &PosepackCrowdOutput, each: Each, characters: usize) -> Outcome<Self> {
        // SAFETY: the caller's promise is passed on.
        unsafe {
            let sockets = || output(out.sockets, out.socket_count, each.sockets * characters);
            let weights = || output(out.weights, out.weight_count, each.weights * characters);
            let motions = || output(out.motions, out.motion_count, characters);
            Ok(Self {
                palettes: output(out.palettes, out.palette_count, each.palettes * characters)?,
                sockets: (!out.sockets.is_null()).then(sockets).transpose()?,
                weights: (!out.weights.is_null()).then(weights).transpose()?,
                motions: (!out.motions.is_null()).then(motions).transpose()?,
            })
        }
    }

    /// Splits off the parts of the next characters.
    fn next(&mut self, each: Each, characters: usize) -> CrowdOutput<'a> {
        fn first<'a, T>(buffer: &mut &'a mut [T], count: usize) -> &'a mut [T] {
            buffer.split_off_mut(..count).unwrap_or_default()
        }
        let mut part = CrowdOutput::new(first(&mut self.palettes, each.palettes * characters));
        if let Some(sockets) = &mut self.sockets {
            part = part.with_sockets(first(sockets, each.sockets * characters));
        }
        if let Some(weights) = &mut self.weights {
            part = part.with_weights(first(weights, each.weights * characters));
        }
        if let Some(motions) = &mut self.motions {
            part = part.with_motions(first(motions, characters));
        }
        part
    }
}

/// # Safety
/// Each of the rig's pointers is as [`input`] asks, for its count.
unsafe fn borrow_rig<'a>(
    pack: &'a PosepackPack,
    rig: &PosepackRig,
    written: &Written,
) -> Outcome<Rig<'a>> {
    // SAFETY: the caller's promise is what `input` asks for.
    let (joints, inverse_bind, sockets) = unsafe {
        (
            written.input(rig.joints, rig.joint_count)?,
            written.input(rig.inverse_bind, rig.joint_count)?,
            written.input(rig.sockets, rig.socket_count)?,
        )
    };
    let borrowed = Rig::new(&pack.pack, joints, inverse_bind).with_sockets(sockets);
    if rig.flags == 0 {
        return Ok(borrowed);
    }
    if rig.flags & !(POSEPACK_GROUND | POSEPACK_TRAVEL) != POSEPACK_ROOT_MOTION {
        return Err(POSEPACK_BAD_ARGUMENT);
    }
    Ok(borrowed.with_root_motion(rig.root_joint as usize, extract(rig.flags)))
}

/// # Safety
/// The layer's mask is null, or as [`input`] asks for each of the pack's joints.
unsafe fn borrow_layer<'a>(
    pack: &'a PosepackPack,
    layer: &PosepackPlaying,
    written: &Written,
) -> Outcome<Playing<'a>> {
    if layer.flags & !POSEPACK_LOOP != 0 {
        return Err(POSEPACK_BAD_ARGUMENT);
    }
    let playing = Playing::new(pack.playing(layer.clip, layer.flags)?, layer.time)
        .weighted(layer.weight)
        .since(layer.previous_time);
    if layer.mask.is_null() {
        return Ok(playing);
    }
    // SAFETY: the caller's promise is what `input` asks for.
    let mask = unsafe { written.input(layer.mask, pack.skeleton.joint_count()) }?;
    Ok(playing.masked(mask))
}
