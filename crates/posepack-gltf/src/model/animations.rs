//! Taking out of a document the channels that a pack replaces.

use serde_json::{Value, json};

use super::references::index;
use crate::Error;
use crate::channel::target;

/// Leaves only the channels that posepack does not take. Returns the extension, without its buffer view.
pub(super) fn replace(root: &mut Value, clips: &[&str]) -> Result<Value, Error> {
    let mut animations = root
        .as_object_mut()
        .and_then(|root| root.remove("animations"));
    let mut entries = vec![json!({}); clips.len()];
    let mut is_matched = vec![false; clips.len()];
    let mut left = Vec::new();
    for animation in animations
        .iter_mut()
        .filter_map(Value::as_array_mut)
        .flatten()
        .filter(|animation| animation.is_object())
    {
        let has_channels = keep_others(animation)?;
        let name = animation["name"].as_str().unwrap_or_default();
        if let Some(clip) = (0..clips.len()).find(|&clip| !is_matched[clip] && clips[clip] == name)
        {
            is_matched[clip] = true;
            for key in ["extras", "extensions"]
                .into_iter()
                .filter(|&key| !animation[key].is_null())
            {
                entries[clip][key] = animation[key].clone();
            }
            if has_channels {
                entries[clip]["animation"] = left.len().into();
            }
        }
        left.extend(has_channels.then(|| animation.take()));
    }
    if !left.is_empty() {
        root["animations"] = left.into();
    }
    Ok(if entries.iter().all(|entry| *entry == json!({})) {
        json!({})
    } else {
        json!({ "clips": entries })
    })
}

/// Keeps the channels that animate something other than a node's transform or weights, and their samplers.
fn keep_others(animation: &mut Value) -> Result<bool, Error> {
    let old_samplers = animation["samplers"].take();
    let mut kept_samplers: Vec<usize> = Vec::new();
    let mut channels = Vec::new();
    for mut channel in animation["channels"]
        .as_array_mut()
        .map(std::mem::take)
        .unwrap_or_default()
    {
        let pointer = channel["target"]["extensions"]["KHR_animation_pointer"]["pointer"].as_str();
        let path = channel["target"]["path"].as_str().unwrap_or_default();
        let is_taken = target(index(&channel["target"]["node"]), path, pointer)?.is_ok();
        let Some(sampler) = index(&channel["sampler"]).filter(|_| !is_taken) else {
            continue;
        };
        if !kept_samplers.contains(&sampler) {
            kept_samplers.push(sampler);
        }
        channel["sampler"] = kept_samplers
            .iter()
            .position(|&kept| kept == sampler)
            .into();
        channels.push(channel);
    }
    animation["samplers"] = kept_samplers
        .iter()
        .map(|&sampler| old_samplers[sampler].clone())
        .collect();
    animation["channels"] = channels.into();
    Ok(!kept_samplers.is_empty())
}
