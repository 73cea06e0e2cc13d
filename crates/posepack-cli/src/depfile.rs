//! Dependency files in the syntax that Make, Ninja and Bazel read.

use std::path::{Path, PathBuf};

use crate::failure::Failure;
use crate::files;

/// Writes a rule for each output and the files that it was made from.
pub(crate) fn write(path: &Path, rules: &[(&PathBuf, Vec<&PathBuf>)]) -> Result<(), Failure> {
    let mut text = Vec::new();
    for (output, inputs) in rules {
        files::guard(path, inputs.iter().copied().chain([*output]))?;
        escape(output, &mut text)?;
        text.push(b':');
        for input in inputs {
            text.push(b' ');
            escape(input, &mut text)?;
        }
        text.push(b'\n');
    }
    files::write(path, &text)
}

fn escape(path: &Path, out: &mut Vec<u8>) -> Result<(), Failure> {
    for &byte in path.as_os_str().as_encoded_bytes() {
        match byte {
            b' ' | b'#' => out.extend([b'\\', byte]),
            b':' if !cfg!(windows) => out.extend(b"\\:"),
            b'\\' if cfg!(windows) => out.push(b'/'),
            b'$' => out.extend(b"$$"),
            // Make would read these as a recipe, a variable or another kind of rule, and Ninja as the name's end.
            ..b' ' | b';' | b'=' | b'|' | b'\\' => {
                return Err(Failure::in_file(
                    path,
                    format_args!("a depfile cannot name a path with {:?} in it", char::from(byte)),
                ));
            }
            _ => out.push(byte),
        }
    }
    Ok(())
}
