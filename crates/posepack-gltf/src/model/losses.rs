//! Warnings of what a source has, and its model cannot.

use posepack_source::internal::decode;
use serde::Deserialize;
use serde_json::Value;
use serde_json::value::RawValue;

use crate::container::Contents;
use crate::{json, uri};

/// The root extension of a `.vrma` file.
const VRM_ANIMATION: &str = "VRMC_vrm_animation";
/// A warning quotes at most so many characters of a number.
const MOST_DIGITS_SHOWN: usize = 40;

pub(super) fn warnings(contents: &Contents<'_>, root: &Value) -> Vec<String> {
    let mut warnings = Vec::new();
    if !root["extensions"][VRM_ANIMATION].is_null() {
        warnings.push(
            "it is a VRM animation, and its model plays in no VRM player, since those look for \
             ordinary glTF animation; ship the .vrma itself for them"
                .into(),
        );
    }
    if contents.has_further_chunks {
        warnings.push(
            "it has chunks besides its JSON and its buffer, which the model leaves out; \
             append them to the model if something reads them"
                .into(),
        );
    }
    if let Ok(text) = decode(contents.json) {
        warnings.extend(changed_number(&text));
    }

    warnings.extend(named_files(root));
    warnings
}

/// A warning of the files that extensions name, anywhere in a value.
pub(super) fn named_files(value: &Value) -> Option<String> {
    let mut files = Vec::new();
    find_files(value, None, &mut files);
    let NamedFile { extension, uri } = files.first()?;
    let others = match files.len() - 1 {
        0 => String::new(),
        count => format!(" (and {count} more)"),
    };
    Some(format!(
        "the extension {extension:?} names the file {uri:?}{others}, which stays outside the \
         model; copy it beside the model"
    ))
}

/// A warning for the extensions of a further file's animation. Any whole number in them may be an
/// index into that file, and nothing else of that file is in the model.
pub(super) fn foreign_indices(extensions: &Value) -> Option<String> {
    let mut extensions = extensions.as_object()?.iter();
    let (name, _) = extensions.find(|(_, extension)| has_whole_number(extension))?;
    Some(format!(
        "the extension {name:?} of its clip is copied as it is, so an index in it no longer names \
         what it did; if it has any, make this the first file"
    ))
}

fn has_whole_number(value: &Value) -> bool {
    match value {
        Value::Array(items) => items.iter().any(has_whole_number),
        Value::Object(members) => members.values().any(has_whole_number),
        _ => value.is_u64(),
    }
}

/// The warning for a further file, of which only the animations go into the model.
pub(super) fn numbers_in_animations(json: &[u8]) -> Option<String> {
    #[derive(Deserialize)]
    struct Root<'a> {
        #[serde(borrow)]
        animations: &'a RawValue,
    }
    let text = decode(json).ok()?;
    match serde_json::from_str::<Root<'_>>(&text) {
        Ok(root) => changed_number(root.animations.get()),
        // A bare NaN keeps the text from being parsed, and may be anywhere in it.
        Err(_) => changed_number(&text),
    }
}

/// A warning of the first number in some JSON that cannot be written again as it is.
fn changed_number(text: &str) -> Option<String> {
    for word in json::bare_words(text) {
        if json::NON_FINITE_WORDS.contains(&word) {
            return Some(format!(
                "it has the number {word}, which JSON does not allow, so the model has a string \
                 in its place; remove it from the source"
            ));
        }
        // A fraction is a 64-bit float to every reader, and comes out as the same one.
        let is_whole = word
            .bytes()
            .all(|byte| byte.is_ascii_digit() || byte == b'-');
        if is_whole && word.parse::<i64>().is_err() && word.parse::<u64>().is_err() {
            let shown = &word[..word.len().min(MOST_DIGITS_SHOWN)];
            return Some(format!(
                "the number {shown} is too long for 64 bits, and is rounded in the model; \
                 write it as a string in the source"
            ));
        }
    }
    None
}

/// A file that an extension names.
struct NamedFile<'a> {
    extension: &'a str,
    uri: &'a str,
}

/// Looks for members that name files inside extensions. `extension` is the one that `value` is in.
fn find_files<'a>(value: &'a Value, extension: Option<&'a str>, files: &mut Vec<NamedFile<'a>>) {
    if let Some(items) = value.as_array() {
        for item in items {
            find_files(item, extension, files);
        }
    }
    for (key, member) in value.as_object().into_iter().flatten() {
        if key == "extensions" {
            for (name, inner) in member.as_object().into_iter().flatten() {
                find_files(inner, Some(name), files);
            }
        } else if let (Some(extension), Some(uri)) = (extension, member.as_str()) {
            if names_a_file(key) && uri::is_relative(uri) {
                files.push(NamedFile { extension, uri });
            }
        } else if key != "extras" {
            find_files(member, extension, files);
        }
    }
}

fn names_a_file(key: &str) -> bool {
    let key = key.to_ascii_lowercase();
    key.ends_with("uri") || key.ends_with("url")
}
