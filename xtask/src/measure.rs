//! The tables of `docs/performance.md`.

use std::path::Path;
use std::process::Command;
use std::time::Instant;

use posepack::{Backend, Interpolation, Pack};
use posepack_build::internal::{PreparedSource, distance, grouped, is_gltf, label};
use posepack_encode::{Compressed, Settings, compress};
use posepack_report::table::Table;
use posepack_report::timing;
use posepack_source::Measurement;
use rayon::{ThreadPool, ThreadPoolBuilder};

use crate::command::Outcome;

/// Loading is timed this many times, and the fastest counts. More runs give a steadier figure, and take longer.
const LOAD_RUNS: usize = 200;
/// The most joints times frames in a generated clip. The keys of such a clip take 1 GiB.
const MOST_SAMPLES: usize = 1 << 26;

/// The result of some work, and the seconds that it took.
fn timed<T>(work: impl FnOnce() -> T) -> (T, f64) {
    let start = Instant::now();
    (work(), start.elapsed().as_secs_f64())
}

/// Measures each glTF file in a folder and below, with default settings. Sampling is timed on its largest clip.
pub(crate) fn folder(folder: &Path) -> Outcome {
    let one_thread = ThreadPoolBuilder::new().num_threads(1).build()?;
    let mut tables = Tables::new();
    for entry in walkdir::WalkDir::new(folder).sort_by_file_name() {
        let path = entry?.into_path();
        if is_gltf(&path) {
            let name = path.strip_prefix(folder)?.display().to_string();
            tables.measure_file(&name, &path, &one_thread)?;
        }
    }
    tables.print();
    Ok(())
}

/// The seconds that compression takes.
#[derive(Clone, Copy, Default)]
struct CompressionTime {
    one_thread: f64,
    all_threads: f64,
}

struct Tables {
    sizes: Table,
    errors: Table,
    times: Table,
    sampling: Table,
    total_time: CompressionTime,
}

impl Tables {
    fn new() -> Self {
        Self {
            sizes: Table::new(["file", ">clips", ">source bytes", ">bytes", ">ratio"]),
            errors: Table::new(["file", ">largest error", ">99th percentile", ">mean"]),
            times: Table::new([
                "file",
                ">seconds on one thread",
                ">on all",
                ">validation MB/s",
            ]),
            sampling: Table::new([
                "file",
                "clip",
                ">joints",
                "played",
                ">random ns",
                ">playback ns",
                ">cursor ns",
                ">cold ns",
                ">joint ns",
            ]),
            total_time: CompressionTime::default(),
        }
    }

    /// Compresses a file, and adds its rows to every table.
    fn measure_file(
        &mut self,
        name: &str,
        path: &Path,
        single_thread_pool: &ThreadPool,
    ) -> Outcome {
        let source = posepack_gltf::import(path, &Default::default())?.source;
        let prepared = PreparedSource::new(source);
        let run = || timed(|| compress(&prepared.source, &Settings::default()));
        let (_, one_thread) = single_thread_pool.install(run);
        let (compressed, all_threads) = run();
        let compressed = compressed?;
        let pack = Pack::new(&compressed.bytes)?;

        self.add_sizes(name, &pack, prepared.source_bytes());
        self.add_errors(name, &compressed);
        self.add_times(
            name,
            &compressed.bytes,
            CompressionTime {
                one_thread,
                all_threads,
            },
        );
        self.add_sampling(name, &pack)
    }

    fn add_sizes(&mut self, name: &str, pack: &Pack<'_>, source_bytes: usize) {
        let bytes = pack.clips().map(|clip| clip.size()).sum();
        let ratio = format!("{:.1}", source_bytes as f64 / bytes as f64);
        self.sizes.push([
            name.into(),
            grouped(pack.clip_count()),
            grouped(source_bytes),
            grouped(bytes),
            ratio,
        ]);
    }

    fn add_errors(&mut self, name: &str, compressed: &Compressed) {
        let mut all = Measurement::default();
        for clip in &compressed.errors {
            all.merge(clip);
        }
        self.errors.push([
            name.into(),
            distance(all.worst.error),
            distance(all.percentile(0.99)),
            distance(all.mean()),
        ]);
    }

    fn add_times(&mut self, name: &str, bytes: &[u8], time: CompressionTime) {
        let mut fastest_load = f64::INFINITY;
        for _ in 0..LOAD_RUNS {
            let (_, seconds) = timed(|| std::hint::black_box(Pack::new(bytes)));
            fastest_load = fastest_load.min(seconds);
        }
        self.times.push([
            name.into(),
            format!("{:.2}", time.one_thread),
            format!("{:.2}", time.all_threads),
            format!("{:.0}", bytes.len() as f64 / fastest_load / 1e6),
        ]);
        self.total_time.one_thread += time.one_thread;
        self.total_time.all_threads += time.all_threads;
    }

    fn add_sampling(&mut self, name: &str, pack: &Pack<'_>) -> Outcome {
        let clip = pack
            .clips()
            .max_by_key(|clip| clip.size())
            .ok_or("no clip")?;
        for &mode in Interpolation::ALL {
            let timing = timing::time(pack, &clip, mode, Backend::best())?;
            self.sampling.push([
                name.into(),
                label(clip.name(), clip.index()),
                grouped(pack.skeleton().joint_count()),
                mode.name().into(),
                format!("{:.0}", timing.random_ns),
                format!("{:.0}", timing.playback_ns),
                format!("{:.0}", timing.cursor_ns),
                format!("{:.0}", timing.cold_ns),
                format!("{:.0}", timing.joint_ns),
            ]);
        }
        Ok(())
    }

    fn print(mut self) {
        self.times.push([
            "all".into(),
            format!("{:.2}", self.total_time.one_thread),
            format!("{:.2}", self.total_time.all_threads),
        ]);
        println!(
            "{}\n{}\n{}\n{}",
            self.sizes, self.errors, self.times, self.sampling
        );
    }
}

/// Each size gets a process of its own, so that its peak memory is its own.
pub(crate) fn scaling() -> Outcome {
    for [joints, frames] in [
        ["100", "3000"],
        ["100", "30000"],
        ["1000", "3000"],
        ["1000", "30000"],
    ] {
        let status = Command::new(std::env::current_exe()?)
            .args(["scaling", joints, frames])
            .status()?;
        if !status.success() {
            return Err(format!("{joints} joints by {frames} frames failed").into());
        }
    }
    Ok(())
}

pub(crate) fn one_size(joints: usize, frames: usize) -> Outcome {
    if joints == 0
        || frames == 0
        || joints > posepack_source::limits::JOINTS
        || joints.saturating_mul(frames) > MOST_SAMPLES
    {
        return Err("joints and frames must be above zero, and make at most 2^26 together".into());
    }
    let source = xtask::synthetic::large(joints, frames);
    let (compressed, seconds) = timed(|| compress(&source, &Settings::default()));
    let compressed = compressed?;
    let memory = match peak_memory_bytes() {
        Some(bytes) => format!("{} MB", bytes / 1_000_000),
        None => "unknown".into(),
    };
    let size = grouped(compressed.bytes.len());
    let error = distance(compressed.errors[0].worst.error);
    println!(
        "{joints} joints by {frames} frames: {seconds:.1} s, peak memory {memory}, {size} bytes, error {error}"
    );
    Ok(())
}

/// The most memory that this process has held. Only Linux tells.
fn peak_memory_bytes() -> Option<usize> {
    let status = std::fs::read_to_string("/proc/self/status").ok()?;
    let figure = status
        .lines()
        .find_map(|line| line.strip_prefix("VmHWM:"))?;
    let kilobytes: usize = figure.trim_end_matches("kB").trim().parse().ok()?;
    Some(kilobytes * 1024)
}
