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
/// The same for a buffer view.
const VIEWS: [&str; 5] = [
    "accessors/*/bufferView",
    "accessors/*/sparse/indices/bufferView",
    "accessors/*/sparse/values/bufferView",
    "images/*/bufferView",
    "meshes/*/primitives/*/extensions/KHR_draco_mesh_compression/bufferView",
];
/// Extensions whose names start with one of these hold no such index but in those places.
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

#[derive(Clone, Copy, PartialEq)]
pub(super) enum Kind {
    Accessor,
    View,
}

/// The numbers that may be indices in places which posepack does not know. What they would name stays where it is.
#[derive(Default)]
pub(super) struct Held {
    pub(super) accessors: BTreeSet<usize>,
    pub(super) views: BTreeSet<usize>,
}

/// A whole number that is not negative, however it is written.
pub(super) fn index(value: &Value) -> Option<usize> {
    value
        .as_f64()
        .filter(|number| number.fract() == 0.0 && (0.0..1e15).contains(number))
        .map(|number| number as usize)
}

/// Replaces every reference of a kind.
pub(super) fn visit(root: &mut Value, kind: Kind, replace: &mut dyn FnMut(usize) -> usize) {
    for path in if kind == Kind::Accessor {
        &ACCESSORS[..]
    } else {
        &VIEWS
    } {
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

fn follow(value: &mut Value, path: &[&str], replace: &mut dyn FnMut(usize) -> usize) {
    match (path, value) {
        ([], value) => {
            *value = index(value).map_or_else(|| value.take(), |index| replace(index).into())
        }
        (["*", rest @ ..], Value::Array(items)) => items
            .iter_mut()
            .for_each(|item| follow(item, rest, replace)),
        (["*", rest @ ..], Value::Object(members)) => members
            .values_mut()
            .for_each(|member| follow(member, rest, replace)),
        ([name, rest @ ..], value) => value
            .get_mut(*name)
            .into_iter()
            .for_each(|member| follow(member, rest, replace)),
    }
}

impl Held {
    pub(super) fn find(root: &Value) -> Self {
        let mut held = Self::default();
        held.search(root, false);
        held
    }

    /// Any number in an unknown extension may be an index. In extras, only one whose name says so is taken for one.
    fn search(&mut self, value: &Value, is_in_extras: bool) {
        for item in value.as_array().into_iter().flatten() {
            self.search(item, is_in_extras);
        }
        for (name, member) in value.as_object().into_iter().flatten() {
            let says = |word: &str| name.to_ascii_lowercase().contains(word);
            if is_in_extras && (says("accessor") || says("bufferview")) {
                self.take(name, member);
            } else if let ("extensions", Some(extensions)) = (name.as_str(), member.as_object()) {
                for (name, extension) in extensions {
                    match KNOWN.iter().any(|known| name.starts_with(known)) {
                        true => self.search(extension, is_in_extras),
                        false => self.take("", extension),
                    }
                }
            } else {
                self.search(member, is_in_extras || name == "extras");
            }
        }
    }

    fn take(&mut self, name: &str, value: &Value) {
        value
            .as_array()
            .into_iter()
            .flatten()
            .for_each(|item| self.take(name, item));
        value
            .as_object()
            .into_iter()
            .flatten()
            .for_each(|(name, member)| self.take(name, member));
        // These names have one meaning throughout glTF, which spares keeping what they merely happen to equal.
        let is_other = [
            "node",
            "mesh",
            "material",
            "texture",
            "image",
            "skin",
            "byteOffset",
            "byteLength",
        ]
        .contains(&name);
        if let Some(index) = index(value).filter(|_| !is_other) {
            self.accessors
                .extend((name != "bufferView").then_some(index));
            self.views.extend((name != "accessor").then_some(index));
        }
    }
}
