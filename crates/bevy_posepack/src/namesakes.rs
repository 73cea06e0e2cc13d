//! Telling apart the nodes of a scene that have the same path of names, such as two doors.
//!
//! Bevy makes a target id from that path alone, so it gives such nodes one id. The plugin numbers
//! them as a file loads, and the number stays with the entity wherever the game moves it.

use bevy::asset::LoadContext;
use bevy::gltf::GltfLoaderSettings;
use bevy::gltf::extensions::{ErasedGltfExtensionHandler, GltfExtensionHandler};
use bevy::platform::collections::{HashMap, HashSet};
use bevy::prelude::*;
use gltf::json::{Node, Scene};

/// On the entity of a node that shares its path with another. Saved scenes hold its type path.
#[derive(Component, Clone, Copy, Reflect)]
#[reflect(Component, Clone)]
#[type_path = "bevy_posepack"]
pub(crate) struct Namesake {
    /// The index of the glTF node.
    pub(crate) node: usize,
    pub(crate) rank: Rank,
}

/// Which one of several namesakes something is.
#[derive(Clone, Copy, PartialEq, Eq, Hash, Reflect)]
#[type_path = "bevy_posepack"]
pub(crate) struct Rank {
    /// How many of them come before it, depth first.
    pub(crate) place: usize,
    /// How many there are.
    pub(crate) count: usize,
}

impl Rank {
    /// The rank of something that has no namesake.
    pub(crate) const ONLY: Self = Self { place: 0, count: 1 };
}

/// The ranks of a file's nodes, by their indices. Nodes that have no namesake are left out.
pub(crate) fn ranks(nodes: &[Node], scenes: &[Scene]) -> HashMap<usize, Rank> {
    let mut ranks = HashMap::new();
    for scene in scenes {
        for namesakes in nodes_by_path(nodes, scene) {
            let count = namesakes.len();
            if count > 1 {
                for (place, node) in namesakes.into_iter().enumerate() {
                    ranks.insert(node, Rank { place, count });
                }
            }
        }
    }
    ranks
}

/// For each path in a scene, the nodes that have it, in the order of a pack's joints.
fn nodes_by_path(nodes: &[Node], scene: &Scene) -> Vec<Vec<usize>> {
    let mut lists: Vec<Vec<usize>> = Vec::new();
    // A path is known by the index of its list, and is a name added to the path of a parent.
    let mut paths: HashMap<(Option<usize>, String), usize> = HashMap::new();
    let mut visited = HashSet::new();

    // A pack orders its top nodes by their indices. The stack gives them back last first.
    let mut stack = Vec::from_iter(scene.nodes.iter().map(|top| (top.value(), None)));
    stack.sort_by(|a, b| b.cmp(a));
    while let Some((index, parent_path)) = stack.pop() {
        // The file may not have been validated, so an index can be wrong or form a cycle.
        let Some(node) = nodes.get(index) else {
            continue;
        };
        if !visited.insert(index) {
            continue;
        }
        let name = node.name.clone().unwrap_or_else(|| made_up_name(index));
        let path = *paths.entry((parent_path, name)).or_insert(lists.len());
        if path == lists.len() {
            lists.push(Vec::new());
        }
        lists[path].push(index);
        let children = node.children.iter().flatten().rev();
        stack.extend(children.map(|child| (child.value(), Some(path))));
    }
    lists
}

/// Bevy's loader names a node that has no name by this and its index.
const MADE_UP_PREFIX: &str = "GltfNode";

/// The name that Bevy's loader gives a node that has none.
pub(crate) fn made_up_name(node: usize) -> String {
    format!("{MADE_UP_PREFIX}{node}")
}

/// The name that an artist gave a node: the empty one, if Bevy's loader has made this one up.
pub(crate) fn given_name(name: &str) -> &str {
    match name.strip_prefix(MADE_UP_PREFIX) {
        Some(index) if index.parse::<usize>().is_ok() => "",
        _ => name,
    }
}

/// Puts [`Namesake`] on the nodes of every glTF file, since a pack may play on any scene.
#[derive(Clone, Default)]
pub(crate) struct MarkNamesakes(HashMap<usize, Rank>);

impl GltfExtensionHandler for MarkNamesakes {
    fn dyn_clone(&self) -> Box<dyn ErasedGltfExtensionHandler> {
        Box::new(self.clone())
    }

    fn on_root(&mut self, _: &mut LoadContext<'_>, gltf: &gltf::Gltf, _: &GltfLoaderSettings) {
        let root = gltf.document.as_json();
        self.0 = ranks(&root.nodes, &root.scenes);
    }

    fn on_gltf_node(
        &mut self,
        _: &mut LoadContext<'_>,
        node: &gltf::Node<'_>,
        entity: &mut EntityWorldMut<'_>,
    ) {
        let node = node.index();
        if let Some(&rank) = self.0.get(&node) {
            entity.insert(Namesake { node, rank });
        }
    }
}
