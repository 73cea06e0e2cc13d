//! Running `posepack check` on one pack, or on every output of a configuration. `gate` has the checks of each pack.

use std::collections::BTreeSet;
use std::path::{Path, PathBuf};

use posepack::Pack;
use posepack::format::chunk;
use posepack_build::internal::{
    Asset, Distance, InFile, Job, JobContents, JobRules, MOST_CLIPS_LISTED, Names, Pattern,
    Positive, Rule, Shell, Tree, first_unmatched, listed, name_below, prefer_exact_names,
    read_pack, read_pack_or_model, selects,
};
use posepack_build::{Config, Error, ErrorKind, Warning};

use crate::baseline::{Baseline, Entry, Tolerances};
use crate::gate::Gate;
use crate::report::{ClipStatus, FailureKind, Report};
use crate::stale_model;

/// How many files a message names. A few are enough to show that the baseline is for other files.
const MOST_FILES_LISTED: usize = 3;

/// A check in progress.
pub struct Checker<'a> {
    /// What has been found.
    pub report: Report,
    /// What does not fail the check, but looks wrong.
    pub warnings: Vec<Warning>,
    baseline: Option<BaselineFile<'a>>,
    /// `None` while the baseline is being updated.
    tolerances: Option<Tolerances>,
    /// The files that were checked, by the names that the baseline has for them.
    checked_files: BTreeSet<String>,
    /// The clips to look at in a tree. An empty list means all.
    only_clips: Vec<Pattern>,
    /// Whether a whole tree is checked, and not one pack alone.
    is_tree: bool,
}

/// A baseline, and where it was read from.
pub struct BaselineFile<'a> {
    /// The path, for messages.
    pub path: &'a Path,
    /// What the file holds.
    pub contents: Baseline,
}

impl<'a> Checker<'a> {
    /// Without `tolerances`, the baseline is being updated, and any growth is accepted.
    pub fn new(baseline: Option<BaselineFile<'a>>, tolerances: Option<Tolerances>) -> Self {
        Self {
            report: Report::default(),
            warnings: Vec::new(),
            baseline,
            tolerances,
            checked_files: BTreeSet::new(),
            only_clips: Vec::new(),
            is_tree: false,
        }
    }

    /// Checks one pack. Without a configuration file, the pack's own record gives what the flags do not.
    pub fn check_alone(
        &mut self,
        path: &Path,
        sources: &[PathBuf],
        mut config: Config,
    ) -> Result<(), Error> {
        let bytes = read_pack_or_model(path)?;
        let pack = Pack::find(&bytes).in_file(path)?;
        if config.path.is_none() {
            fill_in_recorded_bound(&mut config.defaults, &pack);
        }
        // A pack that claims to be blend-safe is checked as such.
        if pack.is_blend_safe() {
            config.defaults.blend_safe.get_or_insert(true);
        }
        let job = Job::of_files(sources, Some(path), &config)?;
        let asset = Asset::read_alone(&job, &config)?;
        self.warnings.extend_from_slice(&asset.warnings);
        let name = self.name_in_baseline(&job, &config);
        self.check_pack(&name, &asset, &pack)?;
        if bytes.starts_with(b"glTF") {
            let findings = stale_model::check(&bytes, &pack, &asset, &config)?;
            self.note_model(&name, findings, "write it again with `compress --model`");
        }
        self.check_baseline_was_used();
        Ok(())
    }

    /// Checks every output of a configuration. `progress` is told the fraction done.
    pub fn check_tree(&mut self, mut config: Config, progress: impl Fn(f64)) -> Result<(), Error> {
        self.is_tree = true;
        // The packs hold all their clips, so `--clip` only narrows what is looked at.
        let clip_patterns = std::mem::take(&mut config.only_clips);
        let tree = Tree::find(&config)?;
        if !clip_patterns.is_empty() {
            self.only_clips = resolve_clip_patterns(&clip_patterns, &tree)?;
        }

        let mut contents = Vec::new();
        for (index, job) in tree.jobs.iter().enumerate() {
            let result = self.check_job(job, &tree.config);
            if let Err(error) = &result {
                self.report
                    .fail(&job.output_name, FailureKind::Unreadable, error.to_string());
            }
            contents.push(result.ok());
            progress((index + 1) as f64 / tree.jobs.len() as f64);
        }
        self.warnings.extend(tree.warnings(&contents));
        for error in &tree.errors {
            self.report
                .fail("the tree", FailureKind::Unreadable, error.to_string());
        }

        let found_a_clip = self.report.clips.iter().any(|clip| clip.bytes.is_some());
        if !found_a_clip && self.report.failures.is_empty() {
            let path = config.path.as_deref().unwrap_or(Path::new("."));
            let cause = "there is nothing to check: no file has a clip that the settings leave in";
            return Err(Error::in_file(ErrorKind::Config, path, cause));
        }
        self.check_baseline_was_used();
        if self.covers_everything() {
            self.add_removed_files(&config);
        }
        Ok(())
    }

    /// The baseline with the present figures. What was not looked at stays as it is.
    pub fn updated_baseline(&self) -> Baseline {
        let mut baseline = match &self.baseline {
            Some(file) => file.contents.clone(),
            None => Baseline::default(),
        };
        if self.covers_everything() {
            baseline.files.clear();
        }
        for name in &self.checked_files {
            let old = baseline.files.remove(name).unwrap_or_default();
            baseline
                .files
                .insert(name.clone(), self.updated_entries(name, old));
        }
        baseline
    }

    /// Each new entry takes the place of an old one that was looked at, so that the clips keep their order.
    fn updated_entries(&self, file: &str, old_entries: Vec<Entry>) -> Vec<Entry> {
        let mut new_entries = self.report.entries(file).into_iter();
        let mut entries = Vec::new();
        for old in old_entries {
            if !selects(&self.only_clips, &old.name) {
                entries.push(old);
            } else if let Some(new) = new_entries.next() {
                entries.push(new);
            }
        }
        entries.extend(new_entries);
        entries
    }

    /// Whether the check looks at every file and clip that the baseline should have.
    fn covers_everything(&self) -> bool {
        self.is_tree && self.only_clips.is_empty()
    }

    fn is_update(&self) -> bool {
        self.tolerances.is_none()
    }

    fn check_job(&mut self, job: &Job, config: &Config) -> Result<JobContents, Error> {
        let rules = JobRules::new(config, job);
        let wants_model = rules.wants_model();
        let Some(asset) = Asset::read_in_tree(job, rules)? else {
            return Ok(JobContents {
                names: Names::default(),
                has_output: false,
            });
        };
        self.warnings.extend_from_slice(&asset.warnings);
        let clips = asset.prepared.source.clips();
        if clips
            .iter()
            .any(|clip| selects(&self.only_clips, clip.name()))
        {
            self.check_outputs(job, &asset, config, wants_model)?;
        }
        Ok(JobContents {
            has_output: !clips.is_empty(),
            names: asset.names,
        })
    }

    /// Checks the pack that a build wrote for a job, and the job's model.
    fn check_outputs(
        &mut self,
        job: &Job,
        asset: &Asset,
        config: &Config,
        has_model: bool,
    ) -> Result<(), Error> {
        require_built(&job.output)?;
        let bytes = read_pack(&job.output)?;
        let pack = Pack::new(&bytes).in_file(&job.output)?;
        self.check_pack(&job.output_name, asset, &pack)?;
        if !has_model {
            return Ok(());
        }

        let remedy = "run `posepack build`";
        require_built(&job.model())?;
        let model = read_pack_or_model(&job.model())?;
        let its_pack = Pack::find(&model).in_file(&job.model())?;
        if its_pack.bytes() != bytes {
            let message = format!("its model holds another pack; {remedy}");
            self.report
                .fail(&job.output_name, FailureKind::Mismatch, message);
            return Ok(());
        }
        let findings = stale_model::check(&model, &its_pack, asset, config)?;
        self.note_model(&job.output_name, findings, remedy);
        Ok(())
    }

    fn note_model(&mut self, name: &str, findings: stale_model::Findings, remedy: &str) {
        self.warnings.extend(findings.warning);
        if let Some(failure) = findings.failure {
            self.report
                .fail(name, FailureKind::Mismatch, format!("{failure}; {remedy}"));
        }
    }

    fn check_pack(&mut self, name: &str, asset: &Asset, pack: &Pack<'_>) -> Result<(), Error> {
        let gate = Gate {
            file: name,
            prepared: &asset.prepared,
            only_clips: &self.only_clips,
            baseline: self
                .baseline
                .as_ref()
                .map(|file| file.contents.entries(name)),
            tolerances: self.tolerances,
            requires_defaults: self.is_tree,
        };
        self.checked_files.insert(name.into());
        gate.check(pack, pack.bytes().len(), &mut self.report)
            .in_file(&asset.path)
    }

    /// Adds the clips of the files that only the baseline has. A file that failed is not among those.
    fn add_removed_files(&mut self, config: &Config) {
        let Some(baseline) = &self.baseline else {
            return;
        };
        let failures = self.report.failures.iter();
        let failed_files: BTreeSet<String> = failures.map(|failure| failure.file.clone()).collect();
        for (name, entries) in &baseline.contents.files {
            if self.checked_files.contains(name) || failed_files.contains(name) {
                continue;
            }
            let unit = config.unit_of_output(name).0;
            for entry in entries {
                self.report.add_removed(name, unit, entry);
            }
        }
    }

    /// Finds the name of a pack that is checked alone, in a baseline that may have been made for a whole tree.
    fn name_in_baseline(&self, job: &Job, config: &Config) -> String {
        let file_name = job
            .output
            .file_name()
            .unwrap_or_default()
            .to_string_lossy()
            .into_owned();
        let Some(BaselineFile {
            contents: baseline, ..
        }) = &self.baseline
        else {
            return file_name;
        };
        let name_in_tree = match config.path {
            Some(_) => name_below(&job.output, &config.output),
            None => None,
        };
        if let Some(name) = &name_in_tree
            && baseline.files.contains_key(name)
        {
            return name.clone();
        }

        // The output folder mirrors the input folder, so the source's path can end with the name as well.
        let mut found = baseline.name_ending(&job.output);
        if found.is_none() {
            found = baseline.name_ending(&job.source().with_file_name(&file_name));
        }
        // The other two ways are guesses, and an update must not overwrite another file's figures on a guess.
        if found.is_none() && !self.is_update() {
            found = baseline
                .name_ending(&job.source().with_extension("ppak"))
                .or(baseline.only_name_with_file_name(&job.output));
        }
        match found {
            Some(name) => name.clone(),
            None => name_in_tree.unwrap_or(file_name),
        }
    }

    /// A baseline that has none of what was checked cannot have stopped any growth, and is probably the wrong file.
    fn check_baseline_was_used(&mut self) {
        if self.is_update() {
            return;
        }
        let Some(baseline) = &self.baseline else {
            return;
        };
        let Some(first_file) = self.checked_files.first() else {
            return;
        };
        let remedy =
            "so nothing was compared with it; name the right one, or add the files with --update";

        let has_a_file = self
            .checked_files
            .iter()
            .any(|name| baseline.contents.files.contains_key(name));
        if !has_a_file {
            let path = baseline.path.display();
            let names = listed(&Vec::from_iter(&self.checked_files), MOST_FILES_LISTED);
            let message = format!("the baseline {path} has no entry for {names}, {remedy}");
            self.report.fail(first_file, FailureKind::Baseline, message);
            return;
        }

        let clips = &self.report.clips;
        let lacks_a_clip = clips.iter().any(|clip| clip.status == ClipStatus::Added);
        let has_a_clip = clips
            .iter()
            .any(|clip| clip.bytes.is_some() && clip.baseline.is_some());
        if lacks_a_clip && !has_a_clip {
            let message = format!("the baseline has none of these clips, {remedy}");
            self.warnings.push(Warning::new(baseline.path, message));
        }
    }
}

fn require_built(output: &Path) -> Result<(), Error> {
    if output.exists() {
        return Ok(());
    }
    let cause = "it does not exist; run `posepack build` first";
    Err(Error::in_file(ErrorKind::Io, output, cause))
}

/// Takes each part of the bound that `defaults` does not set from the pack, if the pack records its bound.
fn fill_in_recorded_bound(defaults: &mut Rule, pack: &Pack<'_>) {
    let Some((_, bytes)) = pack.chunks().find(|(id, _)| *id == chunk::BOUND) else {
        return;
    };
    let (&[precision, shell, weight_precision], _) = bytes.as_chunks() else {
        return;
    };
    let precision = Distance::Scene(f64::from_le_bytes(precision));
    let shell = Distance::Scene(f64::from_le_bytes(shell));
    let weight_precision = Positive(f64::from_le_bytes(weight_precision));
    defaults.precision.get_or_insert(precision);
    defaults.shell.get_or_insert(Shell::Distance(shell));
    defaults.weight_precision.get_or_insert(weight_precision);
}

/// Compares the patterns of `--clip` with the names of a tree's clips. A pattern that matches none is an error.
fn resolve_clip_patterns(patterns: &[Pattern], tree: &Tree<'_>) -> Result<Vec<Pattern>, Error> {
    let mut names = Vec::new();
    for job in &tree.jobs {
        // A file that cannot be read is reported when it is checked.
        if let Ok(Some(asset)) = Asset::read_in_tree(job, JobRules::new(&tree.config, job)) {
            let clips = asset.prepared.source.clips();
            names.extend(clips.iter().map(|clip| clip.name().to_owned()));
        }
    }
    let patterns = prefer_exact_names(patterns, &names);
    if let Some(pattern) = first_unmatched(&patterns, &names) {
        let names = listed(&names, MOST_CLIPS_LISTED);
        let message = format!("no clip matches {pattern}; the tree has {names}");
        return Err(Error::new(ErrorKind::Config, message));
    }
    Ok(patterns)
}
