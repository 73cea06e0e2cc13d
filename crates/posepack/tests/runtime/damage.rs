//! Any bytes are either refused with a typed error, or play finite poses.

use posepack::{Cursor, Error, Pack, RotationFormat, Transform};
use posepack_encode::Settings;
use rand::{Rng, SeedableRng};

use crate::{compress, numbers, pose, reseal, times};

fn small_file(format: RotationFormat) -> Vec<u8> {
    let mut settings = Settings::default();
    settings.rotation = Some(format);
    posepack_encode::compress(&xtask::synthetic::every_track(5), &settings)
        .unwrap()
        .bytes
}

/// Whether the bytes were accepted.
fn play(bytes: &[u8]) -> bool {
    let Ok(pack) = Pack::new(bytes) else {
        return false;
    };
    let mut cursor = Cursor::new(vec![0; pack.cursor_size()]);
    for clip in pack.clips() {
        assert!(clip.usage().rotation_bytes <= clip.size());
        for time in times(&clip, 5) {
            assert!(
                numbers(&pack, &clip, time)
                    .iter()
                    .all(|number| number.is_finite())
            );
            let mut whole = pose(&pack, &clip, time);
            assert!(
                whole
                    .iter()
                    .enumerate()
                    .all(|(joint, &expected)| clip.sample_joint(time, joint) == Some(expected))
            );
            let mut resumed = vec![Transform::IDENTITY; whole.len()];
            cursor.sample(&clip, time, &mut resumed);
            assert_eq!(resumed, whole);
            clip.sample_over(time, &mut whole);
        }
    }
    true
}

#[test]
fn every_truncation_is_refused() {
    let file = small_file(RotationFormat::Expmap);
    for length in 0..file.len() {
        assert!(
            matches!(Pack::new(&file[..length]), Err(Error::Length { found, .. }) if found == length)
        );
        if length >= 16 {
            let mut cut = file[..length].to_vec();
            reseal(&mut cut);
            play(&cut);
        }
    }
}

#[test]
fn every_change_of_one_byte_is_refused() {
    let mut file = small_file(RotationFormat::Expmap);
    for index in 0..file.len() {
        for change in 1..=u8::MAX {
            file[index] ^= change;
            // The checksum does not cover the version, and an earlier version is read in the very same way.
            assert!(
                Pack::new(&file).is_err() || (index, file[index]) == (4, 1),
                "byte {index}"
            );
            file[index] ^= change;
        }
    }
}

#[test]
fn changes_with_a_matching_checksum_are_refused_or_play_finite_poses() {
    let mut random = rand_pcg::Pcg32::seed_from_u64(1);
    let styles = compress(&xtask::styles::every_style(7, 11));
    for file in RotationFormat::ALL
        .iter()
        .map(|&format| small_file(format))
        .chain([styles])
    {
        let mut outcomes = [0; 2];
        for index in 16..file.len() {
            let old = file[index];
            for (value, more) in [
                (0, 0),
                (255, 0),
                (127, 0),
                (old ^ 1, 0),
                (old ^ 16, 0),
                (old ^ 64, 0),
                (old.wrapping_add(1), 0),
                (random.random(), 3),
            ] {
                let mut changed = file.clone();
                changed[index] = value;
                (0..more).for_each(|_| {
                    changed[random.random_range(index..file.len().min(index + 60))] =
                        random.random()
                });
                reseal(&mut changed);
                outcomes[usize::from(play(&changed))] += 1;
            }
        }
        assert!(outcomes.iter().all(|&count| count > 1000), "{outcomes:?}");
    }
}

#[test]
fn a_newer_version_and_another_kind_of_file_say_so() {
    let mut file = small_file(RotationFormat::Euler);
    file[4] = 3;
    let error = Pack::new(&file).unwrap_err();
    assert_eq!(
        error,
        Error::NewerVersion {
            found: 3,
            supported: 2
        }
    );
    assert!(error.to_string().contains("newer"));
    assert_eq!(Pack::new(b"glTF\x02\0\0\0").unwrap_err(), Error::NotAPack);
}
