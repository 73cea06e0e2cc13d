//! `posepack check`.

use std::path::{Path, PathBuf};

use posepack_build::internal::{Bytes, FILE_NAME, InFile, percentage, read_text};
use posepack_build::{Error, ErrorKind, Warning};
use posepack_report::baseline::{Baseline, Tolerances};
use posepack_report::checker::{BaselineFile, Checker};
use posepack_report::report::{FailureKind, Report};
use serde::Serialize;

use crate::options::{SourceOptions, StorageOptions, set_if_given};
use crate::outputs;
use crate::progress::Progress;
use crate::terminal::{self, Outcome};

/// Fail if a pack is outside its bound, over a budget, or worse than a baseline
///
/// With a file, the bound is the one that its pack records, unless flags or a configuration give another. Without
/// a file, every output of `posepack build` is checked against the posepack.toml.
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
    /// The source file that it was made from, or all of them in their order
    #[arg(long = "source", value_name = "FILE", num_args = 1..)]
    inputs: Vec<PathBuf>,
    #[command(flatten)]
    settings: SourceOptions,
    #[command(flatten)]
    storage: StorageOptions,
    /// The most bytes that a pack may take, such as 200kB. The rest of a model does not count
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

/// What is to be checked.
enum Target<'a> {
    /// Every output of the configuration.
    Tree,
    OnePack {
        pack: &'a Path,
        sources: &'a [PathBuf],
    },
}

pub(crate) fn run(args: &Args) -> Result<Outcome, Error> {
    let target = args.target()?;
    let mut config = match target {
        Target::Tree => args.settings.load(Some(Path::new(FILE_NAME)))?,
        Target::OnePack { .. } => args.settings.load(None)?,
    };
    args.storage.apply(&mut config);
    set_if_given(&mut config.defaults.budget, args.budget);

    let mut checker = Checker::new(args.read_baseline()?, args.tolerances());
    let result = match target {
        Target::OnePack { pack, sources } => checker.check_alone(pack, sources, config),
        Target::Tree => {
            let progress = Progress::new("checking", 1);
            checker.check_tree(config, progress.part())
        }
    };
    // The warnings are printed even if the check stopped with an error.
    terminal::warn(&checker.warnings);
    result?;

    if args.update
        && let Some(path) = &args.baseline
    {
        update_baseline(path, &checker)?;
    }
    let report = &checker.report;
    if args.json {
        let passed = report.failures.is_empty();
        terminal::print_json(&Json { passed, report })?;
    } else if args.markdown {
        terminal::print(report.markdown())?;
    } else {
        terminal::print(report.terminal())?;
    }
    Ok(outcome(report))
}

impl Args {
    fn target(&self) -> Result<Target<'_>, Error> {
        match (&self.pack, self.inputs.as_slice()) {
            (Some(pack), sources) => Ok(Target::OnePack { pack, sources }),
            (None, []) => Ok(Target::Tree),
            (None, [_]) => Err(Error::new(
                ErrorKind::Config,
                "--source needs a .ppak to check, as in `check hero.ppak --source hero.glb`",
            )),
            // In `--source hero.glb hero.ppak`, the list of sources has swallowed the pack.
            (None, [sources @ .., pack]) => Ok(Target::OnePack { pack, sources }),
        }
    }

    /// An update accepts any growth, and so has no tolerances.
    fn tolerances(&self) -> Option<Tolerances> {
        if self.update {
            return None;
        }
        Some(Tolerances {
            size: self.size_tolerance,
            error: self.error_tolerance,
        })
    }

    /// Even an update reads the old file first, and so can never overwrite something that is not a baseline.
    fn read_baseline(&self) -> Result<Option<BaselineFile<'_>>, Error> {
        let Some(path) = &self.baseline else {
            return Ok(None);
        };
        let contents = if path.exists() {
            Baseline::parse(&read_text(path)?).in_file(path)?
        } else if self.update {
            Baseline::default()
        } else {
            let cause = "the baseline does not exist; create it with --update";
            return Err(Error::in_file(ErrorKind::Io, path, cause));
        };
        Ok(Some(BaselineFile { path, contents }))
    }
}

fn update_baseline(path: &Path, checker: &Checker<'_>) -> Result<(), Error> {
    if !checker.report.failures.is_empty() {
        terminal::warn([&Warning::new(path, "not updated, since the check fails")]);
        return Ok(());
    }
    let mut json = serde_json::to_string_pretty(&checker.updated_baseline()).in_file(path)?;
    json.push('\n');
    outputs::write(path, json.as_bytes())
}

fn outcome(report: &Report) -> Outcome {
    let failures = &report.failures;
    if failures.is_empty() {
        Outcome::Success
    } else if failures
        .iter()
        .any(|failure| failure.kind == FailureKind::Unreadable)
    {
        Outcome::BadInput
    } else {
        Outcome::CheckFailed
    }
}
