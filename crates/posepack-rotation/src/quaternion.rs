//! Quaternion algebra, axis-angle, the exponential map and angular velocity. Inputs are unit quaternions.

use std::f64::consts::TAU;

use glam::{DQuat, DVec3};

/// The logarithm's vector part: the axis times half the angle. `q` and `-q` have different logarithms.
pub fn log(q: DQuat) -> DVec3 {
    let (axis, sin) = q.xyz().normalize_and_length();
    axis * libm::atan2(sin, q.w)
}

/// The exponential of a pure quaternion; the inverse of [`log`].
pub fn exp(v: DVec3) -> DQuat {
    DQuat::from_scaled_axis(v * 2.0)
}

/// The rotation about the same axis by `exponent` times the angle, which is taken in [0, π].
pub fn pow(q: DQuat, exponent: f64) -> DQuat {
    DQuat::from_scaled_axis(to_expmap(q) * exponent)
}

/// The rotation `d` with `d * from == to`.
pub fn difference(from: DQuat, to: DQuat) -> DQuat {
    to * from.conjugate()
}

/// The angle of the shortest turn from `a` to `b`, accurate even when it is tiny.
pub fn angle_between(a: DQuat, b: DQuat) -> f64 {
    to_axis_angle(difference(a, b)).1
}

/// A unit axis and an angle in [0, π]. The identity gives the X axis.
pub fn to_axis_angle(q: DQuat) -> (DVec3, f64) {
    let (axis, sin) = if q.w < 0.0 { -q.xyz() } else { q.xyz() }.normalize_and_length();
    (axis, 2.0 * libm::atan2(sin, q.w.abs()))
}

/// The exponential map: axis times angle, at most π long. [`DQuat::from_scaled_axis`] is the inverse.
pub fn to_expmap(q: DQuat) -> DVec3 {
    let (axis, angle) = to_axis_angle(q);
    axis * angle
}

/// The exponential map of `q` that lies nearest to `previous`, so that a sequence stays continuous through half turns.
pub fn to_expmap_near(q: DQuat, previous: DVec3) -> DVec3 {
    let (axis, angle) = to_axis_angle(q);
    let axis = if angle == 0.0 {
        previous.normalize_or(axis)
    } else {
        axis
    };
    axis * (angle + TAU * ((previous.dot(axis) - angle) / TAU).round())
}

/// The constant angular velocity, in the parent's axes, that turns `from` into `to` the short way in `seconds`.
pub fn angular_velocity(from: DQuat, to: DQuat, seconds: f64) -> DVec3 {
    to_expmap(difference(from, to)) / seconds
}

/// `q` after turning at `velocity`, in the parent's axes, for `seconds`. Exact for any length of step.
pub fn integrate(q: DQuat, velocity: DVec3, seconds: f64) -> DQuat {
    (DQuat::from_scaled_axis(velocity * seconds) * q).normalize()
}
