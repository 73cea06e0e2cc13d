//! Making the [`SourceBody`] of a clip's joints, and that of its morph weights.

use glam::DVec3;
use posepack::{Interpolation, Path};
use posepack_source::internal::{ByPath, Part};
use posepack_source::{Bound, Clip, Metric, Property, Skeleton, Track, Transform};
use rayon::prelude::*;

use super::sensitivity::with_sensitivities;
use crate::data::source_body::{SourceBodies, SourceBody};
use crate::data::source_track::SourceTrack;
use crate::settings::Error;

/// Fewer tracks than this are not worth a parallel task.
const TRACKS_PER_TASK: usize = 64;
/// Stands in for a budget of zero, since the stages divide by the precision.
const LEAST_BUDGET: f64 = 1e-30;

/// The joints that a clip moves, and their ancestors. Work then follows the size of the clip, and
/// not that of the scene.
pub(crate) fn moving_part<'a>(
    skeleton: &'a Skeleton,
    clip: &Clip,
    bound: &Bound,
) -> Result<Part<'a>, Error> {
    Ok(Part::moving(
        skeleton,
        clip,
        bound,
        std::iter::empty(),
        None,
    )?)
}

/// `metric` is that of the part. A blend-safe pack has `budgets` for each joint of the part.
pub(crate) fn bodies<'a>(
    part: &Part<'_>,
    metric: &'a Metric<'a>,
    interpolation: Interpolation,
    budgets: Option<&[ByPath]>,
) -> SourceBodies<'a> {
    let mut joints = joint_body(part, metric, interpolation);
    if let Some(budgets) = budgets {
        joints = isolated(&joints, budgets);
    }
    SourceBodies {
        joints,
        weights: weight_body(part, metric),
    }
}

fn joint_body<'a>(
    part: &Part<'_>,
    metric: &'a Metric<'a>,
    interpolation: Interpolation,
) -> SourceBody<'a> {
    let mut tracks: Vec<SourceTrack<'a>> = metric
        .clip()
        .tracks()
        .par_iter()
        .with_min_len(TRACKS_PER_TASK)
        .filter(|keys| !matches!(keys.property(), Property::Weight(_)))
        .map(|keys| SourceTrack::new(keys.joint(), keys))
        .collect();
    tracks.sort_by_key(|track| (track.joint, track.keys.property()));

    let joints = metric.skeleton().joints();
    with_sensitivities(SourceBody {
        parents: joints.iter().map(|joint| joint.parent).collect(),
        rest: joints.iter().map(|joint| joint.rest).collect(),
        precision: metric.precision().to_vec(),
        shell_radius: metric.reach().to_vec(),
        file_indices: part.cut.joints.clone(),
        tracks,
        check_times: metric.times(),
        interpolation,
        isolated_paths: Vec::new(),
    })
}

/// The same tracks, each alone on a joint without a parent, whose precision is the track's budget.
///
/// No track can then make up for another. That costs bytes, and is what keeps the bound through
/// blends, where a child may come from another clip than its parent.
fn isolated<'a>(body: &SourceBody<'a>, budgets: &[ByPath]) -> SourceBody<'a> {
    let mut isolated = SourceBody {
        parents: vec![None; body.tracks.len()],
        rest: Vec::new(),
        precision: Vec::new(),
        shell_radius: Vec::new(),
        file_indices: Vec::new(),
        tracks: Vec::new(),
        check_times: body.check_times,
        interpolation: body.interpolation,
        isolated_paths: Vec::new(),
    };
    for (own_joint, track) in body.tracks.iter().enumerate() {
        let mut rest = Transform::IDENTITY;
        track.set(&mut rest, track.get(&body.rest[track.joint]));
        isolated.rest.push(rest);
        isolated
            .precision
            .push(budgets[track.joint][track.path as usize].max(LEAST_BUDGET));
        // At a distance of one, a point's error is that of the rotation or the scale itself.
        isolated
            .shell_radius
            .push(if track.path == Path::Translation {
                0.0
            } else {
                1.0
            });
        isolated.file_indices.push(body.file_indices[track.joint]);
        isolated.tracks.push(SourceTrack {
            joint: own_joint,
            ..track.clone()
        });
        isolated.isolated_paths.push(track.path);
    }
    with_sensitivities(isolated)
}

/// A track of a morph weight, with the weight's index in the part.
struct WeightTrack<'a> {
    weight: usize,
    keys: &'a Track,
}

/// `None` if the clip animates no morph weight.
fn weight_body<'a>(part: &Part<'_>, metric: &'a Metric<'a>) -> Option<SourceBody<'a>> {
    let skeleton = metric.skeleton();
    let mut animated = Vec::new();
    for keys in metric.clip().tracks() {
        if let Property::Weight(morph) = keys.property() {
            let weight = skeleton.weight_range(keys.joint()).start + morph;
            animated.push(WeightTrack { weight, keys });
        }
    }
    if animated.is_empty() {
        return None;
    }
    animated.sort_by_key(|track| track.weight);

    let count = animated.len();
    let rest_weights = skeleton.rest_pose().weights;
    let rest = animated
        .iter()
        .map(|track| Transform::from_translation(DVec3::X * rest_weights[track.weight]))
        .collect();
    let tracks = animated
        .par_iter()
        .with_min_len(TRACKS_PER_TASK)
        .enumerate()
        .map(|(joint, track)| SourceTrack::new(joint, track.keys))
        .collect();
    Some(with_sensitivities(SourceBody {
        parents: vec![None; count],
        rest,
        precision: vec![metric.weight_precision(); count],
        shell_radius: vec![0.0; count],
        file_indices: animated
            .iter()
            .map(|track| part.cut.weights[track.weight])
            .collect(),
        tracks,
        check_times: metric.times(),
        interpolation: Interpolation::Slerp,
        isolated_paths: Vec::new(),
    }))
}
