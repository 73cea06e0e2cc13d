//! Known values and seeded properties of the rotation toolkit.

use std::f64::consts::{FRAC_PI_2, PI, TAU};

use posepack_rotation::glam::{DMat3, DQuat, DVec3, EulerRot, EulerRot::*};
use posepack_rotation::*;
use proptest::prelude::*;
use proptest::test_runner::RngSeed;

const ORDERS: [EulerRot; 24] = [
    XYZ, XZY, YXZ, YZX, ZXY, ZYX, XYX, XZX, YXY, YZY, ZXZ, ZYZ, XYZEx, XZYEx, YXZEx, YZXEx, ZXYEx,
    ZYXEx, XYXEx, XZXEx, YXYEx, YZYEx, ZXZEx, ZYZEx,
];

/// Independent of the crate's own `angle_between`.
fn gap(a: DQuat, b: DQuat) -> f64 {
    (a - b).length().min((a + b).length())
}

fn direction() -> impl Strategy<Value = DVec3> {
    (-1.0..1.0f64, 0.0..TAU)
        .prop_map(|(z, a)| (glam::DVec2::from_angle(a) * (1.0 - z * z).sqrt()).extend(z))
}

fn tiny() -> impl Strategy<Value = f64> {
    prop_oneof![Just(0.0), (-16.0..-1.0f64).prop_map(|e| 10f64.powf(e))]
}

/// Angles that crowd the identity and the half turn.
fn angle() -> impl Strategy<Value = f64> {
    prop_oneof![0.0..PI, tiny(), tiny().prop_map(|t| PI - t)]
}

fn rotation() -> impl Strategy<Value = DQuat> {
    (direction(), angle(), any::<bool>()).prop_map(|(axis, angle, flip)| {
        DQuat::from_axis_angle(axis, if flip { angle + TAU } else { angle })
    })
}

#[test]
fn euler_angles_give_the_known_quaternions() {
    for ([h, p, b], q) in [
        ([-30.0, 30.0, 70.0], [0.061, -0.348, 0.590, 0.726]),
        ([-135.0, -45.0, 0.0], [-0.146, -0.854, -0.354, 0.354]),
    ] {
        assert!(gap(Euler::from_degrees(h, p, b).to_quat(), DQuat::from_array(q)) < 1e-3);
    }
}

#[test]
fn canonical_forms_are_the_known_ones() {
    for ([h, p, b], want) in [
        ([0.0, 135.0, 0.0], [180.0, 45.0, 180.0]),
        ([0.0, -90.0, -45.0], [-45.0, -90.0, 0.0]),
    ] {
        let angles = Euler::from_degrees(h, p, b);
        for got in [angles.canonical(), Euler::from_quat(angles.to_quat())] {
            assert!(
                DVec3::from(got.to_degrees()).abs_diff_eq(want.into(), 1e-9),
                "{got:?}"
            );
        }
    }
    let (axis, angle) = to_axis_angle(Euler::from_degrees(0.0, -90.0, -45.0).to_quat());
    assert!((angle.to_degrees() - 98.4).abs() < 0.05);
    assert!(axis.abs_diff_eq(DVec3::new(-0.863, -0.357, -0.357), 5e-4));
}

#[test]
fn angles_wrap_and_interpolate_across_the_seam() {
    assert_eq!([-PI, PI, 0.25].map(wrap_pi), [PI, PI, 0.25]);
    assert!((wrap_pi(100.0 * TAU - 1.0) + 1.0).abs() < 1e-12);
    assert!(
        (lerp_angle(170f64.to_radians(), -170f64.to_radians(), 0.75).to_degrees() - 185.0).abs()
            < 1e-12
    );
}

#[test]
fn sequences_stay_continuous_through_whole_turns_and_poles() {
    let (axis, mut map, mut angles) = (
        DVec3::new(0.6, 0.0, 0.8),
        DVec3::ZERO,
        Euler::from_degrees(20.0, 0.0, 30.0),
    );
    for step in 0..100 {
        let turn = f64::from(step) * PI / 10.0;
        map = to_expmap_near(DQuat::from_axis_angle(axis, turn), map);
        assert!(map.abs_diff_eq(axis * turn, 1e-9));
        let want = Euler {
            pitch: turn,
            ..Euler::from_degrees(20.0, 0.0, 30.0)
        };
        angles = Euler::from_quat_near(want.to_quat(), angles);
        assert!(
            DVec3::from(angles.to_degrees()).abs_diff_eq(want.to_degrees().into(), 1e-9),
            "{step}: {angles:?}"
        );
    }
}

#[test]
fn degenerate_input_has_no_rotation() {
    assert_eq!(rotation_between(DVec3::ZERO, DVec3::X), None);
    assert_eq!(look_rotation(DVec3::X, DVec3::NAN), None);
    assert_eq!(orthonormalize(DMat3::ZERO), None);
    assert_eq!(orthonormalize(-DMat3::IDENTITY), None);
    assert!((look_rotation(DVec3::Y, DVec3::Y).unwrap() * DVec3::Z).abs_diff_eq(DVec3::Y, 1e-15));
}

#[test]
fn catmull_rom_reproduces_a_parabola() {
    let curve = |t: f64| DVec3::new(t, t * t, 3.0 - 2.0 * t * t);
    assert!(
        catmull_rom(curve(-1.0), curve(0.0), curve(1.0), curve(2.0), 0.3)
            .abs_diff_eq(curve(0.3), 1e-14)
    );
}

proptest! {
    #![proptest_config(ProptestConfig { rng_seed: RngSeed::Fixed(1), failure_persistence: None, cases: 1000, ..ProptestConfig::default() })]

    #[test]
    fn every_euler_order_round_trips_near_gimbal_lock(
        a in -PI..PI, c in -PI..PI, off in prop_oneof![tiny(), -1.5..1.5f64], quarter in -2..=2,
    ) {
        for order in ORDERS {
            let q = DQuat::from_euler(order, a, f64::from(quarter) * FRAC_PI_2 + off, c);
            let [a, b, c] = to_euler(q, order);
            prop_assert!(gap(DQuat::from_euler(order, a, b, c), q) < 3e-14, "{order:?}");
            prop_assert!(-PI < a && a <= PI && -PI < c && c <= PI);
        }
    }

    #[test]
    fn gimbal_lock_zeroes_the_last_angle(a in -PI..PI, c in -PI..PI) {
        for (index, order) in ORDERS.into_iter().enumerate() {
            for lock in if index % 12 < 6 { [FRAC_PI_2, -FRAC_PI_2] } else { [0.0, PI] } {
                prop_assert_eq!(to_euler(DQuat::from_euler(order, a, lock, c), order)[2], 0.0);
            }
        }
    }

    #[test]
    fn canonical_angles_are_in_range_and_the_same_rotation(h in -20.0..20.0f64, p in -20.0..20.0f64, b in -20.0..20.0f64) {
        let angles = Euler { heading: h, pitch: p, bank: b };
        let c = angles.canonical();
        prop_assert!(gap(c.to_quat(), angles.to_quat()) < 1e-13);
        prop_assert!(c.heading.abs() <= PI && c.bank.abs() <= PI && c.pitch.abs() <= FRAC_PI_2);
    }

    #[test]
    fn every_representation_round_trips(q in rotation()) {
        let (axis, angle) = to_axis_angle(q);
        prop_assert!((0.0..=PI).contains(&angle));
        let three = SmallestThree::from_quat(q);
        prop_assert!(three.to_quat().to_array()[three.dropped] >= 0.5);
        for back in [
            DQuat::from_axis_angle(axis, angle),
            DQuat::from_scaled_axis(to_expmap(q)),
            DQuat::from_mat3(&DMat3::from_quat(q)),
            three.to_quat(),
        ] {
            prop_assert!(gap(back, q) < 1e-14);
        }
        prop_assert!((exp(log(q)) - q).length() < 1e-14);
    }

    #[test]
    fn powers_slerp_and_velocity_scale_the_angle(a in rotation(), axis in direction(), angle in angle(), t in 0.0..1.0f64) {
        let angle = angle * 0.999;
        let (turn, part) = (DQuat::from_axis_angle(axis, angle), DQuat::from_axis_angle(axis, angle * t));
        let b = turn * a;
        prop_assert!(gap(difference(a, b), turn) < 1e-14);
        prop_assert!((angle_between(a, -b) - angle).abs() < 1e-14);
        prop_assert!(gap(pow(-turn, t), part) < 1e-14);
        prop_assert!(gap(slerp(a, -b, t), part * a) < 1e-14);
        prop_assert!(gap(nlerp(a, -b, 0.5), slerp(a, b, 0.5)) < 1e-14);
        prop_assert!(angular_velocity(a, b, 0.5).abs_diff_eq(axis * angle * 2.0, 1e-13));
        prop_assert!(gap(integrate(a, axis * angle, t), part * a) < 1e-14);
    }

    #[test]
    fn squad_meets_its_keys_with_one_velocity(keys in proptest::array::uniform5((direction(), 0.0..3.0f64))) {
        let keys = keys.map(|(axis, angle)| DQuat::from_axis_angle(axis, angle));
        let control = |i: usize| squad_control(keys[i - 1], keys[i], keys[i + 1]);
        let curve = |i: usize, t| squad(keys[i], control(i), control(i + 1), keys[i + 1], t);
        prop_assume!(keys.windows(2).all(|k| k[0].dot(k[1]).abs() > 1e-3));
        prop_assert!(gap(curve(1, 0.0), keys[1]) < 1e-14 && gap(curve(1, 1.0), keys[2]) < 1e-14);
        let arriving = angular_velocity(curve(1, 1.0 - 1e-7), keys[2], 1e-7);
        prop_assert!(arriving.abs_diff_eq(angular_velocity(keys[2], curve(2, 1e-7), 1e-7), 1e-4));
    }

    #[test]
    fn directions_are_met_exactly(from in direction(), angle in angle(), up in direction()) {
        let to = DQuat::from_axis_angle(from.any_orthonormal_vector(), angle) * from;
        let q = rotation_between(from * 3.0, to).unwrap();
        prop_assert!((q * from).abs_diff_eq(to, 1e-14));
        prop_assert!((to_axis_angle(q).1 - angle).abs() < 1e-14);
        let look = look_rotation(from, up).unwrap();
        prop_assert!((look * DVec3::Z).abs_diff_eq(from, 1e-14));
        prop_assert!((look * DVec3::X).dot(up).abs() < 1e-14 && (look * DVec3::Y).dot(up) >= 0.0);
    }

    #[test]
    fn a_stretch_is_taken_apart(q in rotation(), frame in rotation(), small in 0.1..1.0f64, step in prop_oneof![tiny(), 0.0..9.0f64]) {
        let (frame, values) = (DMat3::from_quat(frame), DVec3::new(small + step + 1.0, small + step, small));
        let stretch = frame * DMat3::from_diagonal(values) * frame.transpose();
        let rotation = DMat3::from_quat(q);
        prop_assert!(orthonormalize(rotation * stretch).unwrap().abs_diff_eq(rotation, 1e-12));
        let (found, axes) = principal_axes(stretch);
        prop_assert!(found.abs_diff_eq(values, 1e-12) && (axes.determinant() - 1.0).abs() < 1e-12);
        prop_assert!((axes * DMat3::from_diagonal(found) * axes.transpose()).abs_diff_eq(stretch, 1e-12));
    }
}
