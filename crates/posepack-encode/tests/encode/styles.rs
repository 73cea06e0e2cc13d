//! One motion costs about the same however it was exported, and clips share what they have in common.

use glam::{DQuat, DVec3};
use posepack::format::{Curve, Storage, Timeline, Usage};
use posepack::{Interpolation, Pack};
use posepack_encode::{Settings, compress};
use posepack_source::{Clip, Mode, Property, Source, Track};
use xtask::styles::{Style, every_style};
use xtask::{frame_times, humanoid, rotation_track, synthetic, vector_track};

use crate::{chain, holds, with_precision};

fn in_style(baked: &Source, style: Style) -> Source {
    Source::new(baked.skeleton().clone(), vec![style.of(&baked.clips()[0])]).unwrap()
}

fn usage(source: &Source, settings: &Settings) -> Vec<Usage> {
    let bytes = compress(source, settings).unwrap().bytes;
    Pack::new(&bytes)
        .unwrap()
        .clips()
        .map(|clip| clip.usage())
        .collect()
}

#[test]
fn each_style_holds_the_bound_in_about_the_baked_bytes() {
    let (baked, settings) = (synthetic::large(20, 91), Settings::default());
    let baked_bytes = holds(&baked, &settings) as f64;
    for style in Style::ALL {
        let most = match style {
            Style::Baked
            | Style::Stepped
            | Style::Drifting
            | Style::Repeated
            | Style::Eased
            | Style::Broken => 1.1,
            Style::Rounded | Style::Cut | Style::Thinned | Style::TwoRates => 1.4,
            Style::Posed => 1.6,
            Style::Spline => 2.0,
        };
        let source = in_style(&baked, style);
        let ratio = holds(&source, &settings) as f64 / baked_bytes;
        assert!(ratio <= most, "{style:?}: {ratio}");
        assert!(
            style == Style::Thinned || usage(&source, &settings)[0].keyed_tracks == 0,
            "{style:?}"
        );
    }
}

#[test]
fn each_style_holds_the_bound_with_nlerp_and_at_other_precisions() {
    for (precision, interpolation) in [
        (1e-4, Interpolation::Nlerp),
        (1e-2, Interpolation::Slerp),
        (3e-6, Interpolation::Slerp),
    ] {
        let mut settings = with_precision(precision);
        settings.interpolation = interpolation;
        holds(&every_style(9, 26), &settings);
    }
}

#[test]
fn drifting_and_repeated_key_times_become_one_even_timeline() {
    for style in [Style::Drifting, Style::Repeated] {
        let bytes = compress(
            &in_style(&synthetic::large(10, 31), style),
            &Settings::default(),
        )
        .unwrap()
        .bytes;
        let mut moving = 0;
        Pack::new(&bytes)
            .unwrap()
            .clip(0)
            .unwrap()
            .for_each_track(|track| {
                moving += usize::from(matches!(
                    track.storage,
                    Storage::Frames(
                        Curve::Linear,
                        Timeline::Even {
                            frames: 31,
                            rate: 30.0,
                            ..
                        }
                    )
                ));
            });
        assert_eq!(moving, 11, "{style:?}");
    }
}

#[test]
fn a_jump_happens_at_its_very_time() {
    for (style, frame) in [(Style::Cut, 15), (Style::Stepped, 7), (Style::Stepped, 30)] {
        let source = in_style(&synthetic::large(10, 31), style);
        let bytes = compress(&source, &Settings::default()).unwrap().bytes;
        let (clip, root) = (
            Pack::new(&bytes).unwrap().clip(0).unwrap(),
            &source.clips()[0].tracks()[0],
        );
        let jump = frame_times(31, 30.0)[frame];
        assert!(root.sample(jump).distance(root.sample(jump.next_down())) > 1e-3);
        for time in [jump.next_down(), jump, jump.next_up()] {
            let played = DVec3::from(
                clip.sample_joint(time, 0)
                    .unwrap()
                    .translation
                    .map(f64::from),
            );
            assert!(
                played.distance(root.sample(time).truncate()) <= 1e-4,
                "{style:?} at {time}"
            );
        }
    }
}

#[test]
fn a_scale_that_reaches_zero_lies_on_frames_and_stays_zero() {
    let times = frame_times(91, 30.0);
    let pop = vector_track(0, Property::Scale, &times, |time| {
        DVec3::new(1.0, 2.0, 0.7) * (time * 9.0).sin().max(0.0)
    });
    let bytes = compress(&chain(2, 0.3, vec![pop.clone()]), &Settings::default())
        .unwrap()
        .bytes;
    let clip = Pack::new(&bytes).unwrap().clip(0).unwrap();
    assert_eq!(
        (clip.usage().moving_tracks, clip.usage().keyed_tracks),
        (1, 0)
    );
    let hidden: Vec<f32> = frame_times(271, 90.0)
        .into_iter()
        .filter(|&time| pop.sample(time).x == 0.0)
        .collect();
    assert!(
        hidden.len() > 100
            && hidden
                .iter()
                .all(|&time| clip.sample_joint(time, 0).unwrap().scale == [0.0; 3])
    );
}

#[test]
fn a_precision_near_what_floats_hold_stays_on_frames() {
    let (source, settings) = (humanoid::source(), with_precision(1e-6));
    holds(&source, &settings);
    assert!(
        usage(&source, &settings)
            .iter()
            .all(|usage| usage.keyed_tracks * 10 <= usage.moving_tracks)
    );
}

#[test]
fn a_spline_whose_keys_fit_no_frame_rate_holds_up_to_its_last_key() {
    let times = [
        1.0, 3.0, 8.0, 13.0, 18.0, 23.0, 28.0, 33.0, 38.0, 43.0, 48.0,
    ]
    .map(|frame: f32| frame / 24.0);
    let spline = |joint| {
        let key = |&time: &f32| {
            [
                [4.0, 0.0, 0.0],
                [(time * 4.0).sin(), 0.0, 0.0],
                [4.0, 0.0, 0.0],
            ]
        };
        Track::new(
            joint,
            Property::Translation,
            Mode::Cubic,
            times,
            times.iter().flat_map(key).flatten().collect(),
        )
        .unwrap()
    };
    let source = chain(8, 0.1, (0..8).map(spline).collect());
    holds(&source, &Settings::default());
    assert_eq!(usage(&source, &Settings::default())[0].keyed_tracks, 0);
}

#[test]
fn tracks_that_follow_another_cost_less() {
    let times = frame_times(121, 30.0);
    let angle = |time: f64, phase: f64| {
        0.3 * (time * 17.0 + phase).sin() + 0.1 * (time * (41.0 + phase)).sin()
    };
    let fingers = |spread: f64| {
        let curl = |joint: usize| {
            rotation_track(joint, &times, |time| {
                DQuat::from_rotation_x(
                    angle(time, spread * joint as f64) * (1.0 - 0.02 * joint as f64),
                )
            })
        };
        holds(
            &chain(24, 0.01, (0..24).map(curl).collect()),
            &Settings::default(),
        )
    };
    let (together, apart) = (fingers(0.0), fingers(1.7));
    assert!(5 * together < 4 * apart, "{together} {apart}");
}

#[test]
fn clips_share_a_pose_a_repeated_clip_is_stored_once_and_so_are_equal_weights() {
    let source = every_style(30, 26);
    let bytes = compress(&source, &Settings::default()).unwrap().bytes;
    let pack = Pack::new(&bytes).unwrap();
    let [grip, again, talk] =
        ["grip", "grip again", "talk"].map(|name| pack.find_clip(name).unwrap());
    assert!(
        grip.usage().shared_bytes > 0
            && grip.usage().constant_bytes < 10
            && grip.usage().constant_tracks >= 30
    );
    // A mark and the original's index, beside the four bytes that every clip has in the table.
    assert_eq!(again.size(), 2 + 4);
    assert_eq!(again.sample_joint(0.3, 0), grip.sample_joint(0.3, 0));
    assert_eq!(
        (
            talk.usage().moving_tracks + talk.usage().keyed_tracks,
            talk.usage().copied_tracks
        ),
        (3, 3)
    );

    let alone = |clip: &Clip| {
        holds(
            &Source::new(source.skeleton().clone(), vec![clip.clone()]).unwrap(),
            &Settings::default(),
        )
    };
    assert!(grip.size() + 50 < alone(&source.clips()[13]));
}

#[test]
fn two_frame_rates_along_one_chain_stay_on_frames() {
    for (joints, seconds) in [(6, 4), (12, 10), (22, 10)] {
        let sway = |joint: usize| {
            let rate = [30, 24][joint % 2];
            let turn = |time: f64| DVec3::new(3.0, 4.1, 5.3) * time + joint as f64;
            rotation_track(
                joint,
                &frame_times(seconds * rate + 1, rate as f64),
                |time| DQuat::from_scaled_axis(turn(time).map(f64::sin) * 0.4),
            )
        };
        let source = chain(joints, 0.12, (0..joints).map(sway).collect());
        holds(&source, &Settings::default());
        assert_eq!(
            usage(&source, &Settings::default())[0].keyed_tracks,
            0,
            "{joints}"
        );
    }
}
