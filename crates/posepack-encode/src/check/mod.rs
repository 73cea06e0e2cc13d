//! **Check**: measures a packed clip against its source, as the runtime plays it.

mod own_times;
mod playing;
#[cfg(test)]
mod tests;

use posepack_source::internal::Part;
use posepack_source::{Bound, Clip, Error, Measurement, Mesh, Metric, Skeleton};

use crate::data::source_body::SourceBody;
use own_times::own_times;
use playing::measure_at_times;

/// Measures a clip whose pack has this skeleton. Nothing that the encoder reported is trusted.
pub fn measure(
    skeleton: &Skeleton,
    source: &Clip,
    bound: &Bound,
    mesh: Option<&Mesh>,
    played: &posepack::Clip<'_>,
) -> Result<Measurement, Error> {
    // The pack may move joints that the source does not.
    let part = Part::moving(
        skeleton,
        source,
        bound,
        animated_joints(skeleton, played).into_iter(),
        mesh,
    )?;
    let moving = measure_part(&part, &part.metric()?, played);
    with_still_joints(&part, bound, played, moving)
}

/// Measures a part at its metric's check times, and holds it to the bound at the pack's own key
/// times as well.
pub(crate) fn measure_part(
    part: &Part<'_>,
    metric: &Metric<'_>,
    played: &posepack::Clip<'_>,
) -> Measurement {
    let mut measurement = measure_at_times(part, metric, played);
    let at_own_times = metric.at(own_times(played, metric.times()));
    measurement.merge_failures(&measure_at_times(part, &at_own_times, played));
    part.widened(measurement)
}

/// The greatest part of its precision that any joint takes, or of its budget that any isolated track
/// takes. Above one, the body has to be encoded again.
pub(crate) fn joint_ratio(body: &SourceBody<'_>, error: &Measurement) -> f64 {
    let mut ratio = error.tightest.ratio;
    for (joint, &path) in body.isolated_paths.iter().enumerate() {
        let track_error = error.by_track[body.file_indices[joint]][path as usize];
        ratio = ratio.max(track_error / body.precision[joint]);
    }
    ratio
}

/// Adds the joints outside the part. Nothing moves them, so one look at their error is enough.
pub(crate) fn with_still_joints(
    part: &Part<'_>,
    bound: &Bound,
    played: &posepack::Clip<'_>,
    mut measurement: Measurement,
) -> Result<Measurement, Error> {
    let remainder = part.remainder(bound)?;
    if !remainder.cut.joints.is_empty() {
        let mut still = measure_at_times(&remainder, &remainder.metric()?, played);
        still.by_time.clear();
        measurement.merge(&remainder.widened(still));
    }
    Ok(measurement)
}

/// The joints whose transforms or morph weights a packed clip writes.
fn animated_joints(skeleton: &Skeleton, played: &posepack::Clip<'_>) -> Vec<usize> {
    let mut joints = Vec::new();
    played.for_each_animated(|joint, _| joints.push(joint));

    let animated_weights: Vec<_> = played.animated_weights().collect();
    for joint in 0..skeleton.joints().len() {
        let own = skeleton.weight_range(joint);
        if !own.is_empty()
            && animated_weights
                .iter()
                .any(|run| run.start < own.end && own.start < run.end)
        {
            joints.push(joint);
        }
    }
    joints
}
