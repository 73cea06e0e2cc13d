//! A frame of 1,000 humanoids, each of which samples two clips, fades between them and makes a skinning palette.
//!
//! The parts take turns frame by frame, so that other load on the machine cannot tilt their ratio.

use std::hint::black_box;
use std::time::Instant;

use posepack::{Clip, Cursor, IDENTITY, Layer, Pack, Transform, cross_fade, skin_matrices};
use posepack_encode::{Settings, compress};

const CHARACTERS: usize = 1000;
const FRAMES: usize = 600;

fn main() -> Result<(), Box<dyn std::error::Error>> {
    let source = xtask::humanoid::source();
    let bytes = compress(&source, &Settings::default())?.bytes;
    let pack = Pack::new(&bytes)?;
    let (skeleton, clips) = (
        pack.skeleton(),
        Vec::from_iter(pack.clips().map(|clip| clip.looping())),
    );
    let count = skeleton.joint_count();
    let joints = Vec::from_iter(0..count as u16);
    let rest = source
        .skeleton()
        .to_scene(&source.skeleton().rest_pose().joints);
    let binds: Vec<_> = rest
        .iter()
        .map(|matrix| {
            glam::DMat4::from(matrix.inverse())
                .as_mat4()
                .to_cols_array_2d()
        })
        .collect();
    let (mut pose, mut other) = (
        vec![Transform::IDENTITY; count],
        vec![Transform::IDENTITY; count],
    );
    let (mut scene, mut palettes, mut now) = (
        vec![IDENTITY; count],
        vec![IDENTITY; count * CHARACTERS],
        0.0f32,
    );

    let mut frame = |samples: bool, finishes: bool, buffers: usize| {
        let start = Instant::now();
        now = (now + 1.0 / 60.0).fract();
        for character in 0..CHARACTERS {
            let palette = &mut palettes[character % buffers * count..][..count];
            let (a, b) = (
                &clips[character % clips.len()],
                &clips[(character / 7 + 1) % clips.len()],
            );
            let phase = (now + character as f32 * 0.618_034).fract();
            if samples {
                a.sample(phase * a.duration(), black_box(&mut pose));
                b.sample(phase * b.duration(), black_box(&mut other));
            }
            if finishes {
                cross_fade(&mut pose, Layer::new(&other, phase));
                skeleton.to_scene(&pose, &mut scene);
                skin_matrices(&scene, &joints, &binds, black_box(palette));
            }
        }
        start.elapsed().as_secs_f64() * 1e3
    };
    println!("{CHARACTERS} characters of {count} joints, in ms a frame");
    // A palette for each character is 2.7 MB a frame, which times the memory as much as the arithmetic.
    for (buffers, name) in [
        (1, "one palette buffer, reused"),
        (CHARACTERS, "a palette buffer for each"),
    ] {
        let rounds = (0..FRAMES).map(|_| {
            [(true, true), (true, false), (false, true)].map(|(a, b)| frame(a, b, buffers))
        });
        let [whole, samples, rest] = rounds.fold([f64::INFINITY; 3], |least, next| {
            [0, 1, 2].map(|i| least[i].min(next[i]))
        });
        println!(
            "{name}: {whole:.2}; two samples {samples:.2}; blend, matrices and palette {rest:.2}; ratio {:.2}",
            rest / samples
        );
    }
    println!("Two samples for each character, through cursors over without:");
    for characters in [100, CHARACTERS, 20_000] {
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
