use posepack::format::{ENDS_WITH_FRAMES, HAS_WEIGHTS, NLERP, WHOLE_TIMELINE, inner_frames};
use posepack::{Interpolation, Pack, RotationFormat};

use super::block::block;
use super::body::{put_copies, without_copies};
use super::timeline::put_timeline;
use super::{Entry, Promise, file, repeated_entry};
use crate::data::encoded::{Constant, ConstantGroup, EncodedBody};
use crate::data::frame_times::{FrameTimes, Spacing};
use crate::data::quantized::{QuantizedBlock, QuantizedFrame};
use crate::data::shared::JointCopy;
use crate::math::fields::step_code;
use crate::testing::{ELBOW, arm};

fn entry(joints: &[u8]) -> Entry<'_> {
    Entry {
        format: RotationFormat::SmallestThree,
        interpolation: Interpolation::Slerp,
        duration: None,
        shared_body: None,
        joints,
        weights: None,
    }
}

#[test]
fn a_whole_frame_rate_takes_four_bytes() {
    let frames = FrameTimes {
        times: vec![0.0; 61],
        spacing: Spacing::Even {
            first: 0.0,
            rate: 30.0,
        },
    };
    let mut out = Vec::new();
    put_timeline(&mut out, Some(&frames));
    assert_eq!(out, [WHOLE_TIMELINE as u8, 61, 0, 30]);
}

#[test]
fn a_block_of_two_intervals_has_one_row_for_each_bundle() {
    let middle = QuantizedFrame {
        place: inner_frames(2).next().unwrap(),
        fields: vec![1, 99, -2],
    };
    let quantized = QuantizedBlock {
        scale: 208,
        frames: vec![middle],
        bends: None,
    };
    // The scale, the bundle's size, no finer levels, and then -2 and 1 in two bits each.
    assert_eq!(block(&quantized, &[2, 0]), [208, 2, 0, 0b01_10, 0]);
}

#[test]
fn a_run_of_copies_is_split_where_it_would_read_what_it_writes() {
    let copies = [2, 3, 4].map(|target| JointCopy {
        target,
        original: target - 2,
        paths: 1,
    });
    let mut out = Vec::new();
    put_copies(&mut out, &copies);
    assert_eq!(out, [[2, 0, 0, 0, 2, 0, 1], [4, 0, 2, 0, 1, 0, 1]].concat());
}

#[test]
fn the_joints_get_a_length_only_if_weights_follow() {
    let plain = RotationFormat::SmallestThree as u8 | ENDS_WITH_FRAMES;
    assert_eq!(entry(&[7, 8]).bytes(), [plain, 7, 8]);
    let with_weights = Entry {
        interpolation: Interpolation::Nlerp,
        weights: Some(&[9]),
        ..entry(&[7, 8])
    };
    assert_eq!(
        with_weights.bytes(),
        [plain | NLERP | HAS_WEIGHTS, 2, 7, 8, 9]
    );
}

#[test]
fn the_runtime_plays_a_written_constant_in_a_clip_and_in_its_repeat() {
    let constants = [ConstantGroup {
        path: posepack::Path::Translation,
        step_code: step_code(0.25),
        constants: vec![Constant {
            joint: ELBOW,
            fields: [1, -2, 3],
        }],
    }];
    let all_joints = 0..3;
    let encoded = EncodedBody {
        constants: &constants,
        constant_sections: &[all_joints],
        ..EncodedBody::default()
    };
    let body = without_copies(&encoded, &[0, 1, 2], &[]);
    let entries = [
        Entry {
            duration: Some(1.0),
            ..entry(&body)
        }
        .bytes(),
        repeated_entry(0),
    ];

    let bytes = file(
        &arm(),
        &["first", "again"],
        &entries,
        &[],
        Promise::default(),
    )
    .unwrap();
    let pack = Pack::new(&bytes).unwrap();
    for name in ["first", "again"] {
        let elbow = pack
            .find_clip(name)
            .unwrap()
            .sample_joint(0.5, ELBOW)
            .unwrap();
        assert_eq!(elbow.translation, [0.25, -0.5, 0.75]);
    }
}
