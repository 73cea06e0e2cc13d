//! Taking one file, or every output of a configuration, through the gate.

use std::collections::BTreeSet;
use std::path::{Path, PathBuf};

use posepack::Pack;
use posepack::format::chunk;
use posepack_build::internal::{
    Asset, Distance, InFile, Job, Names, Pattern, Positive, Recipe, Shell, Tree, listed,
    name_below, read_pack, selects, settled,
};
use posepack_build::{Config, Error, ErrorKind, Warning};

use crate::baseline::{Baseline, Entry};
use crate::check::Report;
use crate::gate::Gate;

/// A check in progress.
pub struct Checker<'a> {
    /// What has been found.
    pub report: Report,
    /// What does not fail the check, but looks wrong.
    pub warnings: Vec<Warning>,
    baseline: Option<(&'a Path, Baseline)>,
    /// How far size and error may grow. `None` while the baseline is being updated.
    tolerances: Option<[f64; 2]>,
    /// The baseline's names of the files that were checked.
    checked: BTreeSet<String>,
    /// The clips that were looked at in a tree. None means all.
    only_clips: Vec<Pattern>,
    /// Whether every file and clip that the baseline should have was looked at.
    is_complete: bool,
}

impl<'a> Checker<'a> {
    /// Takes a baseline with its path, and the fractions by which size and error may grow past it.
    pub fn new(baseline: Option<(&'a Path, Baseline)>, tolerances: Option<[f64; 2]>) -> Self {
        Self {
            report: Report::default(),
            warnings: Vec::new(),
            baseline,
            tolerances,
            checked: BTreeSet::new(),
            only_clips: Vec::new(),
            is_complete: false,
        }
    }

    /// Checks one pack. Without a configuration file, what the flags leave open is as the pack records it.
    pub fn check_alone(
        &mut self,
        path: &Path,
        sources: &[PathBuf],
        mut config: Config,
    ) -> Result<(), Error> {
        let bytes = read_pack(path)?;
        let pack = Pack::new(&bytes).in_file(path)?;
        let recorded = pack
            .chunks()
            .find(|chunk| chunk.0 == chunk::BOUND)
            .filter(|_| config.path.is_none());
        if let Some(&[precision, shell, weights]) = recorded.map(|(_, bytes)| bytes.as_chunks().0) {
            let defaults = &mut config.defaults;
            defaults
                .precision
                .get_or_insert(Distance::Scene(f64::from_le_bytes(precision)));
            defaults
                .shell
                .get_or_insert(Shell::Distance(Distance::Scene(f64::from_le_bytes(shell))));
            defaults
                .weight_precision
                .get_or_insert(Positive(f64::from_le_bytes(weights)));
        }
        // A file that says that it is blend-safe is held to that.
        config.defaults.blend_safe = config
            .defaults
            .blend_safe
            .or(pack.is_blend_safe().then_some(true));
        let job = Job::of_files(sources, Some(path), &config)?;
        let asset = Asset::read_alone(&job, &config)?;
        self.warnings.extend_from_slice(&asset.warnings);
        self.check(
            &self.name_alone(&job, &config),
            &asset,
            (&pack, bytes.len()),
            false,
        )?;
        self.compare_names();
        Ok(())
    }

    /// Checks every output of a configuration. `progress` is told the fraction done.
    pub fn check_tree(&mut self, mut config: Config, progress: impl Fn(f64)) -> Result<(), Error> {
        // The packs hold all their clips, so `--clip` only narrows what is looked at.
        let patterns = std::mem::take(&mut config.only_clips);
        let tree = Tree::find(&config)?;
        self.only_clips = if patterns.is_empty() {
            patterns
        } else {
            matched(&patterns, &tree)?
        };
        self.is_complete = self.only_clips.is_empty();

        let mut results = Vec::new();
        for (index, job) in tree.jobs.iter().enumerate() {
            let result = self.check_job(job, &tree.config);
            results.push(
                result
                    .map_err(|error| {
                        self.report
                            .fail(&job.output_name, "unreadable", error.to_string())
                    })
                    .ok(),
            );
            progress((index + 1) as f64 / tree.jobs.len() as f64);
        }
        self.warnings.extend(
            tree.warnings(
                results
                    .iter()
                    .map(|result| result.as_ref().map(|(names, has)| (names, *has))),
            ),
        );
        tree.errors.iter().for_each(|error| {
            self.report
                .fail("the tree", "unreadable", error.to_string())
        });
        if self.report.failures.is_empty()
            && self.report.clips.iter().all(|line| line.bytes.is_none())
        {
            let cause = "there is nothing to check: no file has a clip that the settings leave in";
            return Err(Error::in_file(
                ErrorKind::Config,
                config.path.as_deref().unwrap_or(Path::new(".")),
                cause,
            ));
        }
        self.compare_names();

        let failed: BTreeSet<String> = self
            .report
            .failures
            .iter()
            .map(|failure| failure.file.clone())
            .collect();
        let unit = config.defaults.unit.map_or(1.0, |unit| unit.0);
        for (name, entries) in self
            .baseline
            .iter()
            .flat_map(|(_, baseline)| &baseline.files)
        {
            if self.is_complete && !self.checked.contains(name) && !failed.contains(name) {
                self.report.removed(name, unit, entries.iter());
            }
        }
        Ok(())
    }

    /// The baseline with the present figures. What was not looked at stays as it is.
    pub fn accepted(&self) -> Baseline {
        let mut baseline = self
            .baseline
            .as_ref()
            .map(|(_, baseline)| baseline.clone())
            .unwrap_or_default();
        baseline.files.retain(|_, _| !self.is_complete);
        for name in &self.checked {
            let entries = baseline.files.entry(name.clone()).or_default();
            // Each fresh entry takes the place of an old one, so that the order stays.
            let mut fresh = self.report.entries(name).into_iter();
            let replace = |old: Entry| {
                if selects(&self.only_clips, &old.name) {
                    fresh.next()
                } else {
                    Some(old)
                }
            };
            *entries = std::mem::take(entries)
                .into_iter()
                .filter_map(replace)
                .collect();
            entries.extend(fresh);
        }
        baseline
    }

    /// Returns the job's names, and whether it has an output.
    fn check_job(&mut self, job: &Job, config: &Config) -> Result<(Names, bool), Error> {
        let asset = Asset::read_in_tree(job, Recipe::new(config, job))?;
        let Some(asset) = asset else {
            return Ok((Names::default(), false));
        };
        self.warnings.extend_from_slice(&asset.warnings);
        let clips = asset.subject.source.clips();
        if clips
            .iter()
            .any(|clip| selects(&self.only_clips, clip.name()))
        {
            if !job.output.exists() {
                return Err(Error::in_file(
                    ErrorKind::Io,
                    &job.output,
                    "it does not exist; run `posepack build` first",
                ));
            }
            let bytes = read_pack(&job.output)?;
            let pack = Pack::new(&bytes).in_file(&job.output)?;
            self.check(&job.output_name, &asset, (&pack, bytes.len()), true)?;
            if Recipe::new(config, job).wants_model() && read_pack(&job.model())? != bytes {
                self.report.fail(
                    &job.output_name,
                    "mismatch",
                    "its model holds another pack; run `posepack build`".into(),
                );
            }
        }
        let has_output = !clips.is_empty();
        Ok((asset.names, has_output))
    }

    fn check(
        &mut self,
        name: &str,
        asset: &Asset,
        (pack, size): (&Pack<'_>, usize),
        in_tree: bool,
    ) -> Result<(), Error> {
        let gate = Gate {
            file: name,
            subject: &asset.subject,
            only_clips: &self.only_clips,
            baseline: self
                .baseline
                .as_ref()
                .map(|(_, all)| all.files.get(name).map_or(&[][..], Vec::as_slice)),
            tolerances: self.tolerances,
            asks_defaults: in_tree,
        };
        self.checked.insert(name.into());
        gate.check(pack, size, &mut self.report)
            .in_file(&asset.path)
    }

    /// The name of a file that is checked alone, in a baseline that may have been made for a whole tree.
    fn name_alone(&self, job: &Job, config: &Config) -> String {
        let in_tree = config
            .path
            .as_ref()
            .and_then(|_| name_below(&job.output, &config.output));
        let own = job
            .output
            .file_name()
            .unwrap_or_default()
            .to_string_lossy()
            .into_owned();
        let Some((_, baseline)) = &self.baseline else {
            return own;
        };
        if let Some(name) = in_tree
            .as_ref()
            .filter(|&name| baseline.files.contains_key(name))
        {
            return name.clone();
        }
        // The output folder mirrors the input folder, so the source's path ends with the name as well.
        let paths = [
            job.output.clone(),
            job.source().with_file_name(&own),
            job.source().with_extension("ppak"),
        ];
        let paths = paths.map(|path| std::path::absolute(&path).unwrap_or(path));
        // An update must not overwrite the figures of another file on a guess.
        let is_update = self.tolerances.is_none();
        let found = baseline.name_for(&paths[..if is_update { 2 } else { 3 }]);
        found
            .or(baseline.namesake(&job.output).filter(|_| !is_update))
            .cloned()
            .or(in_tree)
            .unwrap_or(own)
    }

    /// A baseline that knows nothing of what was checked has stopped no growth, and is likely the wrong one.
    fn compare_names(&mut self) {
        let Some((path, baseline)) = self.baseline.as_ref().filter(|_| self.tolerances.is_some())
        else {
            return;
        };
        let Some(first) = self.checked.first() else {
            return;
        };
        let remedy =
            "so nothing was compared with it; name the right one, or add the files with --update";
        if !self
            .checked
            .iter()
            .any(|name| baseline.files.contains_key(name))
        {
            let names = listed(&Vec::from_iter(&self.checked), 3);
            self.report.fail(
                first,
                "baseline",
                format!(
                    "the baseline {} has no entry for {names}, {remedy}",
                    path.display()
                ),
            );
        } else if self.report.clips.iter().any(|line| line.status == "added")
            && !self
                .report
                .clips
                .iter()
                .any(|line| line.bytes.is_some() && line.baseline.is_some())
        {
            self.warnings.push(Warning::new(
                path,
                format_args!("the baseline has none of these clips, {remedy}"),
            ));
        }
    }
}

/// The patterns as they apply to a tree's clips. One that matches none is an error.
fn matched(patterns: &[Pattern], tree: &Tree<'_>) -> Result<Vec<Pattern>, Error> {
    let mut names = Vec::new();
    // A file that cannot be read is reported when it is checked.
    for asset in tree
        .jobs
        .iter()
        .filter_map(|job| Asset::read_in_tree(job, Recipe::new(&tree.config, job)).ok()?)
    {
        names.extend(
            asset
                .subject
                .source
                .clips()
                .iter()
                .map(|clip| clip.name().to_owned()),
        );
    }
    let patterns = settled(patterns, &names);
    match patterns
        .iter()
        .find(|pattern| !names.iter().any(|name| pattern.matches(name)))
    {
        Some(pattern) => Err(Error::new(
            ErrorKind::Config,
            format!(
                "no clip matches {pattern}; the tree has {}",
                listed(&names, 8)
            ),
        )),
        None => Ok(patterns),
    }
}
