//! Generated animation, for fixtures, tests and benchmarks. Generators panic on their own mistakes.
#![cfg(feature = "animation")]

pub mod bvh;
pub mod crafted;
pub mod fbx;
pub mod humanoid;
pub mod loose;
mod motions;
pub mod styles;
pub mod synthetic;

use posepack_source::glam::{DQuat, DVec3};
use posepack_source::{Mode, Property, Track};

/// The times of `frames` frames at `rate`.
pub fn frame_times(frames: usize, rate: f64) -> Vec<f32> {
    (0..frames)
        .map(|frame| (frame as f64 / rate) as f32)
        .collect()
}

/// A linear rotation track with a key at each time.
pub fn rotation_track(joint: usize, times: &[f32], at: impl Fn(f64) -> DQuat) -> Track {
    let values = times
        .iter()
        .flat_map(|&time| at(time.into()).as_quat().to_array())
        .collect();
    Track::new(joint, Property::Rotation, Mode::Linear, times, values).expect("a valid track")
}

/// A linear track of any other property with a key at each time. A weight takes the x.
pub fn vector_track(
    joint: usize,
    property: Property,
    times: &[f32],
    at: impl Fn(f64) -> DVec3,
) -> Track {
    let values = times.iter().flat_map(|&time| {
        at(time.into())
            .as_vec3()
            .to_array()
            .into_iter()
            .take(property.width())
    });
    Track::new(joint, property, Mode::Linear, times, values.collect()).expect("a valid track")
}
