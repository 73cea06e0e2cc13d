//! A unit quaternion with one component left out.

use glam::{DQuat, DVec3};

/// Three components of a unit quaternion. The fourth is nonnegative, and follows from unit length.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct SmallestThree {
    /// The component left out: 0 to 3 for x, y, z and w.
    pub dropped: usize,
    /// The other three, in order.
    pub kept: DVec3,
}

impl SmallestThree {
    /// Drops the largest component, which is the one that can be rebuilt most accurately.
    pub fn from_quat(q: DQuat) -> Self {
        Self::dropping(q, glam::DVec4::from(q).abs().max_position())
    }

    /// Drops the given component.
    ///
    /// # Panics
    /// If `dropped` is above 3.
    pub fn dropping(q: DQuat, dropped: usize) -> Self {
        let q = if q.to_array()[dropped] < 0.0 { -q } else { q }.to_array();
        Self {
            dropped,
            kept: DVec3::from_array([0, 1, 2].map(|i| q[i + usize::from(i >= dropped)])),
        }
    }

    /// Rebuilds the unit quaternion.
    ///
    /// # Panics
    /// If `dropped` is above 3.
    pub fn to_quat(self) -> DQuat {
        let mut q = self
            .kept
            .extend((1.0 - self.kept.length_squared()).max(0.0).sqrt())
            .to_array();
        q[self.dropped..].rotate_right(1);
        DQuat::from_array(q).normalize()
    }
}
