//! The encoder, measured from outside and without its own check.

mod blends;
mod bound;
mod cliffs;
mod styles;

use glam::DVec3;
use posepack::Pack;
use posepack_encode::{Settings, compress};
use posepack_source::{Clip, Joint, Metric, Skeleton, Source, Track, Transform};

fn with_precision(precision: f64) -> Settings {
    let mut settings = Settings::default();
    settings.bound.precision = precision;
    settings
}

/// Each joint's largest error at these times, from its six shell points, and the largest error of a weight.
fn errors(
    source: &Source,
    bytes: &[u8],
    index: usize,
    settings: &Settings,
    times: &[f32],
) -> (Vec<f64>, f64) {
    let (skeleton, clip, pack) = (
        source.skeleton(),
        &source.clips()[index],
        Pack::new(bytes).unwrap(),
    );
    let reach = Metric::new(skeleton, clip, &settings.bound)
        .unwrap()
        .reach()
        .to_vec();
    let (mut joints, mut weights) = (vec![0.0f64; reach.len()], 0.0f64);
    for &time in times {
        let (expected, mut played) = (clip.pose(skeleton, time), skeleton.rest_pose());
        posepack_encode::internal::play(&pack.clip(index).unwrap(), time, &mut played);
        let (a, b) = (
            skeleton.to_scene(&expected.joints),
            skeleton.to_scene(&played.joints),
        );
        for (joint, error) in joints.iter_mut().enumerate() {
            for point in DVec3::AXES
                .into_iter()
                .flat_map(|axis| [axis * reach[joint], -axis * reach[joint]])
            {
                *error = error.max(
                    a[joint]
                        .transform_point3(point)
                        .distance(b[joint].transform_point3(point)),
                );
            }
        }
        weights = expected
            .weights
            .iter()
            .zip(&played.weights)
            .fold(weights, |worst, (a, b)| worst.max((a - b).abs()));
    }
    (joints, weights)
}

/// Checks the precision at the keys and 1.1 times it in between, and returns the clips' bytes.
fn holds(source: &Source, settings: &Settings) -> usize {
    let compressed = compress(source, settings).unwrap();
    for (index, clip) in source.clips().iter().enumerate() {
        assert!(compressed.errors[index].holds());
        let keys = posepack_source::internal::key_times(clip.tracks());
        let played: Vec<f32> = keys.iter().copied().filter(|&time| time >= 0.0).collect();
        let reported = compressed.errors[index].worst.error * (1.0 + 1e-9);
        assert!(
            errors(source, &compressed.bytes, index, settings, &played)
                .0
                .iter()
                .all(|&error| error <= reported)
        );
        let between: Vec<f32> = (0..700)
            .map(|i| (i as f32 * 0.618_034).fract() * (clip.duration() + 0.6) - 0.3)
            .collect();
        for (times, factor) in [(&keys, 1.0 + 1e-9), (&between, 1.1)] {
            let (joints, weights) = errors(source, &compressed.bytes, index, settings, times);
            for (joint, error) in joints.into_iter().enumerate() {
                let precision = settings
                    .bound
                    .joint_precision
                    .get(&joint)
                    .unwrap_or(&settings.bound.precision);
                assert!(
                    error <= factor * precision,
                    "clip {index}, joint {joint}: {error} at {factor}"
                );
            }
            assert!(
                weights <= factor * settings.bound.weight_precision,
                "{weights}"
            );
        }
    }
    Pack::new(&compressed.bytes)
        .unwrap()
        .clips()
        .map(|clip| clip.size())
        .sum()
}

fn chain(joints: usize, bone: f64, tracks: Vec<Track>) -> Source {
    let joint = |index: usize| {
        Joint::new(
            "",
            index.checked_sub(1),
            Transform::from_translation(DVec3::Y * bone),
        )
    };
    Source::new(
        Skeleton::new((0..joints).map(joint).collect()).unwrap(),
        vec![Clip::new("", tracks)],
    )
    .unwrap()
}
