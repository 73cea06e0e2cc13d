//! The humanoid's clips, as angles over one cycle.
//!
//! Throughout, `p` is the phase: the fraction of the cycle that has passed.

use std::f64::consts::{PI, TAU};

use posepack_source::glam::{DQuat, DVec3, EulerRot};
use posepack_source::{Clip, Property, Skeleton};

use crate::{frame_times, rotation_track, vector_track};

const FRAME_RATE: f64 = 30.0;

/// The heading, pitch and bank in degrees of a part, for the left side, at a fraction of the cycle.
type Angles = fn(&str, f64) -> Option<[f64; 3]>;

struct Motion {
    name: &'static str,
    frames: usize,
    angles: Angles,
    /// How far the right side lags, in cycles. `None` leaves it idle.
    lag: Option<f64>,
    /// How far the root moves forward in one cycle.
    stride: f64,
    /// How far the hips are from their place at rest, at a phase.
    hips: fn(f64) -> DVec3,
}

pub(crate) fn clips(skeleton: &Skeleton) -> Vec<Clip> {
    let sway = |p| {
        DVec3::new(
            0.015 * wave(p, 0.0),
            -0.004 + 0.003 * wave(2.0 * p, 0.1),
            0.0,
        )
    };
    let motions = [
        Motion {
            name: "idle",
            frames: 121,
            angles: idle,
            lag: Some(0.15),
            stride: 0.0,
            hips: sway,
        },
        Motion {
            name: "walk",
            frames: 33,
            angles: |part, p| gait(part, p, 1.0),
            lag: Some(0.5),
            stride: 1.4,
            hips: |p| bob(p, 0.02),
        },
        Motion {
            name: "run",
            frames: 23,
            angles: |part, p| gait(part, p, 1.7),
            lag: Some(0.5),
            stride: 2.6,
            hips: |p| bob(p, 0.05),
        },
        Motion {
            name: "jump",
            frames: 49,
            angles: jump,
            lag: Some(0.0),
            stride: 0.0,
            hips: |p| DVec3::Y * (0.45 * pulse(p, 0.5, 0.2) - 0.26 * crouch(p)),
        },
        Motion {
            name: "wave",
            frames: 73,
            angles: greet,
            lag: None,
            stride: 0.0,
            hips: sway,
        },
    ];
    motions.iter().map(|motion| motion.clip(skeleton)).collect()
}

impl Motion {
    fn clip(&self, skeleton: &Skeleton) -> Clip {
        let times = frame_times(self.frames, FRAME_RATE);
        let mut tracks = Vec::new();
        for (index, joint) in skeleton.joints().iter().enumerate() {
            // A joint's name is a part of the body, followed by `.l` or `.r` if the part has a side.
            let part = joint.name.split('.').next().unwrap_or_default();
            let is_right = joint.name.ends_with(".r");
            if self.angles_at(part, is_right, 0.0).is_some() {
                tracks.push(rotation_track(index, &times, |time| {
                    self.rotation_at(part, is_right, self.phase(time))
                }));
            }

            let mut add_track = |property, value_at: &dyn Fn(f64) -> DVec3| {
                tracks.push(vector_track(index, property, &times, |time| {
                    value_at(self.phase(time))
                }));
            };
            match part {
                "root" => add_track(Property::Translation, &|p| DVec3::Z * self.stride * p),
                "hips" => add_track(Property::Translation, &|p| {
                    joint.rest.translation + (self.hips)(p)
                }),
                "face" if self.stride == 0.0 => {
                    add_track(Property::Weight(0), &blink);
                    add_track(Property::Weight(1), &smile);
                }
                _ => {}
            }
        }
        Clip::new(self.name, tracks)
    }

    fn phase(&self, time: f64) -> f64 {
        time * FRAME_RATE / (self.frames - 1) as f64
    }

    /// The angles of a part, not yet mirrored. A part that the motion leaves alone idles, if `idle` moves it.
    fn angles_at(&self, part: &str, is_right: bool, p: f64) -> Option<[f64; 3]> {
        // The right hand grips the sword.
        if is_right && part.starts_with("finger") {
            return Some([0.0, 0.0, -70.0]);
        }
        let own = match (is_right, self.lag) {
            (false, _) => (self.angles)(part, p),
            (true, Some(lag)) => (self.angles)(part, p + lag),
            (true, None) => None,
        };
        own.or(idle(part, p))
    }

    fn rotation_at(&self, part: &str, is_right: bool, p: f64) -> DQuat {
        let degrees = self.angles_at(part, is_right, p).unwrap_or_default();
        let [heading, pitch, bank] = degrees.map(f64::to_radians);
        let mirror = if is_right { -1.0 } else { 1.0 };
        DQuat::from_euler(EulerRot::YXZ, heading * mirror, pitch, bank * mirror)
    }
}

fn blink(p: f64) -> DVec3 {
    DVec3::X * pulse(p, 0.7, 0.05)
}

fn smile(p: f64) -> DVec3 {
    DVec3::X * (0.25 + 0.5 * pulse(p, 0.5, 0.45))
}

fn wave(p: f64, shift: f64) -> f64 {
    (TAU * (p + shift)).sin()
}

/// A smooth bump of height one, `width` to each side of `center`, once in every cycle.
fn pulse(p: f64, center: f64, width: f64) -> f64 {
    let distance = ((p - center + 0.5).rem_euclid(1.0) - 0.5).abs();
    0.5 + 0.5 * (PI * (distance / width).min(1.0)).cos()
}

fn bob(p: f64, height: f64) -> DVec3 {
    DVec3::new(
        0.02 * wave(p, 0.0),
        height * (wave(2.0 * p, -0.25) - 1.0),
        0.0,
    )
}

fn crouch(p: f64) -> f64 {
    pulse(p, 0.22, 0.2) + 0.8 * pulse(p, 0.77, 0.2)
}

fn idle(part: &str, p: f64) -> Option<[f64; 3]> {
    Some(match part {
        "hips" => [2.0 * wave(p, 0.1), 0.0, 1.5 * wave(p, 0.0)],
        "spine" | "chest" => [-wave(p, 0.2), 1.2 * wave(2.0 * p, 0.0), -wave(p, 0.05)],
        "neck" | "head" => [
            9.0 * wave(p, 0.3) + 2.0 * wave(3.0 * p, 0.0),
            1.5 * wave(2.0 * p, 0.4),
            wave(p, 0.6),
        ],
        "shoulder" => [0.0, 0.0, 1.5 * wave(2.0 * p, 0.05)],
        "arm" => [wave(p, 0.5), 2.0 * wave(p, 0.2), 7.0 + wave(2.0 * p, 0.3)],
        "forearm" => [0.0, -14.0 + 2.0 * wave(p, 0.1), 0.0],
        "hand" => [3.0 * wave(p, 0.7), -4.0, 2.0 * wave(2.0 * p, 0.0)],
        "thigh" => [4.0, -4.0 + wave(2.0 * p, 0.1), 1.0],
        "shin" => [0.0, 8.0 - 2.0 * wave(2.0 * p, 0.1), 0.0],
        "foot" => [0.0, -4.0 + wave(2.0 * p, 0.1), 0.0],
        // The digit after "finger" gives each finger a phase of its own.
        _ if part.starts_with("finger") => [
            0.0,
            0.0,
            -22.0 + 5.0 * wave(p, f64::from(part.as_bytes()[6]) * 0.06),
        ],
        _ => return None,
    })
}

/// Walking at an `effort` of one, and running at more.
fn gait(part: &str, p: f64, effort: f64) -> Option<[f64; 3]> {
    let swing = wave(p, 0.25) * effort;
    let haste = effort - 1.0;
    Some(match part {
        "hips" => [-6.0 * swing, 6.0 * haste, 3.0 * wave(p, 0.1)],
        "spine" | "chest" => [
            6.0 * swing,
            2.0 + 5.0 * haste + wave(2.0 * p, 0.1),
            -2.0 * wave(p, 0.1),
        ],
        "neck" | "head" => [
            -3.0 * swing,
            -6.0 * haste - wave(2.0 * p, 0.15),
            0.5 * wave(p, 0.0),
        ],
        "shoulder" => [4.0 * swing, 0.0, 1.5 * wave(2.0 * p, 0.0)],
        "arm" => [-4.0 * swing, 22.0 * swing, 8.0 + 2.0 * wave(2.0 * p, 0.2)],
        "forearm" => [0.0, -22.0 - 80.0 * haste + 12.0 * wave(p, 0.18), 0.0],
        "hand" => [
            5.0 * wave(p, 0.0),
            7.0 * wave(p, 0.1),
            3.0 * wave(2.0 * p, 0.0),
        ],
        "thigh" => [
            3.0 * swing,
            -8.0 * effort - 22.0 * swing,
            -2.0 * wave(p, 0.1),
        ],
        "shin" => [
            0.0,
            5.0 + effort * (14.0 * pulse(p, 0.13, 0.17) + 56.0 * pulse(p, 0.7, 0.29)),
            0.0,
        ],
        "foot" => [
            2.0 * wave(p, 0.0),
            22.0 * pulse(p, 0.6, 0.15) - 12.0 * pulse(p, 0.38, 0.22),
            2.0 * wave(p, 0.3),
        ],
        "toe" => [0.0, -30.0 * pulse(p, 0.53, 0.14), 0.0],
        _ => return None,
    })
}

fn jump(part: &str, p: f64) -> Option<[f64; 3]> {
    let low = crouch(p);
    let high = pulse(p, 0.48, 0.24);
    Some(match part {
        "hips" | "spine" => [0.0, 16.0 * low - 4.0 * high, 0.0],
        "head" => [0.0, -18.0 * low - 8.0 * high, 0.0],
        "arm" => [
            0.0,
            45.0 * pulse(p, 0.2, 0.2) - 140.0 * high,
            7.0 + 14.0 * high,
        ],
        "forearm" => [0.0, -14.0 - 25.0 * low - 15.0 * high, 0.0],
        "thigh" => [4.0, -4.0 - 62.0 * low - 14.0 * high, 1.0 + 4.0 * low],
        "shin" => [0.0, 8.0 + 88.0 * low + 30.0 * high, 0.0],
        "foot" => [0.0, -4.0 - 42.0 * low + 30.0 * high, 0.0],
        _ => return None,
    })
}

fn greet(part: &str, p: f64) -> Option<[f64; 3]> {
    let raised = (PI / 2.0 * (1.7 * pulse(p, 0.5, 0.5)).min(1.0)).sin();
    Some(match part {
        "shoulder" => [0.0, 0.0, 14.0 * raised],
        "arm" => [0.0, -15.0 * raised, 7.0 + 75.0 * raised],
        "forearm" => [
            0.0,
            -14.0 * (1.0 - raised),
            raised * (75.0 + 22.0 * wave(4.0 * p, 0.0)),
        ],
        "hand" => [-70.0 * raised, 12.0 * raised * wave(4.0 * p, -0.15), 0.0],
        _ if part.starts_with("finger") => [0.0, 0.0, -22.0 * (1.0 - raised)],
        _ => return None,
    })
}
