//! A model's document in a form that can be compared: each index of an accessor or a view is
//! replaced by a hash of what it holds. Where things lie in the file then no longer matters.

use std::collections::BTreeSet;

use posepack::format::MODEL_EXTENSION;
use serde_json::{Map, Value, json};

use super::binary::byte_range;
use super::lists::items;
use super::references::{self, Kind, index};
use crate::container::{self, Contents};
use crate::{Error, json, uri};

/// The members of the root that are not compared as they stand.
const BOOKKEEPING: [&str; 5] = [
    "accessors",
    "bufferViews",
    "buffers",
    "extensionsUsed",
    "extensionsRequired",
];

/// All that a model holds besides its pack.
pub(super) struct Parts {
    /// Meshes, images, nodes and so on.
    pub(super) members: Map<String, Value>,
    /// For each clip that has an entry: its extras and extensions, and its other `channels`.
    pub(super) clips: Vec<Value>,
    /// The animations that belong to no clip.
    pub(super) other_animations: Vec<Value>,
    /// The accessors and views that no known member names. An unknown extension may.
    pub(super) other_data: BTreeSet<String>,
    /// The names in `extensionsUsed` and in `extensionsRequired`, each with the key of its list.
    pub(super) listed_extensions: BTreeSet<(&'static str, String)>,
    /// The order and the key times of the source's channels. It is null if the model has none.
    pub(super) source_keys: Value,
    /// Whether its leftovers were matched to their clips by origin, and not by name.
    pub(super) has_revision: bool,
}

impl Parts {
    pub(super) fn of(model: &[u8]) -> Result<Self, Error> {
        let Contents { json, binary, .. } = container::split(model)?;
        let mut root = json::parse(json)?;
        let binary = binary.unwrap_or_default();
        let extension = take_extension(&mut root);

        let views: Vec<Value> = items(&root["bufferViews"]).to_vec();
        let view_hashes: Vec<String> = views.iter().map(|view| view_hash(view, binary)).collect();
        let accessor_hashes: Vec<String> = items(&root["accessors"])
            .iter()
            .map(|accessor| accessor_hash(accessor, &views, &view_hashes, binary))
            .collect();

        let mut named_views = references::all(&mut root, Kind::View);
        named_views.extend(index(&extension["bufferView"]));
        let named_accessors = references::all(&mut root, Kind::Accessor);
        let mut other_data = unnamed(&view_hashes, &named_views);
        other_data.extend(unnamed(&accessor_hashes, &named_accessors));

        references::substitute(&mut root, Kind::Accessor, &accessor_hashes);
        references::substitute(&mut root, Kind::View, &view_hashes);
        if let Some(Value::Array(images)) = root.get_mut("images") {
            images.iter_mut().for_each(as_if_in_a_view);
        }

        let mut listed_extensions = BTreeSet::new();
        for list in ["extensionsUsed", "extensionsRequired"] {
            listed_extensions.extend(
                items(&root[list])
                    .iter()
                    .map(|name| (list, name.to_string())),
            );
        }

        let mut members = match root {
            Value::Object(members) => members,
            _ => Map::new(),
        };
        members.retain(|key, _| !BOOKKEEPING.contains(&key.as_str()));
        let animations = members.shift_remove("animations").unwrap_or_default();
        // The placeholder is the last animation. Not every model has one.
        let before_placeholder = index(&extension["placeholder"]).unwrap_or(usize::MAX);
        let animations = items(&animations);
        let animations = animations.get(..before_placeholder).unwrap_or(animations);
        let (clips, other_animations) = by_clip(items(&extension["clips"]), animations);
        Ok(Self {
            members,
            clips,
            other_animations,
            other_data,
            listed_extensions,
            source_keys: extension["sourceKeys"].clone(),
            has_revision: !extension["revision"].is_null(),
        })
    }
}

fn take_extension(root: &mut Value) -> Value {
    let extensions = root.get_mut("extensions").and_then(Value::as_object_mut);
    extensions
        .and_then(|extensions| extensions.shift_remove(MODEL_EXTENSION))
        .unwrap_or_default()
}

fn unnamed(hashes: &[String], named: &BTreeSet<usize>) -> BTreeSet<String> {
    (0..hashes.len())
        .filter(|index| !named.contains(index))
        .map(|index| hashes[index].clone())
        .collect()
}

fn hash(bytes: &[u8]) -> String {
    blake3::hash(bytes).to_string()
}

/// The bytes of the chunk that a view or an extension names. They are empty if they lie elsewhere.
fn region<'a>(region: &Value, binary: &'a [u8]) -> &'a [u8] {
    let start = index(&region["byteOffset"]).unwrap_or(0);
    let length = index(&region["byteLength"]).unwrap_or(0);
    let is_in_chunk = index(&region["buffer"]) == Some(0);
    let bytes = binary.get(start..start.saturating_add(length));
    bytes.filter(|_| is_in_chunk).unwrap_or_default()
}

/// The extension that holds a view's bytes in compressed form, if it has one.
fn compression(view: &Value) -> Option<&Value> {
    let mut extensions = view["extensions"].as_object()?.values();
    extensions.find(|extension| extension.get("byteLength").is_some())
}

fn view_hash(view: &Value, binary: &[u8]) -> String {
    hash(region(compression(view).unwrap_or(view), binary))
}

/// Covers what the accessor states, and its own bytes. The rest of its view may have been trimmed.
fn accessor_hash(
    accessor: &Value,
    views: &[Value],
    view_hashes: &[String],
    binary: &[u8],
) -> String {
    let mut stated = accessor.clone();
    let hash_of_view = |view: &Value| index(view).and_then(|view| view_hashes.get(view)).cloned();
    for part in ["/sparse/indices/bufferView", "/sparse/values/bufferView"] {
        if let Some(view) = stated.pointer_mut(part) {
            *view = hash_of_view(view).into();
        }
    }
    if let Some(view) = index(&accessor["bufferView"]).and_then(|view| views.get(view)) {
        stated["byteStride"] = view["byteStride"].clone();
        let own_bytes =
            byte_range(accessor, view).and_then(|range| region(view, binary).get(range));
        match own_bytes {
            Some(bytes) if compression(view).is_none() => {
                stated["bufferView"] = hash(bytes).into();
                stated["byteOffset"] = 0.into();
            }
            _ => stated["bufferView"] = hash_of_view(&accessor["bufferView"]).into(),
        }
    }
    stated.sort_all_objects();
    hash(stated.to_string().as_bytes())
}

/// An image is the same in a data URI as in a view. Its media type follows from its bytes.
fn as_if_in_a_view(image: &mut Value) {
    let Some(members) = image.as_object_mut() else {
        return;
    };
    members.shift_remove("mimeType");
    let data = members
        .get("uri")
        .and_then(Value::as_str)
        .and_then(uri::embedded);
    if let Some(Ok(bytes)) = data {
        members.shift_remove("uri");
        members.insert("bufferView".into(), hash(&bytes).into());
    }
}

/// Gives each clip the channels of its animation. Returns the clips, and the other animations.
fn by_clip(entries: &[Value], animations: &[Value]) -> (Vec<Value>, Vec<Value>) {
    let mut unclaimed: Vec<Option<&Value>> = animations.iter().map(Some).collect();
    let mut clips = Vec::new();
    for entry in entries {
        let place = index(&entry["animation"]).and_then(|place| unclaimed.get_mut(place));
        let animation = place.and_then(Option::take);
        clips.push(json!({
            "extras": entry["extras"],
            "extensions": entry["extensions"],
            "channels": animation.map(|animation| [&animation["channels"], &animation["samplers"]]),
        }));
    }
    (clips, unclaimed.into_iter().flatten().cloned().collect())
}
