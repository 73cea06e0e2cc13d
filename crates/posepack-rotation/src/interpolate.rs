//! Interpolation of unit quaternions and of positions.

use glam::{DQuat, DVec3};

use crate::{exp, log, to_expmap};

/// Turns from `a` to `b` the short way at constant speed, with no switch to a straight line at small angles.
pub fn slerp(a: DQuat, b: DQuat, t: f64) -> DQuat {
    arc(a, nearer(a, b), t)
}

/// Follows the same arc as [`slerp`] more cheaply, but faster in the middle than at the ends.
pub fn nlerp(a: DQuat, b: DQuat, t: f64) -> DQuat {
    a.lerp(b, t)
}

/// The control point of the key `at` for [`squad`], from its neighbours. Repeat the key at either end of a sequence.
pub fn squad_control(before: DQuat, at: DQuat, after: DQuat) -> DQuat {
    let inverse = at.conjugate();
    at * exp((to_expmap(inverse * before) + to_expmap(inverse * after)) / -8.0)
}

/// Spherical cubic interpolation from `a` to `b`. Angular velocity is continuous across evenly spaced keys.
pub fn squad(a: DQuat, a_control: DQuat, b_control: DQuat, b: DQuat, t: f64) -> DQuat {
    // The signs are settled once: choosing the short way anew at each `t` would make the curve jump.
    let b = nearer(a, b);
    let inner = arc(nearer(a, a_control), nearer(b, b_control), t);
    arc(arc(a, b, t), inner, 2.0 * t * (1.0 - t))
}

/// The uniform Catmull-Rom spline from `a` to `b`, given their outer neighbours.
pub fn catmull_rom(before: DVec3, a: DVec3, b: DVec3, after: DVec3, t: f64) -> DVec3 {
    let (leave, enter, rest) = ((b - before) * 0.5, (after - a) * 0.5, 1.0 - t);
    a + (b - a) * (t * t * (3.0 - 2.0 * t)) + (leave * rest - enter * t) * (t * rest)
}

fn nearer(to: DQuat, q: DQuat) -> DQuat {
    if to.dot(q) < 0.0 { -q } else { q }
}

fn arc(a: DQuat, b: DQuat, t: f64) -> DQuat {
    a * exp(log(a.conjugate() * b) * t)
}
