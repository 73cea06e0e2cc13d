//! `posepack build`.

use std::path::PathBuf;
use std::sync::Mutex;

use posepack_report::table::Table;
use posepack_report::text::{distance, grouped};
use serde::Serialize;

use crate::asset::{Asset, ClipSummary, Product};
use crate::cache::Cache;
use crate::config::{self, Config};
use crate::failure::{Failure, Outcome};
use crate::recipe::Recipe;
use crate::terminal::{self, Progress};
use crate::tree::{Tree, TreeFile};
use crate::{depfile, files};

/// Files in work at once. Their clips fill all threads; a few more files fill the gaps, and many would fill memory.
const FILES_AT_ONCE: usize = 8;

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

  [[override]]
  joint = \"*finger*\"
  precision = \"0.01mm\"")]
pub(crate) struct Args {
    /// The configuration
    #[arg(long, value_name = "FILE", default_value = config::FILE_NAME)]
    config: PathBuf,
    /// Where to keep the cache [default: .posepack-cache beside the configuration]
    #[arg(long, value_name = "FOLDER")]
    cache: Option<PathBuf>,
    /// Write Make rules that list the files read for each output
    #[arg(long, value_name = "FILE")]
    depfile: Option<PathBuf>,
    /// Print JSON
    #[arg(long)]
    json: bool,
}

struct Built {
    /// Without its bytes, which are on disk by now.
    product: Product,
    size: usize,
    status: &'static str,
}

#[derive(Serialize)]
struct Line<'a> {
    source: String,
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

pub(crate) fn run(args: &Args) -> Result<Outcome, Failure> {
    let config = Config::read(&args.config)?;
    let tree = Tree::find(&config)?;
    let cache = Cache::new(args.cache.clone().unwrap_or_else(|| args.config.with_file_name(".posepack-cache")));
    let results =
        build_all(&tree.files, |file, progress| build(file, &config, &cache, args.depfile.is_some(), progress));

    let (mut rules, mut failures) = (Vec::new(), tree.failures.clone());
    for (file, result) in tree.files.iter().zip(&results) {
        match result {
            Ok(Built { product, .. }) => {
                product.notes.warnings.iter().for_each(|warning| terminal::warn(&file.source, warning));
                rules.extend(
                    (!product.clips.is_empty())
                        .then(|| (&file.output, product.notes.files.iter().chain([&args.config]).collect())),
                );
            }
            Err(failure) => failures.push(failure.clone()),
        }
    }
    tree.report_unmatched(&config, results.iter().map(|result| result.as_ref().ok().map(|built| &built.product.notes)));
    failures.iter().for_each(terminal::error);
    if let Some(path) = &args.depfile {
        files::guard(path, tree.files.iter().map(|file| &file.source).chain([&args.config]))?;
        depfile::write(path, &rules)?;
    }
    let files = tree.files.iter().zip(&results).map(|(file, result)| Line::new(file, result)).collect();
    let json = Json { files, errors: failures.iter().map(Failure::to_string).collect() };
    if args.json { terminal::print_json(&json) } else { terminal::print(summary(&json)) }?;
    Ok(if failures.is_empty() { Outcome::Success } else { Outcome::BadInput })
}

fn build_all<T: Send>(files: &[TreeFile], build: impl Fn(&TreeFile, &(dyn Fn(f64) + Sync)) -> T + Sync) -> Vec<T> {
    let (progress, queue) = (Progress::new("building", files.len()), Mutex::new(files.iter().enumerate()));
    let (sender, results) = std::sync::mpsc::channel();
    let work = || {
        while let Some((index, file)) = queue.lock().ok().and_then(|mut queue| queue.next()) {
            let part = progress.part();
            // The receiver outlives the workers.
            let _ = sender.send((index, build(file, &part)));
            part(1.0);
        }
    };
    std::thread::scope(|scope| {
        (0..rayon::current_num_threads().min(FILES_AT_ONCE)).for_each(|_| _ = scope.spawn(work))
    });
    let mut results: Vec<_> = results.try_iter().collect();
    results.sort_by_key(|&(index, _)| index);
    results.into_iter().map(|(_, result)| result).collect()
}

/// With `touch`, an unchanged output is written anyway, so that Make sees it as newer than its inputs.
fn build(
    file: &TreeFile,
    config: &Config,
    cache: &Cache,
    touch: bool,
    progress: &(dyn Fn(f64) + Sync),
) -> Result<Built, Failure> {
    let recipe = Recipe::new(config, &file.name);
    let slot = cache.slot(&file.name, &file.source, &recipe);
    let (mut product, status) = match slot.as_ref().and_then(|slot| slot.load()) {
        Some(product) => (product, "cached"),
        None => {
            let asset = Asset::read(&file.source, &recipe)?;
            let mut product = asset.compress(progress)?;
            if let Some(Err(failure)) = slot.filter(|_| !asset.is_incomplete).map(|slot| slot.store(&product)) {
                product.notes.warnings.push(format!("not cached: {failure}"));
            }
            (product, "built")
        }
    };
    let bytes = std::mem::take(&mut product.bytes);
    if product.clips.is_empty() {
        return Ok(Built { product, size: 0, status: "skipped" });
    }
    files::guard(&file.output, product.notes.files.iter().chain(&config.path))?;
    if touch || !file.output.is_file() || std::fs::read(&file.output).ok().as_ref() != Some(&bytes) {
        files::write(&file.output, &bytes)?;
    }
    Ok(Built { product, size: bytes.len(), status })
}

impl<'a> Line<'a> {
    fn new(file: &TreeFile, result: &'a Result<Built, Failure>) -> Self {
        let built = result.as_ref().ok();
        Self {
            source: file.source.display().to_string(),
            output: file.output.display().to_string(),
            status: built.map_or("failed", |built| built.status),
            bytes: built.map_or(0, |built| built.size),
            clips: built.map_or(&[], |built| &built.product.clips),
            error: result.as_ref().err().map(Failure::to_string),
        }
    }
}

fn summary(json: &Json<'_>) -> String {
    let mut table = Table::new(["status", "output", ">clips", ">bytes", ">error", ">vertex error"]);
    for line in json.files.iter().filter(|line| line.status == "built") {
        let largest =
            |error: fn(&ClipSummary) -> Option<f64>| line.clips.iter().filter_map(error).reduce(f64::max).map(distance);
        let errors = [largest(|clip| Some(clip.max_error)), largest(|clip| clip.max_vertex_error)]
            .map(Option::unwrap_or_default);
        table.push(
            [line.status.into(), line.output.clone(), grouped(line.clips.len()), grouped(line.bytes)]
                .into_iter()
                .chain(errors),
        );
    }
    let [built, cached] =
        ["built", "cached"].map(|status| json.files.iter().filter(|line| line.status == status).count());
    let table = if built > 0 { format!("{}\n", table.without_empty_columns()) } else { String::new() };
    format!("{table}{built} built, {cached} up to date, {} failed\n", json.errors.len())
}
