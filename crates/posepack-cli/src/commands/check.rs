//! `posepack check`.

use std::path::{Path, PathBuf};

use posepack_build::internal::{Bytes, FILE_NAME, InFile, percentage, read_text};
use posepack_build::{Error, ErrorKind, Warning};
use posepack_report::baseline::Baseline;
use posepack_report::check::Report;
use posepack_report::checker::Checker;
use serde::Serialize;

use crate::options::{SourceOptions, StorageOptions};
use crate::outputs;
use crate::terminal::{self, Outcome, Progress};

/// Fail if a .ppak is outside its bound, over a budget, or worse than a baseline
///
/// With a file, the bound is the one that the file records, unless flags or a configuration give another. Without
/// one, every output of `posepack build` is checked against the posepack.toml.
#[derive(clap::Args)]
#[command(after_help = "\
Examples:
  posepack check hero.ppak --source hero.glb --budget 200kB
  posepack check --baseline baseline.json --update
  posepack check --baseline baseline.json --markdown")]
pub(crate) struct Args {
    /// A .ppak file, or a .glb that --model wrote [default: all that the configuration builds]
    #[arg(requires = "inputs")]
    pack: Option<PathBuf>,
    /// The glTF file that it was made from, or all of them in their order
    #[arg(long = "source", value_name = "FILE", num_args = 1..)]
    inputs: Vec<PathBuf>,
    #[command(flatten)]
    settings: SourceOptions,
    #[command(flatten)]
    storage: StorageOptions,
    /// The most bytes that a file may take, such as 200kB
    #[arg(long, value_name = "BYTES")]
    budget: Option<Bytes>,
    /// A JSON file of accepted sizes and errors
    #[arg(long, value_name = "FILE")]
    baseline: Option<PathBuf>,
    /// Accept the present sizes and errors into the baseline, if bounds and budgets hold
    #[arg(long, requires = "baseline")]
    update: bool,
    /// How far a clip's size may grow past the baseline
    #[arg(long, value_name = "PERCENT", default_value = "2%", value_parser = percentage)]
    size_tolerance: f64,
    /// How far a clip's error may grow past the baseline
    #[arg(long, value_name = "PERCENT", default_value = "10%", value_parser = percentage)]
    error_tolerance: f64,
    /// Print JSON
    #[arg(long)]
    json: bool,
    /// Print Markdown, for a pull request
    #[arg(long, conflicts_with = "json")]
    markdown: bool,
}

#[derive(Serialize)]
struct Json<'a> {
    passed: bool,
    #[serde(flatten)]
    report: &'a Report,
}

pub(crate) fn run(args: &Args) -> Result<Outcome, Error> {
    let alone = args.alone()?;
    let mut config = args
        .settings
        .load(alone.is_none().then_some(Path::new(FILE_NAME)))?;
    args.storage.apply(&mut config);
    config.defaults.budget = args.budget.or(config.defaults.budget);
    let baseline = args
        .baseline
        .as_deref()
        .map(|path| read_baseline(path, args.update))
        .transpose()?;
    let tolerances = (!args.update).then_some([args.size_tolerance, args.error_tolerance]);

    let mut checker = Checker::new(args.baseline.as_deref().zip(baseline), tolerances);
    let result = match alone {
        Some((pack, sources)) => checker.check_alone(pack, sources, config),
        None => {
            let progress = Progress::new("checking", 1);
            checker.check_tree(config, progress.part())
        }
    };
    terminal::warn(&checker.warnings);
    result?;

    let report = &checker.report;
    let passed = report.failures.is_empty();
    if let Some(path) = args.baseline.as_ref().filter(|_| args.update) {
        if passed {
            outputs::write(
                path,
                (serde_json::to_string_pretty(&checker.accepted()).in_file(path)? + "\n")
                    .as_bytes(),
            )?;
        } else {
            terminal::warn([&Warning::new(path, "not updated, since the check fails")]);
        }
    }
    match (args.json, args.markdown) {
        (true, _) => terminal::print_json(&Json { passed, report }),
        (_, true) => terminal::print(report.markdown()),
        _ => terminal::print(report.terminal()),
    }?;
    Ok(
        match report
            .failures
            .iter()
            .any(|failure| failure.kind == "unreadable")
        {
            _ if passed => Outcome::Success,
            true => Outcome::BadInput,
            false => Outcome::CheckFailed,
        },
    )
}

impl Args {
    /// The pack and its sources, unless the whole tree is meant.
    fn alone(&self) -> Result<Option<(&Path, &[PathBuf])>, Error> {
        match (&self.pack, self.inputs.as_slice()) {
            (Some(pack), sources) => Ok(Some((pack, sources))),
            (None, []) => Ok(None),
            (None, [_]) => Err(Error::new(
                ErrorKind::Config,
                "--source needs a .ppak to check, as in `check hero.ppak --source hero.glb`",
            )),
            // In `--source hero.glb hero.ppak`, the list of sources has swallowed the pack.
            (None, [sources @ .., pack]) => Ok(Some((pack, sources))),
        }
    }
}

/// Even an update reads the old file first, and so can never overwrite something that is not a baseline.
fn read_baseline(path: &Path, may_be_new: bool) -> Result<Baseline, Error> {
    match path.exists() {
        true => Baseline::parse(&read_text(path)?).in_file(path),
        false if may_be_new => Ok(Baseline::default()),
        false => Err(Error::in_file(
            ErrorKind::Io,
            path,
            "the baseline does not exist; create it with --update",
        )),
    }
}
