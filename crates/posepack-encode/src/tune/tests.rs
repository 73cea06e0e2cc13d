use glam::DVec3;
use posepack::format::step;

use super::channels::channel_count;
use super::prices::prices_in_bundle;
use super::steps::nearest_code;
use super::tune;
use crate::data::attempt::Attempt;
use crate::math::bundling::ChannelWidths;
use crate::testing::{PRECISION, SHOULDER, assert_near, frames, slide, wave, with_set};

#[test]
fn a_lone_slide_gets_one_channel_whose_half_step_is_near_the_precision() {
    with_set(
        vec![slide(SHOULDER, &frames(), |t| DVec3::Y * wave(t))],
        |test| {
            let set = tune(test.context, test.resampled, test.layout, Attempt::FIRST);
            assert_eq!(set.channels, [[1]]);
            assert_near(f64::from(set.step(1)) / 2.0, PRECISION, 0.5 * PRECISION);
        },
    );
}

#[test]
fn a_diagonal_slide_links_one_axis_to_the_other() {
    with_set(
        vec![slide(SHOULDER, &frames(), |t| {
            DVec3::new(1.0, -0.5, 0.0) * wave(t)
        })],
        |test| {
            let set = tune(test.context, test.resampled, test.layout, Attempt::FIRST);
            let link = set.links[1].unwrap();
            assert_eq!(link.other, 0);
            assert_eq!(link.times(1.0), -0.5);
            assert!(!set.has_channel(1));
        },
    );
}

#[test]
fn the_channel_that_sets_the_width_pays_for_all_eight_lanes() {
    let by_component = [vec![9.0, 9.0], vec![2.0, 9.0], vec![2.0, 2.0]];
    let widths = ChannelWidths {
        by_component: &by_component,
        row_counts: &[1.0, 1.0],
    };
    // The first channel sets one row by itself, and shares the other with the second channel.
    for (price, expected) in prices_in_bundle(&[0, 1, 2], &widths)
        .into_iter()
        .zip([6.0, 2.0, 0.0])
    {
        assert_near(price, expected, 1e-5);
    }
}

#[test]
fn the_last_bundle_is_dropped_or_filled() {
    let after_a_bundle = |more: &[f64]| channel_count(&[&[9.0; 8], more].concat());
    assert_eq!(after_a_bundle(&[0.6, 0.35]), 8);
    assert_eq!(after_a_bundle(&[0.8, 0.35, 0.1]), 10);
}

#[test]
fn a_short_set_has_steps_of_whole_half_octaves() {
    assert_eq!(step(nearest_code(0.28, 30)), 0.25);
    assert_eq!(step(nearest_code(0.28, 3000)), 0.281_25);
}
