//! `posepack compress`.

use std::path::PathBuf;

use posepack_report::table::Table;
use posepack_report::text::{counted, distance, figure, grouped, label};
use serde::Serialize;

use crate::asset::{Asset, ClipSummary, Product};
use crate::failure::Failure;
use crate::options::SourceOptions;
use crate::terminal::{self, Progress};
use crate::units::{Playback, Rotation, choice};
use crate::{depfile, files, tree};

/// Compress the animations of one glTF file
#[derive(clap::Args)]
#[command(after_help = "\
Examples:
  posepack compress hero.glb -o hero.ppak
  posepack compress hero.glb -o hero.ppak --precision 1mm --shell mesh --clip 'walk*'
  posepack compress assets/hero.glb -o hero.ppak --config posepack.toml --depfile hero.d")]
pub(crate) struct Args {
    /// A .glb or .gltf file
    input: PathBuf,
    /// The .ppak file to write
    #[arg(short, long, value_name = "FILE")]
    output: PathBuf,
    #[command(flatten)]
    source: SourceOptions,
    /// How rotations are stored; auto takes the smallest for each clip [default: auto]
    #[arg(long, value_parser = choice::<Rotation>(Rotation::names()))]
    rotation: Option<Rotation>,
    /// The playback that the bound holds for [default: slerp]
    #[arg(long, value_parser = choice::<Playback>(Playback::names()))]
    interpolation: Option<Playback>,
    /// Write a Make rule that lists the files read
    #[arg(long, value_name = "FILE")]
    depfile: Option<PathBuf>,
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

pub(crate) fn run(args: &Args) -> Result<(), Failure> {
    let mut config = args.source.load(None)?;
    config.defaults.rotation = args.rotation.or(config.defaults.rotation);
    config.defaults.interpolation = args.interpolation.or(config.defaults.interpolation);
    let asset = Asset::read_alone(&args.input, &config)?;
    let inputs: Vec<&PathBuf> = asset.notes.files.iter().chain(&config.path).collect();
    [&args.output]
        .into_iter()
        .chain(&args.depfile)
        .try_for_each(|output| files::guard(output, inputs.iter().copied()))?;

    if tree::is_gltf(&args.output) {
        return Err(Failure::in_file(&args.output, "the output is a .ppak, and would take the place of a glTF file"));
    }

    let product = asset.compress(Progress::new("compressing", 1).part())?;
    product.notes.warnings.iter().for_each(|warning| terminal::warn(&args.input, warning));
    files::write(&args.output, &product.bytes)?;
    if let Some(path) = &args.depfile {
        depfile::write(path, &[(&args.output, inputs)])?;
    }
    let Product { bytes, source_bytes, clips, .. } = &product;
    if args.json {
        return terminal::print_json(&Json { bytes: bytes.len(), source_bytes: *source_bytes, clips });
    }
    let (output, size) = (terminal::path(&args.output), counted(bytes.len(), "byte"));
    terminal::print(format_args!("{}\n{output}: {size}, from {} of keys\n", table(clips), grouped(*source_bytes)))
}

fn table(clips: &[ClipSummary]) -> Table {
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
