//! Playing just the joints and weights that a metric asks for.

use posepack_source::internal::Part;
use posepack_source::{Measurement, Metric, Pose};

use crate::math::transforms::source_transform;

/// Sampling one joint takes about as long as this many joints of a whole pose.
const COST_OF_ONE_JOINT: usize = 16;

/// `metric` is one of the part.
pub(super) fn measure_at_times(
    part: &Part<'_>,
    metric: &Metric<'_>,
    played: &posepack::Clip<'_>,
) -> Measurement {
    metric.measure_in_pieces(part.mesh, |time, (joints, weights), pose: &mut Pose| {
        let transforms = sample_some(
            joints,
            &part.cut.joints,
            |joint| played.sample_joint(time, joint).unwrap_or_default(),
            |all| played.sample(time, all),
        );
        for (out, transform) in pose.joints.iter_mut().zip(transforms) {
            *out = source_transform(&transform);
        }

        let weights = sample_some(
            weights,
            &part.cut.weights,
            |weight| played.sample_weight(time, weight),
            |all| played.sample_weights(time, all),
        );
        for (out, weight) in pose.weights.iter_mut().zip(weights) {
            *out = weight.into();
        }
    })
}

/// The values of the `wanted` joints or weights of a part, whose indices rise. They are sampled one
/// by one or all together, whichever is quicker. The runtime gives the same bits either way.
fn sample_some<T: Copy + Default>(
    wanted: &[usize],
    file_indices: &[usize],
    sample_one: impl Fn(usize) -> T,
    sample_all: impl FnOnce(&mut [T]),
) -> impl Iterator<Item = T> {
    let mut all = Vec::new();
    if let Some(&last) = wanted.last() {
        let count_up_to_last = file_indices[last] + 1;
        if wanted.len() * COST_OF_ONE_JOINT >= count_up_to_last {
            all.resize(count_up_to_last, T::default());
            sample_all(&mut all);
        }
    }
    wanted
        .iter()
        .map(move |&index| match all.get(file_indices[index]) {
            Some(&value) => value,
            None => sample_one(file_indices[index]),
        })
}
