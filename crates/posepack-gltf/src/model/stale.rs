//! Comparing a model with the one that its sources would give now.
//!
//! The two are compared part by part, and not byte by byte, so that a model which an earlier
//! release laid out differently still counts as the same.

use std::collections::BTreeSet;

use serde_json::Value;

use super::lists::items;
use super::parts::Parts;
use super::write::{ModelTask, model};
use crate::Error;

/// The lists of a document, each with the word for one of its items.
const ITEM_NOUNS: [(&str, &str); 9] = [
    ("meshes", "mesh"),
    ("images", "image"),
    ("materials", "material"),
    ("nodes", "node"),
    ("skins", "skin"),
    ("textures", "texture"),
    ("samplers", "texture sampler"),
    ("cameras", "camera"),
    ("scenes", "scene"),
];
/// The members of a node that make up its rest pose.
const REST_POSE: [&str; 5] = ["translation", "rotation", "scale", "matrix", "weights"];

/// How a model compares with its sources. Each item is a phrase such as `mesh 0 "body"`.
#[derive(Clone, Debug, Default)]
pub struct Comparison {
    /// The parts that differ.
    pub different: Vec<String>,
    /// The images that the model holds, but whose files cannot be read now.
    pub not_compared: Vec<String>,
}

/// Compares the bytes of a model with its sources. The task's pack must be the model's own.
pub fn compare_model(existing: &[u8], task: &ModelTask<'_>) -> Result<Comparison, Error> {
    let mut fresh = model(task)?.bytes;
    if fresh == existing {
        return Ok(Comparison::default());
    }
    let old = Parts::of(existing)?;
    if !old.has_revision {
        // Its writer matched animations to clips by name, and that is not the sources' fault.
        let by_name = ModelTask {
            origins: None,
            ..*task
        };
        fresh = model(&by_name)?.bytes;
    }
    let new = Parts::of(&fresh)?;

    let mut comparison = Comparison::default();
    let keys: BTreeSet<&String> = old.members.keys().chain(new.members.keys()).collect();
    for key in keys {
        let member = |parts: &'_ Parts| parts.members.get(key).cloned().unwrap_or_default();
        comparison.compare_member(key, &member(&old), &member(&new));
    }
    for (clip, name) in task.clip_names.iter().enumerate() {
        comparison.compare_clip(
            &labelled("clip", clip, name),
            old.clips.get(clip),
            new.clips.get(clip),
        );
    }
    if old.other_animations != new.other_animations {
        let part = "the material and other channels that belong to no clip of the pack";
        comparison.different.push(part.into());
    }
    if !old.source_keys.is_null() && old.source_keys != new.source_keys {
        let part = "the order of the channels or the times of their keys";
        comparison.different.push(part.into());
    }
    if old.other_data != new.other_data {
        let part = "the accessors or buffer views that no mesh, skin or image uses";
        comparison.different.push(part.into());
    }
    // A model without a revision still lists the extensions that only its removed keys needed.
    let has_same_lists = if old.has_revision {
        old.listed_extensions == new.listed_extensions
    } else {
        old.listed_extensions.is_superset(&new.listed_extensions)
    };
    if !has_same_lists {
        comparison.different.push("the lists of extensions".into());
    }
    Ok(comparison)
}

impl Comparison {
    fn compare_member(&mut self, key: &str, old: &Value, new: &Value) {
        if old == new {
            return;
        }
        let Some((_, noun)) = ITEM_NOUNS.into_iter().find(|&(list, _)| list == key) else {
            self.different.push(format!("the member {key:?}"));
            return;
        };
        if items(old).len() != items(new).len() {
            self.different.push(format!("the number of {key}"));
            return;
        }
        for (index, (old, new)) in items(old).iter().zip(items(new)).enumerate() {
            if old == new {
                continue;
            }
            let item = labelled(noun, index, new["name"].as_str().unwrap_or_default());
            let is_unreadable_image =
                key == "images" && new["uri"].is_string() && old["uri"].is_null();
            let has_other_pose =
                key == "nodes" && REST_POSE.iter().any(|&key| old[key] != new[key]);
            if is_unreadable_image {
                self.not_compared.push(item);
            } else if has_other_pose {
                self.different.push(format!("the rest pose of {item}"));
            } else {
                self.different.push(item);
            }
        }
    }

    /// A model in which no clip has anything left over has no entries at all.
    fn compare_clip(&mut self, clip: &str, old: Option<&Value>, new: Option<&Value>) {
        let old = old.unwrap_or(&Value::Null);
        let new = new.unwrap_or(&Value::Null);
        for (key, words) in [
            ("channels", "material and other channels"),
            ("extras", "extras"),
            ("extensions", "extensions"),
        ] {
            if old[key] != new[key] {
                self.different.push(format!("the {words} of {clip}"));
            }
        }
    }
}

fn labelled(noun: &str, index: usize, name: &str) -> String {
    if name.is_empty() {
        format!("{noun} {index}")
    } else {
        format!("{noun} {index} {name:?}")
    }
}
