//! `posepack build`.

use std::path::PathBuf;

use posepack_build::internal::{FILE_NAME, Step, Tree, distance, grouped};
use posepack_build::{Build, Built, ClipSummary, Config, Error, Status};
use posepack_report::table::Table;
use serde::Serialize;

use crate::outputs::{self, Force};
use crate::terminal::{self, Outcome, Progress};

/// Compress a tree of glTF files as a posepack.toml says, redoing only what changed
#[derive(clap::Args)]
#[command(after_help = "\
Examples:
  posepack build
  posepack build --config art/posepack.toml --depfile animations.d

A small posepack.toml:
  input = \"assets\"
  output = \"build\"

  [defaults]
  precision = \"0.1mm\"

  [[group]]
  output = \"hero.ppak\"
  files = [\"hero/character.glb\", \"hero/*.glb\"]

  [[override]]
  joint = \"*finger*\"
  precision = \"0.01mm\"")]
pub(crate) struct Args {
    /// The configuration
    #[arg(long, value_name = "FILE", default_value = FILE_NAME)]
    config: PathBuf,
    /// Where to keep the cache [default: .posepack-cache beside the configuration]
    #[arg(long, value_name = "FOLDER")]
    cache: Option<PathBuf>,
    /// Write rules for Make or Ninja that list the files read for each output
    #[arg(long, value_name = "FILE")]
    depfile: Option<PathBuf>,
    #[command(flatten)]
    force: Force,
    /// Print JSON
    #[arg(long)]
    json: bool,
}

#[derive(Serialize)]
struct Line<'a> {
    source: String,
    sources: Vec<String>,
    output: String,
    status: &'static str,
    bytes: usize,
    clips: &'a [ClipSummary],
    error: Option<String>,
}

#[derive(Serialize)]
struct Json<'a> {
    files: Vec<Line<'a>>,
    errors: Vec<String>,
}

pub(crate) fn run(args: &Args) -> Result<Outcome, Error> {
    let config = Config::read(&args.config)?;
    let tree = Tree::find(&config)?;
    let depfile = args.depfile.as_deref().map(outputs::depfile);
    if let Some(depfile) = &depfile {
        let files = tree
            .jobs
            .iter()
            .flat_map(|job| job.sources().chain([&job.output]));
        let files: Vec<&PathBuf> = files.chain([&args.config]).collect();
        args.force.guard(&[&depfile.path], &files)?;
        tree.jobs
            .iter()
            .try_for_each(|job| args.force.guard(&[&depfile.path, &job.output], &[]))?;
        terminal::warn(&depfile.check(files)?);
    }

    let step = Step {
        cache: args.cache.clone(),
        depfile,
        force: args.force.force,
    };
    let progress = Progress::new("building", tree.jobs.len());
    let build = step.run(&tree, || progress.part());
    drop(progress);
    terminal::warn(&build.warnings);
    build.errors.iter().for_each(terminal::error);

    if let Some(depfile) = &step.depfile {
        let written = build
            .packs
            .iter()
            .filter(|pack| matches!(pack.status, Status::Built | Status::Cached));
        let outputs = written.flat_map(|pack| {
            [&pack.output]
                .into_iter()
                .chain(&pack.model)
                .map(move |output| (output, pack))
        });
        let rules: Vec<(_, Vec<_>)> = outputs
            .map(|(output, pack)| {
                (
                    output,
                    pack.product.files.iter().chain([&args.config]).collect(),
                )
            })
            .collect();
        args.force.guard(
            &[&depfile.path],
            &Vec::from_iter(build.packs.iter().flat_map(|pack| &pack.product.files)),
        )?;
        outputs::write(&depfile.path, &depfile.text(&rules))?;
    }
    if args.json {
        let errors = build.errors.iter().map(Error::to_string).collect();
        terminal::print_json(&Json {
            files: build.packs.iter().map(Line::new).collect(),
            errors,
        })?;
    } else {
        terminal::print(summary(&build))?;
    }
    Ok(if build.errors.is_empty() {
        Outcome::Success
    } else {
        Outcome::BadInput
    })
}

impl<'a> Line<'a> {
    fn new(pack: &'a Built) -> Self {
        let (status, error) = match &pack.status {
            Status::Built => ("built", None),
            Status::Cached => ("cached", None),
            Status::Failed(error) => ("failed", Some(error.to_string())),
            _ => ("skipped", None),
        };
        let sources: Vec<String> = pack
            .sources
            .iter()
            .map(|source| source.display().to_string())
            .collect();
        Self {
            source: sources.first().cloned().unwrap_or_default(),
            sources,
            output: pack.output.display().to_string(),
            status,
            bytes: pack.size,
            clips: &pack.product.clips,
            error,
        }
    }
}

fn summary(build: &Build) -> String {
    let with_status = |status: Status| build.packs.iter().filter(move |pack| pack.status == status);
    let mut table = Table::new([
        "status",
        "output",
        ">clips",
        ">bytes",
        ">error",
        ">vertex error",
    ]);
    for Built {
        output,
        size,
        product,
        ..
    } in with_status(Status::Built)
    {
        let largest = |error: fn(&ClipSummary) -> Option<f64>| {
            let largest = product.clips.iter().filter_map(error).reduce(f64::max);
            largest
                .map(|units| distance(units * product.unit))
                .unwrap_or_default()
        };
        table.push([
            "built".into(),
            output.display().to_string(),
            grouped(product.clips.len()),
            grouped(*size),
            largest(|clip| Some(clip.max_error)),
            largest(|clip| clip.max_vertex_error),
        ]);
    }
    let [built, cached, skipped] =
        [Status::Built, Status::Cached, Status::Skipped].map(|s| with_status(s).count());
    let table = if built > 0 {
        format!("{}\n", table.without_empty_columns())
    } else {
        String::new()
    };
    let skipped = if skipped > 0 {
        format!(", {skipped} without clips")
    } else {
        String::new()
    };
    format!(
        "{table}{built} built, {cached} up to date{skipped}, {} failed\n",
        build.errors.len()
    )
}
