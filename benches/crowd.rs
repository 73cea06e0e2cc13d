//! A frame of 1,000 humanoids, each of which samples two clips, fades between them and makes a skinning palette.

use std::hint::black_box;

use criterion::Criterion;
use posepack::{IDENTITY, Layer, Pack, Transform, cross_fade, skin_matrices};
use posepack_encode::{Settings, compress};

const CHARACTERS: usize = 1000;

fn main() -> Result<(), Box<dyn std::error::Error>> {
    let (mut criterion, source) = (Criterion::default().configure_from_args(), xtask::humanoid::source());
    let bytes = compress(&source, &Settings::default())?.bytes;
    let pack = Pack::new(&bytes)?;
    let (skeleton, clips) = (pack.skeleton(), Vec::from_iter(pack.clips().map(|clip| clip.looping())));
    let count = skeleton.joint_count();
    let joints = Vec::from_iter(0..count as u16);
    let rest = source.skeleton().to_scene(&source.skeleton().rest_pose().joints);
    let binds: Vec<_> =
        rest.iter().map(|matrix| glam::DMat4::from(matrix.inverse()).as_mat4().to_cols_array_2d()).collect();
    let (mut pose, mut other) = (vec![Transform::IDENTITY; count], vec![Transform::IDENTITY; count]);
    let (mut scene, mut palettes, mut now) = (vec![IDENTITY; count], vec![IDENTITY; count * CHARACTERS], 0.0f32);

    let mut group = criterion.benchmark_group("crowd");
    for (name, samples, finishes) in
        [("frame", true, true), ("two samples", true, false), ("blend and palette", false, true)]
    {
        let mut frame = || {
            now = (now + 1.0 / 60.0).fract();
            for (character, palette) in palettes.chunks_mut(count).enumerate() {
                let (a, b) = (&clips[character % clips.len()], &clips[(character / 7 + 1) % clips.len()]);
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
        };
        group.bench_function(name, |b| b.iter(&mut frame));
    }
    group.finish();
    criterion.final_summary();
    Ok(())
}
