//! A small change to a source or its settings makes only a small change to the bytes.

use glam::{DQuat, DVec3};
use posepack::Pack;
use posepack::format::Usage;
use posepack_encode::{Compressed, Settings, compress};
use posepack_source::{Clip, Joint, Mode, Property, Skeleton, Source, Track, Transform};
use rand::{Rng, SeedableRng};
use rand_pcg::Pcg32;
use xtask::{frame_times, rotation_track, synthetic};

use crate::{chain, holds, with_precision};

/// A looser bound may take this many times the bytes of a stricter one, by the luck of rounding.
const MOST_GROWTH: f64 = 1.15;

/// The same motion with every length multiplied, as from an exporter with another unit.
fn scaled(source: &Source, factor: f32) -> Source {
    let mut joints = source.skeleton().joints().to_vec();
    for joint in &mut joints {
        joint.rest.translation *= f64::from(factor);
    }
    let scaled_track = |track: &Track| {
        let factor = if track.property() == Property::Translation {
            factor
        } else {
            1.0
        };
        let values: Vec<f32> = track.values().iter().map(|value| value * factor).collect();
        let times = track.times().to_vec();
        Track::new(track.joint(), track.property(), track.mode(), times, values).unwrap()
    };
    let tracks = source.clips()[0].tracks().iter().map(scaled_track);
    let clip = Clip::new("scaled", tracks.collect());
    Source::new(Skeleton::new(joints).unwrap(), vec![clip]).unwrap()
}

fn usage(compressed: &Compressed) -> Usage {
    let pack = Pack::new(&compressed.bytes).unwrap();
    pack.clip(0).unwrap().usage()
}

fn clip_bytes(source: &Source, settings: &Settings) -> f64 {
    let compressed = compress(source, settings).unwrap();
    let pack = Pack::new(&compressed.bytes).unwrap();
    pack.clip(0).unwrap().size() as f64
}

/// Every joint of a straight chain sways about all three axes.
fn swaying_chain(joints: usize, bone: f64) -> Source {
    let times = frame_times(41, 30.0);
    let sway = |joint: usize| {
        rotation_track(joint, &times, |time| {
            let phases = DVec3::new(3.0, 5.0, 7.0) * time + joint as f64;
            DQuat::from_scaled_axis(phases.map(f64::sin) * 0.3)
        })
    };
    chain(joints, bone, (0..joints).map(sway).collect())
}

#[test]
fn a_looser_precision_or_shell_never_takes_many_more_bytes() {
    for seed in 0..48 {
        let random = &mut Pcg32::seed_from_u64(seed);
        let in_metres = synthetic::large(random.random_range(6..24), random.random_range(20..50));
        // In metres, decimetres or centimetres.
        let source = scaled(&in_metres, [1.0, 10.0, 100.0][seed as usize % 3]);

        let mut strict = with_precision(10f64.powf(random.random_range(-4.2..-2.5)));
        strict.bound.shell = 10f64.powf(random.random_range(-2.0..0.6));
        strict.blend_safe = seed % 4 == 0;
        let mut smaller_shell = strict.clone();
        smaller_shell.bound.shell *= 10f64.powf(random.random_range(-2.5..-0.1));
        let mut coarser = strict.clone();
        coarser.bound.precision *= random.random_range(1.05..3.0);

        let strict_bytes = clip_bytes(&source, &strict);
        for loose in [smaller_shell, coarser] {
            let growth = clip_bytes(&source, &loose) / strict_bytes;
            assert!(
                growth <= MOST_GROWTH,
                "seed {seed}: {growth} with {loose:?}"
            );
        }
    }
}

#[test]
fn a_rig_in_centimetres_stays_on_frames() {
    for source in [
        scaled(&synthetic::large(20, 41), 100.0),
        swaying_chain(7, 40.0),
    ] {
        holds(&source, &Settings::default());
        let compressed = compress(&source, &Settings::default()).unwrap();
        assert_eq!(usage(&compressed).keyed_tracks, 0);
        assert_eq!(compressed.fallbacks, [None]);
    }
}

#[test]
fn at_the_limit_of_floats_only_the_finest_tracks_fall_back() {
    let source = swaying_chain(12, 40.0);
    let ever_finer = (0..40).map(|step| 6e-5 * 0.95f64.powi(step));
    let compressed = ever_finer
        .map(|precision| compress(&source, &with_precision(precision)).unwrap())
        .find(|compressed| compressed.fallbacks[0].is_some())
        .unwrap();
    assert!(compressed.errors[0].holds());
    let fallback = compressed.fallbacks[0].unwrap();
    assert!(fallback.is_near_float_limit);
    assert_eq!(fallback.moving_tracks, 12);
    assert_eq!(fallback.keyed_tracks, usage(&compressed).keyed_tracks);
    assert!(fallback.keyed_tracks < 12, "{fallback:?}");
}

#[test]
fn a_thinned_clip_whose_channels_drift_stays_on_frames() {
    // Motion capture trembles, so its corners are sharp.
    let random = &mut Pcg32::seed_from_u64(3);
    let frames = frame_times(121, 60.0);
    let mut baked = Vec::new();
    let mut drifted = Vec::new();
    for joint in 0..12 {
        let mut times = Vec::new();
        let mut values = Vec::new();
        for (frame, &time) in frames.iter().enumerate() {
            if frame % 120 != 0 && random.random_bool(0.3) {
                continue;
            }
            let tremble = if random.random_bool(0.1) { 0.05 } else { 0.002 };
            let phases = DVec3::new(3.0, 5.0, 7.0) * f64::from(time) + joint as f64;
            let turn = phases.map(f64::sin) * 0.3 + random.random_range(-tremble..tremble);
            times.push(time);
            values.extend(DQuat::from_scaled_axis(turn).as_quat().to_array());
        }
        let track = |times: Vec<f32>| {
            Track::new(
                joint,
                Property::Rotation,
                Mode::Linear,
                times,
                values.clone(),
            )
            .unwrap()
        };
        let thinned = track(times.clone());
        baked.push(rotation_track(joint, &frames, |time| {
            DQuat::from_vec4(thinned.sample(time as f32))
        }));
        let drift = random.random_range(0.0..3e-5);
        drifted.push(track(times.iter().map(|time| time + drift).collect()));
    }

    let settings = Settings::default();
    let drifted = chain(12, 0.15, drifted);
    let growth =
        holds(&drifted, &settings) as f64 / holds(&chain(12, 0.15, baked), &settings) as f64;
    assert!(growth <= 1.6, "{growth}");
    assert_eq!(
        usage(&compress(&drifted, &settings).unwrap()).keyed_tracks,
        0
    );
}

#[test]
fn props_with_one_motion_each_hold_the_bound_wherever_they_stand() {
    // Beyond 255 joints, a prop and the root need two sections. One prop is larger than the others.
    let times = frame_times(31, 30.0);
    let mut joints = vec![Joint::new("level", None, Transform::IDENTITY)];
    for prop in 1..300 {
        let mut rest = Transform::from_translation(DVec3::X * 0.1 * f64::from(prop));
        rest.scale = DVec3::splat(if prop == 200 { 5.0 } else { 1.0 });
        joints.push(Joint::new("", Some(0), rest));
    }
    let clip = |prop: usize| {
        let sway = |time: f64| DQuat::from_scaled_axis(DVec3::new(1.0, time, 0.0) * time.sin());
        Clip::new(prop.to_string(), vec![rotation_track(prop, &times, sway)])
    };
    let clips = [1, 100, 200, 254, 255, 299].map(clip).to_vec();
    let source = Source::new(Skeleton::new(joints).unwrap(), clips).unwrap();
    holds(&source, &Settings::default());
}
