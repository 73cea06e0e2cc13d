//! What is left of a glTF animation once a pack has taken the channels that move nodes.

use std::collections::HashMap;

use serde_json::{Map, Value};

use super::references::index;
use crate::Error;
use crate::channel::{Target, Verdict, resolve_target};

/// The rest of one animation.
#[derive(Default)]
pub(super) struct Leftover {
    /// Its name, extras and extensions. Its `channels` and `samplers` are null, and keep their
    /// place in the order of the keys.
    pub(super) members: Map<String, Value>,
    /// The channels that the pack does not carry. Each has an index into `samplers`.
    pub(super) channels: Vec<Value>,
    pub(super) samplers: Vec<Value>,
    /// The targets of the channels that the pack carries, in their order.
    pub(super) carried: Vec<Target>,
}

/// Empties a document's list of animations, and returns the leftover of each.
pub(super) fn take_all(root: &mut Value) -> Result<Vec<Leftover>, Error> {
    let Some(Value::Array(animations)) = root.get_mut("animations") else {
        return Ok(Vec::new());
    };
    std::mem::take(animations).into_iter().map(of).collect()
}

fn of(animation: Value) -> Result<Leftover, Error> {
    let Value::Object(mut members) = animation else {
        return Ok(Leftover::default());
    };
    let mut take_list = |key: &str| match members.get_mut(key).map(Value::take) {
        Some(Value::Array(items)) => items,
        _ => Vec::new(),
    };
    let old_channels = take_list("channels");
    let old_samplers = take_list("samplers");

    let mut channels = Vec::new();
    let mut samplers = Vec::new();
    let mut carried = Vec::new();
    let mut new_indices: HashMap<usize, usize> = HashMap::new();
    for mut channel in old_channels {
        if let Verdict::Carried(target) = verdict(&channel["target"])? {
            carried.push(target);
            continue;
        }
        // A channel without a sampler animates nothing.
        let old_index = index(&channel["sampler"]).filter(|&index| index < old_samplers.len());
        let Some(old_index) = old_index else {
            continue;
        };
        let new_index = *new_indices.entry(old_index).or_insert(samplers.len());
        if new_index == samplers.len() {
            samplers.push(old_samplers[old_index].clone());
        }
        channel["sampler"] = new_index.into();
        channels.push(channel);
    }
    Ok(Leftover {
        members,
        channels,
        samplers,
        carried,
    })
}

/// Whether a channel's target is a node's transform or weights.
fn verdict(target: &Value) -> Result<Verdict<Target>, Error> {
    let node = index(&target["node"]);
    let path = target["path"].as_str().unwrap_or_default();
    let pointer = target["extensions"]["KHR_animation_pointer"]["pointer"].as_str();
    resolve_target(node, path, pointer)
}
