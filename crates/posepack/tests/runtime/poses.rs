//! Blending, matrices and palettes, against glam.

use glam::{Mat4, Quat, Vec3};
use posepack::*;
use rand::{Rng, SeedableRng};

use crate::{HUMANOID, bits};

const JOINTS: usize = 43;

fn random_pose(seed: u64) -> Vec<Transform> {
    let mut random = rand_pcg::Pcg32::seed_from_u64(seed);
    let mut vector = || Vec3::from([(); 3].map(|()| random.random_range(-1.0..1.0)));
    let joint = |_| Transform {
        rotation: Quat::from_scaled_axis(vector() * 4.0).into(),
        translation: vector().into(),
        scale: (1.0 + vector() * 0.2).into(),
    };
    (0..JOINTS).map(joint).collect()
}

fn parts(joint: &Transform) -> (Vec3, Quat, Vec3) {
    (
        joint.scale.into(),
        Quat::from_array(joint.rotation),
        joint.translation.into(),
    )
}

fn matrix(joint: &Transform) -> Mat4 {
    let (scale, rotation, translation) = parts(joint);
    Mat4::from_scale_rotation_translation(scale, rotation, translation)
}

#[track_caller]
fn assert_near(found: &Transform, (scale, rotation, translation): (Vec3, Quat, Vec3)) {
    let expected = Mat4::from_scale_rotation_translation(scale, rotation, translation);
    assert!(
        matrix(found).abs_diff_eq(expected, 1e-5),
        "{found:?} is not {scale} {rotation} {translation}"
    );
}

fn mix(a: &Transform, b: &Transform, t: f32) -> (Vec3, Quat, Vec3) {
    let (a, b) = (parts(a), parts(b));
    (a.0.lerp(b.0, t), a.1.lerp(b.1, t), a.2.lerp(b.2, t))
}

#[test]
fn a_cross_fade_follows_its_weight_and_mask() {
    let (a, b, mask) = (
        random_pose(1),
        random_pose(2),
        Vec::from_iter((0..37).map(|joint| joint as f32 / 36.0)),
    );
    for (weight, counts_as) in [
        (0.3, 0.3),
        (0.0, 0.0),
        (7.0, 1.0),
        (-1.0, 0.0),
        (f32::NAN, 0.0),
    ] {
        let mut pose = a.clone();
        cross_fade(&mut pose, Layer::new(&b, weight));
        (0..JOINTS)
            .for_each(|joint| assert_near(&pose[joint], mix(&a[joint], &b[joint], counts_as)));
    }
    let mut pose = a.clone();
    cross_fade(&mut pose, Layer::new(&b, 0.5).masked(&mask));
    (0..JOINTS).for_each(|joint| {
        assert_near(
            &pose[joint],
            mix(
                &a[joint],
                &b[joint],
                mask.get(joint).map_or(0.0, |m| m * 0.5),
            ),
        )
    });
}

#[test]
fn a_blend_is_the_weighted_mean_and_leaves_unweighted_joints_alone() {
    let ([old, a, b, c], mut mask) = ([1, 2, 3, 4].map(random_pose), [1.0; 20]);
    mask[3] = 0.0;
    let mut pose = old.clone();
    blend(
        &mut pose,
        &[
            Layer::new(&a[..30], 1.0),
            Layer::new(&c, 0.0),
            Layer::new(&b, 3.0).masked(&mask),
        ],
    );
    for joint in 0..30 {
        assert_near(
            &pose[joint],
            mix(
                &a[joint],
                &b[joint],
                mask.get(joint).map_or(0.0, |m| m * 0.75),
            ),
        );
    }
    assert_eq!(pose[30..], old[30..]);

    let turned = [-0.4, 0.1, 0.6].map(|angle| {
        [Transform {
            rotation: Quat::from_rotation_x(angle).into(),
            ..Transform::IDENTITY
        }]
    });
    blend(
        &mut pose,
        &turned.each_ref().map(|one| Layer::new(one, 0.2)),
    );
    assert_near(&pose[0], parts(&turned[1][0]));
}

#[test]
fn a_joint_of_no_weight_has_no_effect_whatever_it_holds() {
    let (old, junk) = (
        random_pose(1),
        [Transform {
            rotation: [f32::NAN; 4],
            translation: [f32::INFINITY; 3],
            scale: [0.0; 3],
        }; JOINTS],
    );
    for layer in [
        Layer::new(&junk, 1.0).masked(&[0.0; JOINTS]),
        Layer::new(&junk, -1.0).masked(&[-1.0; JOINTS]),
    ] {
        let mut pose = old.clone();
        cross_fade(&mut pose, layer);
        add_layer(&mut pose, layer, &junk);
        assert_eq!(pose, old);
        blend(&mut pose, &[layer, Layer::new(&old, 1.0)]);
        (0..JOINTS).for_each(|joint| assert_near(&pose[joint], parts(&old[joint])));
    }
}

#[test]
fn an_additive_layer_adds_its_difference_from_the_reference() {
    let [base, layer, mut reference] = [1, 2, 3].map(random_pose);
    let mut pose = reference.clone();
    add_layer(&mut pose, Layer::new(&layer, 1.0), &reference);
    (0..JOINTS).for_each(|joint| assert_near(&pose[joint], parts(&layer[joint])));

    reference[0].scale = [0.0; 3];
    pose.clone_from(&base);
    add_layer(&mut pose, Layer::new(&layer, 0.25), &reference);
    assert_eq!(pose[0].scale, base[0].scale);
    for (joint, found) in pose.iter().enumerate().skip(1) {
        let [base, to, from] = [&base, &layer, &reference].map(|pose| parts(&pose[joint]));
        let turn = Quat::IDENTITY.lerp(from.1.inverse() * to.1, 0.25);
        assert_near(
            found,
            (
                base.0 * Vec3::ONE.lerp(to.0 / from.0, 0.25),
                base.1 * turn,
                base.2 + (to.2 - from.2) * 0.25,
            ),
        );
    }
}

#[test]
fn scene_matrices_and_palettes_are_the_products_along_the_hierarchy() {
    let (pack, pose, mut scene) = (
        Pack::new(&HUMANOID).unwrap(),
        random_pose(1),
        [IDENTITY; JOINTS],
    );
    pack.skeleton().to_scene(&pose, &mut scene);
    let expected = |joint| {
        std::iter::successors(Some(joint), |&j| pack.skeleton().parent(j))
            .fold(Mat4::IDENTITY, |m, j| matrix(&pose[j]) * m)
    };
    let (joints, binds) = (
        Vec::from_iter((0..JOINTS as u16).rev()),
        Vec::from_iter(random_pose(2).iter().map(matrix)),
    );
    let mut palette = [IDENTITY; JOINTS];
    skin_matrices(
        &scene,
        &joints,
        &Vec::from_iter(binds.iter().map(Mat4::to_cols_array_2d)),
        &mut palette,
    );
    for (slot, joint) in (0..JOINTS).rev().enumerate() {
        assert!(Mat4::from_cols_array_2d(&scene[joint]).abs_diff_eq(expected(joint), 2e-5));
        assert!(
            Mat4::from_cols_array_2d(&palette[slot])
                .abs_diff_eq(expected(joint) * binds[slot], 2e-5)
        );
    }
}

#[test]
fn dual_quaternions_keep_rotation_and_translation_and_drop_scale() {
    let rigid = |seed, scale| {
        Vec::from_iter(random_pose(seed).iter().map(|&joint| Transform {
            scale: [scale; 3],
            ..joint
        }))
    };
    let (scene, binds, mut palette) = (
        rigid(1, 0.01),
        rigid(2, 3.0),
        [DualQuaternion::IDENTITY; JOINTS],
    );
    let arrays = |pose: &[Transform]| {
        Vec::from_iter(pose.iter().map(|joint| matrix(joint).to_cols_array_2d()))
    };
    skin_dual_quaternions(
        &arrays(&scene),
        &Vec::from_iter(0..JOINTS as u16),
        &arrays(&binds),
        &mut palette,
    );
    for ((found, scene), bind) in palette.iter().zip(&scene).zip(&binds) {
        let translation =
            (Quat::from_array(found.dual) * Quat::from_array(found.real).conjugate()).xyz() * 2.0;
        let played = Transform {
            rotation: found.real,
            translation: translation.into(),
            scale: [1.0; 3],
        };
        assert_near(
            &played,
            (
                Vec3::ONE,
                parts(scene).1 * parts(bind).1,
                matrix(scene).transform_point3(parts(bind).2),
            ),
        );
    }
}

#[test]
fn every_back_end_gives_the_same_bits() {
    let ([a, b, c], mask, joints) = (
        [1, 2, 3].map(random_pose),
        [0.7; 29],
        Vec::from_iter(0..JOINTS as u16),
    );
    let run = |backend: Backend| {
        let (mut pose, mut scene, mut palette) =
            (a.clone(), [IDENTITY; JOINTS], [IDENTITY; JOINTS]);
        let mut duals = [DualQuaternion::IDENTITY; JOINTS];
        backend.blend(
            &mut pose,
            &[
                Layer::new(&a, 0.2),
                Layer::new(&b, 0.5).masked(&mask),
                Layer::new(&c, 0.1),
            ],
        );
        backend.cross_fade(&mut pose, Layer::new(&b, 0.3));
        backend.add_layer(&mut pose, Layer::new(&c, 0.6), &b);
        Pack::new(&HUMANOID)
            .unwrap()
            .with_backend(backend)
            .skeleton()
            .to_scene(&pose, &mut scene);
        backend.skin_matrices(&scene, &joints, &scene, &mut palette);
        backend.skin_dual_quaternions(&scene, &joints, &scene, &mut duals);
        [
            bits(&pose),
            bits(&scene),
            bits(&palette),
            bits(&duals.map(|dual| [dual.real, dual.dual])),
        ]
        .concat()
    };
    Backend::all()
        .for_each(|(name, backend)| assert!(run(backend) == run(Backend::best()), "{name}"));
}
