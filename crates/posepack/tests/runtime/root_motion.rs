//! Root motion, on a walk around a circle.

use std::f64::consts::FRAC_PI_2;

use glam::{DQuat, DVec3, Mat4, Quat, Vec3};
use posepack::{Extract, IDENTITY, Motion, Pack, RootMotion};
use posepack_source::{Clip, Joint, Property, Skeleton, Source, Transform};
use xtask::{frame_times, rotation_track, vector_track};

use crate::{compress, pose};

/// Hips that go a quarter of the way round a circle of 2 m each second, bobbing, under the given armature.
fn circling(armature: Transform) -> Vec<u8> {
    let times = frame_times(31, 30.0);
    let local = |time: f64| {
        let (heading, bob) = (
            DQuat::from_rotation_y(FRAC_PI_2 * time),
            (time * std::f64::consts::TAU).sin(),
        );
        let translation = heading * DVec3::new(-2.0, 1.0 + 0.1 * bob, 0.0) + DVec3::X * 2.0;
        let scene = Transform {
            translation,
            rotation: heading * DQuat::from_rotation_x(0.2 * bob) * DQuat::from_rotation_z(0.7),
            ..Transform::IDENTITY
        };
        Transform::from_matrix(&(armature.to_matrix().inverse() * scene.to_matrix()))
    };
    let tracks = vec![
        rotation_track(1, &times, |t| local(t).rotation),
        vector_track(1, Property::Translation, &times, |t| local(t).translation),
    ];
    let joints = vec![
        Joint::new("armature", None, armature),
        Joint::new("hips", Some(0), local(0.0)),
    ];
    compress(&Source::new(Skeleton::new(joints).unwrap(), vec![Clip::new("", tracks)]).unwrap())
}

fn armatures() -> [Transform; 3] {
    let z_up = Transform {
        translation: DVec3::new(3.0, 0.5, 1.0),
        rotation: DQuat::from_rotation_x(-FRAC_PI_2),
        scale: DVec3::splat(0.01),
    };
    [
        Transform::IDENTITY,
        z_up,
        Transform {
            scale: DVec3::new(-2.0, 2.0, 2.0),
            ..z_up
        },
    ]
}

fn matrix(motion: Motion) -> Mat4 {
    Mat4::from_rotation_translation(Quat::from_array(motion.rotation), motion.translation.into())
}

#[test]
fn motion_carries_on_across_seams_and_in_reverse() {
    for bytes in armatures().map(circling) {
        let pack = Pack::new(&bytes).unwrap();
        let clip = pack.clip(0).unwrap();
        let ground = RootMotion::new(pack.skeleton(), &clip.looping(), 1, Extract::Ground).unwrap();
        for (from, to) in [
            (0.1, 0.4),
            (0.9, 1.1),
            (0.0, 1.0),
            (0.5, 4.5),
            (0.2, 7.9),
            (2.3, -3.4),
            (-0.1, -0.2),
            (0.7, 0.7),
        ] {
            let heading = Quat::from_rotation_y(FRAC_PI_2 as f32 * (to - from));
            let expected =
                Mat4::from_rotation_translation(heading, heading * Vec3::X * -2.0 + Vec3::X * 2.0);
            assert!(
                matrix(ground.between(from, to)).abs_diff_eq(expected, 0.03),
                "{from} to {to}: {:?}",
                ground.between(from, to)
            );
            assert!(
                matrix(ground.between(from, to).then(ground.between(to, from)))
                    .abs_diff_eq(Mat4::IDENTITY, 1e-4)
            );
        }
        let clamped = RootMotion::new(pack.skeleton(), &clip, 1, Extract::Full).unwrap();
        assert_eq!(clamped.between(-5.0, 9.0), clamped.between(0.0, 1.0));
        assert!(
            [f32::NAN, f32::INFINITY, f32::MAX]
                .iter()
                .all(|&time| matrix(ground.between(0.0, time)).is_finite())
        );
        assert!(RootMotion::new(pack.skeleton(), &clip, 2, Extract::Full).is_none());
    }
}

#[test]
fn motions_mix_by_weight() {
    let motion = |angle, x| Motion {
        rotation: Quat::from_rotation_y(angle).into(),
        translation: [x, 0.0, 0.0],
    };
    assert!(
        matrix(motion(0.2, 1.0).mix(motion(0.6, 3.0), 0.5))
            .abs_diff_eq(matrix(motion(0.4, 2.0)), 1e-6)
    );
}

#[test]
fn the_moved_character_with_the_motion_removed_stands_where_the_clip_puts_it() {
    for (bytes, extract) in armatures()
        .map(circling)
        .iter()
        .flat_map(|bytes| [(bytes, Extract::Full), (bytes, Extract::Ground)])
    {
        let pack = Pack::new(bytes).unwrap();
        let clip = pack.clip(0).unwrap();
        let motion = RootMotion::new(pack.skeleton(), &clip, 1, extract).unwrap();
        let hips = |pose: &[posepack::Transform]| {
            let mut scene = [IDENTITY; 2];
            pack.skeleton().to_scene(pose, &mut scene);
            Mat4::from_cols_array_2d(&scene[1])
        };
        let (whole, mut in_place) = (pose(&pack, &clip, 0.25), pose(&pack, &clip, 0.25));
        motion.remove(&mut in_place);
        assert!(
            (matrix(motion.between(0.0, 0.25)) * hips(&in_place)).abs_diff_eq(hips(&whole), 1e-4)
        );
        let height = if extract == Extract::Ground { 1.1 } else { 1.0 };
        assert!(
            hips(&in_place)
                .w_axis
                .truncate()
                .abs_diff_eq(Vec3::Y * height, 1e-3)
        );
    }
}
