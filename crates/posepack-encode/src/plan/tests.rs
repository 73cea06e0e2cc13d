use glam::DVec3;
use posepack_source::Track;

use super::corners::corners;
use super::{drift, plan};
use crate::data::attempt::Attempt;
use crate::data::frame_times::Spacing;
use crate::testing::{ELBOW, SHOULDER, WRIST, frames, slide, turn, wave, with_task};

fn swinging(joint: usize, times: &[f32]) -> Track {
    turn(joint, times, |t| DVec3::Z * wave(t))
}

#[test]
fn baked_tracks_share_an_even_timeline_and_a_steady_one_is_still() {
    let steady = turn(WRIST, &frames(), |_| DVec3::X);
    with_task(
        vec![
            swinging(SHOULDER, &frames()),
            swinging(ELBOW, &frames()),
            steady,
        ],
        |task| {
            let plan = plan(&task.body, Attempt::FIRST);
            assert_eq!(plan.sets.len(), 1);
            assert_eq!(plan.sets[0].tracks, [0, 1]);
            assert_eq!(
                plan.sets[0].frames.spacing,
                Spacing::Even {
                    first: 0.0,
                    rate: 32.0
                }
            );
            assert_eq!(plan.still, [2]);
        },
    );
}

#[test]
fn keys_that_drift_by_a_microsecond_move_onto_the_frames() {
    let drifted: Vec<f32> = frames().iter().map(|time| time * (1.0 + 5e-7)).collect();
    with_task(
        vec![swinging(SHOULDER, &frames()), swinging(ELBOW, &drifted)],
        |task| {
            let plan = plan(&task.body, Attempt::FIRST);
            assert_eq!(plan.sets[0].tracks, [0, 1]);
            assert_eq!(plan.sets[0].frames.times, frames());
        },
    );
}

#[test]
fn a_few_keys_between_the_frames_stay_keyed() {
    let sparse = swinging(WRIST, &[0.01, 0.77, 1.41]);
    with_task(
        vec![
            swinging(SHOULDER, &frames()),
            swinging(ELBOW, &frames()),
            sparse,
        ],
        |task| {
            assert_eq!(plan(&task.body, Attempt::FIRST).keyed, [2]);
        },
    );
}

#[test]
fn two_keys_at_one_time_are_a_jump_only_if_they_differ() {
    let heights = [0.0, 1.0, 1.0, 2.0, 5.0, 6.0];
    let values: Vec<f32> = heights
        .into_iter()
        .flat_map(|height| [0.0, height, 0.0])
        .collect();
    let like = slide(SHOULDER, &[0.0], |_| DVec3::ZERO);
    let track = Track::new(
        SHOULDER,
        like.property(),
        like.mode(),
        [0.0, 1.0, 1.0, 2.0, 2.0, 3.0],
        values,
    )
    .unwrap();
    with_task(vec![track], |task| {
        assert_eq!(corners(&task.body.tracks[0]), [0.0, 1.0, 2.0, 2.0, 3.0])
    });
}

#[test]
fn a_frame_is_doubled_only_where_sharp_corners_have_drifted_apart() {
    // Both joints turn back at 1 s, but 100 microseconds apart. At 2 m/s that is 0.4 mm.
    let early = slide(SHOULDER, &[0.0, 1.0, 2.0], |t| {
        DVec3::X * 2.0 * (t - 1.0).abs()
    });
    let late = slide(ELBOW, &[0.0, 1.0001, 2.000_001], |t| {
        DVec3::Y * 2.0 * (t - 1.0).abs()
    });
    with_task(vec![early, late], |task| {
        let all_corners = [0.0, 1.0, 1.0001, 2.0, 2.000_001];
        assert!(drift::has_drift(&all_corners));
        let frames = drift::timeline(task.body.tracks.iter(), &all_corners, 1.0).unwrap();
        assert_eq!(frames.times[..3], [0.0, 1.0, 1.0001]);
        assert_eq!(frames.len(), 4);
    });
}
