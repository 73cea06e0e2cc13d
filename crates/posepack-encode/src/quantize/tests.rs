use glam::DVec3;
use posepack::format::{Curve, UNIT_SCALE, scale};
use posepack_source::{Mode, Track};

use super::scales::scales_from;
use super::{quantize, within_allowances};
use crate::data::attempt::Attempt;
use crate::data::quantized::QuantizedSet;
use crate::math::fields::step_code;
use crate::rounding::tuned_set::TunedSet;
use crate::testing::{
    ELBOW, PRECISION, SHOULDER, TestSet, WRIST, assert_near, frames, slide, turn, wave, with_set,
};
use crate::tune::tune;

/// The component of the one channel.
const Y: usize = 1;

/// A set whose only channel has a step of about `step`.
fn with_step<'a>(test: &TestSet<'a>, step: f64) -> TunedSet<'a> {
    let mut set = TunedSet::untuned(test.context, test.resampled);
    set.step_codes = vec![None, Some(step_code(step)), None];
    set.channels = vec![vec![Y]];
    set
}

fn quantized(set: &TunedSet<'_>) -> Option<QuantizedSet> {
    quantize(set, &|_| ())
}

#[test]
fn scales_are_tried_closely_at_first_and_then_in_strides() {
    let below_unit: Vec<u8> = scales_from(UNIT_SCALE)
        .map(|code| UNIT_SCALE - code)
        .collect();
    assert_eq!(below_unit[..9], [0, 3, 6, 9, 12, 15, 18, 24, 30]);
    assert_eq!(below_unit.last(), Some(&96));
}

#[test]
fn steps_that_are_too_coarse_are_scaled_until_each_anchor_holds() {
    with_set(
        vec![slide(SHOULDER, &frames(), |t| DVec3::Y * wave(t))],
        |test| {
            let set = with_step(test, 16.0 * PRECISION);
            let quantized = quantized(&set).unwrap();
            assert!(quantized.anchor_scale < UNIT_SCALE);
            let unit = set.step(Y) * scale(quantized.anchor_scale);
            // There is an anchor at every quarter of a second.
            for (index, fields) in quantized.anchors.iter().enumerate() {
                assert_near(
                    (fields[Y] as f32 * unit).into(),
                    wave(index as f64 / 4.0),
                    PRECISION,
                );
            }
        },
    );
}

#[test]
fn steps_that_no_scale_can_mend_fail() {
    with_set(
        vec![slide(SHOULDER, &frames(), |t| DVec3::Y * wave(t))],
        |test| {
            assert!(quantized(&with_step(test, 1.0)).is_none());
        },
    );
}

#[test]
fn a_parabola_needs_no_rows_below_the_middle_and_a_loop_is_closed() {
    with_set(
        vec![slide(SHOULDER, &frames(), |t| DVec3::Y * t * (2.0 - t))],
        |test| {
            let quantized = quantized(&with_step(test, PRECISION)).unwrap();
            assert!(quantized.is_closed);
            for frame in quantized.blocks.iter().flat_map(|block| &block.frames) {
                assert_eq!(frame.fields[Y] == 0, frame.place.level > 0);
            }
        },
    );
}

#[test]
fn an_early_set_may_take_more_than_its_share_where_constants_already_do() {
    // The steps are the first set, and get 0.41 of the precision.
    let bobbing = slide(SHOULDER, &frames(), |t| DVec3::Y * wave(t));
    let values = bobbing.values().to_vec();
    let steps = Track::new(SHOULDER, bobbing.property(), Mode::Step, frames(), values);
    let mut tracks = vec![steps.unwrap()];
    for joint in [SHOULDER, ELBOW, WRIST] {
        tracks.push(turn(joint, &frames(), |t| DVec3::X * wave(t)));
    }
    // These count as still. Together they move the wrist by 0.56 precisions while a step is held.
    let twice_as_often: Vec<f32> = (0..=128).map(|key| key as f32 / 64.0).collect();
    for joint in [ELBOW, WRIST] {
        tracks.push(slide(joint, &twice_as_often, |t| {
            DVec3::X * (0.5 + 0.28 * PRECISION * (64.0 * std::f64::consts::PI * t).cos())
        }));
    }
    with_set(tracks, |set| {
        assert_eq!(set.layout.plan.curve, Curve::Step);
        let tuned = tune(set.context, set.resampled, set.layout, Attempt::FIRST);
        assert!(within_allowances(&tuned, &|_| ()).is_none());
        assert!(quantize(&tuned, &|_| ()).is_some());
    });
}
