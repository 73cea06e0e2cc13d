//! Putting into words what joining converted in each file, and where it could not.

use std::path::{Path, PathBuf};

use posepack_source::edit::{Adopted, Conversion, Mismatch};

use crate::error::Warning;
use crate::text::{counted, figure, listed};

/// How many further files a line names. A library has dozens that were exported alike.
const MOST_FILES_LISTED: usize = 4;

/// The files that were converted, grouped by what was done to them.
#[derive(Default)]
pub(crate) struct Conversions {
    groups: Vec<(String, Vec<PathBuf>)>,
}

impl Conversions {
    pub(crate) fn add(&mut self, path: &Path, conversion: &Conversion) {
        let changes = describe(conversion);
        match self.groups.iter_mut().find(|(known, _)| *known == changes) {
            Some((_, files)) => files.push(path.into()),
            None => self.groups.push((changes, vec![path.into()])),
        }
    }

    /// One line for each kind of conversion.
    pub(crate) fn notes(&self) -> Vec<Warning> {
        let mut notes = Vec::new();
        for (changes, files) in &self.groups {
            let mut message =
                format!("converted its clips to the first file's skeleton: {changes}");
            // The note is cached with the pack, so it must not depend on where the project's folder is.
            let names = files[1..].iter().filter_map(|file| file.file_name());
            let names = Vec::from_iter(names.map(|name| name.to_string_lossy()));
            if !names.is_empty() {
                let count = counted(names.len(), "other file");
                message += &format!("; likewise {count}: {}", listed(&names, MOST_FILES_LISTED));
            }
            notes.push(Warning::note(&files[0], message));
        }
        notes
    }
}

fn describe(conversion: &Conversion) -> String {
    let mut changes = Vec::new();
    if conversion.scale != 1.0 {
        changes.push(format!("scene scaled by {}", factor(conversion.scale)));
    }
    if conversion.is_mirrored {
        changes.push("scene mirrored".into());
    }
    let degrees = conversion.turn.to_degrees().round();
    if degrees > 0.0 {
        changes.push(format!("scene turned by {degrees} degrees"));
    }
    if conversion.unit != 1.0 {
        changes.push(format!(
            "local translations scaled by {}",
            factor(conversion.unit)
        ));
    }
    if conversion.turned_joints > 0 {
        changes.push(format!(
            "other axes for {}",
            counted(conversion.turned_joints, "joint")
        ));
    }
    if changes.is_empty() {
        changes.push("other nodes above the rig".into());
    }
    changes.join(", ")
}

/// A factor without trailing zeros, such as 0.01.
fn factor(value: f64) -> String {
    figure(value).parse().unwrap_or(value).to_string()
}

/// A warning's message for each place where the two skeletons could not be reconciled.
pub(crate) fn mismatch_messages(adopted: &Adopted) -> Vec<String> {
    let same_export = "export both files with the same axes, or both in the bind pose";
    let mut messages = Vec::new();
    for mismatch in &adopted.mismatches {
        messages.push(match mismatch {
            Mismatch::Bone { parent, joint, angle } => format!(
                "the skeletons cannot be fully reconciled: the bone from joint {parent:?} to {joint:?} points {:.0} degrees \
                 another way than in the first file, and the rest poses differ, so the skin may twist; {same_export}",
                angle.to_degrees()
            ),
            Mismatch::Up { joint } => format!(
                "the nodes above joint {joint:?} are turned otherwise than in the first file, and the rest poses do \
                 not tell which way is up, so its clips stand as in their own file; {same_export}"
            ),
            Mismatch::Stretch { joint } => format!(
                "joint {joint:?} is stretched along an axis that it does not have in the first file, so the nearest \
                 scale is used; export both files with the same bone axes"
            ),
            _ => format!("the skeletons cannot be reconciled: {mismatch:?}"),
        });
    }
    messages
}
