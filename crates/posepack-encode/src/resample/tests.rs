use glam::DVec3;
use posepack::format::Guide;
use posepack_source::{Mode, Property, Track};

use crate::testing::{ELBOW, SHOULDER, assert_near, frames, slide, vectors, wave, with_set};

#[test]
fn a_translation_near_its_rest_value_is_stored_as_the_difference() {
    with_set(
        vec![slide(ELBOW, &frames(), |t| {
            DVec3::X * (0.5 + 0.1 * wave(t))
        })],
        |set| {
            let track = &set.resampled.tracks[0];
            assert_eq!(track.base, [0.5, 0.0, 0.0]);
            assert_near(track.numbers[32][0].into(), 0.1 * wave(1.0), 1e-7);
            assert_eq!(set.resampled.tracks_of_joint, [0..0, 0..1, 1..1]);
        },
    );
}

#[test]
fn a_set_snaps_only_if_a_scale_reaches_zero() {
    for (least, snaps) in [(0.0, true), (0.1, false)] {
        let track = vectors(ELBOW, Property::Scale, &frames(), |t| {
            DVec3::splat(wave(t).max(least))
        });
        with_set(vec![track], |set| {
            assert_eq!(set.resampled.style.snaps, snaps)
        });
    }
}

#[test]
fn a_spline_with_flat_tangents_takes_the_flat_guide_and_one_pair_of_bends() {
    let key = |&time: &f32| [[0.0; 3], [0.0, wave(time.into()) as f32, 0.0], [0.0; 3]];
    let values: Vec<f32> = frames().iter().flat_map(key).flatten().collect();
    let track = Track::new(
        SHOULDER,
        Property::Translation,
        Mode::Cubic,
        frames(),
        values,
    )
    .unwrap();
    with_set(vec![track], |set| {
        assert_eq!(set.resampled.style.guide, Guide::Flat);
        assert_eq!(set.resampled.style.bend_pairs, 1);
    });
}
