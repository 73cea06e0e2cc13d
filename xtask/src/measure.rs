//! The tables of `docs/performance.md`.

use std::path::Path;
use std::process::Command;
use std::time::Instant;

use posepack::{Backend, Interpolation, Pack};
use posepack_build::internal::{Subject, distance, grouped, is_gltf, label};
use posepack_encode::{Settings, compress};
use posepack_report::table::Table;
use posepack_report::timing;
use posepack_source::Measurement;

use crate::command::Outcome;

fn timed<T>(work: impl FnOnce() -> T) -> (T, f64) {
    let start = Instant::now();
    (work(), start.elapsed().as_secs_f64())
}

/// Measures each glTF file in a folder and below, with default settings. Sampling is timed on its largest clip.
pub(crate) fn folder(folder: &Path) -> Outcome {
    let mut sizes = Table::new(["file", ">clips", ">source bytes", ">bytes", ">ratio"]);
    let mut errors = Table::new(["file", ">largest error", ">99th percentile", ">mean"]);
    let mut times = Table::new([
        "file",
        ">seconds on one thread",
        ">on all",
        ">validation MB/s",
    ]);
    let mut sampling = Table::new([
        "file",
        "clip",
        ">joints",
        "played",
        ">random ns",
        ">playback ns",
        ">cursor ns",
        ">cold ns",
        ">joint ns",
    ]);
    let (one_thread, mut totals) = (
        rayon::ThreadPoolBuilder::new().num_threads(1).build()?,
        [0.0; 2],
    );
    for entry in walkdir::WalkDir::new(folder).sort_by_file_name() {
        let path = entry?.into_path();
        if !is_gltf(&path) {
            continue;
        }
        let name = path.strip_prefix(folder)?.display().to_string();
        let subject = Subject::new(posepack_gltf::import(&path, &Default::default())?.source);
        let run = || timed(|| compress(&subject.source, &Settings::default()));
        let ((_, alone), (compressed, together)) = (one_thread.install(run), run());
        let compressed = compressed?;
        let pack = Pack::new(&compressed.bytes)?;

        let (bytes, source_bytes) = (
            pack.clips().map(|clip| clip.size()).sum(),
            subject.source_bytes(),
        );
        let ratio = format!("{:.1}", source_bytes as f64 / bytes as f64);
        sizes.push([
            name.clone(),
            grouped(pack.clip_count()),
            grouped(source_bytes),
            grouped(bytes),
            ratio,
        ]);
        let mut all = Measurement::default();
        compressed.errors.iter().for_each(|error| all.merge(error));
        errors.push([
            name.clone(),
            distance(all.worst.error),
            distance(all.percentile(0.99)),
            distance(all.mean()),
        ]);
        let load = (0..200)
            .map(|_| timed(|| std::hint::black_box(Pack::new(&compressed.bytes))).1)
            .fold(f64::INFINITY, f64::min);
        times.push([
            name.clone(),
            format!("{alone:.2}"),
            format!("{together:.2}"),
            format!("{:.0}", compressed.bytes.len() as f64 / load / 1e6),
        ]);
        totals = [totals[0] + alone, totals[1] + together];

        let clip = pack
            .clips()
            .max_by_key(|clip| clip.size())
            .ok_or("no clip")?;
        for &mode in Interpolation::ALL {
            let t = timing::time(&pack, &clip, mode, Backend::best())?;
            let words = [
                name.clone(),
                label(clip.name(), clip.index()),
                grouped(pack.skeleton().joint_count()),
                mode.name().into(),
            ];
            sampling.push(
                words.into_iter().chain(
                    [
                        t.random_ns,
                        t.playback_ns,
                        t.cursor_ns,
                        t.cold_ns,
                        t.joint_ns,
                    ]
                    .map(|ns| format!("{ns:.0}")),
                ),
            );
        }
    }
    times.push(
        ["all".into()]
            .into_iter()
            .chain(totals.map(|seconds| format!("{seconds:.2}"))),
    );
    println!("{sizes}\n{errors}\n{times}\n{sampling}");
    Ok(())
}

/// Each size gets a process of its own, so that its peak memory is its own.
pub(crate) fn scaling() -> Outcome {
    for size in [
        ["100", "3000"],
        ["100", "30000"],
        ["1000", "3000"],
        ["1000", "30000"],
    ] {
        if !Command::new(std::env::current_exe()?)
            .arg("scaling")
            .args(size)
            .status()?
            .success()
        {
            return Err(format!("{} joints by {} frames failed", size[0], size[1]).into());
        }
    }
    Ok(())
}

pub(crate) fn one_size(joints: usize, frames: usize) -> Outcome {
    if joints == 0
        || frames == 0
        || joints > posepack_source::limits::JOINTS
        || joints.saturating_mul(frames) > 1 << 26
    {
        return Err("joints and frames must be above zero, and make at most 2^26 together".into());
    }
    let source = xtask::synthetic::large(joints, frames);
    let (compressed, seconds) = timed(|| compress(&source, &Settings::default()));
    let (compressed, status) = (
        compressed?,
        std::fs::read_to_string("/proc/self/status").unwrap_or_default(),
    );
    let kilobytes = status.lines().find_map(|line| {
        line.strip_prefix("VmHWM:")?
            .trim_end_matches("kB")
            .trim()
            .parse::<usize>()
            .ok()
    });
    let memory = kilobytes.map_or("unknown".into(), |kilobytes| {
        format!("{} MB", kilobytes * 1024 / 1_000_000)
    });
    let (size, error) = (
        grouped(compressed.bytes.len()),
        distance(compressed.errors[0].worst.error),
    );
    println!(
        "{joints} joints by {frames} frames: {seconds:.1} s, peak memory {memory}, {size} bytes, error {error}"
    );
    Ok(())
}
