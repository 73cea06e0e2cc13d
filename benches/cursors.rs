//! Cursors for many humanoids, beside sampling without them. `posepack bench` times a whole crowd.
//!
//! The two take turns frame by frame, so that other load on the machine cannot tilt their ratio.

use std::hint::black_box;
use std::time::Instant;

use posepack::{Clip, Cursor, Pack, Transform};
use posepack_encode::{Settings, compress};

fn main() -> Result<(), Box<dyn std::error::Error>> {
    let bytes = compress(&xtask::humanoid::source(), &Settings::default())?.bytes;
    let pack = Pack::new(&bytes)?;
    let clips = Vec::from_iter(pack.clips().map(|clip| clip.looping()));
    println!("Two samples for each character, through cursors over without:");
    for characters in [100, 1000, 20_000] {
        let [warm, cold] = [false, true].map(|evicts| cursors(&pack, &clips, characters, evicts));
        println!(
            "{characters} characters: {warm:.2}; with the caches emptied between frames {cold:.2}"
        );
    }
    Ok(())
}

/// The time with a cursor for each of a character's two clips, over that without.
///
/// With `evicts`, other work pushes everything out of the caches between frames, as the rest of a game's frame may.
fn cursors(pack: &Pack<'_>, clips: &[Clip<'_>], characters: usize, evicts: bool) -> f64 {
    let mut cursors = vec![Cursor::new(vec![0; pack.cursor_size()]); 2 * characters];
    let mut pose = vec![Transform::IDENTITY; pack.skeleton().joint_count()];
    let mut other_work = vec![0u8; if evicts { 256 << 20 } else { 0 }];
    let mut seconds = [0.0; 2];
    for frame in 0..16 {
        for (seconds, has_cursors) in seconds.iter_mut().zip([false, true]) {
            black_box(&mut other_work)
                .iter_mut()
                .step_by(64)
                .for_each(|byte| *byte += 1);
            let start = Instant::now();
            for (layer, cursor) in cursors.iter_mut().enumerate() {
                let (clip, time) = (
                    &clips[layer % clips.len()],
                    frame as f32 / 60.0 + (layer as f32 * 0.618_034).fract(),
                );
                match has_cursors {
                    true => cursor.sample(clip, time, black_box(&mut pose)),
                    false => clip.sample(time, black_box(&mut pose)),
                }
            }
            // The first frame fills the cursors.
            *seconds += if frame > 0 {
                start.elapsed().as_secs_f64()
            } else {
                0.0
            };
        }
    }
    seconds[1] / seconds[0]
}
