//! Rigs that are not lifelike: large ones, random ones, and one with every kind of track.

use std::f64::consts::TAU;

use posepack_source::glam::{DQuat, DVec3};
use posepack_source::{Clip, Joint, Mode, Morph, Property, Skeleton, Source, Track, Transform};
use rand::{Rng, SeedableRng};
use rand_pcg::Pcg32;

use crate::{frame_times, rotation_track, vector_track};

fn vector(random: &mut Pcg32) -> DVec3 {
    DVec3::from([(); 3].map(|()| random.random_range(-1.0..1.0)))
}

/// Smooth noise of about unit size, which repeats about `rate` times a second.
fn noise(random: &mut Pcg32, rate: f64) -> impl Fn(f64) -> DVec3 + use<> {
    let waves = [1.0, 2.7].map(|octave| {
        (
            vector(random) * rate * octave * TAU,
            vector(random) * TAU,
            vector(random) / octave,
        )
    });
    move |time| {
        waves
            .iter()
            .map(|&(speed, phase, size)| (speed * time + phase).map(f64::sin) * size)
            .sum()
    }
}

fn source(joints: Vec<Joint>, clips: Vec<Clip>) -> Source {
    Source::new(Skeleton::new(joints).expect("a valid skeleton"), clips).expect("valid clips")
}

/// Limbs of five joints that branch in threes.
fn limbs(count: usize, random: &mut Pcg32) -> Vec<Joint> {
    let parent = |joint: usize| {
        if joint.is_multiple_of(5) {
            (joint / 5).checked_sub(1).map(|limb| limb / 3 * 5 + 4)
        } else {
            Some(joint - 1)
        }
    };
    (0..count)
        .map(|joint| {
            Joint::new(
                format!("j{joint}"),
                parent(joint),
                Transform::from_translation(vector(random) * 0.12),
            )
        })
        .collect()
}

/// One clip at 30 frames a second, in which every joint turns and the root wanders.
pub fn large(joints: usize, frames: usize) -> Source {
    let (mut random, times) = (Pcg32::seed_from_u64(1), frame_times(frames, 30.0));
    let mut tracks = vec![vector_track(
        0,
        Property::Translation,
        &times,
        noise(&mut random, 0.1),
    )];
    for joint in 0..joints {
        let turn = noise(&mut random, 0.5);
        tracks.push(rotation_track(joint, &times, |time| {
            DQuat::from_scaled_axis(turn(time) * 0.4)
        }));
    }
    source(limbs(joints, &mut random), vec![Clip::new("sway", tracks)])
}

/// A small skeleton and one clip, with any mix of timing, interpolation, scale and speed.
pub fn random(seed: u64) -> Source {
    let random = &mut Pcg32::seed_from_u64(seed);
    let mut joints = Vec::new();
    for index in 0..random.random_range(1..20usize) {
        let scale = [
            DVec3::ONE,
            DVec3::ONE,
            DVec3::ONE,
            DVec3::new(-1.0, 1.0, 1.0),
            1.0 + vector(random) * 0.4,
        ][random.random_range(0..5)];
        let rest = Transform {
            translation: vector(random) * 0.3,
            rotation: DQuat::from_scaled_axis(vector(random) * 2.0),
            scale,
        };
        joints.push(Joint::new(
            format!("j{index}"),
            index.checked_sub(random.random_range(1..3)),
            rest,
        ));
        joints[index].morphs =
            vec![Morph::new("", 0.5); if random.random_ratio(1, 8) { 2 } else { 0 }];
    }
    let (rate, start) = (
        [24.0, 30.0, 30000.0 / 1001.0, 60.0, 2.0][random.random_range(0..5)],
        [0.0, 0.0, -0.2, 1.3][random.random_range(0..4)],
    );
    let grid: Vec<f32> = (0..random.random_range(1..45))
        .map(|frame| (start + f64::from(frame) / rate) as f32)
        .collect();
    let (oddness, mut tracks) = (random.random_range(0..3), Vec::new());
    for (index, joint) in joints.iter().enumerate() {
        let weights = (0..joint.morphs.len()).map(|weight| (Property::Weight(weight), 8));
        for (property, chance) in [
            (Property::Rotation, 8),
            (Property::Translation, 3),
            (Property::Scale, 1),
        ]
        .into_iter()
        .chain(weights)
        {
            if random.random_ratio(chance, 10) {
                tracks.push(random_track(random, index, property, &grid, oddness));
            }
        }
    }
    source(joints, vec![Clip::new("random", tracks)])
}

/// With a chance of `oddness` in ten each, a track has times of its own, and is not linear.
fn random_track(
    random: &mut Pcg32,
    joint: usize,
    property: Property,
    grid: &[f32],
    oddness: u32,
) -> Track {
    let mut times = grid.to_vec();
    if random.random_ratio(oddness, 10) {
        times = (0..random.random_range(1..12))
            .map(|_| grid[0] + random.random_range(0.0..1.5))
            .collect();
        times.extend(random.random_bool(0.3).then_some(times[0]));
        times.sort_by(f32::total_cmp);
    }
    let mode = if random.random_ratio(oddness, 10) {
        [Mode::Step, Mode::Cubic][random.random_range(0..2)]
    } else {
        Mode::Linear
    };
    let (size, spin) = (
        [0.0, 1e-5, 0.3, 0.3, 1.0][random.random_range(0..5)],
        if random.random_ratio(1, 8) { 7.0 } else { 0.0 },
    );
    let (motion, base, axis) = (noise(random, 1.0), vector(random), vector(random));
    let mut values = Vec::new();
    for time in times.iter().copied().map(f64::from) {
        let offset = (motion(time) + vector(random) * 0.01) * size;
        let value = match property {
            Property::Rotation => (DQuat::from_scaled_axis(axis * spin * time)
                * DQuat::from_scaled_axis(base * 2.0 + offset))
            .into(),
            Property::Scale => (1.0 + offset * 0.6).extend(0.0),
            _ => (base * 0.3 + offset * 0.5).extend(0.0),
        };
        let tangent = (vector(random) * size).extend(0.0);
        let parts = if mode == Mode::Cubic {
            vec![tangent, value, tangent * 0.5]
        } else {
            vec![value]
        };
        values.extend(
            parts
                .iter()
                .flat_map(|part| part.as_vec4().to_array().into_iter().take(property.width())),
        );
    }
    Track::new(joint, property, mode, times, values).expect("a valid track")
}

/// Clips that together use every part of the format. With 90 joints or more, the first needs two sections.
pub fn every_track(joint_count: usize) -> Source {
    let random = &mut Pcg32::seed_from_u64(2);
    let mut joints = limbs(joint_count, random);
    joints[1].morphs = vec![
        Morph::new("wide", 0.0),
        Morph::new("ø", 0.5),
        Morph::new("", 0.0),
        Morph::new("still", 0.0),
    ];
    let grid = |times: &[f32], turning: usize, random: &mut Pcg32| {
        let (period, last) = (f64::from(times[times.len() - 1]), joint_count - 1);
        let mut tracks = vec![rotation_track(0, times, |time| {
            DQuat::from_rotation_y(TAU * time / period)
        })];
        let cycle = |random: &mut Pcg32| {
            let (a, b) = (vector(random), vector(random) * 0.2);
            move |time: f64| a * (TAU * time / period).sin() + b * (TAU * time / period).cos()
        };
        for joint in 1..turning {
            let turn = cycle(random);
            tracks.push(rotation_track(joint, times, |time| {
                DQuat::from_scaled_axis(turn(time) * 0.5)
            }));
        }
        let (path, still) = (cycle(random), vector(random));
        tracks.push(rotation_track(last, times, |_| {
            DQuat::from_scaled_axis(still)
        }));
        for (property, weight, base) in [(Property::Translation, 0, 3.0), (Property::Scale, 2, 1.0)]
        {
            tracks.push(vector_track(2, property, times, |time| {
                base + path(time) * 0.2
            }));
            tracks.push(vector_track(last, property, times, |_| still));
            tracks.push(vector_track(1, Property::Weight(weight), times, path));
        }
        tracks.push(vector_track(1, Property::Weight(3), times, |_| still));
        tracks
    };
    let (even, uneven) = (
        frame_times(20, 24.0),
        [0.1, 0.13, 0.2, 0.21, 0.33, 0.4, 0.52, 0.55, 0.61, 0.7],
    );
    let mut keyed = Vec::new();
    for (index, mode) in [Mode::Step, Mode::Linear, Mode::Cubic]
        .into_iter()
        .enumerate()
    {
        for property in [
            Property::Rotation,
            Property::Translation,
            Property::Scale,
            Property::Weight(index),
        ] {
            let times = [0.0, 0.37, 0.37, 1.0].map(|time| time + 0.01 * index as f32);
            let count = times.len() * property.width() * if mode == Mode::Cubic { 3 } else { 1 };
            let values = (0..count).map(|_| random.random_range(0.3..1.0)).collect();
            let joint = if property.width() == 1 { 1 } else { index };
            keyed.push(Track::new(joint, property, mode, times, values).expect("a valid track"));
        }
    }
    let far = vec![vector_track(
        0,
        Property::Translation,
        &[0.0, 1.0],
        |time| DVec3::new(900.0 + time, 0.0, 0.0),
    )];
    let clips = vec![
        Clip::new("even", grid(&even, joint_count - 1, random)),
        Clip::new("uneven", grid(&uneven, 3, random)),
        Clip::new("keyed", keyed),
        Clip::new("far", far),
        Clip::new("", Vec::new()),
    ];
    source(joints, clips)
}
