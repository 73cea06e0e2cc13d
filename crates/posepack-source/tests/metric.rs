//! Playback and the error metric, against values worked out on paper.

use posepack_source::glam::{DQuat, DVec3};
use posepack_source::*;

fn weight(mode: Mode, times: &[f32], values: &[f32]) -> Track {
    Track::new(0, Property::Weight(0), mode, times, values.to_vec()).unwrap()
}

/// A root scaled to centimetres, and a tip one metre along X.
fn arm() -> Skeleton {
    let root = Joint::new(
        "root",
        None,
        Transform {
            scale: DVec3::splat(0.01),
            ..Transform::IDENTITY
        },
    );
    Skeleton::new(vec![
        root,
        Joint::new(
            "tip",
            Some(0),
            Transform::from_translation(DVec3::X * 100.0),
        ),
    ])
    .unwrap()
}

#[test]
fn tracks_play_as_gltf_specifies() {
    let at = |track: &Track, times: [f32; 4]| times.map(|time| track.sample(time).x);
    assert_eq!(
        at(
            &weight(Mode::Step, &[1.0, 2.0], &[5.0, 7.0]),
            [0.0, 1.9, 2.0, 9.0]
        ),
        [5.0, 5.0, 7.0, 7.0]
    );
    let jump = weight(Mode::Linear, &[0.0, 1.0, 1.0, 2.0], &[0.0, 4.0, 10.0, 12.0]);
    assert_eq!(at(&jump, [-1.0, 0.75, 1.0, 1.5]), [0.0, 3.0, 10.0, 11.0]);
    let cube = weight(Mode::Cubic, &[0.0, 2.0], &[9.0, 0.0, 0.0, 12.0, 8.0, 9.0]);
    assert_eq!(at(&cube, [0.5, 1.0, 1.5, 3.0]), [0.125, 1.0, 3.375, 8.0]);
}

#[test]
fn rotations_are_normalized_and_take_the_short_way() {
    let track = Track::new(
        0,
        Property::Rotation,
        Mode::Linear,
        [0.0, 3.0],
        vec![0., 0., 0., 2., 0., 0., -1., -1.],
    );
    let turned = DQuat::from_vec4(track.unwrap().sample(1.0));
    assert!(turned.abs_diff_eq(DQuat::from_rotation_z(30f64.to_radians()), 1e-14));
}

#[test]
fn error_is_taken_on_the_shell_in_scene_units() {
    let (skeleton, clip) = (arm(), Clip::new("still", vec![]));
    let metric = Metric::new(&skeleton, &clip, &Bound::default()).unwrap();
    let mut mesh = Mesh::default();
    mesh.push([Influence {
        joint: 1,
        weight: 1.0,
        position: DVec3::X * 50.0,
    }]);
    let found = metric.measure(Some(&mesh), |_, pose| {
        pose.joints[0].rotation = DQuat::from_rotation_z(0.001)
    });
    assert!((found.worst.error - 0.00103).abs() < 1e-9 && found.worst.joint == 1 && !found.holds());
    assert!(
        (found.mean() - 0.00053).abs() < 1e-9
            && (found.percentile(0.5) / 0.00003 - 1.005).abs() < 0.0051
    );
    assert!(
        (found.max_angle - 0.001).abs() < 1e-12
            && (found.max_vertex_error.unwrap() - 0.0015).abs() < 1e-9
    );
    assert!(metric.measure(None, |_, _| ()).holds());
    assert!(
        !metric
            .measure(None, |_, pose| pose.joints[1].translation.x = f64::NAN)
            .holds()
    );
}

#[test]
fn checks_fall_on_quarter_points_and_just_before_a_jump() {
    let step = Track::new(
        0,
        Property::Scale,
        Mode::Step,
        [0.0, 0.03125],
        vec![1., 1., 1., 2., 2., 2.],
    )
    .unwrap();
    let (skeleton, clip) = (arm(), Clip::new("grow", vec![step]));
    let metric = Metric::new(&skeleton, &clip, &Bound::default()).unwrap();
    assert_eq!(
        metric.times(),
        [
            0.0,
            0.0078125,
            0.015625,
            0.0234375,
            0.03125f32.next_down(),
            0.03125
        ]
    );
    assert_eq!(metric.reach(), [0.015, 0.015]);
}

#[test]
fn bad_input_is_refused_with_its_cause() {
    let track = |times: &[f32], values: &[f32]| {
        Track::new(0, Property::Rotation, Mode::Linear, times, values.into())
    };
    assert_eq!(track(&[], &[]), Err(Error::NoKeys));
    assert_eq!(
        track(&[0.0], &[0.0; 4]),
        Err(Error::ZeroQuaternion { key: 0 })
    );
    assert!(matches!(
        track(&[0.0], &[1.0; 3]),
        Err(Error::Counts { .. })
    ));
    assert!(matches!(
        track(&[f32::NAN], &[1.0; 4]),
        Err(Error::BadNumber { .. })
    ));
    assert!(matches!(
        track(&[1.0, 0.5], &[1.0; 8]),
        Err(Error::TimeOrder { key: 1, .. })
    ));
    let clip = Clip::new("blink", vec![weight(Mode::Step, &[0.0], &[1.0])]);
    assert!(matches!(
        Source::new(arm(), vec![clip]),
        Err(Error::NoSuchTarget { .. })
    ));
    let own_parent = Joint::new("", Some(0), Transform::IDENTITY);
    assert!(matches!(
        Skeleton::new(vec![own_parent]),
        Err(Error::ParentOrder { .. })
    ));
    let mut bound = Bound::default();
    bound.precision = f64::NAN;
    assert!(matches!(
        Metric::new(&arm(), &Clip::new("", vec![]), &bound),
        Err(Error::BadBound { .. })
    ));
}
