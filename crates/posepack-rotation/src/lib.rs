//! The representations of a 3D rotation and the conversions between them, in f64.
//!
//! The unit quaternion ([`glam::DQuat`]) is the hub: every other form converts to it and from it. This crate adds only
//! what [`glam`] lacks, or computes with a shortcut that loses accuracy near the identity, a half turn or gimbal lock.
//! Angles are in radians, axes are right-handed, and `a * b` applies `b` first.
//!
//! ```
//! use posepack_rotation::Euler;
//!
//! let over_the_top = Euler::from_degrees(0.0, 135.0, 0.0);
//! let [heading, pitch, bank] = Euler::from_quat(over_the_top.to_quat()).to_degrees();
//! assert_eq!([heading.round(), pitch.round(), bank.round()], [180.0, 45.0, 180.0]);
//! ```

#![cfg_attr(not(test), warn(clippy::disallowed_methods))]

mod angle;
mod direction;
mod euler;
mod interpolate;
mod matrix;
mod quaternion;
mod smallest_three;

pub use angle::{lerp_angle, wrap_pi};
pub use direction::{look_rotation, rotation_between};
pub use euler::{Euler, to_euler};
pub use glam;
pub use interpolate::{catmull_rom, nlerp, slerp, squad, squad_control};
pub use matrix::{orthonormalize, principal_axes};
pub use quaternion::{
    angle_between, angular_velocity, difference, exp, integrate, log, pow, to_axis_angle,
    to_expmap, to_expmap_near,
};
pub use smallest_three::SmallestThree;
