//! Rotation formats quantized as textbooks do it: every key at one width, over the format's full range.

use std::f64::consts::{FRAC_1_SQRT_2, FRAC_PI_2, PI};

use posepack_build::internal::PreparedSource;
use posepack_encode::Error;
use posepack_rotation::{Euler, SmallestThree, to_expmap};
use posepack_source::glam::{DQuat, DVec4};
use posepack_source::{Clip, Measurement, Mode, Property, Track};
use rayon::prelude::*;

use crate::compare::{Row, rotation_key_count};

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

    fn name(self) -> &'static str {
        match self {
            Self::Euler => "euler",
            Self::Expmap => "expmap",
            Self::SmallestThree => "smallest-three",
            Self::DropW => "drop-w",
            Self::Quaternion => "quaternion",
        }
    }

    /// The bits of one key, if each of its numbers has `bits`.
    fn key_bits(self, bits: usize) -> usize {
        match self {
            Self::Euler | Self::Expmap | Self::DropW => 3 * bits,
            Self::SmallestThree => 3 * bits + 2,
            Self::Quaternion => 4 * bits,
        }
    }

    /// The rotation after a trip through `bits` bits for each number, at least 2. Zero is always exact.
    pub fn round(self, q: DQuat, bits: u8) -> DQuat {
        let levels = f64::from(bits - 1).exp2() - 1.0;
        let round = |value: f64, range: f64| (value / range * levels).round() / levels * range;
        match self {
            Self::Euler => {
                let mut angles = Euler::from_quat(q);
                angles.heading = round(angles.heading, PI);
                angles.pitch = round(angles.pitch, FRAC_PI_2);
                angles.bank = round(angles.bank, PI);
                angles.to_quat()
            }
            Self::Expmap => DQuat::from_scaled_axis(to_expmap(q).map(|value| round(value, PI))),
            Self::SmallestThree => {
                let mut three = SmallestThree::from_quat(q);
                three.kept = three.kept.map(|value| round(value, FRAC_1_SQRT_2));
                three.to_quat()
            }
            Self::DropW => {
                let mut three = SmallestThree::dropping(q, 3);
                three.kept = three.kept.map(|value| round(value, 1.0));
                three.to_quat()
            }
            Self::Quaternion => {
                let rounded = DVec4::from(q).map(|value| round(value, 1.0));
                DQuat::from_vec4(rounded.normalize_or(DVec4::W))
            }
        }
    }

    /// The figures of the source with its rotation keys rounded. Everything else, tangents included, stays as floats.
    pub fn row(self, prepared: &PreparedSource, bits: u8) -> Result<Row, Error> {
        let errors: Vec<Measurement> = (0..prepared.source.clips().len())
            .into_par_iter()
            .map(|clip| self.measure(prepared, clip, bits))
            .collect::<Result<_, _>>()?;
        let keys = rotation_key_count(prepared);
        let float_bytes = keys * size_of::<[f32; 4]>();
        let rounded_bytes = (keys * self.key_bits(bits.into())).div_ceil(8);
        let bytes = prepared.edited_bytes() - float_bytes + rounded_bytes;
        let mut row = Row::new(prepared, self.name(), bytes, rounded_bytes, &errors);
        row.bits = Some(bits);
        Ok(row)
    }

    /// The error of one clip with its rotation keys rounded.
    fn measure(
        self,
        prepared: &PreparedSource,
        clip: usize,
        bits: u8,
    ) -> Result<Measurement, Error> {
        let part = prepared.part(clip)?;
        let metric = part.metric()?;
        let mut tracks = Vec::new();
        for track in metric.clip().tracks() {
            tracks.push(self.round_track(track, bits)?);
        }
        let rounded = Clip::new("", tracks);
        let play = |time, pose: &mut _| *pose = rounded.pose(metric.skeleton(), time);
        Ok(part.widened(metric.measure(part.mesh, play)))
    }

    fn round_track(self, track: &Track, bits: u8) -> Result<Track, posepack_source::Error> {
        if track.property() != Property::Rotation {
            return Ok(track.clone());
        }
        let mut values = track.values().to_vec();
        let (quaternions, _) = values.as_chunks_mut::<4>();
        for (index, quaternion) in quaternions.iter_mut().enumerate() {
            // Each key of a spline is three quaternions: a tangent, the value, and another tangent.
            let is_tangent = track.mode() == Mode::Cubic && index % 3 != 1;
            if is_tangent {
                continue;
            }
            let exact = DQuat::from_array(quaternion.map(f64::from));
            let rounded = self.round(exact.normalize(), bits);
            // The key keeps its length and its sign, which its tangents depend on.
            let signed_length = exact.length().copysign(rounded.dot(exact));
            *quaternion = (rounded * signed_length).as_quat().to_array();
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
    use posepack_source::glam::DVec3;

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
