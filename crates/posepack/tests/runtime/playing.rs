//! Looking things up, and what sampling does with times and slices.

use glam::{DQuat, Quat};
use posepack::format::{interpolate, normalize};
use posepack::{Binding, Interpolation, Pack, Path, Transform};

use crate::{FROZEN, HUMANOID, bits, numbers, pose};

#[test]
fn clips_joints_and_weights_are_found_by_name_and_index() {
    let pack = Pack::new(&HUMANOID).unwrap();
    let skeleton = pack.skeleton();
    assert_eq!(
        Vec::from_iter(pack.clips().map(|clip| clip.name())),
        ["idle", "walk", "run", "jump", "wave"]
    );
    assert_eq!(
        pack.find_clip("jump")
            .map(|clip| (clip.index(), clip.duration())),
        Some((3, 1.6))
    );
    assert!(
        pack.find_clip("Jump").is_none() && pack.clip(5).is_none() && skeleton.name(43).is_none()
    );
    assert_eq!(
        skeleton.parent(skeleton.find_joint("hand.r").unwrap()),
        skeleton.find_joint("forearm.r")
    );
    assert_eq!(
        (
            skeleton.parent(0),
            skeleton.weight_range(skeleton.find_joint("face").unwrap())
        ),
        (None, 0..2)
    );
    assert_eq!(pack.clip(0).unwrap().sample_joint(0.0, 43), None);
    assert_eq!(
        [9, 43].map(|node| skeleton.find_node(node)),
        [Some(9), None]
    );
}

#[test]
fn slerp_turns_at_constant_speed_through_any_angle() {
    let start = DQuat::from_scaled_axis([0.3, -1.0, 0.5].into());
    let at = |angle: f64| start * DQuat::from_axis_angle([0.6, 0.0, 0.8].into(), angle);
    for (degrees, step) in (0..180).flat_map(|degrees| (0..=20u8).map(move |step| (degrees, step)))
    {
        let (angle, u) = (f64::from(degrees).to_radians(), f32::from(step) / 20.0);
        let played = normalize(interpolate(
            Interpolation::Slerp,
            start.as_quat().into(),
            (-at(angle)).as_quat().into(),
            u,
        ));
        assert!(
            Quat::from_array(played).abs_diff_eq(at(angle * f64::from(u)).as_quat(), 4e-7),
            "{degrees} {u}"
        );
    }
}

#[test]
fn every_time_has_a_pose() {
    let pack = Pack::new(FROZEN).unwrap();
    for clip in pack.clips() {
        let at = |time| numbers(&pack, &clip, time);
        assert_eq!(
            [f32::NAN, f32::INFINITY, f32::MAX, f32::NEG_INFINITY].map(at),
            [0.0, 99.0, 99.0, -99.0].map(at)
        );
        for time in [f32::NAN, f32::INFINITY, f32::MIN, f32::MIN_POSITIVE, -1e-30] {
            assert!(
                numbers(&pack, &clip.looping(), time)
                    .iter()
                    .all(|number| number.is_finite())
            );
        }
    }
}

#[test]
fn a_looping_clip_repeats_in_both_directions() {
    let pack = Pack::new(&HUMANOID).unwrap();
    let idle = pack.find_clip("idle").unwrap();
    for time in [1.25, 5.25, -2.75, 401.25] {
        assert_eq!(
            numbers(&pack, &idle.looping(), time),
            numbers(&pack, &idle, 1.25)
        );
    }
    assert_ne!(numbers(&pack, &idle, 5.25), numbers(&pack, &idle, 1.25));
}

#[test]
fn bytes_play_at_any_alignment_from_any_thread() {
    let pack = Pack::new(&HUMANOID).unwrap();
    let expected = numbers(&pack, &pack.clip(2).unwrap(), 0.3);
    for shift in 1..4 {
        let moved = [&vec![0; shift], HUMANOID.as_slice()].concat();
        let pack = Pack::new(&moved[shift..]).unwrap();
        let clip = pack.clip(2).unwrap();
        std::thread::scope(|scope| {
            (0..2)
                .for_each(|_| _ = scope.spawn(|| assert_eq!(numbers(&pack, &clip, 0.3), expected)))
        });
    }
}

#[test]
fn a_short_slice_gets_the_first_joints_and_a_long_one_keeps_its_tail() {
    let pack = Pack::new(FROZEN).unwrap();
    for clip in pack.clips() {
        let mut expected = pose(&pack, &clip, 0.3);
        expected.resize(100, Transform::IDENTITY);
        for length in [0, 1, 9, 85, 100] {
            let mut short = vec![Transform::IDENTITY; length];
            clip.sample(0.3, &mut short);
            assert_eq!(bits(&short), bits(&expected[..length]));
        }
    }
}

#[test]
fn sampling_over_a_pose_writes_only_what_the_source_animates() {
    let (pack, source) = (Pack::new(&HUMANOID).unwrap(), xtask::humanoid::source());
    let mark = Transform {
        rotation: [9.0; 4],
        translation: [9.0; 3],
        scale: [9.0; 3],
    };
    for (clip, original) in pack.clips().zip(source.clips()) {
        let (whole, mut over, mut weights) = (pose(&pack, &clip, 0.4), vec![mark; 43], [9.0; 2]);
        clip.sample_over(0.4, &mut over);
        clip.sample_weights_over(0.4, &mut weights);
        let has = |joint, property| {
            original
                .tracks()
                .iter()
                .any(|t| (t.joint(), t.property()) == (joint, property))
        };
        for joint in 0..43 {
            let [turns, moves] = [
                posepack_source::Property::Rotation,
                posepack_source::Property::Translation,
            ]
            .map(|p| has(joint, p));
            assert_eq!(
                Path::ALL.map(|path| clip.animates(joint, path)),
                [turns, moves, false]
            );
            let pick = |animated| if animated { whole[joint] } else { mark };
            assert_eq!(
                over[joint],
                Transform {
                    rotation: pick(turns).rotation,
                    translation: pick(moves).translation,
                    ..mark
                }
            );
        }
        let blinks = has(6, posepack_source::Property::Weight(0));
        assert_eq!(
            (clip.animates_weight(0), weights[0] != 9.0),
            (blinks, blinks)
        );
        clip.sample_weights(0.0, &mut weights);
        assert!((weights[1] - 0.25).abs() <= 0.001);
    }
}

#[test]
fn a_binding_plays_a_clip_on_joints_in_another_order() {
    let pack = Pack::new(&HUMANOID).unwrap();
    let (skeleton, clip) = (pack.skeleton(), pack.find_clip("run").unwrap());
    let binding = Binding::new(
        skeleton,
        ["shin.l", "tail", "hips", "", "hips"],
        vec![None; 43],
    );
    assert_eq!(Vec::from_iter(binding.unmatched_targets()), [1, 3, 4]);
    assert_eq!(
        (binding.unmatched_sources().count(), binding.target(1)),
        (41, Some(2))
    );

    let own = Transform {
        translation: [0.0, -0.7, 0.0],
        ..Transform::IDENTITY
    };
    let (mut target, whole) = ([own; 5], pose(&pack, &clip, 0.2));
    binding.sample_over(&clip, 0.2, &mut [Transform::IDENTITY; 43], &mut target);
    let shin = Transform {
        rotation: whole[skeleton.find_joint("shin.l").unwrap()].rotation,
        ..own
    };
    assert_eq!(target, [shin, own, whole[1], own, own]);
}

#[test]
fn a_binding_maps_morph_weights_by_name_or_else_by_place() {
    let pack = Pack::new(&HUMANOID).unwrap();
    let (skeleton, clip) = (pack.skeleton(), pack.find_clip("wave").unwrap());
    let bind = |names: &[(&str, &str)]| {
        Binding::new(skeleton, [], vec![]).with_weights(
            skeleton,
            names.iter().copied(),
            vec![None; 2],
        )
    };
    let named = bind(&[("teeth", "smile"), ("face", "frown"), ("face", "smile")]);
    assert_eq!(
        [0, 1, 2].map(|weight| named.target_weight(weight)),
        [None, Some(2), None]
    );
    let unnamed = bind(&[("teeth", ""), ("face", ""), ("face", "")]);
    assert_eq!(
        [0, 1].map(|weight| unnamed.target_weight(weight)),
        [Some(1), Some(2)]
    );

    let (mut own, mut target) = ([0.0; 2], [9.0; 3]);
    clip.sample_weights(1.2, &mut own);
    named.sample_weights_over(&clip, 1.2, &mut [0.0; 2], &mut target);
    assert!(own[1] > 0.1 && target == [9.0, 9.0, own[1]]);
}
