//! Rotation formats quantized as textbooks do it: every key at one width, over the format's full range.

use std::f64::consts::{FRAC_1_SQRT_2, FRAC_PI_2, PI};

use posepack_build::internal::Subject;
use posepack_encode::Error;
use posepack_rotation::{Euler, SmallestThree, to_expmap};
use posepack_source::glam::{DQuat, DVec3, DVec4};
use posepack_source::{Clip, Mode, Property, Track};
use rayon::prelude::*;

use crate::compare::{Row, rotations};

/// A way to write a rotation in numbers of a fixed width.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Plain {
    /// Canonical heading, pitch and bank.
    Euler,
    /// Axis times angle.
    Expmap,
    /// Three components, and two bits that say which.
    SmallestThree,
    /// x, y and z, with w always the one rebuilt.
    DropW,
    /// All four components.
    Quaternion,
}

impl Plain {
    /// Every one.
    pub const ALL: [Self; 5] = [
        Self::Euler,
        Self::Expmap,
        Self::SmallestThree,
        Self::DropW,
        Self::Quaternion,
    ];

    fn name_and_key_bits(self, bits: usize) -> (&'static str, usize) {
        match self {
            Self::Euler => ("euler", 3 * bits),
            Self::Expmap => ("expmap", 3 * bits),
            Self::SmallestThree => ("smallest-three", 3 * bits + 2),
            Self::DropW => ("drop-w", 3 * bits),
            Self::Quaternion => ("quaternion", 4 * bits),
        }
    }

    /// The rotation after a trip through `bits` bits for each number, at least 2. Zero is always exact.
    pub fn round(self, q: DQuat, bits: u8) -> DQuat {
        let levels = f64::from(bits - 1).exp2() - 1.0;
        let round = |value: f64, range: f64| (value / range * levels).round() / levels * range;
        let all = |values: DVec3, range: f64| values.map(|value| round(value, range));
        let rebuild = |three: SmallestThree, range| {
            SmallestThree {
                kept: all(three.kept, range),
                ..three
            }
            .to_quat()
        };
        match self {
            Self::Euler => {
                let Euler {
                    heading,
                    pitch,
                    bank,
                } = Euler::from_quat(q);
                Euler {
                    heading: round(heading, PI),
                    pitch: round(pitch, FRAC_PI_2),
                    bank: round(bank, PI),
                }
                .to_quat()
            }
            Self::Expmap => DQuat::from_scaled_axis(all(to_expmap(q), PI)),
            Self::SmallestThree => rebuild(SmallestThree::from_quat(q), FRAC_1_SQRT_2),
            Self::DropW => rebuild(SmallestThree::dropping(q, 3), 1.0),
            Self::Quaternion => DQuat::from_vec4(
                DVec4::from(q)
                    .map(|value| round(value, 1.0))
                    .normalize_or(DVec4::W),
            ),
        }
    }

    /// The source with its rotation keys rounded. Everything else, tangents included, stays as floats.
    pub fn row(self, subject: &Subject, bits: u8) -> Result<Row, Error> {
        let measure = |index: usize| -> Result<_, Error> {
            let part = subject.part(index)?;
            let metric = part.metric()?;
            let tracks = metric
                .clip()
                .tracks()
                .iter()
                .map(|track| self.round_track(track, bits));
            let rounded = Clip::new("", tracks.collect::<Result<_, _>>()?);
            let play = |time, pose: &mut _| *pose = rounded.pose(metric.skeleton(), time);
            Ok(part.widened(metric.measure(part.mesh.as_deref(), play)))
        };
        let errors: Vec<_> = (0..subject.settings.len())
            .into_par_iter()
            .map(measure)
            .collect::<Result<_, _>>()?;
        let (name, key_bits) = self.name_and_key_bits(bits.into());
        let keys: usize = rotations(subject).map(|track| track.times().len()).sum();
        let (packed, floats) = ((keys * key_bits).div_ceil(8), keys * size_of::<[f32; 4]>());
        Ok(Row {
            bits: Some(bits),
            ..Row::new(
                subject,
                name,
                subject.source_bytes() - floats + packed,
                packed,
                &errors,
            )
        })
    }

    fn round_track(self, track: &Track, bits: u8) -> Result<Track, posepack_source::Error> {
        if track.property() != Property::Rotation {
            return Ok(track.clone());
        }
        let (mut values, (first, stride)) = (
            track.values().to_vec(),
            if track.mode() == Mode::Cubic {
                (1, 3)
            } else {
                (0, 1)
            },
        );
        for key in values
            .as_chunks_mut::<4>()
            .0
            .iter_mut()
            .skip(first)
            .step_by(stride)
        {
            let exact = DQuat::from_array(key.map(f64::from));
            let rounded = self.round(exact.normalize(), bits);
            *key = (rounded * exact.length().copysign(rounded.dot(exact)))
                .as_quat()
                .to_array();
        }
        Track::new(
            track.joint(),
            track.property(),
            track.mode(),
            track.times(),
            values,
        )
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn dropping_w_fails_near_a_half_turn_where_the_others_do_not() {
        let near_half_turn = DQuat::from_axis_angle(DVec3::new(0.48, 0.6, 0.64), 3.12);
        let error = |format: Plain| {
            posepack_rotation::angle_between(format.round(near_half_turn, 12), near_half_turn)
        };
        // Half a step of π / 2047 in each of three angles.
        let most = 3.0 * PI / 4094.0;
        for format in Plain::ALL {
            assert_eq!(
                error(format) > most,
                format == Plain::DropW,
                "{format:?}: {}",
                error(format)
            );
        }
    }
}
