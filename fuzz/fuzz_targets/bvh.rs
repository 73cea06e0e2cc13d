//! The BVH reader, and the poses of whatever it accepts.
#![no_main]

libfuzzer_sys::fuzz_target!(|data: &[u8]| {
    let Ok(import) = posepack_bvh::import_slice(data) else {
        return;
    };
    assert!(import.height >= 0.0);
    for clip in import.source.clips() {
        let pose = clip.pose(import.source.skeleton(), clip.duration() / 2.0);
        assert!(
            pose.joints
                .iter()
                .all(|joint| joint.to_matrix().is_finite())
        );
    }
});
