//! The model writer and the comparison of models, on any file that is joined to itself.
#![no_main]

use std::sync::LazyLock;

use posepack_gltf::internal::{KeyTimes, ModelTask, Origin, compare_model, model};

/// The writer only copies the pack, so any will do.
const PACK: &[u8] = include_bytes!("../../fixtures/v2/every-track.ppak");

/// The writer reads files. The input lies alone in this folder, so its URIs find nothing else.
static FOLDER: LazyLock<tempfile::TempDir> = LazyLock::new(|| tempfile::tempdir().unwrap());

libfuzzer_sys::fuzz_target!(|data: &[u8]| {
    let path = FOLDER.path().join("in.glb");
    std::fs::write(&path, data).unwrap();
    let origin = |file, animation| Origin { file, animation };
    // One clip is merged from both files, and the other comes from the second alone.
    let origins = [
        vec![origin(0, 0), origin(0, 1), origin(1, 0)],
        vec![origin(1, 1)],
    ];
    let task = ModelTask {
        source: &path,
        joined: std::slice::from_ref(&path),
        pack: PACK,
        clip_names: &["merged", ""],
        origins: Some(&origins),
        key_times: Some(&KeyTimes::default()),
        allow_outside_files: false,
    };
    let Ok(written) = model(&task) else {
        return;
    };
    assert_eq!(posepack::Pack::find(&written.bytes).unwrap().bytes(), PACK);

    // Bytes after the end make the comparison go part by part, and change no part.
    let longer = [&written.bytes[..], &[0; 4]].concat();
    assert_eq!(compare_model(&longer, &task).unwrap().different, [""; 0]);
    // The source itself stands for a model that has been damaged.
    let _ = compare_model(data, &task);
});
