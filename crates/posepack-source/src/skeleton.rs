//! The joint hierarchy and its rest pose.

use std::collections::HashSet;
use std::ops::Range;

use glam::DAffine3;

use crate::error::within;
use crate::{Error, Transform, limits};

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

impl Skeleton {
    /// Checks the joints, and normalizes their rest rotations.
    pub fn new(mut joints: Vec<Joint>) -> Result<Self, Error> {
        within("joints", joints.len(), limits::JOINTS)?;
        let mut weight_starts = vec![0];
        let mut nodes = HashSet::new();
        for (index, joint) in joints.iter_mut().enumerate() {
            if let Some(parent) = joint.parent
                && parent >= index
            {
                return Err(Error::ParentOrder {
                    joint: index,
                    parent,
                });
            }
            let node = *joint.node.get_or_insert(index as u32);
            if !nodes.insert(node) {
                return Err(Error::RepeatedNode { node });
            }
            if let Err(cause) = joint.check_rest_pose() {
                return Err(Error::BadRest {
                    node,
                    name: joint.name.clone(),
                    cause,
                });
            }
            joint.rest.rotation = joint.rest.rotation.normalize();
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

    /// The number of morph weights in a pose.
    pub(crate) fn weight_count(&self) -> usize {
        self.weight_starts[self.joints.len()]
    }

    /// The joint that one of a pose's morph weights belongs to.
    pub(crate) fn joint_of_weight(&self, weight: usize) -> usize {
        self.weight_starts.partition_point(|&start| start <= weight) - 1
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
            let matrix = local.to_matrix();
            scene.push(match joint.parent {
                Some(parent) => scene[parent] * matrix,
                None => matrix,
            });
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

    /// Says what is wrong with the rest pose, if anything is.
    fn check_rest_pose(&self) -> Result<(), &'static str> {
        let is_in_range = |number: f64| (number as f32).abs() <= limits::VALUE;
        let all_in_range = self
            .rest
            .translation
            .to_array()
            .into_iter()
            .all(is_in_range)
            && self.rest.rotation.to_array().into_iter().all(is_in_range)
            && self.rest.scale.to_array().into_iter().all(is_in_range)
            && self
                .morphs
                .iter()
                .all(|morph| is_in_range(morph.rest.into()));
        if !all_in_range {
            return Err(
                "its rest pose lacks a number, or has one that is not finite or is beyond ±1e12",
            );
        }
        if self.rest.rotation.length() < limits::SHORTEST_QUATERNION {
            return Err("its rest rotation is a zero quaternion");
        }
        Ok(())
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
