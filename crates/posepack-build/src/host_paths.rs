//! Windows paths in WebAssembly, where only a slash parts a path and no drive is known.
//!
//! `C:\art\hero.glb` becomes `C:/art/hero.glb`, which is still right in a message or a depfile. To
//! Rust that is a relative path, but the host starts anew at any drive: see `web/package/bin/host-paths.js`.

use std::path::{Path, PathBuf};

/// The npm package sets it on Windows.
const WINDOWS_VARIABLE: &str = "POSEPACK_WINDOWS";

/// Whether the files are those of Windows, whatever this program was compiled for.
pub(crate) fn is_on_windows() -> bool {
    cfg!(windows) || is_hosted_by_windows()
}

fn is_hosted_by_windows() -> bool {
    cfg!(target_os = "wasi") && std::env::var_os(WINDOWS_VARIABLE).is_some()
}

/// A path that a user has written, as this program has to spell it.
pub fn user_path(path: PathBuf) -> PathBuf {
    if is_hosted_by_windows() {
        with_slashes(&path).into()
    } else {
        path
    }
}

/// A path that a user has written in a file, as seen from that file's folder.
pub(crate) fn user_path_from(folder: &Path, path: PathBuf) -> PathBuf {
    let path = user_path(path);
    // No name on Windows has a colon, so it is a drive's.
    if is_hosted_by_windows() && path.to_string_lossy().contains(':') {
        path
    } else {
        folder.join(path)
    }
}

fn with_slashes(path: &Path) -> String {
    let text = path.to_string_lossy().replace('\\', "/");
    // `\\?\` only lifts the limit on a path's length.
    let text = text.replacen("//?/UNC/", "//", 1).replacen("//?/", "", 1);
    // The C library would drop the two slashes of a network share, so shares get a drive of their own.
    match text.strip_prefix("//") {
        Some(share) => format!("UNC:/{share}"),
        None => text,
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn each_form_of_a_windows_path_gets_slashes() {
        for (given, expected) in [
            (r"..\art/hero.glb", "../art/hero.glb"),
            (r"C:\art\hero.glb", "C:/art/hero.glb"),
            (r"\\?\C:\hero.glb", "C:/hero.glb"),
            (r"\\server\share\hero.glb", "UNC:/server/share/hero.glb"),
            (r"\\?\UNC\server\share", "UNC:/server/share"),
        ] {
            assert_eq!(with_slashes(Path::new(given)), expected);
        }
    }
}
