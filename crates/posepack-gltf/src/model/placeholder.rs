//! The animation that stands in for a model's clips, and whose name says how to get them.
//!
//! A loader without the plugin lists it, and tools that delete the pack leave it behind. The plugins
//! remove it.

use posepack::Pack;
use posepack::format::PLACEHOLDER_PREFIX;
use serde_json::{Value, json};

use super::binary::Binary;
use super::lists;
use crate::component::FLOAT;
use crate::document::{Document, Node};
use crate::hierarchy::rest;

/// The name after its prefix. It has no quotes, since gltfjsx puts names into code as they are.
const ADVICE: &str =
    " - load this file with the posepack plugin, and run posepack after all other glTF tools";

/// gltfpack deletes an animation in which nothing moves, and viewers play any that they find. So one
/// node is this much larger for one instant: gltfpack counts 0.1% as motion.
const INSTANT_SCALE: f64 = 1.002;
/// The time of that instant. gltfpack samples each whole second, whatever its frame rate is.
const INSTANT: f32 = 7.0;

/// Adds the placeholder as the last animation, so that the others keep their indices. Returns its
/// index, unless the document has none of the pack's nodes.
pub(super) fn add(
    root: &mut Value,
    binary: &mut Binary,
    document: &Document,
    pack: &[u8],
) -> Option<usize> {
    let (index, node) = choose_node(document, pack)?;
    let at_rest = rest(node).scale;
    let scales = [at_rest, at_rest * INSTANT_SCALE, at_rest];
    let scales = scales.map(|scale| scale.as_vec3().to_array());
    let times = [0.0, INSTANT, INSTANT.next_up()];

    let input = json!({
        "bufferView": binary.add_view(root, &little_endian(&times)),
        "componentType": FLOAT,
        "count": times.len(),
        "type": "SCALAR",
        "min": [times[0]],
        "max": [times[2]],
    });
    let output = json!({
        "bufferView": binary.add_view(root, &little_endian(scales.as_flattened())),
        "componentType": FLOAT,
        "count": scales.len(),
        "type": "VEC3",
    });
    let sampler = json!({
        "input": lists::push(root, "accessors", input),
        "output": lists::push(root, "accessors", output),
        "interpolation": "STEP",
    });
    let animation = json!({
        "name": format!("{PLACEHOLDER_PREFIX}{ADVICE}"),
        "channels": [{ "sampler": 0, "target": { "node": index, "path": "scale" } }],
        "samplers": [sampler],
    });
    Some(lists::push(root, "animations", animation))
}

/// A joint's node, with its index. Later joints are nearer the tips, and so carry less.
fn choose_node<'a>(document: &'a Document, pack: &[u8]) -> Option<(usize, &'a Node)> {
    let skeleton = *Pack::new(pack).ok()?.skeleton();
    let nodes = (0..skeleton.joint_count()).filter_map(|joint| {
        let index = skeleton.node(joint)? as usize;
        Some((index, document.nodes.get(index)?))
    });
    // glTF forbids animating a node that has a matrix, and ignores the transform of a skinned mesh.
    // Of equally good nodes, `max_by_key` takes the last.
    nodes.max_by_key(|(_, node)| (node.matrix.is_none(), node.skin.is_none()))
}

fn little_endian(numbers: &[f32]) -> Vec<u8> {
    let bytes = numbers.iter().flat_map(|number| number.to_le_bytes());
    bytes.collect()
}
