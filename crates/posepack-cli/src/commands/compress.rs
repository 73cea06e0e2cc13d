//! `posepack compress`.

use std::path::PathBuf;

use posepack_build::internal::{Asset, Job, counted, distance, figure, grouped, is_gltf, label};
use posepack_build::{ClipSummary, Error, ErrorKind, Product};
use posepack_report::table::Table;
use serde::Serialize;

use crate::options::{SourceOptions, StorageOptions};
use crate::outputs::{self, Force};
use crate::terminal::{self, Progress};

/// Compress the animations of a glTF file, or of several, into one .ppak
#[derive(clap::Args)]
#[command(after_help = "\
Examples:
  posepack compress hero.glb
  posepack compress hero.glb walk.glb run.glb -o hero.ppak --start first-key
  posepack compress hero.glb -o hero.ppak --precision 1mm --shell mesh --clip 'walk*'
  posepack compress assets/hero.glb -o hero.ppak --config posepack.toml --depfile hero.d")]
pub(crate) struct Args {
    /// A .glb or .gltf file. Of several, the first gives the skeleton, and may have no clips
    #[arg(required = true)]
    inputs: Vec<PathBuf>,
    /// The .ppak file to write [default: beside the first input, with its name]
    #[arg(short, long, value_name = "FILE")]
    output: Option<PathBuf>,
    #[command(flatten)]
    source: SourceOptions,
    #[command(flatten)]
    storage: StorageOptions,
    /// Write a rule for Make or Ninja that lists the files read
    #[arg(long, value_name = "FILE")]
    depfile: Option<PathBuf>,
    #[command(flatten)]
    force: Force,
    /// Print JSON
    #[arg(long)]
    json: bool,
}

#[derive(Serialize)]
struct Json<'a> {
    bytes: usize,
    source_bytes: usize,
    clips: &'a [ClipSummary],
}

pub(crate) fn run(args: &Args) -> Result<(), Error> {
    let mut config = args.source.load(None)?;
    args.storage.apply(&mut config);
    let job = Job::of_files(&args.inputs, args.output.as_deref(), &config)?;
    let mut asset = Asset::read_alone(&job, &config)?;
    terminal::warn(&std::mem::take(&mut asset.warnings));

    // All that can be refused is refused before the work begins.
    let files = asset.files.clone();
    let inputs: Vec<&PathBuf> = files.iter().chain(&config.path).collect();
    args.force.guard(&Vec::from_iter([&job.output].into_iter().chain(&args.depfile)), &inputs)?;
    if is_gltf(&job.output) && !args.force.force {
        let cause = "the output is a .ppak, and would take the place of a glTF file";
        return Err(Error::in_file(ErrorKind::Output, &job.output, cause));
    }
    let depfile = args.depfile.as_deref().map(outputs::depfile);
    if let Some(depfile) = &depfile {
        terminal::warn(&depfile.check(inputs.iter().copied().chain([&job.output]))?);
    }

    let product = asset.compress(Progress::new("compressing", 1).part())?;
    terminal::warn(&product.warnings);
    outputs::write(&job.output, &product.bytes)?;
    if let Some(depfile) = &depfile {
        outputs::write(&depfile.path, &depfile.text(&[(&job.output, inputs)]))?;
    }
    let Product { bytes, source_bytes, clips, unit, .. } = &product;
    if args.json {
        return terminal::print_json(&Json { bytes: bytes.len(), source_bytes: *source_bytes, clips });
    }
    let (output, size) = (terminal::path(&job.output), counted(bytes.len(), "byte"));
    terminal::print(format_args!(
        "{}\n{output}: {size}, from {} of keys\n",
        table(clips, *unit),
        grouped(*source_bytes)
    ))
}

fn table(clips: &[ClipSummary], unit: f64) -> Table {
    let distance = |units: f64| distance(units * unit);
    let mut table = Table::new(["clip", ">seconds", "rotation", ">bytes", ">error", ">vertex error", ">weight error"]);
    for (index, clip) in clips.iter().enumerate() {
        table.push([
            label(&clip.name, index),
            format!("{:.2}", clip.duration),
            clip.rotation.clone(),
            grouped(clip.bytes),
            distance(clip.max_error),
            clip.max_vertex_error.map(distance).unwrap_or_default(),
            if clip.max_weight_error > 0.0 { figure(clip.max_weight_error) } else { String::new() },
        ]);
    }
    table.without_empty_columns()
}
