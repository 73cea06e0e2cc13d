//! Each node's transform as a joint has it: in metres, with Y up, and in a plain hierarchy.
//!
//! Nodes are numbered as in the library's list, which starts with the scene's root and has parents
//! before their children.

use posepack_source::Transform;
use posepack_source::glam::{DAffine3, DMat3, DQuat, DVec3};
use ufbx::{InheritMode, Node, Scene};

/// A scale has been undone if it misses by no more than this part. A lower limit would also report
/// scales that are uniform but for an exporter's rounding.
const MOST_SHEAR: f64 = 1e-4;
/// A scale below this cannot be undone, since its inverse would magnify all rounding errors.
const SMALLEST_SCALE: f64 = 1e-6;
/// A scale and its inverse are both interpolated in straight lines, so they cancel well between
/// frames, and in blends, only while the scale stays within this part of its value at rest.
const MOST_SCALE_CHANGE: f64 = 0.01;

/// Evaluates the nodes of a scene.
pub(crate) struct Nodes<'a> {
    pub(crate) scene: &'a Scene,
    /// Each node's transform when nothing animates it.
    pub(crate) rests: Vec<Transform>,
    /// For each node, the factor on all lengths in its space.
    pub(crate) units: Vec<f64>,
    /// For each node, whether the nearest scale has stood in for its own at some time.
    pub(crate) is_inexact: Vec<bool>,
    /// For each node, whether it has undone a scale that is far from its value at rest.
    pub(crate) undoes_changing_scale: Vec<bool>,
    /// Each node's latest scale, with the part that it inherits along its own axes.
    scales: Vec<DVec3>,
}

impl<'a> Nodes<'a> {
    pub(crate) fn new(scene: &'a Scene) -> Self {
        let count = scene.nodes.len();
        let mut nodes = Self {
            scene,
            rests: Vec::new(),
            units: Vec::new(),
            is_inexact: vec![false; count],
            undoes_changing_scale: vec![false; count],
            scales: vec![DVec3::ONE; count],
        };
        for node in &scene.nodes {
            nodes.units.push(match parent(node) {
                Some(parent) => nodes.units[parent],
                None => nodes.unit_below(node),
            });
            let rest = nodes.convert(node, &node.local_transform);
            nodes.rests.push(rest);
        }
        nodes
    }

    /// A node's transform at a time. Ask for those of its ancestors that move first.
    pub(crate) fn evaluate(&mut self, take: &ufbx::Anim, node: usize, time: f64) -> Transform {
        let node = &self.scene.nodes[node];
        self.convert(node, &ufbx::evaluate_transform(take, node, time))
    }

    /// Forgets a node's latest scale, so that the next take finds the node at rest.
    pub(crate) fn put_to_rest(&mut self, node: usize) {
        self.scales[node] = vector(self.scene.nodes[node].inherit_scale);
    }

    /// Where the file's unit goes: into all lengths below an uppermost node, or into its scale.
    ///
    /// Maya writes lengths in centimetres. Blender writes them in metres, below a scale of 100.
    /// Either way, the choice that brings the scale nearer to one gives joints in plain metres.
    fn unit_below(&self, top: &Node) -> f64 {
        let metres = self.metres_per_unit();
        let scale = vector(top.local_transform.scale).abs().max_element();
        if libm::log(scale * metres).abs() < libm::log(scale).abs() && scale > 1.0 {
            1.0
        } else {
            metres
        }
    }

    fn metres_per_unit(&self) -> f64 {
        self.scene.root_node.local_transform.scale.x
    }

    fn convert(&mut self, node: &Node, local: &ufbx::Transform) -> Transform {
        let index = index(node);
        let mut transform = Transform {
            translation: vector(local.translation).map(without_noise),
            rotation: quaternion(local.rotation),
            scale: vector(local.scale),
        };
        self.scales[index] = transform.scale;
        let Some(parent) = parent(node) else {
            // The scene's root is no joint, so its children take over its turn and its scale.
            let turn = quaternion(self.scene.root_node.local_transform.rotation);
            let metres = self.metres_per_unit();
            return Transform {
                translation: turn * transform.translation * metres,
                rotation: turn * transform.rotation,
                scale: transform.scale * (metres / self.units[index]),
            };
        };
        transform.translation *= self.units[index];
        if node.inherit_mode != InheritMode::Normal {
            if let Some(ancestor) = &node.inherit_scale_node {
                self.scales[index] = transform.scale * self.scales[self::index(ancestor)];
            }
            let at_rest = vector(self.scene.nodes[parent].inherit_scale);
            let tolerance = MOST_SCALE_CHANGE * at_rest.abs().max_element();
            self.undoes_changing_scale[index] |=
                !self.scales[parent].abs_diff_eq(at_rest, tolerance);
            transform.scale = self.scale_undoing(self.scales[parent], transform.rotation, index);
        }
        transform
    }

    /// The scale with which a node has its entry of `scales`, although it inherits its parent's.
    fn scale_undoing(&mut self, parent_scale: DVec3, rotation: DQuat, node: usize) -> DVec3 {
        let wanted = self.scales[node];
        if parent_scale.abs().min_element() < SMALLEST_SCALE {
            self.is_inexact[node] = true;
            return wanted;
        }
        // Seen along the node's own axes, an uneven scale of the parent is a shear as well.
        let axes = DMat3::from_quat(rotation);
        let undoing = axes.transpose() * DMat3::from_diagonal(parent_scale.recip()) * axes;
        let along_axes = undoing.diagonal();
        let tolerance = MOST_SHEAR * along_axes.abs().max_element();
        self.is_inexact[node] |= !undoing.abs_diff_eq(DMat3::from_diagonal(along_axes), tolerance);
        along_axes * wanted
    }
}

pub(crate) fn index(node: &Node) -> usize {
    node.element.typed_id as usize
}

/// A node's parent, unless that is the scene's root.
pub(crate) fn parent(node: &Node) -> Option<usize> {
    let parent = node.parent.as_ref()?;
    if parent.is_root {
        return None;
    }
    Some(index(parent))
}

/// A node's name. The library's helpers have none, and are named after the node that they serve.
pub(crate) fn name(node: &Node) -> String {
    match &node.parent {
        Some(parent) if node.is_scale_helper => format!("{} scale", parent.element.name),
        _ => node.element.name.to_string(),
    }
}

pub(crate) fn vector(vector: ufbx::Vec3) -> DVec3 {
    DVec3::new(vector.x, vector.y, vector.z)
}

fn quaternion(rotation: ufbx::Quat) -> DQuat {
    DQuat::from_array([rotation.x, rotation.y, rotation.z, rotation.w].map(without_noise))
}

/// Rounds away the last bits of a number that the library has worked out with the platform's sine.
///
/// The cosine of a right angle is 6.1232e-17 on Linux, and 6.1230e-17 on Windows. A 32-bit float
/// keeps that difference, since the number is so small, and the pack would have other bytes.
fn without_noise(number: f64) -> f64 {
    /// 1.5e-11: far above that noise, and far below any precision.
    const STEP: f64 = 1.0 / (1u64 << 36) as f64;
    // Adding zero turns a negative zero into the positive one.
    (number / STEP).round() * STEP + 0.0
}

pub(crate) fn matrix(m: &ufbx::Matrix) -> DAffine3 {
    DAffine3::from_cols_array_2d(&[
        [m.m00, m.m10, m.m20],
        [m.m01, m.m11, m.m21],
        [m.m02, m.m12, m.m22],
        [m.m03, m.m13, m.m23],
    ])
}
