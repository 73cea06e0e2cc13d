//! Giving a model one stand-in animation for each clip of its pack.
//!
//! Bevy's loader then does all that it does for any animated file: labels, names, players, target ids, and the calls
//! to other extensions' handlers. A stand-in has one key for each top node that its clip moves something below, since
//! that is how the loader decides where the players go.

use std::collections::BTreeSet;

use posepack::{Clip, Pack, Skeleton};
use serde_json::{Value, json};

use crate::glb::Document;
use crate::pack::animated_joints;

/// glTF's code for a 32-bit float.
const FLOAT: u32 = 5126;

/// Replaces the document's animations. Those that a model keeps have no channel that Bevy could play.
pub(super) fn insert(document: &mut Document<'_>, pack: &Pack<'_>) {
    let extension = document.take_model_extension();

    // The key's numbers are thrown away, so any bytes will do. Those of the pack are sure to be there.
    let own = document
        .root
        .get_mut("accessors")
        .and_then(Value::as_array_mut);
    let mut accessors = own.map(std::mem::take).unwrap_or_default();
    let sampler = json!({ "input": accessors.len(), "output": accessors.len() + 1 });
    let accessor = |kind: &str| json!({ "bufferView": extension["bufferView"], "componentType": FLOAT, "count": 1, "type": kind });
    accessors.extend([accessor("SCALAR"), accessor("VEC3")]);

    let tops = top_nodes(pack.skeleton());
    let stand_in = |clip: Clip<'_>| {
        let nodes: BTreeSet<u32> = animated_joints(pack.skeleton(), &clip)
            .into_iter()
            .map(|joint| tops[joint])
            .collect();
        let channel =
            |node: u32| json!({ "sampler": 0, "target": { "node": node, "path": "translation" } });
        let mut animation = json!({ "samplers": [sampler], "channels": Value::from_iter(nodes.into_iter().map(channel)) });
        if !clip.name().is_empty() {
            animation["name"] = clip.name().into();
        }
        for key in ["extras", "extensions"] {
            if let Some(kept) = extension["clips"][clip.index()].get(key) {
                animation[key] = kept.clone();
            }
        }
        animation
    };
    document
        .root
        .insert("animations".into(), pack.clips().map(stand_in).collect());
    document.root.insert("accessors".into(), accessors.into());
}

/// For each joint, the node at the top of its hierarchy.
fn top_nodes(skeleton: &Skeleton<'_>) -> Vec<u32> {
    let mut tops: Vec<u32> = Vec::new();
    // Parents come first.
    for joint in 0..skeleton.joint_count() {
        tops.push(
            skeleton
                .parent(joint)
                .map_or(skeleton.node(joint).unwrap_or_default(), |parent| {
                    tops[parent]
                }),
        );
    }
    tops
}
