//! Files of released format versions play the same poses for ever.

use std::collections::BTreeSet;

use posepack::format::{Curve, Storage, Timeline};
use posepack::{Pack, Path};

use crate::{FROZEN, FROZEN_2, numbers, reseal, times};

fn hash_of_poses(bytes: &[u8]) -> u32 {
    let (pack, mut hash) = (Pack::new(bytes).unwrap(), crc32fast::Hasher::new());
    for clip in pack.clips() {
        times(&clip, 100)
            .for_each(|time| hash.update(bytemuck::cast_slice(&numbers(&pack, &clip, time))));
    }
    hash.finalize()
}

#[test]
fn version_1_plays_the_same_bits() {
    assert_eq!(hash_of_poses(FROZEN), 2_833_978_463);
}

#[test]
fn version_2_plays_the_same_bits() {
    assert_eq!(hash_of_poses(FROZEN_2), 1_057_113_153);
}

#[test]
fn version_2_has_every_kind_of_section() {
    let pack = Pack::new(FROZEN_2).unwrap();
    let mut kinds = BTreeSet::new();
    for clip in pack.clips() {
        clip.for_each_track(|track| {
            kinds.insert(match track.storage {
                Storage::Constant => "constant".into(),
                Storage::Frames(curve, Timeline::Even { .. }) => format!("{curve:?} even"),
                Storage::Frames(_, Timeline::Ticked { .. }) => "ticked".into(),
                Storage::Frames(_, Timeline::Listed(_)) => "listed".into(),
                Storage::Keys(curve, _) => format!("{curve:?} keys"),
                Storage::Copy(_) => "copy".into(),
            });
        });
    }
    let expected = "Cubic even, Cubic keys, Linear even, Linear keys, Step even, Step keys, constant, copy, listed, ticked";
    assert_eq!(Vec::from_iter(kinds).join(", "), expected);
    assert!(
        pack.clips().any(|clip| clip.usage().shared_bytes > 0)
            && pack.clips().any(|clip| clip.size() < 8)
    );
}

#[test]
fn version_1_keeps_its_names_and_has_every_kind_of_track() {
    let pack = Pack::new(FROZEN).unwrap();
    let skeleton = pack.skeleton();
    assert_eq!(
        (
            skeleton.joint_count(),
            skeleton.name(7),
            skeleton.parent(10),
            skeleton.node(7)
        ),
        (90, Some("j7"), Some(4), Some(7))
    );
    assert_eq!(
        (
            skeleton.weight_range(1),
            skeleton.weight_name(1),
            skeleton.weight_name(2)
        ),
        (0..4, Some("ø"), None)
    );
    let formats = [
        posepack::RotationFormat::Euler,
        posepack::RotationFormat::Expmap,
        posepack::RotationFormat::SmallestThree,
    ];
    for (index, &format) in formats.iter().enumerate() {
        let [even, uneven, keyed, far, empty] =
            [0, 1, 2, 3, 4].map(|clip| pack.clip(5 * index + clip).unwrap());
        assert_eq!(
            (even.name(), even.rotation_format(), empty.duration()),
            ("even", format, 0.0)
        );
        assert!(
            even.usage().moving_tracks > 82
                && even.usage().constant_tracks > 3
                && uneven.usage().moving_tracks > 3
        );
        assert_eq!(
            (
                keyed.usage().keyed_tracks + keyed.usage().moving_tracks,
                far.usage().keyed_tracks
            ),
            (12, 1)
        );
        for (joint, expected) in [Curve::Step, Curve::Linear, Curve::Cubic]
            .into_iter()
            .enumerate()
        {
            let mut curves = Vec::new();
            keyed.for_each_track(|track| {
                if let Storage::Frames(curve, _) | Storage::Keys(curve, _) = track.storage {
                    curves.extend(
                        ((track.target, track.path) == (joint, Some(Path::Rotation)))
                            .then_some(curve),
                    );
                }
            });
            assert_eq!(curves.first(), Some(&expected));
        }
    }
}

#[test]
fn a_chunk_from_a_later_release_is_skipped() {
    let mut bytes = [&FROZEN[..16], b"NEXT\x03\0\0\0abc", &FROZEN[16..]].concat();
    reseal(&mut bytes);
    assert_eq!(hash_of_poses(&bytes), hash_of_poses(FROZEN));
}
