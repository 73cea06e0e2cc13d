//! Which files a buffer's URI may lead to.

use std::fs;
use std::path::Path;

use posepack_gltf::{Error, ErrorKind, Import, Options};

use crate::{Asset, assert_plays};

/// Imports `inside/asset.GLTF`, where copies of its buffer lie beside it, below it and outside its folder.
fn import(folder: &Path, uri: &str, allow_outside_files: bool) -> Result<Import, Error> {
    let (asset, path, mut options) = (
        Asset::new(),
        folder.join("inside/asset.GLTF"),
        Options::default(),
    );
    fs::create_dir_all(folder.join("inside/below")).unwrap();
    for name in [
        "inside/a bø.bin",
        "inside/100%25.bin",
        "inside/below/b.bin",
        "outside.bin",
    ] {
        fs::write(folder.join(name), &asset.data.bytes).unwrap();
    }
    fs::write(&path, asset.gltf(Some(uri)).to_string()).unwrap();
    options.allow_outside_files = allow_outside_files;
    posepack_gltf::import(path, &options)
}

#[test]
fn buffers_in_the_folder_and_below_are_read_and_listed() {
    let folder = tempfile::tempdir().unwrap();
    for uri in [
        "a%20b%C3%B8.bin",
        "a bø.bin",
        "100%25.bin",
        "./below/b.bin",
        "below\\b.bin",
        "below/../below/b.bin?v=2",
    ] {
        assert_plays(import(folder.path(), uri, false));
    }
    let files = import(folder.path(), "below/b.bin", false).unwrap().files;
    assert_eq!(
        files,
        ["inside/asset.GLTF", "inside/below/b.bin"].map(|name| folder.path().join(name))
    );
}

#[test]
fn buffers_outside_need_permission() {
    let folder = tempfile::tempdir().unwrap();
    let absolute = folder.path().join("outside.bin").display().to_string();
    let mut uris = vec![
        "../outside.bin".into(),
        "%2e%2e%2foutside.bin".into(),
        "below\\..\\..\\outside.bin".into(),
    ];
    #[cfg(unix)]
    {
        fs::create_dir(folder.path().join("inside")).unwrap();
        std::os::unix::fs::symlink(&absolute, folder.path().join("inside/link.bin")).unwrap();
        uris.extend(["link.bin".into(), format!("file://{absolute}")]);
    }
    for uri in uris.iter().chain([&absolute]) {
        assert_eq!(
            import(folder.path(), uri, false).unwrap_err().kind(),
            ErrorKind::Forbidden,
            "{uri}"
        );
        assert_plays(import(folder.path(), uri, true));
    }
}

#[test]
fn nothing_is_fetched_and_a_missing_buffer_is_named() {
    let folder = tempfile::tempdir().unwrap();
    for uri in [
        "http://example.invalid/a.bin",
        "//example.invalid/a.bin",
        "file://example.invalid/a.bin",
    ] {
        assert!(
            import(folder.path(), uri, true)
                .unwrap_err()
                .to_string()
                .contains("remote")
        );
    }
    for uri in ["gone.bin", "%ff.bin", "below"] {
        let error = import(folder.path(), uri, false).unwrap_err();
        assert!(
            error.kind() == ErrorKind::Io
                && [uri, "asset.GLTF", "buffer 0"]
                    .iter()
                    .all(|w| error.to_string().contains(w)),
            "{error}"
        );
    }
}
