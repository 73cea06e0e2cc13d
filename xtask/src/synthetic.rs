//! Rigs that are not lifelike: large ones, random ones, and one with every kind of track.
//!
//! Tests rely on what each seed gives, so the order in which random numbers are drawn must not change.

use std::f64::consts::TAU;

use posepack_source::glam::{DQuat, DVec3};
use posepack_source::{Clip, Joint, Mode, Morph, Property, Skeleton, Source, Track, Transform};
use rand::{Rng, SeedableRng};
use rand_pcg::Pcg32;

use crate::{frame_times, rotation_track, vector_track};

fn vector(random: &mut Pcg32) -> DVec3 {
    DVec3::from([(); 3].map(|()| random.random_range(-1.0..1.0)))
}

/// One of some options, each as likely as any other.
fn pick<T: Copy, const N: usize>(random: &mut Pcg32, options: [T; N]) -> T {
    options[random.random_range(0..N)]
}

/// A sine wave along each axis.
struct Wave {
    /// In radians per second.
    speed: DVec3,
    phase: DVec3,
    amplitude: DVec3,
}

/// Smooth noise of about unit size, which repeats about `rate` times a second.
fn noise(random: &mut Pcg32, rate: f64) -> impl Fn(f64) -> DVec3 + use<> {
    let waves = [1.0, 2.7].map(|octave| Wave {
        speed: vector(random) * rate * octave * TAU,
        phase: vector(random) * TAU,
        amplitude: vector(random) / octave,
    });
    move |time| {
        waves
            .iter()
            .map(|wave| (wave.speed * time + wave.phase).map(f64::sin) * wave.amplitude)
            .sum()
    }
}

/// A random ellipse around the origin, which takes `period` seconds to go round.
fn ellipse(random: &mut Pcg32, period: f64) -> impl Fn(f64) -> DVec3 + Copy + use<> {
    let long_axis = vector(random);
    let short_axis = vector(random) * 0.2;
    move |time| {
        let angle = TAU * time / period;
        long_axis * angle.sin() + short_axis * angle.cos()
    }
}

fn source(joints: Vec<Joint>, clips: Vec<Clip>) -> Source {
    Source::new(Skeleton::new(joints).expect("a valid skeleton"), clips).expect("valid clips")
}

/// Limbs of five joints that branch in threes.
fn limbs(count: usize, random: &mut Pcg32) -> Vec<Joint> {
    let mut joints = Vec::new();
    for joint in 0..count {
        let parent = if joint == 0 {
            None
        } else if joint.is_multiple_of(5) {
            // A limb's first joint hangs from the last joint of its parent limb.
            let parent_limb = (joint / 5 - 1) / 3;
            Some(parent_limb * 5 + 4)
        } else {
            Some(joint - 1)
        };
        let rest = Transform::from_translation(vector(random) * 0.12);
        joints.push(Joint::new(format!("j{joint}"), parent, rest));
    }
    joints
}

/// One clip at 30 frames a second, in which every joint turns and the root wanders.
pub fn large(joints: usize, frames: usize) -> Source {
    let mut random = Pcg32::seed_from_u64(1);
    let times = frame_times(frames, 30.0);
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
    let joint_count = random.random_range(1..20usize);
    let joints: Vec<Joint> = (0..joint_count)
        .map(|index| random_joint(random, index))
        .collect();
    let grid = random_frame_times(random);
    let oddness = random.random_range(0..3);
    let mut tracks = Vec::new();
    for (index, joint) in joints.iter().enumerate() {
        // Each property has a chance in ten of getting a track.
        let mut chances = vec![
            (Property::Rotation, 8),
            (Property::Translation, 3),
            (Property::Scale, 1),
        ];
        chances.extend((0..joint.morphs.len()).map(|weight| (Property::Weight(weight), 8)));
        for (property, chance) in chances {
            if random.random_ratio(chance, 10) {
                tracks.push(random_track(random, index, property, &grid, oddness));
            }
        }
    }
    source(joints, vec![Clip::new("random", tracks)])
}

/// A joint that hangs from one of the two before it. A few are mirrored, scaled unevenly, or have morph targets.
fn random_joint(random: &mut Pcg32, index: usize) -> Joint {
    let mirrored = DVec3::new(-1.0, 1.0, 1.0);
    let uneven = 1.0 + vector(random) * 0.4;
    let scale = pick(
        random,
        [DVec3::ONE, DVec3::ONE, DVec3::ONE, mirrored, uneven],
    );
    let rest = Transform {
        translation: vector(random) * 0.3,
        rotation: DQuat::from_scaled_axis(vector(random) * 2.0),
        scale,
    };
    let parent = index.checked_sub(random.random_range(1..3));
    let mut joint = Joint::new(format!("j{index}"), parent, rest);
    if random.random_ratio(1, 8) {
        joint.morphs = vec![Morph::new("", 0.5); 2];
    }
    joint
}

/// Evenly spaced times, which may start before or after zero.
fn random_frame_times(random: &mut Pcg32) -> Vec<f32> {
    let rate = pick(random, [24.0, 30.0, 30000.0 / 1001.0, 60.0, 2.0]);
    let start = pick(random, [0.0, 0.0, -0.2, 1.3]);
    let frames = random.random_range(1..45);
    (0..frames)
        .map(|frame| (start + f64::from(frame) / rate) as f32)
        .collect()
}

/// A track has `oddness` chances in ten of having times of its own, and as many of not being linear.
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
        // A second key at the same time makes a jump.
        if random.random_bool(0.3) {
            times.push(times[0]);
        }
        times.sort_by(f32::total_cmp);
    }
    let mode = if random.random_ratio(oddness, 10) {
        pick(random, [Mode::Step, Mode::Cubic])
    } else {
        Mode::Linear
    };
    let size = pick(random, [0.0, 1e-5, 0.3, 0.3, 1.0]);
    let spin = if random.random_ratio(1, 8) { 7.0 } else { 0.0 };
    let motion = noise(random, 1.0);
    let base = vector(random);
    let axis = vector(random);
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
        for part in parts {
            values.extend(&part.as_vec4().to_array()[..property.width()]);
        }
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
    let even_times = frame_times(20, 24.0);
    let uneven_times = [0.1, 0.13, 0.2, 0.21, 0.33, 0.4, 0.52, 0.55, 0.61, 0.7];
    let keyed = tracks_of_every_mode(random);
    let even = looping_tracks(random, &even_times, joint_count, joint_count - 1);
    let uneven = looping_tracks(random, &uneven_times, joint_count, 3);
    let far = vector_track(0, Property::Translation, &[0.0, 1.0], |time| {
        DVec3::new(900.0 + time, 0.0, 0.0)
    });
    let clips = vec![
        Clip::new("even", even),
        Clip::new("uneven", uneven),
        Clip::new("keyed", keyed),
        Clip::new("far", vec![far]),
        Clip::new("", Vec::new()),
    ];
    source(joints, clips)
}

/// Tracks with the same `times`: a moving one and a constant one of every property.
///
/// The first `turning_joints` joints rotate, and the root among them makes a full turn.
fn looping_tracks(
    random: &mut Pcg32,
    times: &[f32],
    joint_count: usize,
    turning_joints: usize,
) -> Vec<Track> {
    let period = f64::from(times[times.len() - 1]);
    let last_joint = joint_count - 1;
    let mut tracks = vec![rotation_track(0, times, |time| {
        DQuat::from_rotation_y(TAU * time / period)
    })];
    for joint in 1..turning_joints {
        let turn = ellipse(random, period);
        tracks.push(rotation_track(joint, times, |time| {
            DQuat::from_scaled_axis(turn(time) * 0.5)
        }));
    }
    let path = ellipse(random, period);
    let still = vector(random);
    tracks.push(rotation_track(last_joint, times, |_| {
        DQuat::from_scaled_axis(still)
    }));
    for (property, weight, base) in [(Property::Translation, 0, 3.0), (Property::Scale, 2, 1.0)] {
        tracks.push(vector_track(2, property, times, |time| {
            base + path(time) * 0.2
        }));
        tracks.push(vector_track(last_joint, property, times, |_| still));
        tracks.push(vector_track(1, Property::Weight(weight), times, path));
    }
    tracks.push(vector_track(1, Property::Weight(3), times, |_| still));
    tracks
}

/// A track of every property in every mode. Each has a jump, and each mode has times of its own.
fn tracks_of_every_mode(random: &mut Pcg32) -> Vec<Track> {
    let mut tracks = Vec::new();
    for (index, mode) in [Mode::Step, Mode::Linear, Mode::Cubic]
        .into_iter()
        .enumerate()
    {
        let times = [0.0, 0.37, 0.37, 1.0].map(|time| time + 0.01 * index as f32);
        let parts_per_key = if mode == Mode::Cubic { 3 } else { 1 };
        // Only joint 1 has morph targets.
        for (joint, property) in [
            (index, Property::Rotation),
            (index, Property::Translation),
            (index, Property::Scale),
            (1, Property::Weight(index)),
        ] {
            let count = times.len() * parts_per_key * property.width();
            let values = (0..count).map(|_| random.random_range(0.3..1.0)).collect();
            tracks.push(Track::new(joint, property, mode, times, values).expect("a valid track"));
        }
    }
    tracks
}
