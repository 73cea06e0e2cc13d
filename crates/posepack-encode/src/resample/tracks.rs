//! One track at the frames of its set.

use glam::{DQuat, DVec3, DVec4};
use posepack::format::Curve;
use posepack::{Path, RotationFormat, Transform};

use crate::data::layout::Basis;
use crate::data::plan::SetPlan;
use crate::data::resampled::ResampledTrack;
use crate::data::source_track::SourceTrack;
use crate::math::bends::BendFit;
use crate::math::rotation_formats::{DROPS_W, RotationNumbers};

/// `constants` is what the track's joint holds before the set is applied.
pub(super) fn resample<'a>(
    source: &'a SourceTrack<'a>,
    plan: &SetPlan,
    basis: Basis,
    constants: &Transform,
    format: RotationFormat,
) -> ResampledTrack<'a> {
    let frames = &plan.frames;
    let base = if source.path == Path::Scale {
        constants.scale
    } else {
        constants.translation
    };
    let mut converter = Converter {
        path: source.path,
        format,
        basis,
        base: DVec3::from(base.map(f64::from)),
        latest: RotationNumbers::IDENTITY,
    };

    let mut numbers = Vec::with_capacity(frames.len());
    let mut dropped = Vec::with_capacity(frames.len());
    let mut bends = Vec::new();
    for frame in 0..frames.len() {
        let value = source.keys.sample(frames.pose_time(frame));
        numbers.push(converter.next(value).as_vec3().to_array());
        dropped.push(converter.latest.dropped);
        if plan.curve == Curve::Cubic && frame + 1 < frames.len() {
            let start = frames.times[frame];
            let end = frames.times[frame + 1];
            let fit = BendFit::of(|u| converter.next(source.sample_within(start, end, u)));
            bends.push(fit.bends.map(|bend| bend.as_vec3().to_array()));
        }
    }
    if dropped.iter().all(|&component| component == DROPS_W) {
        dropped = Vec::new();
    }
    ResampledTrack {
        source,
        basis,
        base,
        numbers,
        dropped,
        bends,
        snaps: false,
    }
}

/// Turns a track's values into numbers. The values must come in the order of their times, since a
/// rotation takes the numbers that are nearest to those before.
struct Converter {
    path: Path,
    format: RotationFormat,
    basis: Basis,
    base: DVec3,
    latest: RotationNumbers,
}

impl Converter {
    fn next(&mut self, value: DVec4) -> DVec3 {
        if self.path != Path::Rotation {
            return value.truncate() - self.base;
        }
        self.latest = self
            .latest
            .next(self.format, self.basis.remove(DQuat::from_vec4(value)));
        self.latest.values
    }
}
