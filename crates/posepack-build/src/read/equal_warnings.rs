//! Saying once what holds for many files, since a library has dozens that were exported alike.

use std::collections::HashMap;

use crate::error::Warning;
use crate::text::{counted, listed};

/// How many further files a note names. A warning names them all, since each needs the remedy.
const MOST_FILES_IN_A_NOTE: usize = 4;

/// Keeps the first of the warnings that have one message, and names the files of the others in it.
pub(crate) fn merge(warnings: Vec<Warning>) -> Vec<Warning> {
    let mut places: HashMap<String, usize> = HashMap::new();
    let mut groups: Vec<(Warning, Vec<String>)> = Vec::new();
    for warning in warnings {
        if let Some(&place) = places.get(&warning.message) {
            // Warnings are cached with the pack, so they must not depend on where the project's folder is.
            let name = warning.file.file_name().unwrap_or_default();
            groups[place].1.push(name.to_string_lossy().into());
        } else {
            places.insert(warning.message.clone(), groups.len());
            groups.push((warning, Vec::new()));
        }
    }

    let mut merged = Vec::new();
    for (mut warning, others) in groups {
        if !others.is_empty() {
            let most = if warning.is_note {
                MOST_FILES_IN_A_NOTE
            } else {
                usize::MAX
            };
            let count = counted(others.len(), "other file");
            warning.message += &format!("; likewise {count}: {}", listed(&others, most));
        }
        merged.push(warning);
    }
    merged
}
