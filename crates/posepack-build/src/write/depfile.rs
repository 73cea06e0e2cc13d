//! Dependency files, in the syntax that Make and Ninja nearly share.

use std::collections::BTreeSet;
use std::path::{Path, PathBuf};

use crate::error::{Error, ErrorKind, Warning};

/// Make would read these as a recipe or another kind of rule, and Ninja as the end of a name.
const IMPOSSIBLE: &[u8] = b";|\\";
/// Ninja ends a name at these, the first four only before its version 1.12. It then reruns the step every time.
const NOT_FOR_NINJA: &[u8] = b"'&?\"*<>^`";

/// The tool that will read a depfile. They spell a few characters differently.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Reader {
    /// GNU Make.
    Make,
    /// Ninja. Wherever one spelling serves both, Make can read the file too.
    Ninja,
}

/// A depfile to be written.
#[derive(Clone, Debug)]
pub struct Depfile {
    /// Where it goes.
    pub path: PathBuf,
    /// Who reads it.
    pub reader: Reader,
}

impl Depfile {
    /// Refuses a name that cannot be written, and warns of those that would be read wrongly.
    pub fn check<'a>(
        &self,
        paths: impl IntoIterator<Item = &'a PathBuf>,
    ) -> Result<Vec<Warning>, Error> {
        let mut warnings = Vec::new();
        for path in paths {
            let bytes = plain(path);
            if let Some(&byte) = bytes
                .iter()
                .find(|&&byte| byte < b' ' || IMPOSSIBLE.contains(&byte))
            {
                let cause = format!(
                    "a depfile cannot name a path with {:?} in it; rename it",
                    char::from(byte)
                );
                return Err(Error::in_file(ErrorKind::Output, path, cause));
            }
            if let Some(&byte) = bytes
                .iter()
                .find(|byte| self.reader == Reader::Ninja && NOT_FOR_NINJA.contains(byte))
            {
                let ninja = if NOT_FOR_NINJA[..4].contains(&byte) {
                    "Ninja before 1.12"
                } else {
                    "Ninja"
                };
                let byte = char::from(byte);
                let message = format!(
                    "{ninja} cannot read {byte:?} in a depfile, and will run this step every time"
                );
                warnings.push(Warning::new(path, message));
            }
        }
        Ok(warnings)
    }

    /// A rule for each output and the files that it was made from, whose names have passed the [check](Self::check).
    pub fn text(&self, rules: &[(&PathBuf, Vec<&PathBuf>)]) -> Vec<u8> {
        let mut text = Vec::new();
        for (output, inputs) in rules {
            self.put_name(&mut text, output, true);
            text.push(b':');
            // Make would take `a=b` for a variable of the target if it came first. To Make `$<` is empty here, and
            // Ninja passes over it.
            if inputs
                .first()
                .is_some_and(|first| plain(first).contains(&b'='))
            {
                text.extend(b" $<");
            }
            for input in inputs {
                text.push(b' ');
                self.put_name(&mut text, input, false);
            }
            text.push(b'\n');
        }
        // With an empty rule, an input that has gone is no error to Make, but a reason to run the step again.
        for input in BTreeSet::from_iter(rules.iter().flat_map(|(_, inputs)| inputs)) {
            self.put_name(&mut text, input, true);
            // Left as it is for Ninja, a `%` makes a pattern rule to Make, which counts only if it has a recipe.
            let is_pattern = self.reader == Reader::Ninja && plain(input).contains(&b'%');
            text.extend(if is_pattern { &b": ;\n"[..] } else { b":\n" });
        }
        text
    }

    fn put_name(&self, out: &mut Vec<u8>, path: &Path, is_target: bool) {
        let for_make = self.reader == Reader::Make;
        for byte in plain(path) {
            match byte {
                b' ' | b'#' => out.extend([b'\\', byte]),
                b':' if !cfg!(windows) => out.extend(b"\\:"),
                b'$' => out.extend(b"$$"),
                // Make expands wildcards.
                b'*' | b'?' | b'[' if for_make => out.extend([b'\\', byte]),
                b'%' if for_make && is_target => out.extend(b"\\%"),
                // Make has no escape for this, but finds a rule before it expands a function.
                b'=' if for_make && is_target => out.extend(b"$(or =)"),
                _ => out.push(byte),
            }
        }
        // To Make, `&:` starts a group of targets.
        if is_target && out.ends_with(b"&") {
            out.push(b' ');
        }
    }
}

/// A path's bytes, with forward slashes.
fn plain(path: &Path) -> Vec<u8> {
    let slash = |&byte: &u8| {
        if cfg!(windows) && byte == b'\\' {
            b'/'
        } else {
            byte
        }
    };
    path.as_os_str()
        .as_encoded_bytes()
        .iter()
        .map(slash)
        .collect()
}
