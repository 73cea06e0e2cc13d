//! Putting the leftovers of animations with the clips that were made from them.

use std::collections::HashSet;

use serde_json::{Map, Value, json};

use super::key_times::TargetCode;
use super::leftover::Leftover;
use super::lists::{self, items};
use super::origins::{self, Origin};
use super::references::index;

/// The members of an animation that its clip's entry in the extension gets.
const COPIED_MEMBERS: [&str; 2] = ["extras", "extensions"];

/// A model's remaining animations while they are put together.
pub(super) struct Animations<'a> {
    clips: Vec<ClipEntry<'a>>,
}

/// What one clip has been given so far. Only a merged clip is given more than one leftover.
#[derive(Default)]
struct ClipEntry<'a> {
    name: &'a str,
    /// The index of its animation in the document, once it has a channel.
    animation: Option<usize>,
    /// The targets of that animation's channels, as JSON.
    targets: HashSet<String>,
    members: Map<String, Value>,
    /// The targets of the channels that the pack carries, in the source's order.
    order: Vec<TargetCode>,
    /// The first thing that two of its leftovers both had, in words.
    conflict: Option<String>,
}

impl<'a> Animations<'a> {
    pub(super) fn new(clip_names: &[&'a str]) -> Self {
        let entry = |&name: &&'a str| ClipEntry {
            name,
            ..ClipEntry::default()
        };
        Self {
            clips: clip_names.iter().map(entry).collect(),
        }
    }

    /// Adds the leftovers of the first file, which has one for each of its animations.
    pub(super) fn add_own(
        &mut self,
        root: &mut Value,
        leftovers: Vec<Leftover>,
        origins: &[Vec<Origin>],
    ) {
        let mut clip_of_animation = vec![None; leftovers.len()];
        for wanted in origins::in_file(origins, 0) {
            if let Some(clip) = clip_of_animation.get_mut(wanted.animation) {
                *clip = Some(wanted.clip);
            }
        }
        for (leftover, clip) in leftovers.into_iter().zip(clip_of_animation) {
            match clip {
                Some(clip) => self.add(root, clip, leftover),
                // The settings left its clip out, but its other channels still play on their own.
                None if !leftover.channels.is_empty() => {
                    push_animation(root, leftover);
                }
                None => {}
            }
        }
    }

    /// Gives a leftover to a clip. Its samplers must name accessors of this document.
    pub(super) fn add(&mut self, root: &mut Value, clip: usize, mut leftover: Leftover) {
        let entry = &mut self.clips[clip];
        for target in &leftover.carried {
            let code = TargetCode::new(target.node, target.property);
            entry.order.push(code);
        }
        for key in COPIED_MEMBERS {
            if let Some(value) = leftover.members.get(key).filter(|value| !value.is_null()) {
                entry.merge_member(key, value);
            }
        }
        entry.drop_taken_targets(&mut leftover);
        if leftover.channels.is_empty() {
            return;
        }
        match entry.animation {
            Some(animation) => extend_animation(&mut root["animations"][animation], leftover),
            None => {
                // The clip may have been renamed, and the two are played together.
                if !entry.name.is_empty() {
                    leftover.members.insert("name".into(), entry.name.into());
                }
                entry.animation = Some(push_animation(root, leftover));
            }
        }
    }

    /// For each clip: the targets that the pack carries, in the order of the source's channels.
    pub(super) fn orders(&self) -> Vec<Vec<TargetCode>> {
        self.clips.iter().map(|clip| clip.order.clone()).collect()
    }

    /// Returns the extension without its buffer view, and a warning for each clip that lost
    /// something in a merge.
    pub(super) fn finish(self, root: &mut Value) -> (Value, Vec<String>) {
        // glTF allows no empty list.
        if items(&root["animations"]).is_empty()
            && let Some(members) = root.as_object_mut()
        {
            members.shift_remove("animations");
        }
        let mut entries = Vec::new();
        let mut warnings = Vec::new();
        for mut clip in self.clips {
            if let Some(animation) = clip.animation {
                clip.members.insert("animation".into(), animation.into());
            }
            entries.push(clip.members);
            if let Some(conflict) = clip.conflict {
                warnings.push(format!(
                    "several of the clips that were merged into {:?} have {conflict}, and the model \
                     keeps only the first; remove the others, or do not merge the clips",
                    clip.name
                ));
            }
        }
        if entries.iter().all(Map::is_empty) {
            return (json!({}), warnings);
        }
        (json!({ "clips": entries }), warnings)
    }
}

impl ClipEntry<'_> {
    /// Two objects are merged key by key. Where they disagree, the earlier one wins.
    fn merge_member(&mut self, key: &str, value: &Value) {
        let own = self.members.entry(key).or_insert_with(|| value.clone());
        let (Value::Object(own_members), Value::Object(members)) = (&mut *own, value) else {
            if own != value {
                self.conflict.get_or_insert(format!("different {key}"));
            }
            return;
        };
        for (name, member) in members {
            if own_members.entry(name).or_insert_with(|| member.clone()) != member {
                let conflict = format!("different values for {name:?} in their {key}");
                self.conflict.get_or_insert(conflict);
            }
        }
    }

    /// glTF allows an animation only one channel for each target.
    fn drop_taken_targets(&mut self, leftover: &mut Leftover) {
        let target_of = |channel: &Value| {
            let mut target = channel["target"].clone();
            target.sort_all_objects();
            target.to_string()
        };
        leftover.channels.retain(|channel| {
            let is_taken = self.targets.contains(&target_of(channel));
            if is_taken {
                let target = &channel["target"];
                let pointer = &target["extensions"]["KHR_animation_pointer"]["pointer"];
                let place = if pointer.is_string() { pointer } else { target };
                self.conflict
                    .get_or_insert(format!("a channel for {place}"));
            }
            !is_taken
        });
        self.targets.extend(leftover.channels.iter().map(target_of));
    }
}

/// Adds an animation to the document, and returns its index.
fn push_animation(root: &mut Value, leftover: Leftover) -> usize {
    let mut animation = leftover.members;
    animation.insert("channels".into(), leftover.channels.into());
    animation.insert("samplers".into(), leftover.samplers.into());
    lists::push(root, "animations", animation.into())
}

fn extend_animation(animation: &mut Value, leftover: Leftover) {
    let first_sampler = items(&animation["samplers"]).len();
    for sampler in leftover.samplers {
        lists::push(animation, "samplers", sampler);
    }
    for mut channel in leftover.channels {
        let own_sampler = index(&channel["sampler"]).unwrap_or_default();
        channel["sampler"] = (first_sampler + own_sampler).into();
        lists::push(animation, "channels", channel);
    }
}
