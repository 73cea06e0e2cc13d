//! A blend-safe pack holds its precision in poses that the runtime's own functions blend.

use glam::{DQuat, DVec3, DVec4};
use posepack::{Layer, Pack, add_layer, blend, cross_fade};
use posepack_encode::internal::source_transform;
use posepack_encode::{Settings, compress, compress_each};
use posepack_source::internal::{Envelope, shell_error};
use posepack_source::{Clip, Joint, Property, Skeleton, Source, Transform};
use rand::{Rng, SeedableRng};
use rand_pcg::Pcg32;
use xtask::{frame_times, humanoid, rotation_track, vector_track};

use crate::{holds, with_precision};

/// A pose of the source, and the same one as the runtime plays it.
#[derive(Clone)]
struct Both {
    exact: Vec<Transform>,
    played: Vec<posepack::Transform>,
}

fn blend_safe(precision: f64) -> Settings {
    let mut settings = with_precision(precision);
    settings.blend_safe = true;
    settings
}

fn vector(random: &mut Pcg32) -> DVec3 {
    DVec3::from([(); 3].map(|()| random.random_range(-1.0..1.0)))
}

/// A rig with uneven and mirrored scales, and three clips that turn, slide and stretch different joints of it.
fn rig(random: &mut Pcg32) -> Source {
    let mut joints = Vec::new();
    for index in 0..random.random_range(2..12usize) {
        let scale = [
            DVec3::ONE,
            DVec3::ONE,
            DVec3::new(-1.0, 1.0, 1.0),
            1.0 + vector(random) * 0.4,
        ][random.random_range(0..4)];
        let rest = Transform {
            translation: vector(random) * 0.3,
            rotation: DQuat::from_scaled_axis(vector(random) * 2.0),
            scale,
        };
        joints.push(Joint::new(
            "",
            index.checked_sub(random.random_range(1..3)),
            rest,
        ));
    }
    let clip = |random: &mut Pcg32| {
        let times = frame_times(random.random_range(2..30), 30.0);
        let mut tracks = Vec::new();
        for (index, Joint { rest, .. }) in joints.iter().enumerate() {
            let (middle, swing, phase) = (
                vector(random),
                vector(random) * [0.0, 0.5][random.random_range(0..2)],
                vector(random),
            );
            let wave =
                move |time: f64| middle * 0.4 + swing * (phase * 9.0 * (time + 1.0)).map(f64::sin);
            tracks.extend(random.random_bool(0.8).then(|| {
                rotation_track(index, &times, |t| {
                    rest.rotation * DQuat::from_scaled_axis(wave(t))
                })
            }));
            tracks.extend(random.random_bool(0.3).then(|| {
                vector_track(index, Property::Translation, &times, |t| {
                    rest.translation + wave(t) * 0.3
                })
            }));
            tracks.extend(random.random_bool(0.3).then(|| {
                vector_track(index, Property::Scale, &times, |t| {
                    rest.scale * (1.0 + wave(t))
                })
            }));
        }
        Clip::new("", tracks)
    };
    let clips = (0..3).map(|_| clip(random)).collect();
    Source::new(Skeleton::new(joints).unwrap(), clips).unwrap()
}

fn moment(source: &Source, pack: &Pack<'_>, random: &mut Pcg32) -> Both {
    let index = random.random_range(0..source.clips().len());
    let clip = &source.clips()[index];
    // The encoder has checked the quarters of each frame, and never these times.
    let time = random.random_range(0.0..=clip.duration());
    let mut played = vec![posepack::Transform::IDENTITY; pack.skeleton().joint_count()];
    pack.clip(index).unwrap().sample(time, &mut played);
    Both {
        exact: clip.pose(source.skeleton(), time).joints,
        played,
    }
}

/// A weight for each joint, often none or all.
fn mask(joints: usize, random: &mut Pcg32) -> Vec<f32> {
    (0..joints)
        .map(|_| random.random_range(-1.0..2.0f32).clamp(0.0, 1.0))
        .collect()
}

/// The weighted mean of some transforms, in `f64`.
fn mean(parts: &[(Transform, f32)]) -> Transform {
    let total: f64 = parts.iter().map(|part| f64::from(part.1)).sum();
    let mut rotation = DVec4::ZERO;
    let mut sum = Transform {
        scale: DVec3::ZERO,
        ..Transform::IDENTITY
    };
    for &(part, weight) in parts {
        let weight = f64::from(weight) / total;
        rotation +=
            DVec4::from(part.rotation) * weight * rotation.dot(part.rotation.into()).signum();
        sum.translation += part.translation * weight;
        sum.scale += part.scale * weight;
    }
    Transform {
        rotation: DQuat::from_vec4(rotation.normalize()),
        ..sum
    }
}

fn faded(mut from: Both, to: &Both, weights: &[f32]) -> Both {
    cross_fade(
        &mut from.played,
        Layer::new(&to.played, 1.0).masked(weights),
    );
    for ((from, &to), &weight) in from.exact.iter_mut().zip(&to.exact).zip(weights) {
        *from = mean(&[(*from, 1.0 - weight), (to, weight)]);
    }
    from
}

/// The greatest part of its precision that any joint is off by.
fn ratio(source: &Source, settings: &Settings, pose: &Both) -> f64 {
    let envelope = Envelope::of_pack(source, &[&settings.bound]).unwrap();
    let played: Vec<Transform> = pose.played.iter().map(source_transform).collect();
    let [exact, played] = [&pose.exact, &played].map(|pose| source.skeleton().to_scene(pose));
    let ratios = envelope
        .joints
        .iter()
        .enumerate()
        .map(|(j, joint)| shell_error(&exact[j], &played[j], joint.reach) / joint.precision);
    ratios.fold(0.0, f64::max)
}

/// The largest ratio in fades, fades of fades, and blends of three, each with its own weight for every joint.
fn worst_blend(source: &Source, settings: &Settings, random: &mut Pcg32) -> f64 {
    let bytes = compress(source, settings).unwrap().bytes;
    let pack = Pack::new(&bytes).unwrap();
    assert_eq!(pack.is_blend_safe(), settings.blend_safe);
    let joints = source.skeleton().joints().len();
    let mut worst = 0.0f64;
    for _ in 0..12 {
        let poses = [(); 3].map(|()| moment(source, &pack, random));
        let masks = [(); 3].map(|()| mask(joints, random));
        let once = faded(poses[0].clone(), &poses[1], &masks[0]);
        let twice = faded(once.clone(), &poses[2], &masks[1]);

        let masks = masks.map(|mask| Vec::from_iter(mask.into_iter().map(|weight| weight + 0.01)));
        let mut all = poses[0].clone();
        blend(
            &mut all.played,
            &[0, 1, 2].map(|index| Layer::new(&poses[index].played, 1.0).masked(&masks[index])),
        );
        all.exact = (0..joints)
            .map(|joint| {
                mean(&[0, 1, 2].map(|index| (poses[index].exact[joint], masks[index][joint])))
            })
            .collect();
        worst = [once, twice, all]
            .iter()
            .map(|pose| ratio(source, settings, pose))
            .fold(worst, f64::max);
    }
    worst
}

#[test]
fn blends_of_random_rigs_stay_within_the_precision() {
    let mut largest = 0.0f64;
    for seed in 0..60 {
        let random = &mut Pcg32::seed_from_u64(seed);
        let (source, mut settings) = (rig(random), blend_safe([1e-4, 1e-3][seed as usize % 2]));
        if seed % 3 == 0 {
            settings.bound.joint_precision.insert(1, 3e-5);
        }
        let bound = compress(&source, &settings).unwrap().blends.unwrap().ratio;
        let found = worst_blend(&source, &settings, random);
        // Blending adds the rounding of floats.
        assert!(
            bound <= 1.0 && found <= bound + 0.02,
            "seed {seed}: {found} {bound}"
        );
        largest = largest.max(found);
    }
    assert!(
        largest > 0.5,
        "the bound should not be far from what happens: {largest}"
    );
}

#[test]
fn the_default_mode_does_not_hold_there_and_is_smaller() {
    let (source, random) = (humanoid::source(), &mut Pcg32::seed_from_u64(1));
    let [default, safe] = [Settings::default(), blend_safe(1e-4)];
    assert!(
        worst_blend(&source, &default, random) > 2.0 && worst_blend(&source, &safe, random) <= 1.0
    );
    assert!(holds(&source, &default) < holds(&source, &safe));
}

#[test]
fn every_style_of_export_can_be_blend_safe() {
    let source = xtask::styles::every_style(9, 26);
    holds(&source, &blend_safe(1e-4));
    assert!(
        compress(&source, &blend_safe(1e-4))
            .unwrap()
            .blends
            .unwrap()
            .ratio
            <= 1.0
    );
}

#[test]
fn one_clip_makes_the_whole_pack_blend_safe_at_the_strictest_precision() {
    let source = rig(&mut Pcg32::seed_from_u64(3));
    let settings = [with_precision(1e-2), blend_safe(1e-3), with_precision(1e-4)];
    let bound = compress_each(&source, |clip| &settings[clip], |_| ())
        .unwrap()
        .blends
        .unwrap();
    assert!(bound.ratio <= 1.0 && bound.error <= 1e-4);
}

#[test]
fn a_clip_of_differences_comes_out_right_when_it_is_added() {
    let joint = |index: usize| {
        Joint::new(
            "",
            index.checked_sub(1),
            Transform::from_translation(DVec3::Y * 0.4),
        )
    };
    let times = frame_times(31, 30.0);
    let sway = |joint: usize, size: f64| {
        rotation_track(joint, &times, |t| {
            DQuat::from_scaled_axis(
                DVec3::new(7.0 * t, 5.0 * t + 1.0, joint as f64 + 3.0 * t).map(f64::sin) * size,
            )
        })
    };
    let zero = |joint| vector_track(joint, Property::Translation, &[0.0], |_| DVec3::ZERO);
    let differences = (0..5)
        .flat_map(|joint| [sway(joint, 0.1), zero(joint)])
        .collect();
    let clips = vec![
        Clip::new("base", (0..5).map(|joint| sway(joint, 0.4)).collect()),
        Clip::new("lean", differences),
    ];
    let source = Source::new(Skeleton::new((0..5).map(joint).collect()).unwrap(), clips).unwrap();

    let worst = |settings: &Settings| {
        let bytes = compress(&source, settings).unwrap().bytes;
        let pack = Pack::new(&bytes).unwrap();
        let added = |&time: &f32| {
            let [mut base, lean] = [0, 1].map(|index| {
                let mut played = vec![posepack::Transform::IDENTITY; 5];
                pack.clip(index).unwrap().sample(time, &mut played);
                Both {
                    exact: source.clips()[index].pose(source.skeleton(), time).joints,
                    played,
                }
            });
            add_layer(
                &mut base.played,
                Layer::new(&lean.played, 1.0),
                &[posepack::Transform::IDENTITY; 5],
            );
            base.exact
                .iter_mut()
                .zip(&lean.exact)
                .for_each(|(base, lean)| base.rotation *= lean.rotation);
            ratio(&source, settings, &base)
        };
        times.iter().map(added).fold(0.0, f64::max)
    };
    // One precision for the base, and one for a layer whose reference is exact.
    assert!(worst(&blend_safe(1e-4)) <= 2.0 && worst(&Settings::default()) > 10.0);
}
