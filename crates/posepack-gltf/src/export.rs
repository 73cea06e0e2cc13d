//! From a source to a `.glb` that any viewer can show.

use std::collections::BTreeMap;

use gltf::json::scene::UnitQuaternion;
use gltf::json::{Index, Node, Scene, Skin};
use posepack_source::{Skeleton, Source};

use crate::Error;
use crate::bone_mesh::add_bone_mesh;
use crate::export_clip::add_animation;
use crate::writer::Writer;

/// Writes a skeleton and its clips as binary glTF, with a simple shape along each bone.
///
/// Node indices are the joint indices. What glTF forbids is rewritten: keys before time zero are cut off, and a jump
/// takes the shortest time that a float can tell apart. Splines become short straight pieces.
pub fn export(source: &Source) -> Result<Vec<u8>, Error> {
    document(source, true).finish()
}

/// The document of an export, with or without the shapes along the bones.
pub fn document(source: &Source, with_shapes: bool) -> Writer {
    let skeleton = source.skeleton();
    let mut out = Writer::default();
    if skeleton.joints().is_empty() {
        return out;
    }
    add_nodes(skeleton, with_shapes, &mut out);
    add_skins_and_scene(skeleton, &mut out);
    for clip in source.clips() {
        add_animation(skeleton, clip, &mut out);
    }
    out
}

/// Adds a node for each joint, with the joint's index.
fn add_nodes(skeleton: &Skeleton, with_shapes: bool, out: &mut Writer) {
    let mut children = vec![Vec::new(); skeleton.joints().len()];
    for (index, joint) in skeleton.joints().iter().enumerate() {
        if let Some(parent) = joint.parent {
            children[parent].push(index);
        }
    }
    for (joint, children) in skeleton.joints().iter().zip(&children) {
        let mut node = Node {
            name: Some(joint.name.clone()),
            translation: Some(joint.rest.translation.as_vec3().into()),
            rotation: Some(UnitQuaternion(joint.rest.rotation.as_quat().into())),
            scale: Some(joint.rest.scale.as_vec3().into()),
            ..Node::default()
        };
        // glTF forbids empty arrays.
        if !children.is_empty() {
            node.children = Some(node_indices(children));
        }
        if with_shapes {
            node.mesh = Some(add_bone_mesh(skeleton, joint, children, out));
        }
        out.root.push(node);
    }
}

/// Adds a skin for each root, and a scene of all the roots. The skins make the nodes that no clip animates joints too.
fn add_skins_and_scene(skeleton: &Skeleton, out: &mut Writer) {
    let mut root_of_joint: Vec<usize> = Vec::new();
    let mut joints_by_root = BTreeMap::<usize, Vec<usize>>::new();
    for (index, joint) in skeleton.joints().iter().enumerate() {
        let root = joint.parent.map_or(index, |parent| root_of_joint[parent]);
        root_of_joint.push(root);
        joints_by_root.entry(root).or_default().push(index);
    }
    for joints in joints_by_root.values() {
        out.root.push(Skin {
            joints: node_indices(joints),
            inverse_bind_matrices: None,
            skeleton: None,
            name: None,
            extensions: None,
            extras: None,
        });
    }
    let roots = Vec::from_iter(joints_by_root.into_keys());
    let scene = out.root.push(Scene {
        nodes: node_indices(&roots),
        name: None,
        extensions: None,
        extras: None,
    });
    out.root.scene = Some(scene);
}

fn node_indices(joints: &[usize]) -> Vec<Index<Node>> {
    joints
        .iter()
        .map(|&joint| Index::new(joint as u32))
        .collect()
}
