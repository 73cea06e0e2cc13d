//! From nodes to a skeleton: the animated nodes, every skin's joints, and all their ancestors.

use std::collections::{BTreeMap, BTreeSet, HashMap, HashSet};

use posepack_source::glam::{DAffine3, DMat3, DMat4, DQuat, DVec3};
use posepack_source::internal::bare_name;
use posepack_source::{Joint, Skeleton, Transform, limits};

use crate::channel::Channel;
use crate::document::{Document, Node};
use crate::error::{invalid, lookup, within};
use crate::morph::{morphs, target_count, weight_counts};
use crate::{Error, Warning};

/// A matrix counts as sheared if its rotation and scale miss it by more than this fraction of its largest scale.
/// A lower figure would warn about the rounding in exporters' decimal numbers.
const SHEAR_TOLERANCE: f64 = 1e-4;

/// The parent of each node that becomes a joint. A root has none.
type Parents = BTreeMap<usize, Option<usize>>;

/// Nodes that other files of the same pack need as joints, by their names without a namespace.
#[derive(Clone, Debug, Default)]
pub struct Needed {
    /// The nodes to keep.
    pub joints: HashSet<String>,
    /// Those whose morph targets to keep as well.
    pub morphs: HashSet<String>,
}

/// The skeleton, and the way from nodes to its joints.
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
        let wanted = wanted_nodes(document, channels.clone(), needed)?;
        let parents = with_ancestors(document, wanted)?;
        within("joints", parents.len(), limits::JOINTS)?;

        let mut weight_counts = weight_counts(document, channels)?;
        for &index in parents.keys() {
            let node = &document.nodes[index];
            if needed.morphs.contains(bare_name(&node.name)) {
                weight_counts
                    .entry(index)
                    .or_insert(target_count(document, node));
            }
        }

        let mut joint_of_node = HashMap::new();
        let mut joints = Vec::new();
        let mut sheared = Vec::new();
        for index in depth_first(document, &parents)? {
            let node = &document.nodes[index];
            let rest = rest(node);
            if node.matrix.is_some_and(|matrix| is_sheared(&matrix, &rest)) {
                sheared.push(index);
            }
            let parent = parents[&index].map(|parent| joint_of_node[&parent]);
            let weight_count = weight_counts.get(&index).copied().unwrap_or(0);
            let mut joint = Joint::new(&node.name, parent, rest);
            joint.node = Some(index as u32);
            joint.morphs = morphs(document, node, weight_count);
            joint_of_node.insert(index, joints.len());
            joints.push(joint);
        }
        if !sheared.is_empty() {
            warnings.push(Warning::Shear { nodes: sheared });
        }
        Ok(Self {
            skeleton: Skeleton::new(joints)?,
            joints: joint_of_node,
        })
    }
}

/// The nodes that are joints in their own right: those that are animated, in a skin, or needed by another file.
fn wanted_nodes<'a>(
    document: &Document,
    channels: impl Iterator<Item = &'a Channel>,
    needed: &Needed,
) -> Result<BTreeSet<usize>, Error> {
    let mut wanted: BTreeSet<usize> = channels.map(|channel| channel.node).collect();
    for (index, skin) in document.skins.iter().enumerate() {
        for &node in &skin.joints {
            lookup(&document.nodes, node, "node")
                .map_err(|error| error.at(format_args!("skin {index}")))?;
            wanted.insert(node);
        }
    }
    for (index, node) in document.nodes.iter().enumerate() {
        if needed.joints.contains(bare_name(&node.name)) {
            wanted.insert(index);
        }
    }
    Ok(wanted)
}

/// The first and the last node that list some node as a child. In a tree the two are the same.
#[derive(Clone, Copy)]
struct ListedBy {
    first: usize,
    last: usize,
}

/// The parent of each wanted node, and of all their ancestors. Only these nodes are refused for having two parents.
fn with_ancestors(document: &Document, wanted: BTreeSet<usize>) -> Result<Parents, Error> {
    let listed_by = listed_by(document)?;
    let mut parents = Parents::new();
    for mut node in wanted {
        // The climb ends at a root, or at a node that has been reached before.
        while !parents.contains_key(&node) {
            let Some(ListedBy { first, last }) = listed_by[node] else {
                parents.insert(node, None);
                break;
            };
            if first != last {
                let cause = "so the hierarchy is not a tree (a cycle, or a shared node)";
                return Err(invalid!(
                    "node {node} is a child of both node {first} and node {last}, {cause}"
                ));
            }
            parents.insert(node, Some(first));
            node = first;
        }
    }
    Ok(parents)
}

/// For each node, the nodes that list it as a child, if any do.
fn listed_by(document: &Document) -> Result<Vec<Option<ListedBy>>, Error> {
    let mut listed_by = vec![None; document.nodes.len()];
    for (index, node) in document.nodes.iter().enumerate() {
        for &child in &node.children {
            lookup(&document.nodes, child, "node")
                .map_err(|error| error.at(format_args!("the children of node {index}")))?;
            let listing = listed_by[child].get_or_insert(ListedBy {
                first: index,
                last: index,
            });
            listing.last = index;
        }
    }
    Ok(listed_by)
}

/// The nodes of `parents` in depth-first order, so that each limb's joints are neighbours.
fn depth_first(document: &Document, parents: &Parents) -> Result<Vec<usize>, Error> {
    // Nodes go onto the stack in reverse, so that they come off it in their order in the file.
    let mut stack = Vec::new();
    for (&node, parent) in parents.iter().rev() {
        if parent.is_none() {
            stack.push(node);
        }
    }
    let mut order = Vec::new();
    let mut visited = HashSet::new();
    while let Some(node) = stack.pop() {
        // A parent may list the same child twice.
        if !visited.insert(node) {
            continue;
        }
        order.push(node);
        let children = document.nodes[node].children.iter().rev();
        stack.extend(children.filter(|child| parents.contains_key(child)));
    }

    // A node that no root leads to lies in a cycle, or below one.
    if let Some(&unreached) = parents.keys().find(|node| !visited.contains(node)) {
        // After as many steps upwards as there are nodes, the climb is certain to be inside the cycle.
        let mut node = unreached;
        for _ in 0..parents.len() {
            node = parents[&node].unwrap_or(node);
        }
        return Err(invalid!(
            "the hierarchy has a cycle: node {node} is its own ancestor"
        ));
    }
    Ok(order)
}

/// A node's own transform.
pub(crate) fn rest(node: &Node) -> Transform {
    match &node.matrix {
        Some(numbers) => {
            let matrix = DAffine3::from_mat4(DMat4::from_cols_array(numbers));
            Transform::from_matrix(&matrix)
        }
        None => Transform {
            translation: node.translation.map_or(DVec3::ZERO, DVec3::from),
            rotation: node.rotation.map_or(DQuat::IDENTITY, DQuat::from_array),
            scale: node.scale.map_or(DVec3::ONE, DVec3::from),
        },
    }
}

fn is_sheared(matrix: &[f64; 16], parts: &Transform) -> bool {
    let linear = DMat3::from_mat4(DMat4::from_cols_array(matrix));
    !linear.abs_diff_eq(
        parts.to_matrix().matrix3,
        SHEAR_TOLERANCE * parts.scale.abs().max_element(),
    )
}
