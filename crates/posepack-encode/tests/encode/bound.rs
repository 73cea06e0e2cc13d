//! The bound holds.

use glam::{DQuat, DVec3};
use posepack::{Interpolation, RotationFormat};
use posepack_encode::{Settings, compress};
use posepack_source::{Mode, Property, Track};
use proptest::prelude::*;
use proptest::test_runner::RngSeed;
use xtask::{frame_times, humanoid, rotation_track, synthetic, vector_track};

use crate::{chain, errors, holds, with_precision};

proptest! {
    #![proptest_config(ProptestConfig { rng_seed: RngSeed::Fixed(1), failure_persistence: None, max_shrink_iters: 0, cases: 120, ..ProptestConfig::default() })]

    #[test]
    fn random_clips_hold_the_bound_in_every_format(seed: u64, nlerp: bool, exponent in -4.3..-2.0f64) {
        for &format in RotationFormat::ALL {
            let mut settings = with_precision(10f64.powf(exponent));
            (settings.rotation, settings.interpolation) = (Some(format), Interpolation::ALL[usize::from(nlerp)]);
            holds(&synthetic::random(seed), &settings);
        }
    }
}

#[test]
fn a_looser_precision_gives_a_smaller_file() {
    let source = humanoid::source();
    let sizes = [1e-5, 1e-4, 2e-4, 1e-3, 1e-2, 1e-1, 1.0]
        .map(|precision| holds(&source, &with_precision(precision)));
    assert!(sizes.is_sorted_by(|a, b| a > b), "{sizes:?}");
}

#[test]
fn a_precision_far_beyond_the_steps_limit_costs_no_more_bytes() {
    for source in (0..20).map(synthetic::random) {
        let [loose, looser] =
            [0.3, 10.0].map(|precision| holds(&source, &with_precision(precision)));
        assert!(looser as f64 <= 1.05 * loose as f64, "{loose} {looser}");
    }
}

#[test]
fn a_joint_can_have_a_precision_of_its_own() {
    let (source, mut settings) = (humanoid::source(), with_precision(1e-3));
    let loose = holds(&source, &settings);
    settings.bound.joint_precision.insert(12, 5e-5);
    let mixed = holds(&source, &settings);
    assert!(loose < mixed && mixed < holds(&source, &with_precision(5e-5)));
}

#[test]
fn bytes_are_the_same_with_any_number_of_threads() {
    for source in [
        humanoid::source(),
        synthetic::large(12, 600),
        synthetic::every_track(8),
    ] {
        let run = |threads| {
            rayon::ThreadPoolBuilder::new()
                .num_threads(threads)
                .build()
                .unwrap()
                .install(|| compress(&source, &Settings::default()).unwrap())
        };
        let (one, five) = (run(1), run(5));
        assert!(one.bytes == five.bytes && one.errors == five.errors);
    }
}

#[test]
fn size_follows_the_keys_and_not_the_duration() {
    let turn = rotation_track(0, &[0.0, 1500.0, 3600.0], |time| {
        DQuat::from_rotation_z(time / 1400.0)
    });
    assert!(holds(&chain(3, 0.3, vec![turn]), &Settings::default()) < 120);
    let baked = vector_track(0, Property::Translation, &frame_times(3000, 30.0), |time| {
        DVec3::X * (time - 50.0).abs() * 0.01
    });
    assert!(holds(&chain(1, 0.3, vec![baked]), &Settings::default()) < 120);
}

#[test]
fn an_exact_half_turn_goes_the_way_that_the_source_does() {
    let half = Track::new(
        0,
        Property::Rotation,
        Mode::Linear,
        [0.0, 1.0],
        vec![0., 0., 0., 1., 1., 0., 0., 1e-10],
    )
    .unwrap();
    for &interpolation in Interpolation::ALL {
        let mut settings = Settings::default();
        settings.interpolation = interpolation;
        holds(&chain(2, 0.5, vec![half.clone()]), &settings);
    }
}

#[test]
fn nlerp_holds_between_the_frames_that_it_adds() {
    let (mut settings, dense) = (Settings::default(), frame_times(6000, 6000.0));
    settings.interpolation = Interpolation::Nlerp;
    for (speed, bone) in [12.0, 30.0, 45.0, 75.0]
        .into_iter()
        .flat_map(|speed| [0.1, 0.3, 1.0].map(|bone| (speed, bone)))
    {
        let whip = rotation_track(0, &frame_times(31, 30.0), |time| {
            DQuat::from_rotation_z(speed / 7.0 * (7.0 * time).sin())
        });
        let source = chain(2, bone, vec![whip]);
        let error = errors(
            &source,
            &compress(&source, &settings).unwrap().bytes,
            0,
            &settings,
            &dense,
        )
        .0[1];
        assert!(error <= 1.03e-4, "{speed} {bone}: {error}");
    }
}

#[test]
fn a_chain_thousands_of_joints_deep_holds_the_bound() {
    let times = frame_times(4, 30.0);
    let sway = |joint: usize| {
        rotation_track(joint, &times, move |time| {
            DQuat::from_rotation_x(0.01 * (time * 9.0 + joint as f64).sin())
        })
    };
    holds(
        &chain(3000, 0.001, (0..3000).map(sway).collect()),
        &Settings::default(),
    );
}

#[test]
fn where_floats_cannot_hold_the_precision_the_true_error_is_reported() {
    let far = vector_track(0, Property::Translation, &[0.0, 1.0], |time| {
        DVec3::X * (1e5 + 0.33 * time)
    });
    let compressed = compress(&chain(1, 0.0, vec![far]), &Settings::default()).unwrap();
    // Floats near 100 km are 2^-7 m apart, and the nearest one is taken.
    assert!(
        !compressed.errors[0].holds()
            && (0.001..=2f64.powi(-8)).contains(&compressed.errors[0].worst.error)
    );
}

#[test]
fn a_nonsensical_bound_is_an_error() {
    for precision in [0.0, -1.0, f64::NAN, f64::INFINITY] {
        assert!(matches!(
            compress(&synthetic::random(1), &with_precision(precision)),
            Err(posepack_encode::Error::Source(_))
        ));
    }
}
