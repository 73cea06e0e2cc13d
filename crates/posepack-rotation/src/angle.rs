//! Angles on the circle.

use std::f64::consts::{PI, TAU};

/// The same direction as `angle`, in (-π, π]. An angle already in that range is returned unchanged.
pub fn wrap_pi(angle: f64) -> f64 {
    let rest = angle % TAU;
    if rest > PI {
        rest - TAU
    } else if rest <= -PI {
        rest + TAU
    } else {
        rest
    }
}

/// The angle a fraction `t` of the way from `from` to `to` along the shorter arc. It starts at `from`, unwrapped.
pub fn lerp_angle(from: f64, to: f64, t: f64) -> f64 {
    from + wrap_pi(to - from) * t
}
