//! Timing the sampler on this machine. Each figure is the least of many repeats, which shrugs off other load.

use std::hint::black_box;
use std::time::Instant;

use posepack::{Backend, Clip, Cursor, Interpolation, Pack, Transform};
use posepack_encode::Error;
use rand::seq::SliceRandom;
use rand::{Rng, SeedableRng};
use rand_pcg::Pcg32;
use serde::Serialize;

/// More repeats are likelier to include an undisturbed one, and take longer.
const REPEATS: usize = 60;
/// The samples in one repeat. With fewer, a branch predictor could learn their order.
const SAMPLES: usize = 4096;
/// A slow clip gets only as many samples as fit in this time, so that timing it does not take minutes.
const REPEAT_NANOSECONDS: f64 = 10e6;
/// Even the slowest clip gets this many samples in a repeat. The trial that finds a clip's speed has as many.
const FEWEST_SAMPLES: usize = 8;
const TRIAL_REPEATS: usize = 3;
/// The frames a second of playback.
const PLAYBACK_RATE: f32 = 60.0;

/// Copies of the clip fill this much memory, which is more than any cache holds.
const COLD_BYTES: usize = 300 << 20;
/// A smaller clip counts as this large, which keeps the number of its copies within reason.
const CACHE_LINE_BYTES: usize = 64;
/// A cold repeat must be long to push the earlier copies out of the caches, so there are only a few.
const COLD_REPEATS: usize = 5;
const COLD_REPEAT_NANOSECONDS: f64 = 20.0 * REPEAT_NANOSECONDS;
/// The copies that are timed together. A larger batch hides the clock's own cost better, but the batch's entries in
/// the table of clips must stay in the cache.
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

/// Times a clip of `pack`. Takes about a second, and 600 MiB of memory.
pub fn time(
    pack: &Pack<'_>,
    clip: &Clip<'_>,
    interpolation: Interpolation,
    backend: Backend,
) -> Result<Timings, Error> {
    let pack_on_backend = pack.with_backend(backend);
    let clip = pack_on_backend
        .clip(clip.index())
        .unwrap_or(*clip)
        .with_interpolation(interpolation);
    let joint_count = pack.skeleton().joint_count();
    let duration = clip.duration();

    let mut random = Pcg32::seed_from_u64(1);
    let random_times: Vec<f32> = (0..SAMPLES)
        .map(|_| random.random::<f32>() * duration)
        .collect();
    let playback_times: Vec<f32> = (0..SAMPLES)
        .map(|frame| frame as f32 / PLAYBACK_RATE % duration.max(f32::MIN_POSITIVE))
        .collect();
    let random_joints: Vec<usize> = (0..SAMPLES)
        .map(|_| random.random_range(0..joint_count.max(1)))
        .collect();
    let mut pose = vec![Transform::IDENTITY; joint_count];

    let mut time_poses = |repeats, count, times: &[f32]| {
        least_nanoseconds(repeats, count, |i| {
            clip.sample(times[i], black_box(&mut pose))
        })
    };
    let trial_ns = time_poses(TRIAL_REPEATS, FEWEST_SAMPLES, &random_times);
    let count = samples_in_repeat(trial_ns);
    let random_ns = time_poses(REPEATS, count, &random_times);
    let playback_ns = time_poses(REPEATS, count, &playback_times);

    let mut cursor = Cursor::new(vec![0; pack.cursor_size()]);
    let cursor_ns = least_nanoseconds(REPEATS, count, |i| {
        cursor.sample(&clip, playback_times[i], black_box(&mut pose))
    });
    let time_joints = |repeats, count| {
        least_nanoseconds(repeats, count, |i| {
            black_box(&clip.sample_joint(random_times[i], random_joints[i]));
        })
    };
    let joint_trial_ns = time_joints(TRIAL_REPEATS, FEWEST_SAMPLES);
    let joint_ns = time_joints(REPEATS, samples_in_repeat(joint_trial_ns));

    // A repeated clip takes a few bytes in its own pack, but each copy of it takes all its bytes.
    let own_bytes = pack.clip_bytes(clip.index()).map_or(0, <[u8]>::len);
    let copy_count = COLD_BYTES.div_ceil(clip.size().max(own_bytes).max(CACHE_LINE_BYTES));
    let bytes = posepack_encode::internal::repeat_clip(pack, clip.index(), copy_count)?;
    let cold = ColdCopies {
        pack: Pack::new(&bytes)?.with_backend(backend),
        interpolation,
        times: &random_times,
    };
    let cold_count = copy_count
        .min((COLD_REPEAT_NANOSECONDS / random_ns) as usize)
        .max(1);
    let cold_ns = cold.time(cold_count, &mut random, &mut pose);
    Ok(Timings {
        random_ns,
        playback_ns,
        cursor_ns,
        cold_ns,
        joint_ns,
    })
}

/// How many samples a repeat gets, if each takes so long.
fn samples_in_repeat(nanoseconds: f64) -> usize {
    ((REPEAT_NANOSECONDS / nanoseconds) as usize).clamp(FEWEST_SAMPLES, SAMPLES)
}

/// A pack with so many copies of one clip that a copy picked at random is in no cache.
struct ColdCopies<'a> {
    pack: Pack<'a>,
    interpolation: Interpolation,
    /// `SAMPLES` times at which to sample.
    times: &'a [f32],
}

impl ColdCopies<'_> {
    /// The nanoseconds for one sample, in the quickest of some repeats that each visit `count` copies.
    fn time(&self, count: usize, random: &mut Pcg32, pose: &mut [Transform]) -> f64 {
        let mut order = Vec::from_iter(0..self.pack.clip_count() as u32);
        let mut least = f64::INFINITY;
        for _ in 0..COLD_REPEATS {
            order.shuffle(random);
            let mut total = 0.0;
            for batch in order[..count].chunks(COLD_BATCH) {
                total += self.time_batch(batch, pose);
            }
            least = least.min((total / count as f64).round());
        }
        least
    }

    /// The nanoseconds for sampling each of these copies once.
    fn time_batch(&self, copies: &[u32], pose: &mut [Transform]) -> f64 {
        // A real pack's table of clips is a few cache lines, and stays warm. This pack's table is far larger, so the
        // batch's entries are warmed first.
        for &copy in copies {
            black_box(self.pack.clip_bytes(copy as usize));
        }
        let each = least_nanoseconds(1, copies.len(), |i| {
            let copy = copies[i] as usize;
            if let Some(clip) = self.pack.clip(copy) {
                let time = self.times[copy % SAMPLES];
                clip.with_interpolation(self.interpolation)
                    .sample(time, black_box(&mut *pose));
            }
        });
        each * copies.len() as f64
    }
}

/// Calls `run` with each index below `count`, and does that `repeats` times. Gives the nanoseconds for one call in the
/// quickest repeat, to one decimal.
fn least_nanoseconds(repeats: usize, count: usize, mut run: impl FnMut(usize)) -> f64 {
    let mut least = f64::INFINITY;
    for _ in 0..repeats {
        let start = Instant::now();
        for index in 0..count {
            run(index);
        }
        least = least.min(start.elapsed().as_secs_f64() * 1e9 / count as f64);
    }
    (least * 10.0).round() / 10.0
}
