use glam::DVec3;
use posepack::Pack;
use posepack_source::{Bound, Measurement, Track};

use super::measure;
use crate::testing::{
    ELBOW, PRECISION, SHOULDER, arm_clip, assert_near, frames, slide, turn, wave,
};
use crate::{Settings, compress};

/// Measures a pack that was made from other tracks than those of the source.
fn measured(packed: Vec<Track>, source: Vec<Track>) -> Measurement {
    let bytes = compress(&arm_clip(packed), &Settings::default())
        .unwrap()
        .bytes;
    let played = Pack::new(&bytes).unwrap().clip(0).unwrap();
    let source = arm_clip(source);
    measure(
        source.skeleton(),
        &source.clips()[0],
        &Bound::default(),
        None,
        &played,
    )
    .unwrap()
}

#[test]
fn a_pack_that_is_a_centimetre_off_errs_by_a_hundred_precisions() {
    let bobbing = |height: f64| {
        vec![slide(SHOULDER, &frames(), |t| {
            DVec3::Y * (height + wave(t))
        })]
    };
    assert_near(
        measured(bobbing(0.0), bobbing(0.01)).tightest.ratio,
        0.01 / PRECISION,
        1.0,
    );
    assert!(measured(bobbing(0.0), bobbing(0.0)).holds());
}

#[test]
fn a_joint_that_only_the_pack_moves_is_measured() {
    assert!(!measured(vec![turn(ELBOW, &[0.0], |_| DVec3::Z)], Vec::new()).holds());
}

#[test]
fn motion_between_the_check_times_is_found_at_the_keys_of_the_pack() {
    // The source is checked at the quarters of its one interval, and the spike is over before the first.
    let spike = slide(SHOULDER, &[0.0, 0.125, 0.25, 1.0], |t| {
        if t == 0.125 { DVec3::Y } else { DVec3::ZERO }
    });
    let at_rest = slide(SHOULDER, &[0.0, 1.0], |_| DVec3::ZERO);
    assert!(!measured(vec![spike], vec![at_rest]).holds());
}
