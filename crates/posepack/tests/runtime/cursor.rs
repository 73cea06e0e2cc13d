//! A cursor gives the bits of `sample`, whatever it was handed before.

use posepack::{Backend, Cursor, Pack, Transform};
use rand::{Rng, SeedableRng};
use rand_pcg::Pcg32;

use crate::{FROZEN, FROZEN_2, HUMANOID, bits, compress, pose};

/// What a pose holds where nothing has written.
const UNTOUCHED: Transform = Transform {
    translation: [7.0; 3],
    ..Transform::IDENTITY
};

/// Plays forwards, backwards and with seeks, and now and then changes the clip, the pack or the selection.
fn assert_follows(files: &[&[u8]], memory: impl Fn(usize) -> usize, steps: usize) {
    let random = &mut Pcg32::seed_from_u64(1);
    let masks: Vec<Vec<bool>> = [0.0, 0.2, 0.5, 0.9]
        .map(|share| {
            (0..random.random_range(20..400))
                .map(|_| random.random_bool(share))
                .collect()
        })
        .into();
    for (name, backend) in Backend::all() {
        let packs: Vec<Pack<'_>> = files
            .iter()
            .map(|bytes| Pack::new(bytes).unwrap().with_backend(backend))
            .collect();
        let mut bytes = vec![0xa5; 3 + memory(packs.iter().map(Pack::cursor_size).max().unwrap())];
        let mut cursor = Cursor::new(&mut bytes[3..]);
        let (mut pack, mut index, mut mask) = (&packs[0], 0, None);
        let (mut time, mut speed) = (0.0, 1.0);
        for step in 0..steps {
            match random.random_range(0..40) {
                0 => speed = -speed,
                1 => time = random.random_range(-0.5..2.5),
                2..=4 => {
                    pack = &packs[random.random_range(0..packs.len())];
                    index = random.random_range(0..pack.clip_count());
                }
                5 => {
                    mask = masks
                        .get(random.random_range(0..2 * masks.len()))
                        .map(Vec::as_slice);
                    cursor.select(mask);
                }
                _ => time += speed / 60.0,
            }
            let clip = pack.clip(index).unwrap().looping();
            let mut expected = pose(pack, &clip, time);
            for (joint, expected) in expected.iter_mut().enumerate() {
                *expected = if mask.is_none_or(|mask| mask.get(joint) == Some(&true)) {
                    *expected
                } else {
                    UNTOUCHED
                };
            }
            // Now and then the pose is shorter than the skeleton.
            expected.truncate(if step % 7 == 0 {
                random.random_range(0..expected.len())
            } else {
                usize::MAX
            });
            let mut found = vec![UNTOUCHED; expected.len()];
            cursor.sample(&clip, time, &mut found);
            assert!(
                bits(&found) == bits(&expected),
                "{name}, {clip:?} at {time}, step {step}"
            );
        }
    }
}

#[test]
fn on_every_kind_of_track() {
    assert_follows(
        &[
            FROZEN,
            FROZEN_2,
            &HUMANOID,
            &compress(&xtask::synthetic::large(300, 12)),
        ],
        |size| size,
        4000,
    );
}

#[test]
fn with_too_little_memory() {
    assert_follows(&[FROZEN_2, &HUMANOID], |size| size / 2, 600);
    assert_follows(&[&HUMANOID], |_| 0, 200);
}

#[test]
fn after_it_has_moved_with_its_memory_inside_it() {
    let pack = Pack::new(&HUMANOID).unwrap();
    let clip = pack.find_clip("run").unwrap();
    let mut found = pose(&pack, &clip, 0.0);
    let mut cursor = Cursor::new([0; 8200]);
    assert!(pack.cursor_size() <= 8200);
    cursor.sample(&clip, 0.3, &mut found);
    let mut copies = vec![cursor; 4];
    for copy in &mut copies {
        copy.sample(&clip, 0.301, &mut found);
        assert_eq!(found, pose(&pack, &clip, 0.301));
    }
}
