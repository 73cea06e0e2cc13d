//! One pose of the humanoid's run at random times, in each format, beside uncompressed keys.

use std::hint::black_box;

use criterion::{Criterion, Throughput};
use glam::{Quat, Vec3};
use posepack::{Interpolation, Pack, RotationFormat, Transform};
use posepack_encode::{Settings, compress};
use posepack_source::{Clip, Property};

/// The baseline, as an engine without compression plays: for each channel, a binary search and a slerp or lerp.
fn sample_keys(clip: &Clip, rest: &[Transform], time: f32, pose: &mut [Transform]) {
    pose.copy_from_slice(rest);
    for track in clip.tracks() {
        let (times, values, joint) = (track.times(), track.values(), &mut pose[track.joint()]);
        let key = times
            .partition_point(|&key| key <= time)
            .clamp(1, times.len() - 1)
            - 1;
        let u = ((time - times[key]) / (times[key + 1] - times[key])).clamp(0.0, 1.0);
        let vector = || {
            Vec3::from_slice(&values[3 * key..])
                .lerp(Vec3::from_slice(&values[3 * key + 3..]), u)
                .to_array()
        };
        match track.property() {
            Property::Rotation => {
                joint.rotation = Quat::from_slice(&values[4 * key..])
                    .slerp(Quat::from_slice(&values[4 * key + 4..]), u)
                    .to_array();
            }
            Property::Translation => joint.translation = vector(),
            Property::Scale => joint.scale = vector(),
            _ => {}
        }
    }
}

fn main() -> Result<(), Box<dyn std::error::Error>> {
    let (mut criterion, source) = (
        Criterion::default().configure_from_args(),
        xtask::humanoid::source(),
    );
    let keys = source
        .clips()
        .iter()
        .find(|clip| clip.name() == "run")
        .ok_or("no such clip")?;
    // Multiples of the golden ratio jump about the clip without a pattern.
    let mut phase = 0.0f32;
    let mut time = move || {
        phase += if phase < 0.381_966 {
            0.618_034
        } else {
            -0.381_966
        };
        phase * keys.duration()
    };
    let packed = compress(&source, &Settings::default())?.bytes;
    let mut rest = vec![Transform::IDENTITY; source.skeleton().joints().len()];
    Pack::new(&packed)?.skeleton().rest_pose(&mut rest);
    let (mut pose, mut group) = (rest.clone(), criterion.benchmark_group("pose"));
    group.bench_function("uncompressed", |b| {
        b.iter(|| sample_keys(keys, &rest, time(), black_box(&mut pose)))
    });
    for &format in RotationFormat::ALL {
        for &interpolation in Interpolation::ALL {
            let mut settings = Settings::default();
            (settings.rotation, settings.interpolation) = (Some(format), interpolation);
            let bytes = compress(&source, &settings)?.bytes;
            let clip = Pack::new(&bytes)?.find_clip("run").ok_or("no such clip")?;
            let name = format!("{}/{}", format.name(), interpolation.name());
            group.bench_function(name, |b| {
                b.iter(|| clip.sample(time(), black_box(&mut pose)))
            });
        }
    }
    group.finish();

    let mut group = criterion.benchmark_group("load");
    group
        .throughput(Throughput::Bytes(packed.len() as u64))
        .bench_function("validate", |b| b.iter(|| Pack::new(black_box(&packed))));
    group.finish();
    criterion.final_summary();
    Ok(())
}
