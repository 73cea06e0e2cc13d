//! Every back end, the one-joint path and the plain decoder give the same bits.

use posepack::{Backend, Interpolation, Pack, RotationFormat};
use posepack_encode::Settings;

use crate::{FROZEN, FROZEN_2, HUMANOID, bits, compress, numbers, pose, reference, times};

fn assert_all_agree(bytes: &[u8], samples: u16) {
    for index in 0..Pack::new(bytes).unwrap().clip_count() {
        for time in times(&Pack::new(bytes).unwrap().clip(index).unwrap(), samples) {
            let expected = reference::sample(bytes, index, time);
            for (name, backend) in Backend::all() {
                let pack = Pack::new(bytes).unwrap().with_backend(backend);
                let clip = pack.clip(index).unwrap();
                let (found, whole) = (numbers(&pack, &clip, time), pose(&pack, &clip, time));
                let wrong = bits(&found)
                    .iter()
                    .zip(bits(&expected))
                    .position(|(a, b)| a != b);
                assert_eq!(
                    (wrong.map(|i| (i, found[i], expected[i])), found.len()),
                    (None, expected.len()),
                    "{name}, clip {index} at {time}"
                );
                let alone: Vec<_> = (0..whole.len())
                    .map(|joint| clip.sample_joint(time, joint).unwrap())
                    .collect();
                assert_eq!(
                    bits(&alone),
                    bits(&whole),
                    "one joint, {name}, clip {index} at {time}"
                );
            }
        }
    }
}

#[test]
fn on_every_kind_of_track() {
    assert_all_agree(FROZEN, 50);
    assert_all_agree(&HUMANOID, 40);
    assert_all_agree(FROZEN_2, 50);
}

#[test]
fn on_random_clips_with_rows_of_every_width() {
    for seed in 0..90 {
        let mut settings = Settings::default();
        settings.rotation = Some(RotationFormat::ALL[seed % RotationFormat::ALL.len()]);
        settings.interpolation = Interpolation::ALL[seed % 2];
        settings.bound.precision = [1e-2, 1e-3, 1e-4, 2e-5, 5e-6][seed % 5];
        assert_all_agree(
            &posepack_encode::compress(&xtask::synthetic::random(seed as u64), &settings)
                .unwrap()
                .bytes,
            25,
        );
    }
}

#[test]
fn on_a_clip_too_long_for_short_offsets_and_one_too_wide_for_a_section() {
    let long = compress(&xtask::synthetic::large(10, 6000));
    assert!(long.len() > 80_000, "{}", long.len());
    assert_all_agree(&long, 20);
    assert_all_agree(&compress(&xtask::synthetic::large(300, 12)), 10);
}
