//! Timing the sampler on this machine. Each figure is the least of many repeats, which shrugs off other load.

use std::hint::black_box;
use std::time::Instant;

use posepack::{Backend, Clip, Cursor, Interpolation, Pack, Transform};
use posepack_encode::Error;
use rand::seq::SliceRandom;
use rand::{Rng, SeedableRng};
use serde::Serialize;

const REPEATS: usize = 60;
/// Samples in one repeat: too many for a branch predictor to learn. A slow clip gets as many as fit in the time.
const SAMPLES: usize = 4096;
const REPEAT_NANOSECONDS: f64 = 10e6;
/// Copies of the clip fill this much memory, which is more than any cache holds.
const COLD_BYTES: usize = 300 << 20;
const COLD_REPEATS: usize = 5;
const COLD_BATCH: usize = 128;

/// Nanoseconds for one sample.
#[derive(Clone, Copy, Debug, Serialize)]
pub struct Timings {
    /// A whole pose at random times.
    pub random_ns: f64,
    /// A whole pose, playing at 60 Hz.
    pub playback_ns: f64,
    /// The same through a cursor.
    pub cursor_ns: f64,
    /// Looking a clip up and sampling a whole pose, with none of the clip in any cache.
    pub cold_ns: f64,
    /// A random joint at a random time.
    pub joint_ns: f64,
}

/// The least time of `repeats` runs of `run` over `count` indices, for one index.
fn least(repeats: usize, count: usize, mut run: impl FnMut(usize)) -> f64 {
    let mut once = || {
        let start = Instant::now();
        (0..count).for_each(&mut run);
        start.elapsed().as_secs_f64() * 1e9 / count as f64
    };
    ((0..repeats).map(|_| once()).fold(f64::INFINITY, f64::min) * 10.0).round() / 10.0
}

/// Times a clip of `pack`. Takes about a second, and 600 MiB of memory.
pub fn time(
    pack: &Pack<'_>,
    clip: &Clip<'_>,
    interpolation: Interpolation,
    backend: Backend,
) -> Result<Timings, Error> {
    let clip = pack
        .with_backend(backend)
        .clip(clip.index())
        .unwrap_or(*clip)
        .with_interpolation(interpolation);
    let (joints, duration, mut random) = (
        pack.skeleton().joint_count(),
        clip.duration(),
        rand_pcg::Pcg32::seed_from_u64(1),
    );
    let times: Vec<f32> = (0..SAMPLES)
        .map(|_| random.random::<f32>() * duration)
        .collect();
    let frames: Vec<f32> = (0..SAMPLES)
        .map(|frame| frame as f32 / 60.0 % duration.max(f32::MIN_POSITIVE))
        .collect();
    let picks: Vec<usize> = (0..SAMPLES)
        .map(|_| random.random_range(0..joints.max(1)))
        .collect();
    let mut pose = vec![Transform::IDENTITY; joints];
    let mut whole = |repeats, count, times: &[f32]| {
        least(repeats, count, |i| {
            clip.sample(times[i], black_box(&mut pose))
        })
    };
    let count = ((REPEAT_NANOSECONDS / whole(3, 8, &times)) as usize).clamp(8, SAMPLES);
    let (random_ns, playback_ns) = (
        whole(REPEATS, count, &times),
        whole(REPEATS, count, &frames),
    );
    let mut cursor = Cursor::new(vec![0; pack.cursor_size()]);
    let cursor_ns = least(REPEATS, count, |i| {
        cursor.sample(&clip, frames[i], black_box(&mut pose))
    });
    let joint_ns = least(REPEATS, SAMPLES, |i| {
        _ = black_box(&clip.sample_joint(times[i], picks[i]))
    });

    let copies = COLD_BYTES.div_ceil(clip.size().max(64));
    let bytes = posepack_encode::internal::repeat_clip(pack, clip.index(), copies)?;
    let (cold, mut order) = (
        Pack::new(&bytes)?.with_backend(backend),
        Vec::from_iter(0..copies as u32),
    );
    let count = copies
        .min((20.0 * REPEAT_NANOSECONDS / random_ns) as usize)
        .max(1);
    let once = |_| {
        order.shuffle(&mut random);
        let batch = |batch: &[u32]| {
            // A real pack's table of clips is a few cache lines and stays warm. That of all the copies would not.
            batch
                .iter()
                .for_each(|&copy| _ = black_box(cold.clip_bytes(copy as usize)));
            let each = least(1, batch.len(), |i| {
                if let Some(clip) = cold.clip(batch[i] as usize) {
                    clip.with_interpolation(interpolation)
                        .sample(times[batch[i] as usize % SAMPLES], black_box(&mut pose));
                }
            });
            each * batch.len() as f64
        };
        (order[..count].chunks(COLD_BATCH).map(batch).sum::<f64>() / count as f64).round()
    };
    let cold_ns = (0..COLD_REPEATS).map(once).fold(f64::INFINITY, f64::min);
    Ok(Timings {
        random_ns,
        playback_ns,
        cursor_ns,
        cold_ns,
        joint_ns,
    })
}
