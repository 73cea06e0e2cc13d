//! Turning the source files below a configuration's input folder into jobs.

use std::borrow::Cow;
use std::collections::HashSet;
use std::path::{Path, PathBuf};

use crate::configure::config::{Config, Group, GroupAtLine};
use crate::configure::pattern::{Pattern, prefer_exact_names};
use crate::error::{Error, ErrorKind, Warning};
use crate::files::{has_extension, is_built_model};
use crate::product::Names;
use crate::read::exact_names::with_exact_names;
use crate::read::import::outline;
use crate::read::job::{Job, SourceFile, name_below, slashed};
use crate::read::job_rules::JobRules;
use crate::read::unmatched::{JobNames, unmatched_patterns};
use crate::read::walk::{Listing, dot_if_empty, walk};

/// Everything that a configuration builds.
pub struct Tree<'a> {
    /// The configuration, in which a pattern that is exactly some name matches no other name.
    pub config: Cow<'a, Config>,
    /// The groups, and then the other files in the order of their names.
    pub jobs: Vec<Job>,
    /// Folders that cannot be read, groups without files, and files that would share an output.
    pub errors: Vec<Error>,
    /// Every name that a file pattern could match: those of the files, and those of the groups' outputs.
    file_names: Vec<String>,
    /// The outputs that several jobs would write, in lower case.
    colliding_outputs: HashSet<String>,
}

/// What reading one job's files showed.
pub struct JobContents {
    /// The names in the files.
    pub names: Names,
    /// Whether the job has a clip to write.
    pub has_output: bool,
}

impl<'a> Tree<'a> {
    /// Finds the files, and makes the jobs. Fails only if there is no file at all.
    pub fn find(config: &'a Config) -> Result<Self, Error> {
        let Listing {
            files: paths,
            folders,
            errors,
        } = find_sources(config)?;
        let files: Vec<SourceFile> = paths
            .iter()
            .map(|path| SourceFile::below_input(config, path))
            .collect();
        let config = with_exact_names(config);
        let mut tree = Self {
            config,
            jobs: Vec::new(),
            errors,
            file_names: files.iter().map(|file| file.name.clone()).collect(),
            colliding_outputs: HashSet::new(),
        };

        let grouped_names = tree.add_groups(&files, &folders);
        for (path, file) in paths.iter().zip(files) {
            if !grouped_names.contains(&file.name) && tree.config.takes(path) {
                let output = path.with_extension("ppak");
                tree.jobs
                    .push(Job::in_tree(&tree.config, vec![file], &output));
            }
        }
        tree.jobs.retain(|job| !skips_every_file(&tree.config, job));

        // No two jobs may write one file, even on a file system that ignores case.
        tree.drop_colliding_jobs_without_clips();
        tree.rename_colliding_vrm_outputs();
        tree.refuse_colliding_jobs();
        Ok(tree)
    }

    /// Warns of patterns that match nothing, and of packs and models in the output folder that nothing makes any more.
    ///
    /// `contents` has an entry for each job, which is `None` if the job failed.
    pub fn warnings(&self, contents: &[Option<JobContents>]) -> Vec<Warning> {
        let mut animated_jobs = Vec::new();
        let mut expected_outputs = self.colliding_outputs.clone();
        for (job, contents) in self.jobs.iter().zip(contents) {
            let Some(JobContents { names, has_output }) = contents else {
                // The output of a job that failed is not stale, since the job may work again.
                expected_outputs.insert(output_key(job));
                continue;
            };
            if *has_output {
                expected_outputs.insert(output_key(job));
            }
            if !names.clips.is_empty() {
                animated_jobs.push(JobNames { job, names });
            }
        }

        let mut warnings = unmatched_patterns(&self.config, &animated_jobs, Some(&self.file_names));
        warnings.extend(self.stale_outputs(&expected_outputs));
        warnings
    }

    /// `expected` has the key of each pack that a job makes.
    fn stale_outputs(&self, expected: &HashSet<String>) -> Vec<Warning> {
        let wants_model = |job: &&Job| JobRules::new(&self.config, job).wants_model();
        let with_models: HashSet<String> = self
            .jobs
            .iter()
            .filter(wants_model)
            .map(output_key)
            .collect();

        let mut warnings = Vec::new();
        for pack in walk(&self.config.output, |path| has_extension(path, "ppak")).files {
            let key = slashed(&pack).to_lowercase();
            let pack = self.config.output.join(pack);
            let model = pack.with_extension("glb");
            if !expected.contains(&key) {
                let message = "no source makes this file, so it is neither built nor checked; delete it if it is stale";
                warnings.push(Warning::new(&pack, message));
                if is_built_model(&model) {
                    warnings.push(Warning::new(&model, message));
                }
            } else if !with_models.contains(&key) && is_built_model(&model) {
                let message = "no setting asks for this model, so it is neither built nor checked; \
                               delete it, or set `model = true`";
                warnings.push(Warning::new(&model, message));
            }
        }
        warnings
    }

    /// Adds a job or an error for each group. Returns the names of the files that are in some group.
    fn add_groups(&mut self, files: &[SourceFile], folders: &[PathBuf]) -> HashSet<String> {
        let mut grouped_names = HashSet::new();
        for GroupAtLine { line, group } in &self.config.groups {
            let (own_files, unmatched) = files_of_group(&self.config, group, files);
            grouped_names.extend(own_files.iter().map(|file| file.name.clone()));
            self.file_names.push(slashed(&group.output));
            if let Some(pattern) = unmatched {
                let mut cause =
                    format!("line {line}: the group's pattern {pattern} matches no file");
                if pattern.format().is_none() {
                    cause += "; it takes FBX and BVH files only if it ends in .fbx or .bvh, or if `formats` lists them";
                }
                self.errors
                    .push(Error::in_file(ErrorKind::Config, self.config.name(), cause));
            } else {
                let mut job = group_job(&self.config, own_files, &group.output);
                job.folders = folders_of_group(&self.config, group, folders);
                self.jobs.push(job);
            }
        }
        grouped_names
    }

    /// A file without animation writes nothing, so it need not be in another file's way.
    fn drop_colliding_jobs_without_clips(&mut self) {
        let colliding = colliding_outputs(&self.jobs);
        let has_no_clips = |path: &PathBuf| outline(path).is_ok_and(|found| found.clips.is_empty());
        self.jobs.retain(|job| {
            !colliding.contains(&output_key(job)) || !job.sources().all(has_no_clips)
        });
    }

    /// A VRM animation often has the name of the model beside it. Its output then becomes `NAME.vrma.ppak`.
    fn rename_colliding_vrm_outputs(&mut self) {
        let colliding = colliding_outputs(&self.jobs);
        for job in &mut self.jobs {
            if colliding.contains(&output_key(job)) && has_extension(job.source(), "vrma") {
                let stem = &job.output_name[..job.output_name.len() - ".ppak".len()];
                job.output_name = format!("{stem}.vrma.ppak");
                job.output.set_extension("vrma.ppak");
            }
        }
    }

    /// Replaces each job that still shares its output with an error.
    fn refuse_colliding_jobs(&mut self) {
        self.colliding_outputs = colliding_outputs(&self.jobs);
        let collides = |job: &mut Job| self.colliding_outputs.contains(&output_key(job));
        for job in self.jobs.extract_if(.., collides) {
            let cause = format!(
                "another file would be written to {} too; rename or skip one",
                job.output.display()
            );
            self.errors
                .push(Error::in_file(ErrorKind::Output, job.source(), cause));
        }
    }
}

/// Lists the source files below the input folder, without the models that an earlier build wrote there.
fn find_sources(config: &Config) -> Result<Listing, Error> {
    let input = &config.input;
    let mut listing = walk(input, |path| config.may_read(path));
    listing
        .files
        .retain(|path| !is_built_model(&input.join(path)));
    if !listing.files.is_empty() {
        return Ok(listing);
    }
    if let Some(error) = listing.errors.pop() {
        return Err(error);
    }
    let cause = if config.formats.is_none() {
        "the folder holds no .glb, .gltf or .vrma file; \
         FBX and BVH files are taken if `formats` lists them, as in formats = [\"gltf\", \"fbx\", \"bvh\"]"
    } else {
        "the folder holds no file of the `formats` that the configuration lists"
    };
    Err(Error::in_file(ErrorKind::Input, dot_if_empty(input), cause))
}

/// A group's files, each once: in the order of the group's patterns, and by name within a pattern.
///
/// Also gives the first pattern that matches no file.
fn files_of_group(
    config: &Config,
    group: &Group,
    files: &[SourceFile],
) -> (Vec<SourceFile>, Option<Pattern>) {
    let names: Vec<&String> = files.iter().map(|file| &file.name).collect();
    let mut seen = HashSet::new();
    let mut matched = Vec::new();
    let mut unmatched = None;
    for pattern in prefer_exact_names(&group.files, &names) {
        let mut matches_any = false;
        for file in files {
            if pattern.matches(&file.name) && config.offers(&file.path, &pattern) {
                matches_any = true;
                if seen.insert(&file.name) {
                    matched.push(file.clone());
                }
            }
        }
        if !matches_any {
            unmatched.get_or_insert(pattern);
        }
    }
    (matched, unmatched)
}

/// Those of some folders below the input folder in which a group's patterns look.
fn folders_of_group(config: &Config, group: &Group, folders: &[PathBuf]) -> Vec<PathBuf> {
    let output = name_below(&config.output, &config.input);
    let mut looked_in = Vec::new();
    for folder in folders {
        // The output folder may lie among the sources, and changes with every build.
        let is_output = output
            .as_ref()
            .is_some_and(|output| folder.starts_with(output));
        let name = slashed(folder);
        if !is_output && group.files.iter().any(|pattern| pattern.looks_in(&name)) {
            // Going through the components drops the last slash of the input folder itself.
            let path: PathBuf = config.input.join(folder).components().collect();
            looked_in.push(dot_if_empty(&path).into());
        }
    }
    looked_in
}

/// A group's job, without the files that the rules skip.
fn group_job(config: &Config, files: Vec<SourceFile>, output: &Path) -> Job {
    let mut job = Job::in_tree(config, files, output);
    let rules = JobRules::new(config, &job);
    for (index, file) in std::mem::take(&mut job.files).into_iter().enumerate() {
        // The first file gives the skeleton even if its clips are skipped.
        if index == 0 || !rules.skips_file(index) {
            job.files.push(file);
        }
    }
    job
}

fn skips_every_file(config: &Config, job: &Job) -> bool {
    let rules = JobRules::new(config, job);
    (0..job.files.len()).all(|file| rules.skips_file(file))
}

/// The name by which outputs are compared.
fn output_key(job: &Job) -> String {
    job.output_name.to_lowercase()
}

/// The keys of the outputs that more than one job would write.
fn colliding_outputs(jobs: &[Job]) -> HashSet<String> {
    let mut seen = HashSet::new();
    let mut colliding = HashSet::new();
    for job in jobs {
        if !seen.insert(output_key(job)) {
            colliding.insert(output_key(job));
        }
    }
    colliding
}
