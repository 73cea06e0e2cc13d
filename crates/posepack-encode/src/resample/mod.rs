//! **Resample**: turns each track of a set into the three numbers that each frame should have, and
//! chooses how the set gets from one frame to the next.

mod style;
#[cfg(test)]
mod tests;
mod tracks;

use posepack::format::Curve;
use posepack::{Path, RotationFormat};
use rayon::prelude::*;

use crate::data::attempt::Attempt;
use crate::data::fitted::Fitted;
use crate::data::layout::SetLayout;
use crate::data::resampled::{ResampledSet, ResampledTrack};
use crate::data::source_body::SourceBody;

pub(crate) fn resample<'a>(
    body: &'a SourceBody<'a>,
    fitted: &Fitted,
    layout: &SetLayout<'_>,
    clip_format: RotationFormat,
    attempt: Attempt,
) -> ResampledSet<'a> {
    let plan = layout.plan;
    // A spline is interpolated as three numbers. Only exponential maps stay smooth that way.
    let format = if plan.curve == Curve::Cubic {
        RotationFormat::Expmap
    } else {
        clip_format
    };
    let mut tracks: Vec<ResampledTrack<'a>> = plan
        .tracks
        .par_iter()
        .zip(&layout.bases)
        .map(|(&index, &basis)| {
            let source = &body.tracks[index];
            tracks::resample(
                source,
                plan,
                basis,
                &fitted.constant_pose[source.joint],
                format,
            )
        })
        .collect();

    // Animators hide a part by scaling it to zero, and engines test for exactly that. The format
    // snaps either all scales of a set, or none.
    let snaps = tracks
        .iter()
        .any(|track| (0..3).any(|axis| track.reaches_zero_scale(axis)));
    for track in &mut tracks {
        track.snaps = snaps && track.source.path == Path::Scale;
    }

    let first_track = |joint: usize| tracks.partition_point(|track| track.source.joint < joint);
    let tracks_of_joint = (0..body.joint_count())
        .map(|joint| first_track(joint)..first_track(joint + 1))
        .collect();
    let style = style::choose(plan, &tracks, snaps, attempt);
    ResampledSet {
        tracks,
        tracks_of_joint,
        format,
        style,
    }
}
