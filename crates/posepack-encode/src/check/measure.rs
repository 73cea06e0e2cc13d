//! Measuring a packed clip against its source, as the runtime plays it.

use posepack::format::{Curve, Storage};
use posepack_source::internal::Part;
use posepack_source::{Bound, Clip, Error, Measurement, Mesh, Metric, Pose, Skeleton};

use crate::math::transforms::source_transform;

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
        !own.is_empty()
            && weights
                .iter()
                .any(|run| run.start < own.end && own.start < run.end)
    };
    others.extend((0..skeleton.joints().len()).filter(is_morphed));
    let part = Part::moving(skeleton, source, bound, others.into_iter(), mesh)?;
    let moving = measure_part(&part, &part.metric()?, played);
    with_remainder(&part, bound, played, moving)
}

/// Measures a part at its metric's times, and holds it to the bound at the pack's own key times as well.
pub(crate) fn measure_part(
    part: &Part<'_>,
    metric: &Metric<'_>,
    played: &posepack::Clip<'_>,
) -> Measurement {
    let measure = |metric: &Metric<'_>| measure_with(part, metric, played);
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
    if !remainder.cut.joints.is_empty() {
        let mut still = measure_with(&remainder, &remainder.metric()?, played);
        still.by_time.clear();
        measurement.merge(&remainder.widened(still));
    }
    Ok(measurement)
}

fn measure_with(part: &Part<'_>, metric: &Metric<'_>, played: &posepack::Clip<'_>) -> Measurement {
    metric.measure_in_pieces(
        part.mesh.as_deref(),
        |time, (joints, weights), pose: &mut Pose| {
            let joints = joints.iter().map(|&joint| part.cut.joints[joint]);
            let transforms = picked(
                joints,
                |joint| played.sample_joint(time, joint).unwrap_or_default(),
                |all| played.sample(time, all),
            );
            pose.joints
                .iter_mut()
                .zip(transforms)
                .for_each(|(out, transform)| *out = source_transform(&transform));
            let weights = weights.iter().map(|&weight| part.cut.weights[weight]);
            let weights = picked(
                weights,
                |weight| played.sample_weight(time, weight),
                |all| played.sample_weights(time, all),
            );
            pose.weights
                .iter_mut()
                .zip(weights)
                .for_each(|(out, weight)| *out = weight.into());
        },
    )
}

/// The values at some rising indices, sampled one by one or all together. The runtime gives the same bits either way.
fn picked<T: Copy + Default>(
    indices: impl ExactSizeIterator<Item = usize> + DoubleEndedIterator + Clone,
    one: impl Fn(usize) -> T,
    all: impl FnOnce(&mut [T]),
) -> impl Iterator<Item = T> {
    let needed = indices.clone().next_back().map_or(0, |last| last + 1);
    let mut together = Vec::new();
    if needed > 0 && indices.len() * ALONE_COST >= needed {
        together.resize(needed, T::default());
        all(&mut together);
    }
    indices.map(move |index| together.get(index).copied().unwrap_or_else(|| one(index)))
}

/// The times at which a pack could hide motion from a check at the `known` ones, which are in order.
fn own_times(played: &posepack::Clip<'_>, known: &[f32]) -> Vec<f32> {
    let is_new = |time: &f32| {
        known
            .binary_search_by(|known| known.total_cmp(time))
            .is_err()
    };
    let mut times = Vec::new();
    let mut previous = None;
    played.for_each_track(|track| {
        let (Storage::Frames(curve, timeline) | Storage::Keys(curve, timeline)) = track.storage
        else {
            return;
        };
        // A section's tracks share their frames.
        if previous.replace(track.storage) == Some(track.storage) {
            return;
        }
        for (start, end) in
            (1..timeline.frames()).map(|frame| (timeline.time(frame - 1), timeline.time(frame)))
        {
            times.extend([start, end].into_iter().filter(is_new));
            // Whatever happens between two known times shows at the checks between them, unless it jumps.
            if start == end || (curve == Curve::Step && is_new(&end)) {
                times.extend(Some(end.next_down()).filter(is_new));
            } else if curve == Curve::Cubic && (is_new(&start) || is_new(&end)) {
                times.extend([0.25, 0.5, 0.75].map(|u| start + (end - start) * u));
            }
        }
    });
    times.sort_by(f32::total_cmp);
    times.dedup();
    times
}
