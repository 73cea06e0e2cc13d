//! The joint hierarchy and its rest pose.

use std::collections::HashSet;
use std::ops::Range;

use glam::{DAffine3, DMat3, DQuat, DVec3};

use crate::error::within;
use crate::{Error, limits};

/// A joint hierarchy in which parents come before their children.
#[derive(Clone, Debug, PartialEq)]
pub struct Skeleton {
    joints: Vec<Joint>,
    /// Where each joint's weights start in a pose, and then their total.
    weight_starts: Vec<usize>,
}

/// A skeleton's state at one time.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Pose {
    /// Each joint relative to its parent.
    pub joints: Vec<Transform>,
    /// The morph weights of all joints, in joint order.
    pub weights: Vec<f64>,
}

/// One node of a [`Skeleton`].
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Joint {
    /// Any text; it need not be unique.
    pub name: String,
    /// The index of an earlier joint.
    pub parent: Option<usize>,
    /// The index of the glTF node that it came from. Without one, the joint's own index stands in.
    pub node: Option<u32>,
    /// Its place when nothing animates it, relative to its parent.
    pub rest: Transform,
    /// The morph targets whose weights clips may animate.
    pub morphs: Vec<Morph>,
}

/// A morph target of a [`Joint`].
#[derive(Clone, Debug, Default, PartialEq)]
#[non_exhaustive]
pub struct Morph {
    /// Any text, often none.
    pub name: String,
    /// Its weight when nothing animates it.
    pub rest: f32,
}

/// Scale, then rotation, then translation.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Transform {
    /// In the parent's units.
    pub translation: DVec3,
    /// A unit quaternion.
    pub rotation: DQuat,
    /// Along the joint's own axes.
    pub scale: DVec3,
}

impl Skeleton {
    /// Checks the joints, and normalizes their rest rotations.
    pub fn new(mut joints: Vec<Joint>) -> Result<Self, Error> {
        within("joints", joints.len(), limits::JOINTS)?;
        let (mut weight_starts, mut nodes) = (vec![0], HashSet::new());
        for (index, joint) in joints.iter_mut().enumerate() {
            if let Some(parent) = joint.parent.filter(|&parent| parent >= index) {
                return Err(Error::ParentOrder {
                    joint: index,
                    parent,
                });
            }
            let node = *joint.node.get_or_insert(index as u32);
            if !nodes.insert(node) {
                return Err(Error::RepeatedNode { node });
            }
            let Transform {
                translation,
                rotation,
                scale,
            } = joint.rest;
            let numbers = translation
                .to_array()
                .into_iter()
                .chain(rotation.to_array())
                .chain(scale.to_array());
            let mut numbers = numbers.chain(joint.morphs.iter().map(|morph| morph.rest.into()));
            let bad = |cause| Error::BadRest {
                node,
                name: joint.name.clone(),
                cause,
            };
            if !numbers.all(|number| (number as f32).abs() <= limits::VALUE) {
                return Err(bad(
                    "its rest pose lacks a number, or has one that is not finite or is beyond ±1e12",
                ));
            }
            if rotation.length() < 1e-6 {
                return Err(bad("its rest rotation is a zero quaternion"));
            }
            joint.rest.rotation = rotation.normalize();
            weight_starts.push(weight_starts[index] + joint.morphs.len());
        }
        within(
            "morph targets",
            weight_starts[joints.len()],
            limits::WEIGHTS,
        )?;
        Ok(Self {
            joints,
            weight_starts,
        })
    }

    /// The joints, parents first.
    pub fn joints(&self) -> &[Joint] {
        &self.joints
    }

    /// The glTF node index of a joint.
    ///
    /// # Panics
    /// If there is no such joint.
    pub fn node(&self, joint: usize) -> u32 {
        self.joints[joint].node.unwrap_or(joint as u32)
    }

    /// Where a joint's morph weights lie in [`Pose::weights`].
    ///
    /// # Panics
    /// If there is no such joint.
    pub fn weight_range(&self, joint: usize) -> Range<usize> {
        self.weight_starts[joint]..self.weight_starts[joint + 1]
    }

    /// The pose when nothing is animated.
    pub fn rest_pose(&self) -> Pose {
        Pose {
            joints: self.joints.iter().map(|joint| joint.rest).collect(),
            weights: self
                .joints
                .iter()
                .flat_map(|joint| &joint.morphs)
                .map(|morph| morph.rest.into())
                .collect(),
        }
    }

    /// Each joint's matrix in scene space, from local transforms in the skeleton's order.
    pub fn to_scene(&self, local: &[Transform]) -> Vec<DAffine3> {
        let mut scene: Vec<DAffine3> = Vec::with_capacity(local.len());
        for (joint, local) in self.joints.iter().zip(local) {
            scene.push(joint.parent.map_or(local.to_matrix(), |parent| {
                scene[parent] * local.to_matrix()
            }));
        }
        scene
    }
}

impl Joint {
    /// A joint with no morph targets.
    pub fn new(name: impl Into<String>, parent: Option<usize>, rest: Transform) -> Self {
        Self {
            name: name.into(),
            parent,
            node: None,
            rest,
            morphs: Vec::new(),
        }
    }
}

impl Morph {
    /// A morph target with its weight at rest.
    pub fn new(name: impl Into<String>, rest: f32) -> Self {
        Self {
            name: name.into(),
            rest,
        }
    }
}

impl Transform {
    /// No change.
    pub const IDENTITY: Self = Self {
        translation: DVec3::ZERO,
        rotation: DQuat::IDENTITY,
        scale: DVec3::ONE,
    };

    /// A translation alone.
    pub fn from_translation(translation: DVec3) -> Self {
        Self {
            translation,
            ..Self::IDENTITY
        }
    }

    /// The transform nearest to a matrix. Shear is lost, and a mirror becomes a negative x scale.
    pub fn from_matrix(matrix: &DAffine3) -> Self {
        let linear = matrix.matrix3;
        let mut scale = DVec3::from([0, 1, 2].map(|axis| linear.col(axis).length()));
        scale.x = if linear.determinant() < 0.0 {
            -scale.x
        } else {
            scale.x
        };
        let mut axes = [0, 1, 2].map(|axis| (linear.col(axis) / scale[axis]).try_normalize());
        // An axis that is scaled to nothing has no direction of its own, and takes one from the others.
        for axis in 0..3 {
            axes[axis] = axes[axis].or(match (axes[(axis + 1) % 3], axes[(axis + 2) % 3]) {
                (Some(a), Some(b)) => Some(a.cross(b)),
                (Some(other), None) | (None, Some(other)) => Some(other.any_orthonormal_vector()),
                (None, None) => Some(DVec3::AXES[axis]),
            });
        }
        let [x, y, z] = axes.map(Option::unwrap_or_default);
        let rotation =
            posepack_rotation::orthonormalize(DMat3::from_cols(x, y, z)).unwrap_or(DMat3::IDENTITY);
        Self {
            translation: matrix.translation,
            rotation: DQuat::from_mat3(&rotation),
            scale,
        }
    }

    /// The same transform as a matrix.
    #[inline]
    pub fn to_matrix(&self) -> DAffine3 {
        DAffine3::from_scale_rotation_translation(self.scale, self.rotation, self.translation)
    }
}
