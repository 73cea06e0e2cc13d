//! Turning a rotation into the three numbers of a format.
//!
//! This is the encoder's half of each rotation format. The runtime's half, which turns the numbers
//! back into a quaternion, is `decode_rotation`. `docs/codec.md` lists the steps of adding a format.

use std::f64::consts::TAU;

use glam::{DQuat, DVec3};
use posepack::RotationFormat;
use posepack_rotation::{Euler, SmallestThree, to_expmap, to_expmap_near};

/// The longest exponential map before it wraps, in radians. This is past a half turn, so that a
/// track which wobbles there does not keep wrapping, and inside the runtime's polynomials.
const LONGEST_EXPMAP: f64 = 4.1;
/// The most whole turns that an Euler angle winds up before it wraps. A wrap costs bits in one
/// block, while an angle that keeps growing loses the precision of its `f32`.
const MOST_EULER_TURNS: f64 = 2.0;
/// Smallest-three drops another component when the dropped one falls below this. The largest
/// component is at least 0.5, and the margin keeps the choice from changing back and forth.
const SMALLEST_DROPPED: f64 = 0.45;
/// The index of w, which smallest-three drops unless it says otherwise.
pub(crate) const DROPS_W: u8 = 3;

/// A rotation in one of the formats, in the units that the runtime decodes.
#[derive(Clone, Copy, Debug)]
pub(crate) struct RotationNumbers {
    pub(crate) values: DVec3,
    /// For smallest-three: the quaternion component that the values leave out.
    pub(crate) dropped: u8,
}

impl RotationNumbers {
    pub(crate) const IDENTITY: Self = Self {
        values: DVec3::ZERO,
        dropped: DROPS_W,
    };

    /// The numbers of `rotation`. Each format has several for one rotation, and these are the ones
    /// that follow on most smoothly from `self`.
    pub(crate) fn next(self, format: RotationFormat, rotation: DQuat) -> Self {
        match format {
            RotationFormat::Euler => self.next_euler(rotation),
            RotationFormat::Expmap => self.next_expmap(rotation),
            RotationFormat::SmallestThree => self.next_smallest_three(rotation),
            _ => unreachable!("{format:?} has no case here"),
        }
    }

    /// Heading, pitch and bank, in whole turns.
    fn next_euler(self, rotation: DQuat) -> Self {
        let [heading, pitch, bank] = (self.values * TAU).to_array();
        let angles = Euler::from_quat_near(
            rotation,
            Euler {
                heading,
                pitch,
                bank,
            },
        );
        let turns = DVec3::new(angles.heading, angles.pitch, angles.bank) / TAU;
        // An angle that has wound up too far goes to the other end of its range, so that it can
        // go on winding for as long as possible.
        let unwound = turns.map(|turns| {
            if turns.abs() > MOST_EULER_TURNS {
                turns - 2.0 * turns.round()
            } else {
                turns
            }
        });
        Self {
            values: unwound,
            ..self
        }
    }

    /// The axis times half of the angle.
    fn next_expmap(self, rotation: DQuat) -> Self {
        let near = to_expmap_near(rotation, self.values * 2.0);
        let map = if near.length() <= LONGEST_EXPMAP {
            near
        } else {
            to_expmap(rotation)
        };
        Self {
            values: map / 2.0,
            ..self
        }
    }

    /// Three components of the quaternion.
    fn next_smallest_three(self, rotation: DQuat) -> Self {
        let dropped = usize::from(self.dropped);
        let three = if rotation.to_array()[dropped].abs() >= SMALLEST_DROPPED {
            SmallestThree::dropping(rotation, dropped)
        } else {
            SmallestThree::from_quat(rotation)
        };
        Self {
            values: three.kept,
            dropped: three.dropped as u8,
        }
    }
}

/// The radians that one unit of a format's numbers turns through, near the identity.
pub(crate) fn radians_per_unit(format: RotationFormat) -> f64 {
    match format {
        RotationFormat::Euler => TAU,
        RotationFormat::Expmap | RotationFormat::SmallestThree => 2.0,
        _ => unreachable!("{format:?} has no case here"),
    }
}

/// The volume of the rotations that one small step in each of three numbers spans, over that
/// volume at the identity. Where it is large, the steps must be finer.
pub(crate) fn step_volume(format: RotationFormat, numbers: DVec3) -> f64 {
    let square = numbers.length_squared();
    match format {
        RotationFormat::Euler => libm::cos(numbers.y * TAU).abs(),
        // Close to `(sin(h) / h)²`, for half the angle `h`.
        RotationFormat::Expmap => 1.0 - square / 3.0 / (1.0 + square / 6.0),
        RotationFormat::SmallestThree => 1.0 / (1.0 - square).sqrt(),
        _ => unreachable!("{format:?} has no case here"),
    }
}

/// The stereographic projection of a rotation, which is at most 1 long. Constants and bases are
/// stored like this, whatever the clip's format.
pub(crate) fn stereographic(rotation: DQuat) -> DVec3 {
    rotation.xyz() / (1.0 + rotation.w.abs()).copysign(rotation.w)
}

#[cfg(test)]
mod tests {
    use posepack::format::decode_rotation;

    use super::*;

    #[test]
    fn the_runtime_decodes_each_format_through_several_turns() {
        for &format in RotationFormat::ALL {
            let mut numbers = RotationNumbers::IDENTITY;
            for frame in 0..200 {
                let axis = DVec3::new(1.0, 2.0, 3.0).normalize();
                let rotation = DQuat::from_axis_angle(axis, 0.1 * f64::from(frame));
                numbers = numbers.next(format, rotation);
                let values = numbers.values.as_vec3().to_array();
                let played = decode_rotation(format, values, Some(numbers.dropped.into()));
                let played = DQuat::from_array(played.map(f64::from)).normalize();
                assert!(
                    posepack_rotation::angle_between(played, rotation) < 1e-4,
                    "{format:?}"
                );
            }
        }
    }

    #[test]
    fn one_unit_turns_through_the_radians_that_it_says() {
        for &format in RotationFormat::ALL {
            let numbers = RotationNumbers::IDENTITY.next(format, DQuat::from_rotation_x(0.001));
            let radians = numbers.values.length() * radians_per_unit(format);
            assert!((radians - 0.001).abs() < 1e-9, "{format:?}");
        }
    }
}
