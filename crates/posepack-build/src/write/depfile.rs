//! Dependency files, in the syntax that Make and Ninja nearly share.

use std::collections::BTreeSet;
use std::path::{Path, PathBuf};

use crate::error::{Error, ErrorKind, Warning};
use crate::files::is_same_file;

/// Make would read these as a recipe or another kind of rule, and Ninja as the end of a name.
const IMPOSSIBLE: &[u8] = b";|\\";
/// Ninja ends a name at these characters, and then runs the command again on every build.
const NOT_FOR_NINJA: &[u8] = b"*<>^`";
/// Before its version 1.12, Ninja ends a name at these characters too.
const NOT_FOR_OLD_NINJA: &[u8] = b"'&?\"";

/// The tool that will read a depfile. They spell a few characters differently.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum BuildTool {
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
    /// The tool that will read the depfile.
    pub tool: BuildTool,
}

/// One output, and the files that it was made from.
pub struct DepfileRule<'a> {
    /// The target of the rule.
    pub output: &'a PathBuf,
    /// The prerequisites of the rule.
    pub inputs: Vec<&'a PathBuf>,
}

impl Depfile {
    /// Refuses a name that cannot be written, and warns of those that would be read wrongly.
    pub fn check<'a>(
        &self,
        paths: impl IntoIterator<Item = &'a PathBuf>,
    ) -> Result<Vec<Warning>, Error> {
        let mut warnings = Vec::new();
        for path in paths {
            refuse_impossible_name(path)?;
            warnings.extend(match self.tool {
                BuildTool::Make => warning_for_make(path),
                BuildTool::Ninja => warning_for_ninja(path),
            });
        }
        Ok(warnings)
    }

    /// Warns if the depfile lies in one of the folders that it names. Ninja deletes a depfile once it
    /// has read it, which changes that folder after every build.
    pub fn check_folders<'a>(
        &self,
        mut folders: impl Iterator<Item = &'a PathBuf>,
    ) -> Option<Warning> {
        let own_folder = self.path.with_file_name(".");
        let is_own = |folder: &PathBuf| is_same_file(folder, &own_folder);
        if self.tool != BuildTool::Ninja || !folders.any(is_own) {
            return None;
        }
        let message = "it lies in a folder in which a group looks for files, so Ninja may run this \
                       step every time; write it elsewhere, or give the sources a folder of their own";
        Some(Warning::new(&self.path, message))
    }

    /// A folder under a name that any tool reads rightly. `None` if it has none.
    pub fn folder_name(&self, folder: &Path) -> Option<PathBuf> {
        refuse_impossible_name(folder).ok()?;
        if looks_like_archive_member(folder) {
            return Some(folder.join("."));
        }
        Some(folder.into())
    }

    /// The contents of the depfile. All the names must have passed the [check](Self::check).
    pub fn text(&self, rules: &[DepfileRule<'_>]) -> Vec<u8> {
        let mut text = Vec::new();
        for rule in rules {
            self.put_rule(&mut text, rule);
        }
        let all_inputs = BTreeSet::from_iter(rules.iter().flat_map(|rule| &rule.inputs));
        for input in all_inputs {
            self.put_empty_rule(&mut text, input);
        }
        text
    }

    fn put_rule(&self, text: &mut Vec<u8>, rule: &DepfileRule<'_>) {
        self.put_name(text, rule.output, Role::Target);
        text.push(b':');
        // If `a=b` came first, Make would take it for a variable of the target. So `$<` goes before it, which Make
        // expands to nothing here, and Ninja passes over.
        if let Some(first) = rule.inputs.first()
            && path_bytes(first).contains(&b'=')
        {
            text.extend(b" $<");
        }
        for input in &rule.inputs {
            text.push(b' ');
            self.put_name(text, input, Role::Prerequisite);
        }
        // Make trims a space at the end of a line, even an escaped one. An empty list of order-only
        // prerequisites keeps it from being the last.
        if self.tool == BuildTool::Make && text.ends_with(b" ") {
            text.extend(b" |");
        }
        text.push(b'\n');
    }

    /// With an empty rule, an input that has gone is no error to Make, but a reason to run the command again.
    fn put_empty_rule(&self, text: &mut Vec<u8>, input: &Path) {
        self.put_name(text, input, Role::Target);
        // Ninja needs a `%` as it is. Make then sees a pattern rule, which counts only if it has a recipe.
        if self.tool == BuildTool::Ninja && path_bytes(input).contains(&b'%') {
            text.extend(b": ;\n");
        } else {
            text.extend(b":\n");
        }
    }

    fn put_name(&self, out: &mut Vec<u8>, path: &Path, role: Role) {
        let is_target = role == Role::Target;
        let for_make = self.tool == BuildTool::Make;
        for byte in path_bytes(path) {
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

/// Which side of a rule's colon a name is on.
#[derive(Clone, Copy, PartialEq)]
enum Role {
    Target,
    Prerequisite,
}

fn refuse_impossible_name(path: &Path) -> Result<(), Error> {
    for byte in path_bytes(path) {
        if byte < b' ' || IMPOSSIBLE.contains(&byte) {
            let character = char::from(byte);
            let cause = format!("a depfile cannot name a path with {character:?} in it; rename it");
            return Err(Error::in_file(ErrorKind::Output, path, cause));
        }
    }
    Ok(())
}

/// Make has no escape that keeps `a(b)` from meaning the member `b` of the archive `a`.
fn warning_for_make(path: &Path) -> Option<Warning> {
    if !looks_like_archive_member(path) {
        return None;
    }
    let message = "Make takes a name that ends in \")\" for a member of an archive, and will run this \
                   step every time; rename it";
    Some(Warning::new(path, message))
}

fn looks_like_archive_member(path: &Path) -> bool {
    let bytes = path_bytes(path);
    bytes.ends_with(b")") && bytes.contains(&b'(')
}

/// Warns of the first character in a path that Ninja cannot read.
fn warning_for_ninja(path: &Path) -> Option<Warning> {
    for byte in path_bytes(path) {
        let ninja = if NOT_FOR_NINJA.contains(&byte) {
            "Ninja"
        } else if NOT_FOR_OLD_NINJA.contains(&byte) {
            "Ninja before 1.12"
        } else {
            continue;
        };
        let character = char::from(byte);
        let message = format!(
            "{ninja} cannot read {character:?} in a depfile, and will run this step every time"
        );
        return Some(Warning::new(path, message));
    }
    None
}

/// A path's bytes, with forward slashes.
fn path_bytes(path: &Path) -> Vec<u8> {
    let mut bytes = path.as_os_str().as_encoded_bytes().to_vec();
    for byte in &mut bytes {
        if cfg!(windows) && *byte == b'\\' {
            *byte = b'/';
        }
    }
    bytes
}
