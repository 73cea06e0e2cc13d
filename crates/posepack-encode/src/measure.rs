//! Measuring a packed clip against its source, as the runtime plays it.

use posepack::format::Curve;
use posepack_source::internal::Part;
use posepack_source::{Bound, Clip, Error, Measurement, Mesh, Metric, Pose, Skeleton};

use crate::playback::{play, source_transform};

/// Sampling one joint takes about as long as this many joints of a whole pose.
const ALONE_COST: usize = 16;

/// Measures a clip whose pack has this skeleton. Nothing that the encoder reported is trusted.
pub fn measure(
    skeleton: &Skeleton,
    source: &Clip,
    bound: &Bound,
    mesh: Option<&Mesh>,
    played: &posepack::Clip<'_>,
) -> Result<Measurement, Error> {
    // The pack may move what the source does not.
    let mut others = Vec::new();
    played.for_each_animated(|joint, _| others.push(joint));
    let weights: Vec<_> = played.animated_weights().collect();
    let is_morphed = |&joint: &usize| {
        let own = skeleton.weight_range(joint);
        !own.is_empty() && weights.iter().any(|run| run.start < own.end && own.start < run.end)
    };
    others.extend((0..skeleton.joints().len()).filter(is_morphed));
    let part = Part::moving(skeleton, source, bound, others.into_iter(), mesh)?;
    let moving = measure_part(&part, &part.metric()?, played);
    with_remainder(&part, bound, played, moving)
}

/// Measures a part at its metric's times, and holds it to the bound at the pack's own key times as well.
pub(crate) fn measure_part(part: &Part<'_>, metric: &Metric<'_>, played: &posepack::Clip<'_>) -> Measurement {
    let measure =
        |metric: &Metric<'_>| metric.measure(part.mesh.as_deref(), |time, pose| play_part(part, played, time, pose));
    let mut measurement = measure(metric);
    measurement.merge_failures(&measure(&metric.at(own_times(played, metric.times()))));
    part.widened(measurement)
}

/// Adds the joints that nothing moves. Their error never changes, so one look is enough.
pub(crate) fn with_remainder(
    part: &Part<'_>,
    bound: &Bound,
    played: &posepack::Clip<'_>,
    mut measurement: Measurement,
) -> Result<Measurement, Error> {
    let remainder = part.remainder(bound)?;
    if !remainder.joints.is_empty() {
        let mut still = remainder.metric()?.measure(None, |time, pose| play_part(&remainder, played, time, pose));
        still.by_time.clear();
        measurement.merge(&remainder.widened(still));
    }
    Ok(measurement)
}

fn play_part(part: &Part<'_>, played: &posepack::Clip<'_>, time: f32, pose: &mut Pose) {
    if part.joints.len() == part.whole().joints().len() {
        return play(played, time, pose);
    }
    // The runtime gives the same bits either way.
    let needed = part.joints.last().map_or(0, |last| last + 1);
    let mut whole =
        vec![posepack::Transform::IDENTITY; if part.joints.len() * ALONE_COST < needed { 0 } else { needed }];
    if !whole.is_empty() {
        played.sample(time, &mut whole);
    }
    for (out, &joint) in pose.joints.iter_mut().zip(&part.joints) {
        let transform = whole.get(joint).copied().or_else(|| played.sample_joint(time, joint));
        *out = source_transform(&transform.unwrap_or_default());
    }
    for (out, &weight) in pose.weights.iter_mut().zip(&part.weights) {
        *out = played.sample_weight(time, weight).into();
    }
}

/// The times at which a pack could hide motion from a check at the `known` ones, which are in order.
fn own_times(played: &posepack::Clip<'_>, known: &[f32]) -> Vec<f32> {
    let is_new = |time: &f32| known.binary_search_by(|known| known.total_cmp(time)).is_err();
    let mut times = Vec::new();
    played.for_each_interval(|curve, start, end| {
        times.extend([start, end].into_iter().filter(is_new));
        // Whatever happens between two known times shows at the checks between them, unless it jumps.
        if start == end || (curve == Curve::Step && is_new(&end)) {
            times.extend(Some(end.next_down()).filter(is_new));
        } else if curve == Curve::Cubic && (is_new(&start) || is_new(&end)) {
            times.extend([0.25, 0.5, 0.75].map(|u| start + (end - start) * u));
        }
    });
    times.sort_by(f32::total_cmp);
    times.dedup();
    times
}
