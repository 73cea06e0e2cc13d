//! Taking out of a document the channels that a pack replaces.

use serde_json::{Value, json};

use super::references::index;
use crate::Error;
use crate::channel::{Verdict, resolve_target};

/// Leaves only the channels that posepack does not take. Returns the extension, without its buffer view.
pub(super) fn replace(root: &mut Value, clips: &[&str]) -> Result<Value, Error> {
    let animations = match root
        .as_object_mut()
        .and_then(|root| root.remove("animations"))
    {
        Some(Value::Array(animations)) => animations,
        _ => Vec::new(),
    };
    // For each clip of the pack, the extension has an entry with what is left of the animation that it came from.
    let mut entries = vec![json!({}); clips.len()];
    let mut is_matched = vec![false; clips.len()];
    let mut remaining = Vec::new();
    for mut animation in animations.into_iter().filter(Value::is_object) {
        let has_channels = remove_carried_channels(&mut animation)?;
        // Names may repeat, so an animation belongs to the first clip of its name that has no animation yet.
        let name = animation["name"].as_str().unwrap_or_default();
        if let Some(clip) = (0..clips.len()).find(|&clip| !is_matched[clip] && clips[clip] == name)
        {
            is_matched[clip] = true;
            for key in ["extras", "extensions"] {
                if !animation[key].is_null() {
                    entries[clip][key] = animation[key].clone();
                }
            }
            if has_channels {
                entries[clip]["animation"] = remaining.len().into();
            }
        }
        if has_channels {
            remaining.push(animation);
        }
    }
    if !remaining.is_empty() {
        root["animations"] = remaining.into();
    }
    if entries.iter().all(|entry| *entry == json!({})) {
        return Ok(json!({}));
    }
    Ok(json!({ "clips": entries }))
}

/// Removes the channels that the pack carries, and the samplers that only they used.
///
/// Returns whether any channel is left.
fn remove_carried_channels(animation: &mut Value) -> Result<bool, Error> {
    let old_samplers = animation["samplers"].take();
    let old_channels = match animation["channels"].take() {
        Value::Array(channels) => channels,
        _ => Vec::new(),
    };
    // The old index of each sampler that stays.
    let mut kept_samplers: Vec<usize> = Vec::new();
    let mut channels = Vec::new();
    for mut channel in old_channels {
        if is_carried(&channel["target"])? {
            continue;
        }
        let Some(sampler) = index(&channel["sampler"]) else {
            continue;
        };
        if !kept_samplers.contains(&sampler) {
            kept_samplers.push(sampler);
        }
        let new_index = kept_samplers.iter().position(|&kept| kept == sampler);
        channel["sampler"] = new_index.into();
        channels.push(channel);
    }
    animation["samplers"] = kept_samplers
        .iter()
        .map(|&sampler| old_samplers[sampler].clone())
        .collect();
    animation["channels"] = channels.into();
    Ok(!kept_samplers.is_empty())
}

/// Whether a channel's target is a node's transform or weights.
fn is_carried(target: &Value) -> Result<bool, Error> {
    let node = index(&target["node"]);
    let path = target["path"].as_str().unwrap_or_default();
    let pointer = target["extensions"]["KHR_animation_pointer"]["pointer"].as_str();
    Ok(matches!(
        resolve_target(node, path, pointer)?,
        Verdict::Carried(_)
    ))
}
