//! The glTF files that a configuration covers, as jobs.

use std::borrow::Cow;
use std::collections::{HashMap, HashSet};
use std::path::{Path, PathBuf};

use posepack_gltf::internal::outline;

use crate::configure::config::{Config, Group};
use crate::configure::pattern::{Pattern, selects, settled};
use crate::error::{Error, ErrorKind, Warning};
use crate::files::{has_extension, is_built_model, is_gltf};
use crate::product::Names;
use crate::read::job::{Job, Member, slashed};
use crate::read::recipe::Recipe;
use crate::read::unmatched::unmatched;

/// All that a configuration builds.
pub struct Tree<'a> {
    /// The configuration, in which a pattern that is some name matches no other.
    pub config: Cow<'a, Config>,
    /// The groups, and then the other files in the order of their names.
    pub jobs: Vec<Job>,
    /// Folders that cannot be read, groups without files, and files that would share an output.
    pub errors: Vec<Error>,
    /// Every name that a file pattern could match.
    names: Vec<String>,
    /// The outputs that several jobs would write, in lower case.
    contested: HashSet<String>,
}

impl<'a> Tree<'a> {
    /// Finds the files. Fails only if there are none.
    pub fn find(config: &'a Config) -> Result<Self, Error> {
        let (mut found, mut errors) = walk(&config.input, is_gltf);
        found.retain(|path| !is_built_model(&config.input.join(path)));
        if found.is_empty() {
            let cause = "the folder holds no .glb, .gltf or .vrma file";
            return Err(errors.pop().unwrap_or_else(|| {
                Error::in_file(ErrorKind::Input, or_here(&config.input), cause)
            }));
        }
        let config = settle(config);
        let files: Vec<Member> = found.iter().map(|path| member(&config, path)).collect();
        let mut jobs = Vec::new();
        let mut grouped = HashSet::new();
        for (line, group) in &config.groups {
            match group_job(&config, group, &files) {
                Ok(job) => jobs.push(job),
                Err(pattern) => {
                    let cause =
                        format!("line {line}: the group's pattern {pattern} matches no file");
                    errors.push(Error::in_file(ErrorKind::Config, config.name(), cause));
                }
            }
            grouped.extend(group_members(group, &files).map(|member| &member.name));
        }
        let group_names = config
            .groups
            .iter()
            .map(|(_, group)| slashed(&group.output));
        let names = files
            .iter()
            .map(|file| file.name.clone())
            .chain(group_names)
            .collect();
        let alone = found
            .iter()
            .zip(&files)
            .filter(|(_, file)| !grouped.contains(&file.name));
        jobs.extend(
            alone
                .map(|(path, file)| job(&config, vec![file.clone()], &path.with_extension("ppak"))),
        );
        jobs.retain(|job| {
            !(0..job.members.len()).all(|file| Recipe::new(&config, job).skips_file(file))
        });

        let mut tree = Self {
            config,
            jobs,
            errors,
            names,
            contested: HashSet::new(),
        };
        tree.part_outputs();
        Ok(tree)
    }

    /// Warns of patterns that match nothing, and of packs in the output folder that no source makes any more.
    ///
    /// `results` has, for each job that could be read, its names and whether it has a clip to write.
    pub fn warnings<'n>(
        &self,
        results: impl Iterator<Item = Option<(&'n Names, bool)>>,
    ) -> Vec<Warning> {
        let mut read = Vec::new();
        let mut expected = self.contested.clone();
        for (job, result) in self.jobs.iter().zip(results) {
            read.extend(
                result
                    .filter(|(names, _)| !names.clips.is_empty())
                    .map(|(names, _)| (job, names)),
            );
            expected.extend(
                result
                    .is_none_or(|(_, has_output)| has_output)
                    .then(|| job.output_name.to_lowercase()),
            );
        }
        let mut warnings = unmatched(&self.config, &read, Some(&self.names));
        for output in walk(&self.config.output, |path| has_extension(path, "ppak")).0 {
            if !expected.contains(&slashed(&output).to_lowercase()) {
                let message = "no source makes this file, so it is neither built nor checked; delete it if it is stale";
                warnings.push(Warning::new(&self.config.output.join(output), message));
            }
        }
        warnings
    }

    /// Sees to it that no two jobs write one file, also where names ignore case.
    fn part_outputs(&mut self) {
        let contested = |jobs: &[Job]| -> HashSet<String> {
            let mut uses: HashMap<String, usize> = HashMap::new();
            jobs.iter()
                .for_each(|job| *uses.entry(job.output_name.to_lowercase()).or_default() += 1);
            uses.into_iter()
                .filter(|&(_, count)| count > 1)
                .map(|(name, _)| name)
                .collect()
        };
        let is_among =
            |names: &HashSet<String>, job: &Job| names.contains(&job.output_name.to_lowercase());

        // A file without animation writes nothing.
        let names = contested(&self.jobs);
        let is_static = |path: &PathBuf| outline(path).is_ok_and(|found| found.clips.is_empty());
        self.jobs
            .retain(|job| !(is_among(&names, job) && job.sources().all(is_static)));
        // A VRM animation often has the name of the model beside it.
        let names = contested(&self.jobs);
        for job in self
            .jobs
            .iter_mut()
            .filter(|job| is_among(&names, job) && has_extension(job.source(), "vrma"))
        {
            job.output_name = format!(
                "{}.vrma.ppak",
                &job.output_name[..job.output_name.len() - ".ppak".len()]
            );
            job.output.set_extension("vrma.ppak");
        }
        self.contested = contested(&self.jobs);
        for job in self
            .jobs
            .extract_if(.., |job| is_among(&self.contested, job))
        {
            let cause = format!(
                "another file would be written to {} too; rename or skip one",
                job.output.display()
            );
            self.errors
                .push(Error::in_file(ErrorKind::Output, job.source(), cause));
        }
    }
}

/// The same configuration, in which a pattern that is some name in the tree matches no other, in any file.
pub(crate) fn settle(config: &Config) -> Cow<'_, Config> {
    let is_ambiguous = |patterns: &[Pattern]| patterns.iter().any(Pattern::is_ambiguous);
    let rules = || config.overrides.iter().map(|(_, rule)| rule);
    // Looking costs time, and is seldom needed.
    if !rules().any(|rule| {
        [&rule.file, &rule.clip, &rule.joint]
            .into_iter()
            .any(|patterns| is_ambiguous(patterns))
    }) {
        return Cow::Borrowed(config);
    }
    let files: Vec<Member> = walk(&config.input, is_gltf)
        .0
        .iter()
        .map(|path| member(config, path))
        .collect();
    let mut config = config.clone();
    for (_, rule) in &mut config.overrides {
        rule.file = settled(
            &rule.file,
            &Vec::from_iter(files.iter().map(|file| &file.name)),
        );
    }
    for file in &files {
        let rules = config
            .overrides
            .iter_mut()
            .map(|(_, rule)| rule)
            .filter(|rule| selects(&rule.file, &file.name));
        let open: Vec<_> = rules
            .filter(|rule| is_ambiguous(&rule.clip) || is_ambiguous(&rule.joint))
            .collect();
        // A file that cannot be read is reported when it is built.
        let Some(Ok(names)) = (!open.is_empty()).then(|| outline(&file.path)) else {
            continue;
        };
        for rule in open {
            rule.clip = settled(&rule.clip, &names.clips);
            rule.joint = settled(&rule.joint, &names.nodes);
        }
    }
    Cow::Owned(config)
}

/// A group's job, or the pattern that matches no file.
fn group_job(config: &Config, group: &Group, files: &[Member]) -> Result<Job, Pattern> {
    if let Some(pattern) = group
        .files
        .iter()
        .find(|pattern| !files.iter().any(|file| pattern.matches(&file.name)))
    {
        return Err(pattern.clone());
    }
    let mut job = job(
        config,
        group_members(group, files).cloned().collect(),
        &group.output,
    );
    // The first file gives the skeleton even if its clips are skipped.
    let recipe = Recipe::new(config, &job);
    let stays = |(index, member): (usize, Member)| {
        (index == 0 || !recipe.skips_file(index)).then_some(member)
    };
    job.members = job
        .members
        .into_iter()
        .enumerate()
        .filter_map(stays)
        .collect();
    Ok(job)
}

/// A group's files: in the order of its patterns, and for each in the order of their names.
fn group_members<'a>(group: &Group, files: &'a [Member]) -> impl Iterator<Item = &'a Member> {
    let patterns = settled(
        &group.files,
        &Vec::from_iter(files.iter().map(|file| &file.name)),
    );
    let mut seen = HashSet::new();
    let matched = patterns
        .into_iter()
        .flat_map(|pattern| files.iter().filter(move |file| pattern.matches(&file.name)));
    matched.filter(move |file| seen.insert(&file.name))
}

fn member(config: &Config, relative: &Path) -> Member {
    Member {
        name: slashed(relative),
        path: config.input.join(relative),
    }
}

fn job(config: &Config, members: Vec<Member>, output: &Path) -> Job {
    Job {
        members,
        output_name: slashed(output),
        output: config.output.join(output),
    }
}

fn or_here(folder: &Path) -> &Path {
    if folder.as_os_str().is_empty() {
        Path::new(".")
    } else {
        folder
    }
}

/// The wanted files below a folder, relative to it and in the order of their names, and what could not be read.
fn walk(folder: &Path, is_wanted: impl Fn(&Path) -> bool) -> (Vec<PathBuf>, Vec<Error>) {
    let root = or_here(folder);
    let is_visible = |entry: &walkdir::DirEntry| {
        entry.depth() == 0 || !entry.file_name().as_encoded_bytes().starts_with(b".")
    };
    let mut files = Vec::new();
    let mut errors = Vec::new();
    for entry in walkdir::WalkDir::new(root)
        .follow_links(true)
        .sort_by_file_name()
        .into_iter()
        .filter_entry(is_visible)
    {
        match entry {
            Ok(entry) if entry.file_type().is_dir() || !is_wanted(entry.path()) => {}
            Ok(entry) => files.push(
                entry
                    .path()
                    .strip_prefix(root)
                    .unwrap_or(entry.path())
                    .into(),
            ),
            // A link to a folder above leads only to files that are found anyway.
            Err(error) if error.loop_ancestor().is_some() => {}
            // A broken link matters only if it is wanted.
            Err(error)
                if error.depth() > 0
                    && error
                        .path()
                        .is_some_and(|path| path.is_symlink() && !is_wanted(path)) => {}
            Err(error) => {
                let cause = error
                    .io_error()
                    .map_or_else(|| error.to_string(), ToString::to_string);
                let path = error.path().unwrap_or(root);
                errors.push(Error::in_file(
                    ErrorKind::Io,
                    path,
                    format_args!("cannot be read: {cause}"),
                ));
            }
        }
    }
    (files, errors)
}
