//! Joining clips to a skeleton with other axes or units. The right result is where the skin goes in the clip's own file.

use std::f64::consts::FRAC_PI_2;

use posepack_source::edit::{Adopted, Mismatch, adopt};
use posepack_source::glam::{DAffine3, DQuat, DVec3, Vec3Swizzles, Vec4Swizzles};
use posepack_source::*;

const ARMATURE: usize = 0;
const HIPS: usize = 1;
const CHEST: usize = 2;
const ARM: usize = 4;
const HAND: usize = 5;

/// A figure in metres with Y up, whose joints all have the scene's axes.
fn figure() -> Vec<Joint> {
    let joints = [
        ("Armature", None, [0.0, 0.0, 0.0]),
        ("hips", Some(ARMATURE), [0.0, 1.0, 0.0]),
        ("chest", Some(HIPS), [0.0, 0.4, 0.05]),
        ("head", Some(CHEST), [0.0, 0.3, 0.0]),
        ("arm", Some(CHEST), [0.2, 0.1, 0.0]),
        ("hand", Some(ARM), [0.5, 0.0, 0.0]),
        ("knee", Some(HIPS), [0.1, -0.5, 0.02]),
        ("foot", Some(6), [0.0, -0.45, -0.03]),
    ];
    let joint = |(name, parent, offset): (&str, _, [f64; 3])| {
        Joint::new(name, parent, Transform::from_translation(offset.into()))
    };
    joints.map(joint).into()
}

fn skeleton(joints: Vec<Joint>) -> Skeleton {
    Skeleton::new(joints).unwrap()
}

fn at_rest(skeleton: &Skeleton) -> Vec<DAffine3> {
    skeleton.to_scene(&skeleton.rest_pose().joints)
}

/// The same rest pose, with each joint's matrix in the scene multiplied by `axes` of that joint.
fn with_axes(mut joints: Vec<Joint>, axes: impl Fn(usize) -> DAffine3) -> Vec<Joint> {
    let old = at_rest(&skeleton(joints.clone()));
    let new = |joint: usize| old[joint] * axes(joint);
    for (index, joint) in joints.iter_mut().enumerate() {
        let above = joint.parent.map_or(DAffine3::IDENTITY, new);
        joint.rest = Transform::from_matrix(&(above.inverse() * new(index)));
    }
    joints
}

fn any_turn(joint: usize) -> DAffine3 {
    DAffine3::from_quat(DQuat::from_scaled_axis(DVec3::new(1.0, joint as f64, -0.7)))
}

fn centimetres() -> DAffine3 {
    DAffine3::from_scale(DVec3::splat(0.01))
}

/// Blender's armature: Z is up below it, and the unit is a centimetre.
fn armature() -> DAffine3 {
    DAffine3::from_rotation_x(-FRAC_PI_2) * centimetres()
}

fn under_armature(joints: Vec<Joint>) -> Vec<Joint> {
    with_axes(joints, |joint| {
        if joint == ARMATURE {
            armature()
        } else {
            centimetres()
        }
    })
}

/// Three keys of a property about its rest value. A spline gets tangents that are neither zero nor equal.
fn track(joints: &[Joint], joint: usize, property: Property, mode: Mode) -> Track {
    let rest = joints[joint].rest;
    let mut values = Vec::new();
    for amount in [0.3, 0.9, -0.2] {
        let value = match property {
            Property::Translation => {
                (rest.translation * (1.0 + amount) + rest.translation.zxy() * amount).extend(0.0)
            }
            Property::Rotation => {
                (rest.rotation * DQuat::from_scaled_axis(DVec3::new(0.5, 0.2, 0.7) * amount)).into()
            }
            _ => (rest.scale * (1.0 + amount / 2.0)).extend(0.0),
        };
        let mut parts = vec![value];
        if mode == Mode::Cubic {
            let is_rotation = property == Property::Rotation;
            let tangent = if is_rotation { value.yzwx() } else { value };
            parts = vec![tangent * 0.3, value, tangent * -0.2];
        }
        for part in parts {
            values.extend_from_slice(&part.as_vec4().to_array()[..property.width()]);
        }
    }
    Track::new(joint, property, mode, [0.0, 0.4, 1.0], values).unwrap()
}

/// A clip that moves the hips, and leaves several joints without a track.
fn wave(joints: &[Joint], mode: Mode) -> Clip {
    let targets = [
        (HIPS, Property::Translation),
        (HIPS, Property::Rotation),
        (CHEST, Property::Rotation),
        (ARM, Property::Rotation),
        (ARM, Property::Scale),
    ];
    Clip::new(
        "wave",
        targets
            .map(|(joint, property)| track(joints, joint, property, mode))
            .into(),
    )
}

/// The joints as an exporter writes them that takes the clip's first frame for the rest pose.
fn resting_on_first_frame(mut joints: Vec<Joint>, clip: &Clip) -> Vec<Joint> {
    let pose = clip.pose(&skeleton(joints.clone()), 0.0);
    for (joint, transform) in joints.iter_mut().zip(pose.joints) {
        joint.rest = transform;
    }
    joints
}

fn join(base: &[Joint], own: &[Joint], clip: &Clip) -> Adopted {
    let other = Source::new(skeleton(own.into()), vec![clip.clone()]).unwrap();
    adopt(&skeleton(base.into()), &other).unwrap()
}

/// The matrix that takes the skin at a joint from the bind pose to its place at `time`.
fn skin(bind: &[Joint], clip: &Clip, name: &str, time: f32) -> DAffine3 {
    let joint = bind.iter().position(|joint| joint.name == name).unwrap();
    let bind = skeleton(bind.into());
    bind.to_scene(&clip.pose(&bind, time).joints)[joint] * at_rest(&bind)[joint].inverse()
}

/// Asserts that the joined clip moves the base's skin as `clip` moves that of `bind`, whose scene `to_base` converts.
#[track_caller]
fn assert_moves_alike(
    base: &[Joint],
    adopted: &Adopted,
    bind: &[Joint],
    clip: &Clip,
    to_base: DAffine3,
) {
    assert_eq!(adopted.mismatches, []);
    for joint in &bind[HIPS..] {
        for time in [0.0, 0.13, 0.4, 0.77, 1.0] {
            let expected = to_base * skin(bind, clip, &joint.name, time) * to_base.inverse();
            let found = skin(base, &adopted.clips[0], &joint.name, time);
            assert!(
                found.abs_diff_eq(expected, 1e-5),
                "{} at {time}: {found} for {expected}",
                joint.name
            );
        }
    }
}

#[test]
fn every_kind_of_curve_moves_the_skin_alike_under_any_axes_and_unit() {
    let mirror = DAffine3::from_scale(DVec3::new(1.0, -1.0, 1.0));
    let skeletons = [
        figure(),
        under_armature(figure()),
        with_axes(figure(), any_turn),
        with_axes(figure(), |joint| any_turn(joint + 3) * centimetres()),
        with_axes(figure(), |joint| {
            if joint >= ARM {
                mirror
            } else {
                any_turn(joint)
            }
        }),
    ];
    for mode in [Mode::Step, Mode::Linear, Mode::Cubic] {
        for base in &skeletons {
            for own in &skeletons {
                let clip = wave(own, mode);
                let adopted = join(base, own, &clip);
                assert_moves_alike(base, &adopted, own, &clip, DAffine3::IDENTITY);
                assert_eq!(adopted.conversion.is_some(), base != own);
                // The joints that the clip leaves alone need no tracks to rest rightly.
                assert_eq!(adopted.clips[0].tracks().len(), clip.tracks().len());
            }
        }
    }
}

#[test]
fn a_file_that_lacks_the_armatures_scale_and_turn_gets_them() {
    let base = with_axes(figure(), |_| armature());
    let mut bind = base.clone();
    bind[ARMATURE].rest = Transform::IDENTITY;
    let clip = wave(&bind, Mode::Cubic);
    for own in [bind.clone(), resting_on_first_frame(bind.clone(), &clip)] {
        let adopted = join(&base, &own, &clip);
        assert_moves_alike(&base, &adopted, &bind, &clip, armature());
        let conversion = adopted.conversion.unwrap();
        assert_eq!((conversion.scale, conversion.unit), (0.01, 1.0));
        assert!((conversion.turn - FRAC_PI_2).abs() < 1e-9);
    }
}

#[test]
fn a_first_frame_for_a_rest_pose_is_matched_by_its_unit_and_its_armature() {
    for (base, bind) in [
        (figure(), under_armature(figure())),
        (under_armature(figure()), figure()),
    ] {
        let clip = wave(&bind, Mode::Linear);
        let adopted = join(&base, &resting_on_first_frame(bind.clone(), &clip), &clip);
        assert_moves_alike(&base, &adopted, &bind, &clip, DAffine3::IDENTITY);
    }
}

#[test]
fn a_whole_scene_that_is_turned_scaled_or_mirrored_is_brought_back() {
    let mirror = DAffine3::from_scale(DVec3::new(-1.0, 1.0, 1.0));
    for to_base in [armature(), mirror, any_turn(2)] {
        // Each joint has the axes of the file's own scene.
        let mut own = figure();
        for joint in &mut own {
            joint.rest.translation = to_base.inverse().transform_vector3(joint.rest.translation);
        }
        let clip = wave(&own, Mode::Cubic);
        assert_moves_alike(
            &figure(),
            &join(&figure(), &own, &clip),
            &own,
            &clip,
            to_base,
        );
    }
}

#[test]
fn an_armature_that_only_one_file_has_is_no_other_hierarchy() {
    let mut bare = figure().split_off(HIPS);
    for joint in &mut bare {
        joint.parent = joint.parent.and_then(|parent| parent.checked_sub(1));
    }
    let wrapped = under_armature(figure());
    let clip = wave(&wrapped, Mode::Linear);
    assert_moves_alike(
        &bare,
        &join(&bare, &wrapped, &clip),
        &wrapped,
        &clip,
        DAffine3::IDENTITY,
    );

    let clip = Clip::new("", vec![track(&bare, 0, Property::Rotation, Mode::Linear)]);
    assert_moves_alike(
        &wrapped,
        &join(&wrapped, &bare, &clip),
        &bare,
        &clip,
        DAffine3::IDENTITY,
    );
}

#[test]
fn other_axes_at_the_tip_of_a_limb_are_found_from_the_keys() {
    let own = with_axes(figure(), |joint| {
        if joint == HAND {
            any_turn(2)
        } else {
            DAffine3::IDENTITY
        }
    });
    let clip = Clip::new(
        "",
        vec![track(&own, HAND, Property::Rotation, Mode::Linear)],
    );
    assert_moves_alike(
        &figure(),
        &join(&figure(), &own, &clip),
        &own,
        &clip,
        DAffine3::IDENTITY,
    );
}

#[test]
fn a_pose_is_never_taken_for_other_axes() {
    let base = figure();
    let keys = |joint, property, values: &[f32]| {
        Track::new(joint, property, Mode::Linear, [0.0, 1.0], values.into()).unwrap()
    };
    let tracks = [
        // Only a hand is turned, so every joint is where it is in the bind pose.
        track(&base, HAND, Property::Rotation, Mode::Linear),
        // The whole figure starts on its back, or facing another way.
        keys(
            HIPS,
            Property::Rotation,
            &[1.0, 0.0, 0.0, 1.0, 0.0, 0.0, 0.0, 1.0],
        ),
        keys(
            HIPS,
            Property::Rotation,
            &[0.0, 1.0, 0.0, 1.0, 0.0, 0.0, 0.0, 1.0],
        ),
        // It grows from a speck, or from nothing.
        keys(
            ARMATURE,
            Property::Scale,
            &[0.01, 0.01, 0.01, 1.0, 1.0, 1.0],
        ),
        keys(HIPS, Property::Scale, &[0.0, 0.0, 0.0, 1.0, 1.0, 1.0]),
        // A constant track holds the hand elsewhere.
        keys(HAND, Property::Translation, &[0.0, 0.3, 0.0, 0.0, 0.3, 0.0]),
    ];
    for track in tracks {
        let clip = Clip::new("", vec![track]);
        let adopted = join(&base, &resting_on_first_frame(figure(), &clip), &clip);
        assert_eq!(
            (adopted.conversion, adopted.mismatches),
            (None, Vec::new()),
            "{clip:?}"
        );
        assert_eq!(adopted.clips, [clip]);
    }
}

#[test]
fn a_root_bone_that_a_clip_holds_at_an_angle_keeps_that_angle() {
    let mut base = with_axes(figure(), |_| armature());
    base.insert(0, Joint::new("scene", None, base[ARMATURE].rest));
    base[1].rest = Transform::IDENTITY;
    for joint in &mut base[1..] {
        joint.parent = Some(joint.parent.map_or(0, |parent| parent + 1));
    }
    let sidestep = DQuat::from_rotation_z(1.0).as_quat().to_array().into();
    let tracks = vec![
        Track::new(1, Property::Rotation, Mode::Step, [0.0], sidestep).unwrap(),
        track(&base, CHEST + 1, Property::Rotation, Mode::Linear),
    ];
    let clip = Clip::new("", tracks);
    let mut own = resting_on_first_frame(base.clone(), &clip);
    assert_eq!(join(&base, &own, &clip).conversion, None);

    own[0].rest = Transform::IDENTITY;
    let joined = join(&base, &own, &clip).clips.remove(0);
    let expected = skin(&base, &clip, "hand", 0.5);
    assert!(skin(&base, &joined, "hand", 0.5).abs_diff_eq(expected, 1e-5));
}

#[test]
fn a_stretch_follows_axes_that_are_swapped_and_is_reported_under_others() {
    let stretch = vec![1.0, 1.0, 1.0, 2.0, -0.5, 1.0];
    let clip = Clip::new(
        "",
        vec![Track::new(ARM, Property::Scale, Mode::Linear, [0.0, 1.0], stretch).unwrap()],
    );
    let swapped = with_axes(figure(), |_| DAffine3::from_rotation_z(FRAC_PI_2));
    assert_moves_alike(
        &swapped,
        &join(&swapped, &figure(), &clip),
        &figure(),
        &clip,
        DAffine3::IDENTITY,
    );

    let mismatches = join(&with_axes(figure(), any_turn), &figure(), &clip).mismatches;
    assert_eq!(
        mismatches,
        [Mismatch::Stretch {
            joint: "arm".into()
        }]
    );
}

#[test]
fn other_axes_in_another_pose_are_reported_and_left() {
    let base = with_axes(figure(), |joint| {
        DAffine3::from_rotation_z(if joint == ARM { FRAC_PI_2 } else { 0.0 })
    });
    let clip = wave(&figure(), Mode::Linear);
    let adopted = join(&base, &resting_on_first_frame(figure(), &clip), &clip);
    let [
        Mismatch::Bone {
            parent,
            joint,
            angle,
        },
    ] = adopted.mismatches.as_slice()
    else {
        panic!("{:?}", adopted.mismatches);
    };
    assert_eq!(
        (parent.as_str(), joint.as_str(), adopted.conversion),
        ("arm", "hand", None)
    );
    assert!((angle - FRAC_PI_2).abs() < 1e-9);
}

#[test]
fn a_figure_that_lies_under_a_turned_armature_leaves_the_way_up_in_doubt() {
    let mut own = figure();
    own[HIPS].rest.translation.y = 0.1;
    own[HIPS].rest.rotation = DQuat::from_rotation_z(FRAC_PI_2);
    own[ARM].rest.rotation = DQuat::from_rotation_z(-1.0);
    let adopted = join(&under_armature(figure()), &own, &wave(&own, Mode::Linear));
    assert_eq!(
        adopted.mismatches,
        [Mismatch::Up {
            joint: "hips".into()
        }]
    );
    assert_eq!(adopted.conversion.unwrap().turn, 0.0);
}

#[test]
fn a_character_of_another_build_changes_its_unit_and_keeps_its_size() {
    // Most of its bones are longer than the base's, and its legs are shorter.
    let mut other_build = figure();
    for (joint, factor) in other_build[CHEST..]
        .iter_mut()
        .zip([1.5, 1.4, 1.6, 1.45, 0.7, 0.8])
    {
        joint.rest.translation *= factor;
    }
    let clip = wave(&other_build, Mode::Linear);
    let conversion = join(&under_armature(figure()), &other_build, &clip)
        .conversion
        .unwrap();
    assert_eq!((conversion.unit, conversion.scale), (100.0, 1.0));
}

#[test]
fn an_armature_that_faces_another_way_is_brought_back_whatever_the_clip() {
    let half_turn = DQuat::from_rotation_y(2.0 * FRAC_PI_2);
    let mut turned = figure();
    turned[ARMATURE].rest.rotation = half_turn;
    // These hips pass through their rest pose, as they would if that were a frame of the clip.
    let keys = [DQuat::IDENTITY, DQuat::from_rotation_x(0.3)].map(|key| key.as_quat().to_array());
    let nod = Track::new(
        HIPS,
        Property::Rotation,
        Mode::Linear,
        [0.0, 1.0],
        keys.concat(),
    );
    let nod = Clip::new("nod", vec![nod.unwrap()]);
    let wave = wave(&turned, Mode::Linear);
    for (own, clip) in [
        (turned.clone(), &nod),
        (turned.clone(), &wave),
        (resting_on_first_frame(turned.clone(), &wave), &wave),
    ] {
        let adopted = join(&figure(), &own, clip);
        assert_moves_alike(
            &figure(),
            &adopted,
            &turned,
            clip,
            DAffine3::from_quat(half_turn),
        );
    }
}
