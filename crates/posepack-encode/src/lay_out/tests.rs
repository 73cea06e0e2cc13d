use glam::{DQuat, DVec3};
use posepack::RotationFormat;

use super::best_format;
use crate::testing::{ELBOW, SHOULDER, assert_near, frames, slide, turn, wave, with_set};

#[test]
fn a_hinge_on_a_slanted_axis_turns_about_one_axis_of_its_basis() {
    let axis = DVec3::new(1.0, 2.0, 3.0).normalize();
    with_set(
        vec![turn(ELBOW, &frames(), |t| axis * (1.0 + 0.5 * wave(t)))],
        |set| {
            // The ends of the swing are one radian apart.
            let [from, to] = [0.5, 1.5]
                .map(|angle| set.layout.bases[0].remove(DQuat::from_axis_angle(axis, angle)));
            let mut swing = (from.conjugate() * to).to_scaled_axis().abs().to_array();
            swing.sort_by(f64::total_cmp);
            assert_near(swing[2], 1.0, 1e-3);
            assert_near(swing[1], 0.0, 1e-2);
        },
    );
}

#[test]
fn rotations_are_stored_before_translations() {
    let tracks = vec![
        slide(SHOULDER, &frames(), |t| DVec3::Y * wave(t)),
        turn(ELBOW, &frames(), |t| DVec3::Z * wave(t)),
    ];
    with_set(tracks, |set| {
        assert_eq!(set.layout.sections[0].tracks, [1, 0])
    });
}

#[test]
fn small_turns_take_the_fastest_format_and_a_wheel_does_not() {
    let format_of = |at: fn(f64) -> DVec3| {
        let mut format = None;
        with_set(vec![turn(ELBOW, &frames(), at)], |set| {
            format = Some(best_format(
                set.context.body,
                std::slice::from_ref(set.layout),
            ));
        });
        format.unwrap()
    };
    assert_eq!(
        format_of(|t| DVec3::Z * 0.1 * wave(t)),
        RotationFormat::SmallestThree
    );
    // Smallest-three would change the component that it drops at every half turn.
    assert_ne!(
        format_of(|t| DVec3::Z * (5.0 * t + 0.1 * wave(t))),
        RotationFormat::SmallestThree
    );
}
