//! A node's morph targets: how many there are, their names, and their weights at rest.

use std::collections::HashMap;

use posepack_source::{Morph, Property, limits};
use serde_json::Value;

use crate::Error;
use crate::channel::Channel;
use crate::document::{Document, Node};
use crate::error::{invalid, within};

/// A node's first `count` morph targets, with their weights at rest.
pub(crate) fn morphs(document: &Document, node: &Node, count: usize) -> Vec<Morph> {
    let mesh = mesh_of(document, node);
    let mut morphs = Vec::with_capacity(count);
    for index in 0..count {
        let name = mesh["extras"]["targetNames"][index].as_str();
        // A node's own weights replace those of its mesh.
        let weight = match &node.weights {
            Some(weights) => weights.get(index).copied(),
            None => mesh["weights"][index].as_f64().map(|weight| weight as f32),
        };
        morphs.push(Morph::new(name.unwrap_or_default(), weight.unwrap_or(0.0)));
    }
    morphs
}

/// How many morph targets a node's mesh has.
pub(crate) fn target_count(document: &Document, node: &Node) -> usize {
    let Some(primitives) = mesh_of(document, node)["primitives"].as_array() else {
        return 0;
    };
    let counts = primitives
        .iter()
        .map(|primitive| primitive["targets"].as_array().map_or(0, Vec::len));
    counts.max().unwrap_or(0)
}

/// The number of weights of each node that has an animated weight.
///
/// That is the number of its mesh's morph targets. A node without any gets as many weights as its channels need.
pub(crate) fn weight_counts<'a>(
    document: &Document,
    channels: impl Iterator<Item = &'a Channel>,
) -> Result<HashMap<usize, usize>, Error> {
    let mut counts: HashMap<usize, usize> = HashMap::new();
    for channel in channels {
        let Property::Weight(first) = channel.property else {
            continue;
        };
        let node = channel.node;
        let needed = first.saturating_add(channel.weights.unwrap_or(1));
        let targets = target_count(document, &document.nodes[node]);
        let is_array_of_other_length = channel.weights.is_some_and(|count| count != targets);
        if targets > 0 && (needed > targets || is_array_of_other_length) {
            return Err(invalid!(
                "node {node}: the counts do not match: a channel needs {needed} morph targets, and the mesh has {targets}"
            ));
        }
        let count = counts.entry(node).or_default();
        *count = needed.max(targets).max(*count);
    }
    let total = counts.values().copied().fold(0, usize::saturating_add);
    within("morph targets", total, limits::WEIGHTS)?;
    Ok(counts)
}

/// The JSON of a node's mesh, or null if it has none.
fn mesh_of<'a>(document: &'a Document, node: &Node) -> &'a Value {
    node.mesh
        .and_then(|mesh| document.meshes.get(mesh))
        .unwrap_or(&Value::Null)
}
