//! Euler angles: heading, pitch and bank, and extraction in any order.

use std::f64::consts::{FRAC_PI_2, PI};

use glam::{DQuat, DVec3, EulerRot};

use crate::{lerp_angle, wrap_pi};

/// Angles this close to a pole or to the seam at ±π differ from it by rounding alone.
const ROUNDING: f64 = 1e-14;

/// Heading about Y, then pitch about the new X, then bank about the new Z, in radians.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub struct Euler {
    /// About the vertical axis, Y.
    pub heading: f64,
    /// About the body's X axis.
    pub pitch: f64,
    /// About the body's Z axis.
    pub bank: f64,
}

impl Euler {
    /// From angles in degrees.
    pub fn from_degrees(heading: f64, pitch: f64, bank: f64) -> Self {
        Self {
            heading: heading.to_radians(),
            pitch: pitch.to_radians(),
            bank: bank.to_radians(),
        }
    }

    /// Heading, pitch and bank in degrees.
    pub fn to_degrees(self) -> [f64; 3] {
        [self.heading, self.pitch, self.bank].map(f64::to_degrees)
    }

    /// The [canonical](Self::canonical) angles of a rotation.
    pub fn from_quat(rotation: DQuat) -> Self {
        let [heading, pitch, bank] = to_euler(rotation, EulerRot::YXZ);
        Self {
            heading,
            pitch,
            bank,
        }
    }

    /// The angles of `rotation` that lie nearest to `previous`, so that a sequence has no jumps of a turn.
    pub fn from_quat_near(rotation: DQuat, previous: Self) -> Self {
        let mut direct = Self::from_quat(rotation);
        if FRAC_PI_2 - direct.pitch.abs() < ROUNDING {
            direct.heading += direct.pitch.signum() * previous.bank;
            direct.bank = previous.bank;
        }
        let [a, b] = [direct, direct.over_the_pole()].map(|angles| previous.lerp(angles, 1.0));
        let distance = |e: Self| {
            (e.heading - previous.heading).abs()
                + (e.pitch - previous.pitch).abs()
                + (e.bank - previous.bank).abs()
        };
        if distance(a) <= distance(b) { a } else { b }
    }

    /// The rotation as a unit quaternion.
    pub fn to_quat(self) -> DQuat {
        DQuat::from_euler(EulerRot::YXZ, self.heading, self.pitch, self.bank)
    }

    /// The same rotation with heading and bank in (-π, π], pitch in [-π/2, π/2], and no bank at the poles.
    pub fn canonical(self) -> Self {
        let mut angles = Self {
            pitch: wrap_pi(self.pitch),
            ..self
        };
        if (angles.pitch.abs() - FRAC_PI_2).abs() < ROUNDING {
            let side = angles.pitch.signum();
            angles = Self {
                heading: self.heading - side * self.bank,
                pitch: side * FRAC_PI_2,
                bank: 0.0,
            };
        } else if angles.pitch.abs() > FRAC_PI_2 {
            angles = angles.over_the_pole();
        }
        Self {
            heading: wrap(angles.heading),
            pitch: angles.pitch,
            bank: wrap(angles.bank),
        }
    }

    /// Interpolates each angle along its shorter arc.
    pub fn lerp(self, to: Self, t: f64) -> Self {
        Self {
            heading: lerp_angle(self.heading, to.heading, t),
            pitch: lerp_angle(self.pitch, to.pitch, t),
            bank: lerp_angle(self.bank, to.bank, t),
        }
    }

    fn over_the_pole(self) -> Self {
        Self {
            heading: self.heading + PI,
            pitch: PI.copysign(self.pitch) - self.pitch,
            bank: self.bank + PI,
        }
    }
}

/// The angles that [`DQuat::from_euler`] turns back into `rotation`, for any of the 24 orders.
///
/// The first and last are in (-π, π]. The middle one is in [-π/2, π/2], or in [0, π] where an axis repeats. In gimbal
/// lock the last is zero. The rotation is kept to rounding error however near to the lock it is.
pub fn to_euler(rotation: DQuat, order: EulerRot) -> [f64; 3] {
    let ([i, j, k], extrinsic) = intrinsic_axes(order);
    let parity = if (i + 1) % 3 == j { 1.0 } else { -1.0 };
    // A quarter turn about the middle axis carries the first axis onto the last, which leaves only the order i, j, i.
    let q = if i == k {
        rotation
    } else {
        rotation * DQuat::from_vec4(DVec3::AXES[j].extend(1.0))
    };
    let v = q.xyz();
    let across = parity * v[3 - i - j];
    let (cos, sin) = (libm::hypot(q.w, v[i]), libm::hypot(v[j], across));
    let middle = 2.0 * libm::atan2(sin, cos);
    // Half the sum and half the difference of the outer angles. In lock, one of them is free.
    let (mut sum, mut gap) = (libm::atan2(v[i], q.w), libm::atan2(across, v[j]));
    let side = if extrinsic { -1.0 } else { 1.0 };
    if middle < ROUNDING {
        gap = side * sum;
    } else if PI - middle < ROUNDING {
        sum = side * gap;
    }
    let (middle, last) = if i == k {
        (middle, sum - gap)
    } else {
        (middle - FRAC_PI_2, parity * (gap - sum))
    };
    let (first, last) = (wrap(sum + gap), wrap(last));
    if extrinsic {
        [last, middle, first]
    } else {
        [first, middle, last]
    }
}

/// Wraps so that a half turn comes out as +π whichever way it was rounded, and zero without a sign.
fn wrap(angle: f64) -> f64 {
    let angle = wrap_pi(angle);
    if angle < ROUNDING - PI {
        PI
    } else {
        angle + 0.0
    }
}

/// An order's axes as the body sees them, and whether the order names them in reverse.
fn intrinsic_axes(order: EulerRot) -> ([usize; 3], bool) {
    use EulerRot::*;
    let named = match order {
        XYZ | XYZEx => [0, 1, 2],
        XZY | XZYEx => [0, 2, 1],
        YXZ | YXZEx => [1, 0, 2],
        YZX | YZXEx => [1, 2, 0],
        ZXY | ZXYEx => [2, 0, 1],
        ZYX | ZYXEx => [2, 1, 0],
        XYX | XYXEx => [0, 1, 0],
        XZX | XZXEx => [0, 2, 0],
        YXY | YXYEx => [1, 0, 1],
        YZY | YZYEx => [1, 2, 1],
        ZXZ | ZXZEx => [2, 0, 2],
        ZYZ | ZYZEx => [2, 1, 2],
    };
    let intrinsic = matches!(
        order,
        XYZ | XZY | YXZ | YZX | ZXY | ZYX | XYX | XZX | YXY | YZY | ZXZ | ZYZ
    );
    if intrinsic {
        (named, false)
    } else {
        ([named[2], named[1], named[0]], true)
    }
}
