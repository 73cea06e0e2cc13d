//! A document's extensions, and its lists of those that it uses and requires.

use std::collections::BTreeSet;

use posepack::format::MODEL_EXTENSION;
use serde_json::{Value, json};

use super::lists;

/// The names of the extensions that some object of the document has.
pub(super) fn in_use(root: &Value) -> BTreeSet<String> {
    let mut names = BTreeSet::new();
    collect_names(root, &mut names);
    names
}

fn collect_names(value: &Value, names: &mut BTreeSet<String>) {
    match value {
        Value::Array(items) => {
            for item in items {
                collect_names(item, names);
            }
        }
        Value::Object(members) => {
            if let Some(Value::Object(extensions)) = members.get("extensions") {
                names.extend(extensions.keys().cloned());
            }
            // Extras are the user's own, whatever their members are called.
            for (_, member) in members.iter().filter(|(key, _)| *key != "extras") {
                collect_names(member, names);
            }
        }
        _ => {}
    }
}

/// Adds the extension that names the pack.
pub(super) fn attach(root: &mut Value, extension: Value) {
    if !root["extensions"].is_object() {
        root["extensions"] = json!({});
    }
    root["extensions"][MODEL_EXTENSION] = extension;
}

/// Lists the extensions that have come into use, and no longer those that have gone.
///
/// One that no object had before stays listed, since some extensions only change what is allowed.
/// `KHR_mesh_quantization` is such a one.
pub(super) fn update_lists(root: &mut Value, before: &BTreeSet<String>) {
    let now = in_use(root);
    for name in &now {
        let name_json = Value::from(name.as_str());
        let is_new = !before.contains(name) || name == MODEL_EXTENSION;
        let used = root["extensionsUsed"].as_array();
        if is_new && !used.is_some_and(|used| used.contains(&name_json)) {
            lists::push(root, "extensionsUsed", name_json);
        }
    }

    let is_gone = |name: &str| before.contains(name) && !now.contains(name);
    let Some(members) = root.as_object_mut() else {
        return;
    };
    for key in ["extensionsUsed", "extensionsRequired"] {
        let Some(Value::Array(names)) = members.get_mut(key) else {
            continue;
        };
        names.retain(|name| !name.as_str().is_some_and(is_gone));
        // glTF allows no empty list.
        if names.is_empty() {
            members.shift_remove(key);
        }
    }
}
