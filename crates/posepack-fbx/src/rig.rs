//! From nodes to a skeleton: every bone, whatever else moves, and all their ancestors.

use std::sync::Arc;

use posepack_source::internal::bare_name;
use posepack_source::{Clip, Joint, Property, Skeleton};

use crate::error::Error;
use crate::morphs::{Shape, Shapes};
use crate::nodes::{self, Nodes};
use crate::options::Options;
use crate::take::Take;

/// The skeleton, and the way from nodes to its joints.
pub(crate) struct Rig {
    pub(crate) skeleton: Skeleton,
    /// For each node, its joint if it is one.
    pub(crate) joints: Vec<Option<usize>>,
}

/// What is kept of a node. Each level includes the one before.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
enum Kept {
    Nothing,
    Joint,
    Morphs,
}

impl Rig {
    pub(crate) fn new(
        nodes: &Nodes<'_>,
        shapes: &Shapes<'_>,
        takes: &[Take],
        options: &Options,
    ) -> Result<Self, Error> {
        let scene = nodes.scene;
        let kept = choose(scene, takes, options);
        let mut joint_of_node = vec![None; kept.len()];
        let mut joints = Vec::new();
        // Going depth first makes each limb's joints neighbours. Children go onto the stack in
        // reverse, so that they come off it in their order in the file.
        let mut stack = Vec::from_iter(scene.root_node.children.iter().rev());
        while let Some(node) = stack.pop() {
            let index = nodes::index(node);
            if kept[index] == Kept::Nothing {
                continue;
            }
            let parent = nodes::parent(node).and_then(|parent| joint_of_node[parent]);
            let mut joint = Joint::new(nodes::name(node), parent, nodes.rests[index]);
            if kept[index] == Kept::Morphs {
                joint.morphs = shapes.of_node(index).iter().map(Shape::morph).collect();
            }
            joint_of_node[index] = Some(joints.len());
            joints.push(joint);
            stack.extend(node.children.iter().rev());
        }
        Ok(Self {
            skeleton: Skeleton::new(joints)?,
            joints: joint_of_node,
        })
    }

    /// Gives `None` for a take that animates no joint.
    pub(crate) fn clip(&self, take: Take) -> Result<Option<Clip>, Error> {
        let mut shared_times: Arc<[f32]> = Arc::new([]);
        let mut tracks = Vec::new();
        for keys in take.keys {
            let Some(index) = self.joints[keys.node] else {
                continue;
            };
            let joint = &self.skeleton.joints()[index];
            if matches!(keys.property, Property::Weight(_)) && joint.morphs.is_empty() {
                continue;
            }
            let track = keys.into_track(index, &mut shared_times);
            tracks
                .push(track.map_err(|error| error.at("node", &joint.name).at("take", &take.name))?);
        }
        if tracks.is_empty() {
            return Ok(None);
        }
        Ok(Some(Clip::new(take.name, tracks).lasting(take.duration)))
    }
}

/// What is kept of each node.
fn choose(scene: &ufbx::Scene, takes: &[Take], options: &Options) -> Vec<Kept> {
    let mut kept = vec![Kept::Nothing; scene.nodes.len()];
    let mut keep = |node: usize, level: Kept| kept[node] = kept[node].max(level);
    for (index, node) in scene.nodes.iter().enumerate() {
        let name = bare_name(&node.element.name);
        if options.needed_morphs.contains(name) {
            keep(index, Kept::Morphs);
        } else if node.bone.is_some() || options.needed_joints.contains(name) {
            keep(index, Kept::Joint);
        }
    }
    // Any node can hold a skin, as 3ds Max's dummies do.
    for cluster in &scene.skin_clusters {
        if let Some(node) = &cluster.bone_node {
            keep(nodes::index(node), Kept::Joint);
        }
    }
    // Exporters bake curves for all nodes, even for cameras that stand still.
    let all_keys = takes.iter().flat_map(|take| &take.keys);
    for keys in all_keys.filter(|keys| keys.leaves_rest) {
        match keys.property {
            Property::Weight(_) => keep(keys.node, Kept::Morphs),
            _ => keep(keys.node, Kept::Joint),
        }
    }
    // Children come first, so that whole chains of ancestors are kept.
    for (index, node) in scene.nodes.iter().enumerate().rev() {
        if let Some(parent) = nodes::parent(node)
            && kept[index] != Kept::Nothing
        {
            kept[parent] = kept[parent].max(Kept::Joint);
        }
    }
    kept
}
