//! Cursors, which live wholly in memory that the caller gives.

use std::ffi::c_void;
use std::ops::Range;

use posepack::CursorState;

use crate::PosepackPack;
use crate::buffers::{apart, checked, extent, input, place, put, used};
use crate::status::*;
use crate::types::*;

/// Remembers what it has decoded of a clip. One thread may use it at a time.
pub struct PosepackCursor {
    state: CursorState<'static>,
    /// The pack that `state` is about. Its address would not do: another may be loaded in its place.
    /// That pack may be unloaded by now, so `state` is used only once this has been compared.
    load: u64,
    /// The bytes that follow this header: first one for each joint of a selection, and then the decoded values.
    bytes: *mut u8,
    size: usize,
    selection: Option<usize>,
}

impl PosepackCursor {
    /// # Safety
    /// `pointer` is null, or from `posepack_cursor_init`, with its memory still in place and used by nothing else.
    unsafe fn get<'a>(pointer: *mut Self) -> Outcome<&'a mut Self> {
        extent(pointer, 1)?;
        // SAFETY: it is not null, and the caller vouches for the rest.
        Ok(unsafe { &mut *pointer })
    }

    /// The addresses of this header and of the bytes after it.
    fn extent(&self) -> Range<usize> {
        std::ptr::from_ref(self).addr()..self.bytes.addr() + self.size
    }

    fn forget(&mut self) {
        let joints = self.selection.map(|count| {
            // SAFETY: `select` wrote so many zeros and ones there. Only it changes them, and it
            // drops this borrow first.
            unsafe { std::slice::from_raw_parts(self.bytes.cast::<bool>(), count) }
        });
        self.state = CursorState::new(joints);
    }

    fn select(&mut self, joints: &[u8]) -> Outcome {
        if joints.len() > self.size {
            return Err(POSEPACK_BUFFER_TOO_SMALL);
        }
        self.state = CursorState::default();
        for (index, &joint) in joints.iter().enumerate() {
            // SAFETY: the cursor owns `size` bytes there, and its state no longer borrows them.
            unsafe { self.bytes.add(index).write(u8::from(joint != 0)) };
        }
        self.selection = Some(joints.len());
        Ok(())
    }

    /// The state, and the bytes after the selection, which hold its decoded values.
    fn state_and_memory(&mut self) -> (&mut CursorState<'static>, &mut [u8]) {
        let selected = self.selection.unwrap_or(0);
        let length = self.size - selected;
        // SAFETY: the cursor owns these bytes, which `posepack_cursor_init` filled with zeros. The
        // state borrows only the selection before them.
        let memory = unsafe { std::slice::from_raw_parts_mut(self.bytes.add(selected), length) };
        (&mut self.state, memory)
    }
}

/// The bytes that a cursor needs for any clip of a pack.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn posepack_cursor_size(
    pack: *const PosepackPack,
    size: *mut usize,
) -> PosepackStatus {
    checked! {
        let pack = PosepackPack::get(pack)?;
        put(size, align_of::<PosepackCursor>() + size_of::<PosepackCursor>() + pack.skeleton.joint_count() + pack.cursor_size)
    }
}

/// Makes a cursor in `size` bytes of any alignment, which must stay where they are. There is nothing to free.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn posepack_cursor_init(
    memory: *mut c_void,
    size: usize,
    cursor: *mut *mut PosepackCursor,
) -> PosepackStatus {
    checked! {
        place(memory, size, cursor, |bytes, size| PosepackCursor { state: CursorState::default(), load: 0, bytes, size, selection: None })
    }
}

/// From now on the cursor writes only the joints whose entry is not zero, in about as much less time.
///
/// The entries are copied. Joints past `count` are left out too. Null selects all again.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn posepack_cursor_select(
    cursor: *mut PosepackCursor,
    joints: *const u8,
    count: usize,
) -> PosepackStatus {
    checked! {
        let cursor = PosepackCursor::get(cursor)?;
        if joints.is_null() {
            cursor.selection = None;
        } else {
            cursor.select(input(joints, count, &cursor.extent())?)?;
        }
        cursor.forget();
        Ok(())
    }
}

/// Like `posepack_sample`, with the same bits, but quicker while it is handed the same clip. `POSEPACK_OVER` is not allowed.
///
/// It is right at any time, and for any clip of any pack. With too little memory for one, it keeps nothing.
/// The pose may not lie in the cursor's memory.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn posepack_cursor_sample(
    cursor: *mut PosepackCursor,
    pack: *const PosepackPack,
    clip: u32,
    time: f32,
    flags: u32,
    pose: *mut PosepackTransform,
    count: usize,
) -> PosepackStatus {
    checked! {
        let (cursor, pack) = (PosepackCursor::get(cursor)?, PosepackPack::get(pack)?);
        if flags & POSEPACK_OVER != 0 {
            return Err(POSEPACK_BAD_ARGUMENT);
        }
        let (clip, joints) = (pack.playing(clip, flags)?, pack.skeleton.joint_count());
        apart(&used(pose, count, joints)?, &cursor.extent())?;
        apart(&pack.addresses, &cursor.extent())?;
        let pose = pack.output(pose, count, joints)?;
        if std::mem::replace(&mut cursor.load, pack.load) != pack.load {
            cursor.forget();
        }
        let (state, memory) = cursor.state_and_memory();
        state.sample(memory, clip, time, pose);
        Ok(())
    }
}
