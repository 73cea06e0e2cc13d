//! The error that a user allows.

use std::collections::BTreeMap;

use crate::Error;

/// How far a played clip may stray from its source. Distances are in scene units; glTF's are metres.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Bound {
    /// The furthest that a point on a joint's shell may be from its place. 0.1 mm by default.
    pub precision: f64,
    /// How far from each joint the error is measured. 3 cm by default.
    pub shell: f64,
    /// The largest error of a morph weight. 0.001 by default.
    pub weight_precision: f64,
    /// Joints, by index, with a precision of their own.
    pub joint_precision: BTreeMap<usize, f64>,
    /// Joints, by index, with a shell of their own.
    pub joint_shell: BTreeMap<usize, Shell>,
}

/// How far from a joint its error is measured.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub enum Shell {
    /// In scene units, when the joint is at its largest scale in the clip.
    Scene(f64),
    /// In the joint's own units, as [`Mesh::shells`](crate::Mesh::shells) gives it.
    Local(f64),
}

impl Default for Bound {
    fn default() -> Self {
        Self {
            precision: 0.0001,
            shell: 0.03,
            weight_precision: 0.001,
            joint_precision: BTreeMap::new(),
            joint_shell: BTreeMap::new(),
        }
    }
}

impl Bound {
    pub(crate) fn precision_of(&self, joint: usize) -> f64 {
        self.joint_precision
            .get(&joint)
            .copied()
            .unwrap_or(self.precision)
    }

    /// A joint's shell distance in its own units, given the largest scale that it has in the scene.
    pub(crate) fn reach(&self, joint: usize, scale: f64) -> f64 {
        match self
            .joint_shell
            .get(&joint)
            .copied()
            .unwrap_or(Shell::Scene(self.shell))
        {
            Shell::Local(reach) => reach,
            Shell::Scene(shell) => shell / if scale > 0.0 { scale } else { 1.0 },
        }
    }

    pub(crate) fn check(&self, joints: usize) -> Result<(), Error> {
        let positive = |what, value| {
            if (1e-12..=1e12).contains(&value) {
                Ok(())
            } else {
                Err(Error::BadBound { what, value })
            }
        };
        positive("precision", self.precision)?;
        positive("shell", self.shell)?;
        positive("weight precision", self.weight_precision)?;
        self.joint_precision
            .values()
            .try_for_each(|&value| positive("precision", value))?;
        self.joint_shell
            .values()
            .try_for_each(|&(Shell::Scene(d) | Shell::Local(d))| positive("shell", d))?;
        match self
            .joint_precision
            .keys()
            .chain(self.joint_shell.keys())
            .find(|&&joint| joint >= joints)
        {
            Some(&joint) => Err(Error::NoSuchJoint { joint }),
            None => Ok(()),
        }
    }
}
