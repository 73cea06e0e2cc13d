//! Where a document names its accessors and buffer views.

use std::collections::BTreeSet;

use serde_json::Value;

/// The places that the specification and the known extensions have for an accessor. A star is every member or element.
const ACCESSORS: [&str; 7] = [
    "meshes/*/primitives/*/attributes/*",
    "meshes/*/primitives/*/indices",
    "meshes/*/primitives/*/targets/*/*",
    "skins/*/inverseBindMatrices",
    "nodes/*/extensions/EXT_mesh_gpu_instancing/attributes/*",
    "animations/*/samplers/*/input",
    "animations/*/samplers/*/output",
];
/// The places that they have for a buffer view.
const VIEWS: [&str; 5] = [
    "accessors/*/bufferView",
    "accessors/*/sparse/indices/bufferView",
    "accessors/*/sparse/values/bufferView",
    "images/*/bufferView",
    "meshes/*/primitives/*/extensions/KHR_draco_mesh_compression/bufferView",
];
/// An extension whose name starts with one of these names accessors and views only in the places above.
const KNOWN: [&str; 15] = [
    "EXT_mesh_gpu_instancing",
    "EXT_meshopt_compression",
    "EXT_texture_",
    "KHR_animation_pointer",
    "KHR_draco_mesh_compression",
    "KHR_lights_punctual",
    "KHR_materials_",
    "KHR_meshopt_compression",
    "KHR_node_",
    "KHR_texture_",
    "KHR_xmp",
    "MSFT_lod",
    "MSFT_texture_dds",
    "POSEPACK_",
    "VRMC_",
];

/// These members have one meaning throughout glTF, so their numbers never pin an accessor or view that they merely
/// happen to equal.
const OTHER_MEANINGS: [&str; 8] = [
    "node",
    "mesh",
    "material",
    "texture",
    "image",
    "skin",
    "byteOffset",
    "byteLength",
];
/// No list is this long, and every whole number below it is exact in an `f64`.
const INDEX_LIMIT: f64 = 1e15;

#[derive(Clone, Copy, PartialEq)]
pub(super) enum Kind {
    Accessor,
    View,
}

/// The accessors and views that must keep their indices, because a number in a place that posepack does not know
/// may refer to them.
#[derive(Default)]
pub(super) struct Pinned {
    pub(super) accessors: BTreeSet<usize>,
    pub(super) views: BTreeSet<usize>,
}

/// A whole number that is not negative, however it is written.
pub(super) fn index(value: &Value) -> Option<usize> {
    let number = value.as_f64()?;
    if number.fract() == 0.0 && (0.0..INDEX_LIMIT).contains(&number) {
        Some(number as usize)
    } else {
        None
    }
}

/// Replaces every reference of a kind.
pub(super) fn visit(root: &mut Value, kind: Kind, replace: &mut dyn FnMut(usize) -> usize) {
    replace_all(root, kind, &mut |index| replace(index).into());
}

/// Replaces every reference of a kind by the text at its index.
pub(super) fn substitute(root: &mut Value, kind: Kind, texts: &[String]) {
    replace_all(root, kind, &mut |index| texts.get(index).cloned().into());
}

fn replace_all(root: &mut Value, kind: Kind, replace: &mut dyn FnMut(usize) -> Value) {
    let paths: &[&str] = match kind {
        Kind::Accessor => &ACCESSORS,
        Kind::View => &VIEWS,
    };
    for path in paths {
        follow(root, &Vec::from_iter(path.split('/')), replace);
    }
}

/// Every index of a kind that the document names.
pub(super) fn all(root: &mut Value, kind: Kind) -> BTreeSet<usize> {
    let mut found = BTreeSet::new();
    visit(root, kind, &mut |index| {
        found.insert(index);
        index
    });
    found
}

/// Replaces each index that `path` leads to from `value`.
fn follow(value: &mut Value, path: &[&str], replace: &mut dyn FnMut(usize) -> Value) {
    let Some((&name, rest)) = path.split_first() else {
        if let Some(index) = index(value) {
            *value = replace(index);
        }
        return;
    };
    match value {
        Value::Array(items) if name == "*" => {
            for item in items {
                follow(item, rest, replace);
            }
        }
        Value::Object(members) if name == "*" => {
            for member in members.values_mut() {
                follow(member, rest, replace);
            }
        }
        _ => {
            if let Some(member) = value.get_mut(name) {
                follow(member, rest, replace);
            }
        }
    }
}

impl Pinned {
    pub(super) fn find(root: &Value) -> Self {
        let mut pinned = Self::default();
        pinned.search(root, false);
        pinned
    }

    /// Looks for numbers that may be indices. In an unknown extension any number may be one. In extras, a number is
    /// taken for an index only if its name says so.
    fn search(&mut self, value: &Value, is_in_extras: bool) {
        match value {
            Value::Array(items) => {
                for item in items {
                    self.search(item, is_in_extras);
                }
            }
            Value::Object(members) => {
                for (name, member) in members {
                    self.search_member(name, member, is_in_extras);
                }
            }
            _ => {}
        }
    }

    fn search_member(&mut self, name: &str, member: &Value, is_in_extras: bool) {
        if is_in_extras && suggests_an_index(name) {
            self.pin_all(name, member);
        } else if name == "extensions"
            && let Some(extensions) = member.as_object()
        {
            for (name, extension) in extensions {
                if KNOWN.iter().any(|known| name.starts_with(known)) {
                    self.search(extension, is_in_extras);
                } else {
                    self.pin_all("", extension);
                }
            }
        } else {
            self.search(member, is_in_extras || name == "extras");
        }
    }

    /// Pins whatever the numbers in `value` may refer to. `name` is the name of the nearest member that holds `value`.
    fn pin_all(&mut self, name: &str, value: &Value) {
        match value {
            Value::Array(items) => {
                for item in items {
                    self.pin_all(name, item);
                }
            }
            Value::Object(members) => {
                for (name, member) in members {
                    self.pin_all(name, member);
                }
            }
            _ => {
                if let Some(index) = index(value)
                    && !OTHER_MEANINGS.contains(&name)
                {
                    if name != "bufferView" {
                        self.accessors.insert(index);
                    }
                    if name != "accessor" {
                        self.views.insert(index);
                    }
                }
            }
        }
    }
}

fn suggests_an_index(name: &str) -> bool {
    let name = name.to_ascii_lowercase();
    name.contains("accessor") || name.contains("bufferview")
}
