//! The files that outputs are written to before they get their names, and clearing away those that
//! a killed run has left.
//!
//! A writer holds a lock on its file, which the system lets go when the writer dies. So a file that
//! can be locked is abandoned, and that of a build which is still running is safe.

use std::fs::{self, File};
use std::io::{self, Read};
use std::path::Path;

use tempfile::NamedTempFile;

const PREFIX: &str = ".posepack-";
/// So many random letters and digits follow the prefix.
const RANDOM_LENGTH: usize = 6;

/// A new file in a folder, which is locked until it is closed.
pub(crate) fn create(folder: &Path) -> io::Result<NamedTempFile> {
    loop {
        // `tempfile` would make the file private. `create_new` gives it the permissions of any other new file.
        let file = tempfile::Builder::new()
            .prefix(PREFIX)
            .rand_bytes(RANDOM_LENGTH)
            .make_in(folder, |path| File::create_new(path))?;
        // On a file system without locks this fails, and so does every attempt to clear the file away.
        let _ = file.as_file().lock();
        // Another build may have cleared it away in the moment before it was locked.
        if file.path().try_exists()? {
            return Ok(file);
        }
    }
}

/// Failing is fine here: another build may have been quicker, or the folder may be read-only.
pub(crate) fn clear_abandoned(folder: &Path) {
    for entry in fs::read_dir(folder).into_iter().flatten().flatten() {
        let is_file = entry.file_type().is_ok_and(|kind| kind.is_file());
        if is_file
            && let Some(name) = entry.file_name().to_str()
            && name.starts_with(PREFIX)
            && let Ok(mut file) = File::open(entry.path())
            && is_temporary(name, &mut file)
            && file.try_lock().is_ok()
        {
            let _ = fs::remove_file(entry.path());
        }
    }
}

/// A user may have a file such as `.posepack-ignore`. One random name in 200 is all small letters
/// too, so such a file counts only if it starts as a pack or a model does.
fn is_temporary(name: &str, file: &mut File) -> bool {
    let Some(rest) = name.strip_prefix(PREFIX) else {
        return false;
    };
    if rest.len() != RANDOM_LENGTH || !rest.bytes().all(|byte| byte.is_ascii_alphanumeric()) {
        return false;
    }
    if !rest.bytes().all(|byte| byte.is_ascii_lowercase()) {
        return true;
    }
    let mut start = [0; 4];
    file.read_exact(&mut start).is_ok() && [posepack::format::MAGIC, *b"glTF"].contains(&start)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn only_abandoned_files_are_cleared_away() {
        let folder = tempfile::tempdir().unwrap();
        let in_use = create(folder.path()).unwrap();
        let (file, abandoned) = create(folder.path()).unwrap().keep().unwrap();
        drop(file);
        fs::write(&abandoned, "PPAK").unwrap();
        let users_own = folder.path().join(".posepack-ignore");
        fs::write(&users_own, "").unwrap();

        clear_abandoned(folder.path());
        assert!(in_use.path().exists());
        assert!(users_own.exists());
        assert!(!abandoned.exists());
    }
}
