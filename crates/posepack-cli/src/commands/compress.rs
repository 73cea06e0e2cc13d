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
  posepack compress hero.glb --model hero.min.glb
  posepack compress hero.glb walk.glb run.glb -o hero.ppak --start first-key
  posepack compress hero.glb -o hero.ppak --precision 1mm --shell mesh --clip 'walk*'
  posepack compress assets/hero.glb -o hero.ppak --config posepack.toml --depfile hero.d")]
pub(crate) struct Args {
    /// A .glb or .gltf file. Of several, the first gives the skeleton, and may have no clips
    #[arg(required = true)]
    inputs: Vec<PathBuf>,
    /// The .ppak file to write [default: beside the first input, with its name; none with --model]
    #[arg(short, long, value_name = "FILE")]
    output: Option<PathBuf>,
    /// Write the first input as one .glb, with the pack in place of its animation
    #[arg(long, value_name = "FILE")]
    model: Option<PathBuf>,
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
    #[serde(skip_serializing_if = "Option::is_none")]
    model_bytes: Option<usize>,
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
    let pack_path = (args.output.is_some() || args.model.is_none()).then_some(&job.output);
    let targets: Vec<&PathBuf> = pack_path.into_iter().chain(&args.model).collect();
    let depfile = args.depfile.as_deref().map(outputs::depfile);
    let guard = |inputs: &[&PathBuf]| {
        args.force.guard(
            &Vec::from_iter(targets.iter().copied().chain(&args.depfile)),
            inputs,
        )?;
        depfile.as_ref().map_or(Ok(Vec::new()), |depfile| {
            depfile.check(inputs.iter().chain(&targets).copied())
        })
    };
    guard(&Vec::from_iter(asset.files.iter().chain(&config.path)))?;
    if is_gltf(&job.output) && !args.force.force {
        let cause =
            "the output is a .ppak, and would take the place of a glTF file; --model writes a .glb";
        return Err(Error::in_file(ErrorKind::Output, &job.output, cause));
    }

    let mut product = asset.compress(Progress::new("compressing", 1).part())?;
    let model = args
        .model
        .as_ref()
        .map(|_| posepack_build::model(job.source(), &mut product, &config))
        .transpose()?;
    terminal::warn(&product.warnings);
    // A model reads images too, which are known only now.
    let inputs: Vec<&PathBuf> = product.files.iter().chain(&config.path).collect();
    terminal::warn(&guard(&inputs)?);
    let written: Vec<_> = pack_path
        .map(|path| (path, &product.bytes))
        .into_iter()
        .chain(args.model.as_ref().zip(model.as_ref()))
        .collect();
    written
        .iter()
        .try_for_each(|(path, bytes)| outputs::write(path, bytes))?;
    if let Some(depfile) = &depfile {
        outputs::write(
            &depfile.path,
            &depfile.text(&Vec::from_iter(
                targets.iter().map(|&target| (target, inputs.clone())),
            )),
        )?;
    }

    let Product {
        bytes,
        source_bytes,
        clips,
        unit,
        ..
    } = &product;
    if args.json {
        let model_bytes = model.as_ref().map(Vec::len);
        return terminal::print_json(&Json {
            bytes: bytes.len(),
            model_bytes,
            source_bytes: *source_bytes,
            clips,
        });
    }
    let line = |&(path, written): &(&PathBuf, &Vec<u8>)| {
        let pack = if written == bytes {
            String::new()
        } else {
            format!(" with a pack of {}", grouped(bytes.len()))
        };
        format!(
            "{}: {}{pack}, from {} of keys\n",
            terminal::path(path),
            counted(written.len(), "byte"),
            grouped(*source_bytes)
        )
    };
    terminal::print(format_args!(
        "{}\n{}",
        table(clips, *unit),
        written.iter().map(line).collect::<String>()
    ))
}

fn table(clips: &[ClipSummary], unit: f64) -> Table {
    let distance = |units: f64| distance(units * unit);
    let mut table = Table::new([
        "clip",
        ">seconds",
        "rotation",
        ">bytes",
        ">error",
        ">vertex error",
        ">weight error",
    ]);
    for (index, clip) in clips.iter().enumerate() {
        table.push([
            label(&clip.name, index),
            format!("{:.2}", clip.duration),
            clip.rotation.clone(),
            grouped(clip.bytes),
            distance(clip.max_error),
            clip.max_vertex_error.map(distance).unwrap_or_default(),
            if clip.max_weight_error > 0.0 {
                figure(clip.max_weight_error)
            } else {
                String::new()
            },
        ]);
    }
    table.without_empty_columns()
}
