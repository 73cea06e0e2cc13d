//! From nodes to a skeleton: the animated nodes, every skin's joints, and all their ancestors.

use std::collections::{BTreeMap, BTreeSet, HashMap, HashSet};

use posepack_source::glam::{DAffine3, DMat3, DMat4, DQuat, DVec3};
use posepack_source::internal::bare_name;
use posepack_source::{Joint, Morph, Property, Skeleton, Transform, limits};
use serde_json::Value;

use crate::channel::Channel;
use crate::document::{Document, Node};
use crate::error::{invalid, lookup, within};
use crate::{Error, Warning};

/// Nodes that other files of the same pack need as joints, by their names without a namespace.
#[derive(Clone, Debug, Default)]
pub struct Needed {
    /// The nodes to keep.
    pub joints: HashSet<String>,
    /// Those whose morph targets to keep as well.
    pub morphs: HashSet<String>,
}

pub(crate) struct Rig {
    pub(crate) skeleton: Skeleton,
    /// The joint of each node that is one.
    pub(crate) joints: HashMap<usize, usize>,
}

impl Rig {
    pub(crate) fn new<'a>(
        document: &Document,
        channels: impl Iterator<Item = &'a Channel> + Clone,
        needed: &Needed,
        warnings: &mut Vec<Warning>,
    ) -> Result<Self, Error> {
        let mut wanted: BTreeSet<usize> = channels.clone().map(|channel| channel.node).collect();
        for (index, skin) in document.skins.iter().enumerate() {
            for &node in &skin.joints {
                lookup(&document.nodes, node, "node")
                    .map_err(|error| error.at(format_args!("skin {index}")))?;
                wanted.insert(node);
            }
        }
        let named = |names: &HashSet<String>, node: usize| {
            names.contains(bare_name(&document.nodes[node].name))
        };
        wanted.extend((0..document.nodes.len()).filter(|&node| named(&needed.joints, node)));
        let parents = ancestry(document, wanted)?;
        within("joints", parents.len(), limits::JOINTS)?;
        let mut weight_counts = weight_counts(document, channels)?;
        for &node in parents.keys().filter(|&&node| named(&needed.morphs, node)) {
            weight_counts
                .entry(node)
                .or_insert(target_count(document, &document.nodes[node]));
        }

        // Depth first, so that each limb's joints are neighbours.
        let mut stack: Vec<usize> = parents
            .iter()
            .rev()
            .filter(|(_, p)| p.is_none())
            .map(|(&node, _)| node)
            .collect();
        let (mut joints, mut list, mut sheared) = (HashMap::new(), Vec::new(), Vec::new());
        while let Some(index) = stack.pop() {
            if joints.contains_key(&index) {
                continue;
            }
            let node = &document.nodes[index];
            let rest = rest(node);
            if node.matrix.is_some_and(|matrix| is_sheared(&matrix, &rest)) {
                sheared.push(index);
            }
            let mut joint = Joint::new(
                &node.name,
                parents[&index].map(|parent| joints[&parent]),
                rest,
            );
            joint.node = Some(index as u32);
            joint.morphs = morphs(
                document,
                node,
                weight_counts.get(&index).copied().unwrap_or(0),
            );
            joints.insert(index, list.len());
            list.push(joint);
            stack.extend(
                node.children
                    .iter()
                    .rev()
                    .filter(|child| parents.contains_key(child)),
            );
        }
        if let Some(&below) = parents.keys().find(|node| !joints.contains_key(node)) {
            let node = (0..parents.len()).fold(below, |node, _| parents[&node].unwrap_or(node));
            return Err(invalid!(
                "the hierarchy has a cycle: node {node} is its own ancestor"
            ));
        }
        if !sheared.is_empty() {
            warnings.push(Warning::Shear { nodes: sheared });
        }
        Ok(Self {
            skeleton: Skeleton::new(list)?,
            joints,
        })
    }
}

/// The parent of each wanted node, and of all their ancestors.
fn ancestry(
    document: &Document,
    wanted: BTreeSet<usize>,
) -> Result<BTreeMap<usize, Option<usize>>, Error> {
    // The first and the last node that lists each one as a child.
    let mut listed: Vec<Option<(usize, usize)>> = vec![None; document.nodes.len()];
    for (index, node) in document.nodes.iter().enumerate() {
        for &child in &node.children {
            lookup(&document.nodes, child, "node")
                .map_err(|error| error.at(format_args!("the children of node {index}")))?;
            listed[child] = Some((listed[child].map_or(index, |(first, _)| first), index));
        }
    }
    let mut parents = BTreeMap::new();
    for mut node in wanted {
        while parents
            .insert(node, listed[node].map(|(first, _)| first))
            .is_none()
        {
            match listed[node] {
                Some((a, b)) if a != b => {
                    let cause = "so the hierarchy is not a tree (a cycle, or a shared node)";
                    return Err(invalid!(
                        "node {node} is a child of both node {a} and node {b}, {cause}"
                    ));
                }
                Some((parent, _)) => node = parent,
                None => break,
            }
        }
    }
    Ok(parents)
}

fn mesh_of<'a>(document: &'a Document, node: &Node) -> &'a Value {
    node.mesh
        .and_then(|mesh| document.meshes.get(mesh))
        .unwrap_or(&Value::Null)
}

/// How many morph targets a node's mesh has.
pub(crate) fn target_count(document: &Document, node: &Node) -> usize {
    let primitives = mesh_of(document, node)["primitives"].as_array();
    primitives
        .into_iter()
        .flatten()
        .filter_map(|p| p["targets"].as_array().map(Vec::len))
        .max()
        .unwrap_or(0)
}

/// The number of weights of each node that has some animated: its mesh's, or without one, what its channels show.
fn weight_counts<'a>(
    document: &Document,
    channels: impl Iterator<Item = &'a Channel>,
) -> Result<HashMap<usize, usize>, Error> {
    let mut counts: HashMap<usize, usize> = HashMap::new();
    for channel in channels {
        let Property::Weight(first) = channel.property else {
            continue;
        };
        let (node, needed) = (
            channel.node,
            first.saturating_add(channel.weights.unwrap_or(1)),
        );
        let targets = target_count(document, &document.nodes[node]);
        if targets > 0
            && (needed > targets || channel.weights.is_some_and(|count| count != targets))
        {
            return Err(invalid!(
                "node {node}: the counts do not match: a channel needs {needed} morph targets, and the mesh has {targets}"
            ));
        }
        let count = counts.entry(node).or_default();
        *count = needed.max(targets).max(*count);
    }
    within(
        "morph targets",
        counts
            .values()
            .fold(0, |sum, &count| count.saturating_add(sum)),
        limits::WEIGHTS,
    )?;
    Ok(counts)
}

/// A node's first `count` morph targets, with their weights at rest.
pub(crate) fn morphs(document: &Document, node: &Node, count: usize) -> Vec<Morph> {
    let mesh = mesh_of(document, node);
    let weight = |index: usize| match &node.weights {
        Some(weights) => weights.get(index).copied(),
        None => mesh["weights"][index].as_f64().map(|weight| weight as f32),
    };
    let name = |index: usize| {
        mesh["extras"]["targetNames"][index]
            .as_str()
            .unwrap_or_default()
    };
    (0..count)
        .map(|index| Morph::new(name(index), weight(index).unwrap_or(0.0)))
        .collect()
}

/// A node's own transform.
pub(crate) fn rest(node: &Node) -> Transform {
    let Some(matrix) = node.matrix.as_ref().map(DMat4::from_cols_array) else {
        return Transform {
            translation: node.translation.map_or(DVec3::ZERO, DVec3::from),
            rotation: node.rotation.map_or(DQuat::IDENTITY, DQuat::from_array),
            scale: node.scale.map_or(DVec3::ONE, DVec3::from),
        };
    };
    Transform::from_matrix(&DAffine3::from_mat4(matrix))
}

fn is_sheared(matrix: &[f64; 16], parts: &Transform) -> bool {
    let linear = DMat3::from_mat4(DMat4::from_cols_array(matrix));
    !linear.abs_diff_eq(
        parts.to_matrix().matrix3,
        1e-4 * parts.scale.abs().max_element(),
    )
}
