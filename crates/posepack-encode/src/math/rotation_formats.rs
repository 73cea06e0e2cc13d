//! A rotation as the three numbers of a format, in the units that the runtime decodes.

use std::f64::consts::TAU;

use glam::{DQuat, DVec3};
use posepack::RotationFormat;
use posepack_rotation::{Euler, SmallestThree, to_expmap, to_expmap_near};

/// The longest exponential map before it wraps: past a half turn, and inside the range of the runtime's polynomials.
const LONGEST_EXPMAP: f64 = 4.1;
/// The most whole turns that an Euler angle winds up before it wraps, since f32 loses precision as it grows.
const MOST_TURNS: f64 = 2.0;
/// The dropped component changes when it falls below this. The largest never does, and this margin avoids flutter.
const SMALLEST_DROPPED: f64 = 0.45;

/// Three numbers, and for smallest-three the component that they leave out.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Numbers {
    pub(crate) values: DVec3,
    pub(crate) dropped: u8,
}

impl Numbers {
    pub(crate) const IDENTITY: Self = Self {
        values: DVec3::ZERO,
        dropped: 3,
    };

    /// The numbers of `rotation` that follow on most smoothly from these.
    pub(crate) fn next(self, format: RotationFormat, rotation: DQuat) -> Self {
        match format {
            RotationFormat::Euler => {
                let [heading, pitch, bank] = (self.values * TAU).to_array();
                let Euler {
                    heading,
                    pitch,
                    bank,
                } = Euler::from_quat_near(
                    rotation,
                    Euler {
                        heading,
                        pitch,
                        bank,
                    },
                );
                let unwind = |turns: f64| {
                    if turns.abs() > MOST_TURNS {
                        turns - 2.0 * turns.round()
                    } else {
                        turns
                    }
                };
                Self {
                    values: (DVec3::new(heading, pitch, bank) / TAU).map(unwind),
                    ..self
                }
            }
            RotationFormat::Expmap => {
                let near = to_expmap_near(rotation, self.values * 2.0);
                Self {
                    values: if near.length() <= LONGEST_EXPMAP {
                        near
                    } else {
                        to_expmap(rotation)
                    } / 2.0,
                    ..self
                }
            }
            _ => {
                let stays =
                    rotation.to_array()[usize::from(self.dropped)].abs() >= SMALLEST_DROPPED;
                let three = if stays {
                    SmallestThree::dropping(rotation, self.dropped.into())
                } else {
                    SmallestThree::from_quat(rotation)
                };
                Self {
                    values: three.kept,
                    dropped: three.dropped as u8,
                }
            }
        }
    }
}

/// How much larger the rotations are that one small step in each of three numbers spans here than at the identity.
pub(crate) fn volume(format: RotationFormat, numbers: DVec3) -> f64 {
    match format {
        RotationFormat::Euler => (numbers.y * TAU).cos().abs(),
        RotationFormat::Expmap => {
            1.0 - numbers.length_squared() / 3.0 / (1.0 + numbers.length_squared() / 6.0)
        }
        _ => 1.0 / (1.0 - numbers.length_squared()).sqrt(),
    }
}

/// The radians that one unit of a format's numbers turns through, near the identity.
pub(crate) fn radians_per_unit(format: RotationFormat) -> f64 {
    if format == RotationFormat::Euler {
        TAU
    } else {
        2.0
    }
}

/// The stereographic projection of a rotation, which is at most 1 long.
pub(crate) fn project(rotation: DQuat) -> DVec3 {
    rotation.xyz() / (1.0 + rotation.w.abs()).copysign(rotation.w)
}
