//! Putting into words what joining converted in each file, and where it could not.

use std::collections::{HashMap, HashSet};
use std::path::Path;

use posepack_source::edit::{Adopted, Conversion, Mismatch};

use crate::error::Warning;
use crate::text::{counted, figure, listed};

/// The note that a file's clips were converted.
pub(crate) fn conversion_note(path: &Path, conversion: &Conversion) -> Warning {
    let changes = describe(conversion);
    let message = format!("converted its clips to the first file's skeleton: {changes}");
    Warning::note(path, message)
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
                 another way than in the first file, and the rest poses differ, so the skin may twist; {same_export}; \
                 a clip from another skeleton must be retargeted first",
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

/// A warning's message for the joints that only the further file has, and one for those that only the first has.
pub(crate) fn unmatched_messages(adopted: &Adopted) -> Vec<String> {
    let mut messages = Vec::new();
    if !adopted.dropped.is_empty() {
        let count = counted(adopted.dropped.len(), "unmatched joint");
        let names = listed(&adopted.dropped, usize::MAX);
        let mut message =
            format!("left out the motion of {count} that the first file lacks: {names}");
        if let Some((own, first)) = near_miss(adopted) {
            message += &format!(
                "; names must be the same, and {own:?} is {first:?} in the first file, \
                 so export both with a tool that keeps punctuation"
            );
        }
        messages.push(message);
    }
    if !adopted.missing.is_empty() {
        let count = counted(adopted.missing.len(), "unmatched joint");
        // Some converters repeat the skeleton for each mesh.
        let mut seen = HashSet::new();
        let distinct = Vec::from_iter(adopted.missing.iter().filter(|name| seen.insert(*name)));
        let names = listed(&distinct, usize::MAX);
        messages.push(format!(
            "its clips leave at rest {count} that only the first file has: {names}"
        ));
    }
    messages
}

/// Two unmatched names that differ only in punctuation, as after three.js has made `HandL` of `Hand.L`.
fn near_miss(adopted: &Adopted) -> Option<(&String, &String)> {
    let letters = |name: &str| String::from_iter(name.chars().filter(|c| c.is_alphanumeric()));
    let by_letters: HashMap<String, &String> =
        HashMap::from_iter(adopted.missing.iter().map(|name| (letters(name), name)));
    for own in &adopted.dropped {
        if let Some(&first) = by_letters.get(&letters(own)).filter(|first| **first != own) {
            return Some((own, first));
        }
    }
    None
}
