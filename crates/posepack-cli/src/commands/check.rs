//! `posepack check`.

use std::path::{Path, PathBuf};

use posepack::Pack;
use posepack::format::chunk;
use posepack_report::baseline::Baseline;
use posepack_report::check::{Limits, Report};
use serde::Serialize;

use crate::asset::{Asset, Notes};
use crate::config::{self, Config};
use crate::failure::{Failure, InFile, Outcome};
use crate::files;
use crate::options::SourceOptions;
use crate::recipe::Recipe;
use crate::terminal::{self, Progress};
use crate::tree::{self, Tree, TreeFile};
use crate::units::{Bytes, Distance, Positive, Shell, percentage};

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
    /// A .ppak file [default: all that the configuration builds]
    #[arg(requires = "input")]
    pack: Option<PathBuf>,
    /// The glTF file that it was made from
    #[arg(long = "source", value_name = "FILE", requires = "pack")]
    input: Option<PathBuf>,
    #[command(flatten)]
    settings: SourceOptions,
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

struct Checker<'a> {
    args: &'a Args,
    config: Config,
    baseline: Option<Baseline>,
    report: Report,
    /// The baseline's names of the files that were checked.
    checked: Vec<String>,
}

pub(crate) fn run(args: &Args) -> Result<Outcome, Failure> {
    let mut config = args.settings.load(args.pack.is_none().then_some(Path::new(config::FILE_NAME)))?;
    config.defaults.budget = args.budget.or(config.defaults.budget);
    let baseline = args.baseline.as_deref().map(|path| read_baseline(path, args.update)).transpose()?;
    let mut checker = Checker { args, config, baseline, report: Report::default(), checked: Vec::new() };
    match args.pack.as_ref().zip(args.input.as_ref()) {
        Some((pack, source)) => checker.check_alone(pack, source)?,
        None => checker.check_tree()?,
    }
    let Checker { report, baseline, checked, .. } = checker;
    let passed = report.failures.is_empty();
    if let Some((path, mut baseline)) = args.baseline.as_ref().zip(baseline).filter(|_| args.update) {
        if passed {
            baseline.files.retain(|_, _| args.pack.is_some());
            baseline.files.extend(checked.iter().map(|name| (name.clone(), report.entries(name))));
            files::write(path, (serde_json::to_string_pretty(&baseline).in_file(path)? + "\n").as_bytes())?;
        } else {
            terminal::warn(path, "not updated, since the check fails");
        }
    }
    match (args.json, args.markdown) {
        (true, _) => terminal::print_json(&Json { passed, report: &report }),
        (_, true) => terminal::print(report.markdown()),
        _ => terminal::print(report.terminal()),
    }?;
    let is_unreadable = report.failures.iter().any(|failure| failure.kind == "unreadable");
    Ok(if passed {
        Outcome::Success
    } else if is_unreadable {
        Outcome::BadInput
    } else {
        Outcome::CheckFailed
    })
}

/// Even an update reads the old file first, and so can never overwrite something that is not a baseline.
fn read_baseline(path: &Path, may_be_new: bool) -> Result<Baseline, Failure> {
    match path.exists() {
        true => Baseline::parse(&files::read_text(path)?).in_file(path),
        false if may_be_new => Ok(Baseline::default()),
        false => Err(Failure::in_file(path, "the baseline does not exist; create it with --update")),
    }
}

impl Checker<'_> {
    fn check_alone(&mut self, path: &Path, source: &Path) -> Result<(), Failure> {
        let bytes = files::read_pack(path)?;
        let pack = Pack::new(&bytes).in_file(path)?;
        let recorded = pack.chunks().find(|chunk| chunk.0 == chunk::BOUND).filter(|_| self.config.path.is_none());
        if let Some(&[precision, shell, weights]) = recorded.map(|(_, bytes)| bytes.as_chunks().0) {
            let defaults = &mut self.config.defaults;
            defaults.precision.get_or_insert(Distance(f64::from_le_bytes(precision)));
            defaults.shell.get_or_insert(Shell::Distance(f64::from_le_bytes(shell)));
            defaults.weight_precision.get_or_insert(Positive(f64::from_le_bytes(weights)));
        }
        let asset = Asset::read_alone(source, &self.config)?;
        let name = path.file_name().unwrap_or_default().to_string_lossy();
        self.check(&name, &tree::name_of(source, &self.config), &asset, &pack, bytes.len())
    }

    fn check_tree(&mut self) -> Result<(), Failure> {
        let tree = Tree::find(&self.config)?;
        let (progress, mut notes) = (Progress::new("checking", tree.files.len()), Vec::new());
        for file in &tree.files {
            let result = self.check_file(file);
            notes.push(
                result.map_err(|failure| self.report.fail(&file.output_name, "unreadable", failure.to_string())).ok(),
            );
            progress.part()(1.0);
        }
        drop(progress);
        for (file, notes) in tree.files.iter().zip(&notes) {
            notes.iter().flat_map(|notes| &notes.warnings).for_each(|warning| terminal::warn(&file.source, warning));
        }
        tree.report_unmatched(&self.config, notes.iter().map(Option::as_ref));
        tree.failures.iter().for_each(|failure| self.report.fail("the tree", "unreadable", failure.to_string()));
        for (name, entries) in self.baseline.iter().flat_map(|baseline| &baseline.files) {
            if !self.checked.contains(name) && !self.report.failures.iter().any(|failure| failure.file == *name) {
                self.report.removed(name, entries.iter());
            }
        }
        Ok(())
    }

    fn check_file(&mut self, file: &TreeFile) -> Result<Notes, Failure> {
        let asset = Asset::read(&file.source, &Recipe::new(&self.config, &file.name))?;
        if !asset.subject.settings.is_empty() {
            if !file.output.exists() {
                return Err(Failure::in_file(&file.output, "it does not exist; run `posepack build` first"));
            }
            let bytes = files::read_pack(&file.output)?;
            self.check(&file.output_name, &file.name, &asset, &Pack::new(&bytes).in_file(&file.output)?, bytes.len())?;
        }
        Ok(asset.notes)
    }

    fn check(
        &mut self,
        name: &str,
        source_name: &str,
        asset: &Asset,
        pack: &Pack<'_>,
        size: usize,
    ) -> Result<(), Failure> {
        let recipe = Recipe::new(&self.config, source_name);
        let limits = Limits {
            file_budget: recipe.file_budget(),
            clip_budgets: &Vec::from_iter(
                asset.subject.source.clips().iter().map(|clip| recipe.clip_budget(clip.name())),
            ),
            baseline: self.baseline.as_ref().map(|baseline| baseline.files.get(name).map_or(&[][..], Vec::as_slice)),
            tolerances: (!self.args.update).then_some([self.args.size_tolerance, self.args.error_tolerance]),
        };
        self.checked.push(name.into());
        self.report.add(name, &asset.subject, pack, size, &limits).in_file(&asset.path)
    }
}
