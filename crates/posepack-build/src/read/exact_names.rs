//! Deciding, for a whole tree at once, whether a pattern such as `Take [2]` is a name or a glob.
//!
//! If any file has a clip that is called "Take [2]", the pattern means that name in every file, and so never matches a
//! clip that is called "Take 2".

use std::borrow::Cow;

use crate::configure::config::{Config, Override};
use crate::configure::pattern::{Pattern, prefer_exact_names, selects};
use crate::read::import::outline;
use crate::read::job::SourceFile;
use crate::read::walk::walk;

/// The configuration, changed so that a pattern that is exactly some name in the tree matches no other name.
pub(crate) fn with_exact_names(config: &Config) -> Cow<'_, Config> {
    let needs_names = config.overrides.iter().any(|Override { rule, .. }| {
        any_ambiguous(&rule.file) || any_ambiguous(&rule.clip) || any_ambiguous(&rule.joint)
    });
    // Finding the names takes time, and most configurations have no such pattern.
    if !needs_names {
        return Cow::Borrowed(config);
    }

    let paths = walk(&config.input, |path| config.may_read(path)).files;
    let files: Vec<SourceFile> = paths
        .iter()
        .map(|path| SourceFile::below_input(config, path))
        .collect();
    let file_names: Vec<&String> = files.iter().map(|file| &file.name).collect();
    let mut config = config.clone();
    for Override { rule, .. } in &mut config.overrides {
        rule.file = prefer_exact_names(&rule.file, &file_names);
    }
    for file in &files {
        prefer_names_in_file(&mut config.overrides, file);
    }
    Cow::Owned(config)
}

/// Compares the clip and joint patterns that apply to one file with the names in that file.
fn prefer_names_in_file(overrides: &mut [Override], file: &SourceFile) {
    let mut undecided = Vec::new();
    for Override { rule, .. } in overrides {
        let is_ambiguous = any_ambiguous(&rule.clip) || any_ambiguous(&rule.joint);
        if is_ambiguous && selects(&rule.file, &file.name) {
            undecided.push(rule);
        }
    }
    if undecided.is_empty() {
        return;
    }
    // A file that cannot be read is reported when it is built.
    let Ok(names) = outline(&file.path) else {
        return;
    };
    for rule in undecided {
        rule.clip = prefer_exact_names(&rule.clip, &names.clips);
        rule.joint = prefer_exact_names(&rule.joint, &names.nodes);
    }
}

fn any_ambiguous(patterns: &[Pattern]) -> bool {
    patterns.iter().any(Pattern::is_ambiguous)
}
