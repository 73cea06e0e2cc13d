//! `posepack build`.

use std::fs::File;
use std::io;
use std::path::{Path, PathBuf};
use std::time::SystemTime;

use posepack_build::internal::{Builder, Depfile, DepfileRule, FILE_NAME, Tree, distance, grouped};
use posepack_build::{Build, Built, ClipSummary, Config, Error, Status};
use posepack_report::table::Table;
use serde::Serialize;

use crate::outputs::{self, Force};
use crate::progress::Progress;
use crate::terminal::{self, Outcome};

/// Compress a tree of source files as a posepack.toml says, redoing only what changed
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
struct PackJson<'a> {
    source: String,
    sources: Vec<String>,
    output: String,
    model: Option<String>,
    status: &'static str,
    bytes: usize,
    clips: &'a [ClipSummary],
    error: Option<String>,
}

#[derive(Serialize)]
struct Json<'a> {
    files: Vec<PackJson<'a>>,
    errors: Vec<String>,
}

pub(crate) fn run(args: &Args) -> Result<Outcome, Error> {
    let config = Config::read(&args.config)?;
    let tree = Tree::find(&config)?;
    let depfile = args.depfile.as_deref().map(outputs::depfile);
    if let Some(depfile) = &depfile {
        check_depfile(args, depfile, &tree)?;
    }

    let builder = Builder {
        cache: args.cache.clone(),
        depfile,
        force: args.force.force,
    };
    let progress = Progress::new("building", tree.jobs.len());
    let build = builder.run(&tree, || progress.part());
    drop(progress);
    terminal::warn(&build.warnings);
    for error in &build.errors {
        terminal::error(error);
    }

    if let Some(depfile) = &builder.depfile {
        write_depfile(args, depfile, &build)?;
    }
    if args.json {
        let errors = build.errors.iter().map(Error::to_string).collect();
        terminal::print_json(&Json {
            files: build.packs.iter().map(PackJson::new).collect(),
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

/// Before the build, checks that the depfile would destroy nothing, and that it can name the files known so far.
fn check_depfile(args: &Args, depfile: &Depfile, tree: &Tree<'_>) -> Result<(), Error> {
    let mut files = Vec::new();
    for job in &tree.jobs {
        files.extend(job.sources());
        files.push(&job.output);
    }
    files.push(&args.config);
    args.force.guard(&[&depfile.path], &files)?;
    // The guard above sees only the files that exist, and a pack may not exist yet.
    for job in &tree.jobs {
        args.force.guard(&[&depfile.path, &job.output], &[])?;
    }
    terminal::warn(&depfile.check(files)?);
    Ok(())
}

/// Writes a rule for each pack and each model that the build made or took from the cache.
fn write_depfile(args: &Args, depfile: &Depfile, build: &Build) -> Result<(), Error> {
    // The old rules tell the build tool that something is out of date, and it must go on trying.
    if !build.errors.is_empty() && depfile.path.is_file() {
        return Ok(());
    }
    let names_of_folders = |pack: &Built| {
        let folders = pack.folders.iter();
        Vec::from_iter(folders.filter_map(|folder| depfile.folder_name(folder)))
    };
    let folders: Vec<Vec<PathBuf>> = build.packs.iter().map(names_of_folders).collect();

    terminal::warn(&depfile.check_folders(folders.iter().flatten()));

    let mut all_inputs = Vec::new();
    let mut rules = Vec::new();
    let mut outputs_of_folders = Vec::new();
    for (pack, folders) in build.packs.iter().zip(&folders) {
        all_inputs.extend(&pack.product.files);
        if !matches!(pack.status, Status::Built | Status::Cached) {
            continue;
        }
        for output in std::iter::once(&pack.output).chain(&pack.model) {
            let inputs = pack
                .product
                .files
                .iter()
                .chain([&args.config])
                .chain(folders)
                .collect();
            rules.push(DepfileRule { output, inputs });
            if !folders.is_empty() {
                outputs_of_folders.push(output);
            }
        }
    }
    args.force.guard(&[&depfile.path], &all_inputs)?;
    outputs::write(&depfile.path, &depfile.text(&rules))?;

    // Writing the depfile or another output may have made one of those folders newer than these.
    for output in outputs_of_folders {
        // If this fails, the build tool at worst runs the build once more.
        let _ = touch(output);
    }
    Ok(())
}

fn touch(path: &Path) -> io::Result<()> {
    File::options()
        .write(true)
        .open(path)?
        .set_modified(SystemTime::now())
}

impl<'a> PackJson<'a> {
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
            model: pack.model.as_ref().map(|model| model.display().to_string()),
            status,
            bytes: pack.size,
            clips: &pack.product.clips,
            error,
        }
    }
}

fn summary(build: &Build) -> String {
    let count = |status: Status| {
        build
            .packs
            .iter()
            .filter(|pack| pack.status == status)
            .count()
    };
    let built = count(Status::Built);
    let cached = count(Status::Cached);
    let skipped = count(Status::Skipped);

    let mut text = String::new();
    if built > 0 {
        text += &format!("{}\n", table_of_built_packs(build));
    }
    text += &format!("{built} built, {cached} up to date");
    if skipped > 0 {
        text += &format!(", {skipped} without clips");
    }
    text + &format!(", {} failed\n", build.errors.len())
}

fn table_of_built_packs(build: &Build) -> Table {
    let mut table = Table::new([
        "status",
        "output",
        ">clips",
        ">bytes",
        ">error",
        ">vertex error",
    ]);
    for pack in &build.packs {
        if pack.status != Status::Built {
            continue;
        }
        let clips = &pack.product.clips;
        let unit = pack.product.unit;
        table.push([
            "built".into(),
            pack.output.display().to_string(),
            grouped(clips.len()),
            grouped(pack.size),
            largest_distance(clips.iter().map(|clip| clip.max_error), unit),
            largest_distance(clips.iter().filter_map(|clip| clip.max_vertex_error), unit),
        ]);
        if let Some(model) = &pack.model {
            table.push([
                "built".into(),
                model.display().to_string(),
                grouped(clips.len()),
                grouped(pack.model_size),
                String::new(),
                String::new(),
            ]);
        }
    }
    table.without_empty_columns()
}

/// A cell with the largest of some errors in scene units. The cell is empty if there are none.
fn largest_distance(errors: impl Iterator<Item = f64>, unit: f64) -> String {
    match errors.reduce(f64::max) {
        Some(largest) => distance(largest * unit),
        None => String::new(),
    }
}
