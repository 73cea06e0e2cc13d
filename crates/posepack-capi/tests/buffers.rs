//! The checks on a caller's buffers, and what may be left uninitialized.
#![expect(unsafe_code, reason = "it calls the C functions")]
#![expect(
    clippy::undocumented_unsafe_blocks,
    reason = "every pointer is valid for its count, which is all that the header asks"
)]

use std::mem::MaybeUninit;
use std::ptr::null_mut;

use posepack::{Pack, Transform};
use posepack_capi::*;
use xtask::crafted::{Body, Crafted, clip, moving, repeat};

const FILE: &[u8] = include_bytes!("../../../fixtures/v1/hero.ppak");
const TIME: f32 = 0.3;
const TRANSFORM: usize = size_of::<Transform>();
/// A byte that marks memory which nothing has written.
const MARK: u8 = 0x55;

struct Loaded(*mut PosepackPack);

impl Loaded {
    fn new(bytes: &'static [u8]) -> Self {
        let mut pack = null_mut();
        let status = unsafe { posepack_load(bytes.as_ptr(), bytes.len(), &mut pack) };
        assert_eq!(status, POSEPACK_OK);
        Self(pack)
    }

    fn cursor_size(&self) -> usize {
        let mut size = 0;
        assert_eq!(
            unsafe { posepack_cursor_size(self.0, &mut size) },
            POSEPACK_OK
        );
        size.next_multiple_of(8)
    }
}

impl Drop for Loaded {
    fn drop(&mut self) {
        unsafe { posepack_unload(self.0) };
    }
}

/// Memory as `malloc` gives it: aligned, and not initialized.
fn fresh(bytes: usize) -> Box<[MaybeUninit<u64>]> {
    Box::new_uninit_slice(bytes.div_ceil(8))
}

fn cursor_in(memory: *mut u8, size: usize) -> *mut PosepackCursor {
    let mut cursor = null_mut();
    let status = unsafe { posepack_cursor_init(memory.cast(), size, &mut cursor) };
    assert_eq!(status, POSEPACK_OK);
    cursor
}

fn expected_pose() -> Vec<Transform> {
    let pack = Pack::new(FILE).unwrap();
    let mut pose = vec![Transform::IDENTITY; pack.skeleton().joint_count()];
    pack.clip(0).unwrap().sample(TIME, &mut pose);
    pose
}

unsafe fn read_pose(pose: *const u8, count: usize) -> Vec<Transform> {
    unsafe { std::slice::from_raw_parts(pose.cast(), count) }.to_vec()
}

#[test]
fn a_pose_may_touch_a_cursors_memory_but_not_overlap_it() {
    let pack = Loaded::new(FILE);
    let expected = expected_pose();
    let joints = expected.len();
    let room = (joints * TRANSFORM).next_multiple_of(8);
    let size = pack.cursor_size();
    let mut arena = fresh(room + size + room);
    let arena = arena.as_mut_ptr().cast::<u8>();
    let cursor = cursor_in(arena.wrapping_add(room), size);
    let sample_at = |offset: usize| unsafe {
        posepack_cursor_sample(cursor, pack.0, 0, TIME, 0, arena.add(offset).cast(), joints)
    };

    let just_before = room - joints * TRANSFORM;
    for offset in [
        just_before + 4,
        room,
        room + size / 2 / 4 * 4,
        room + size - 4,
    ] {
        assert_eq!(sample_at(offset), POSEPACK_BAD_ARGUMENT, "{offset}");
    }
    for offset in [just_before, room + size] {
        assert_eq!(sample_at(offset), POSEPACK_OK);
        assert_eq!(unsafe { read_pose(arena.add(offset), joints) }, expected);
    }
}

#[test]
fn a_selection_and_a_cursors_handle_may_not_lie_in_its_memory() {
    let mut memory = fresh(4096);
    let memory = memory.as_mut_ptr().cast::<u8>();
    let status = unsafe { posepack_cursor_init(memory.cast(), 4096, memory.cast()) };
    assert_eq!(status, POSEPACK_BAD_ARGUMENT);

    let cursor = cursor_in(memory, 4096);
    for offset in [0, 4095] {
        let status = unsafe { posepack_cursor_select(cursor, memory.add(offset), 1) };
        assert_eq!(status, POSEPACK_BAD_ARGUMENT, "{offset}");
    }
}

#[test]
fn a_packs_handle_may_not_lie_in_its_bytes() {
    let mut memory = fresh(FILE.len());
    let bytes = memory.as_mut_ptr().cast::<u8>();
    unsafe {
        bytes.copy_from(FILE.as_ptr(), FILE.len());
        let status = posepack_load(bytes, FILE.len(), bytes.add(64).cast());
        assert_eq!(status, POSEPACK_BAD_ARGUMENT);
        assert_eq!(std::slice::from_raw_parts(bytes, FILE.len()), FILE);
    }
}

#[test]
fn outputs_and_spare_room_need_not_be_initialized() {
    let pack = Loaded::new(FILE);
    let expected = expected_pose();
    let joints = expected.len();
    let mut expected_scene = vec![posepack::IDENTITY; joints];
    let file = Pack::new(FILE).unwrap();
    file.skeleton().to_scene(&expected, &mut expected_scene);

    let count = joints + 5;
    let mut pose = fresh(count * TRANSFORM);
    let mut scene = fresh(count * size_of::<PosepackMatrix>());
    let pose = pose.as_mut_ptr().cast();
    let scene = scene.as_mut_ptr().cast();
    unsafe {
        assert_eq!(
            posepack_sample(pack.0, 0, TIME, 0, pose, count),
            POSEPACK_OK
        );
        assert_eq!(posepack_to_scene(pack.0, pose, scene, count), POSEPACK_OK);
        assert_eq!(read_pose(pose.cast(), joints), expected);
        let scene = std::slice::from_raw_parts(scene.cast::<posepack::Matrix>(), joints);
        assert_eq!(scene, expected_scene);
    }
}

#[test]
fn what_a_call_does_not_write_stays_as_it_is() {
    let pack = Loaded::new(FILE);
    let expected = expected_pose();
    let joints = expected.len();
    let size = pack.cursor_size();
    let mut memory = fresh(size);
    let cursor = cursor_in(memory.as_mut_ptr().cast(), size);
    let mut pose = fresh(joints * TRANSFORM);
    let pose = pose.as_mut_ptr().cast::<u8>();
    unsafe {
        pose.write_bytes(MARK, joints * TRANSFORM);
        let marked = read_pose(pose, joints);
        let sample =
            |clip| posepack_cursor_sample(cursor, pack.0, clip, TIME, 0, pose.cast(), joints);
        assert_eq!(sample(999), POSEPACK_NOT_FOUND);
        assert_eq!(read_pose(pose, joints), marked);

        assert_eq!(
            posepack_cursor_select(cursor, [0, 7].as_ptr(), 2),
            POSEPACK_OK
        );
        assert_eq!(sample(0), POSEPACK_OK);
        let mut wanted = marked;
        wanted[1] = expected[1];
        assert_eq!(read_pose(pose, joints), wanted);
    }
}

#[test]
fn many_repeats_of_a_clip_of_many_sections_load_and_need_no_larger_cursor() {
    let load = |repeats: usize| {
        let body = Body {
            sections: vec![moving(1, 30); 20_000],
            ..Body::default()
        };
        let mut clips = vec![repeat(0); 1 + repeats];
        clips[0] = clip(&body, None, false);
        let pack = Crafted {
            joints: 1,
            clips,
            ..Crafted::default()
        };
        Loaded::new(pack.bytes().leak())
    };
    assert_eq!(load(60_000).cursor_size(), load(0).cursor_size());
}

#[test]
fn a_pose_may_not_overlap_the_bytes_of_its_pack() {
    let mut bytes = FILE.to_vec();
    let start = bytes.as_mut_ptr();
    let mut pack = null_mut();
    assert_eq!(
        unsafe { posepack_load(start, FILE.len(), &mut pack) },
        POSEPACK_OK
    );
    let pack = Loaded(pack);
    let mut memory = fresh(pack.cursor_size());
    let cursor = cursor_in(memory.as_mut_ptr().cast(), pack.cursor_size());

    let joints = expected_pose().len();
    let pose = start
        .wrapping_add(start.align_offset(align_of::<Transform>()))
        .cast();
    let statuses = unsafe {
        [
            posepack_rest_pose(pack.0, pose, joints),
            posepack_sample(pack.0, 0, TIME, 0, pose, joints),
            posepack_cursor_sample(cursor, pack.0, 0, TIME, 0, pose, joints),
        ]
    };
    assert_eq!(statuses, [POSEPACK_BAD_ARGUMENT; 3]);
    drop(pack);
    assert_eq!(bytes, FILE);
}
