//! The error that a user allows.

use std::collections::BTreeMap;

use crate::Error;

/// How far a played clip may stray from its source. Distances are in scene units; glTF's are metres.
///
/// At every [check time](crate::Metric::times), six points around each joint lie within the precision of where the
/// source puts them. The vertices of the mesh are covered only with [shells from the mesh](crate::Mesh::shells).
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Bound {
    /// How far each of a joint's six points may be from where the source puts it. 0.1 mm by default.
    pub precision: f64,
    /// How far the six points are from their joint, along its axes. 3 cm by default.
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
        let shell = self.joint_shell.get(&joint).copied();
        match shell.unwrap_or(Shell::Scene(self.shell)) {
            Shell::Local(reach) => reach,
            Shell::Scene(distance) if scale > 0.0 => distance / scale,
            // A joint that is always scaled to nothing has no units to convert to.
            Shell::Scene(distance) => distance,
        }
    }

    /// Checks that every figure is in range, and that every joint with a figure of its own exists.
    pub(crate) fn check(&self, joint_count: usize) -> Result<(), Error> {
        check_range("precision", self.precision)?;
        check_range("shell", self.shell)?;
        check_range("weight precision", self.weight_precision)?;
        for &precision in self.joint_precision.values() {
            check_range("precision", precision)?;
        }
        for &(Shell::Scene(distance) | Shell::Local(distance)) in self.joint_shell.values() {
            check_range("shell", distance)?;
        }
        for &joint in self.joint_precision.keys().chain(self.joint_shell.keys()) {
            if joint >= joint_count {
                return Err(Error::NoSuchJoint { joint });
            }
        }
        Ok(())
    }
}

fn check_range(what: &'static str, value: f64) -> Result<(), Error> {
    if (1e-12..=1e12).contains(&value) {
        Ok(())
    } else {
        Err(Error::BadBound { what, value })
    }
}
