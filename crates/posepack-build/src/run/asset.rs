//! One job: reading its files as its rules say, and compressing them.

use std::path::{Path, PathBuf};

use posepack::Pack;
use posepack_gltf::Options;
use posepack_gltf::internal::KeyTimes;
use posepack_source::{Measurement, Mesh};

use crate::configure::config::Config;
use crate::configure::pattern::{first_unmatched, prefer_exact_names};
use crate::configure::values::Unit;
use crate::error::{Error, ErrorKind, InFile, Warning};
use crate::format::Format;
use crate::product::{ClipSummary, FileHash, Names, Origins, Product};
use crate::read::exact_names::with_exact_names;
use crate::read::job::Job;
use crate::read::job_rules::JobRules;
use crate::read::joined::Joined;
use crate::read::prepare::prepare;
use crate::read::prepared::PreparedSource;
use crate::read::unmatched::{JobNames, unmatched_patterns};
use crate::run::{advice, closed_loops, fallbacks, units, vertex_error};
use crate::text::{MOST_CLIPS_LISTED, listed};
use crate::write::model::check_source_of_model;

/// Compresses one file, or joins several into one pack. The first gives the skeleton, and may have no clips.
///
/// A file whose name ends in `.fbx` or `.bvh` is read as that, and any other as glTF.
///
/// If the pack is meant for a [`model`](crate::model), set `model = true` in the configuration. The error of the
/// vertices is then measured with any shell, and a warning says if it is far above the precision.
pub fn compress(sources: &[impl AsRef<Path>], config: &Config) -> Result<Product, Error> {
    let job = Job::of_files(sources, None, config)?;
    let asset = if JobRules::new(config, &job).wants_model() {
        Asset::read_for_model(&job, config)?
    } else {
        Asset::read_alone(&job, config)?
    };
    asset.compress(|_| ())
}

/// A job's files, read and edited.
pub struct Asset {
    /// The file that gives the skeleton.
    pub path: PathBuf,
    /// The clips to compress, and their settings.
    pub prepared: PreparedSource,
    /// The warnings from reading the files.
    pub warnings: Vec<Warning>,
    /// The source files and their buffers.
    pub files: Vec<PathBuf>,
    /// The names of the clips and joints in the files.
    pub names: Names,
    /// Where the clips came from.
    pub origins: Origins,
    /// For each of `files`, as it was read.
    hashes: Vec<FileHash>,
    /// Whether the pack goes into a model, whose vertices get advice.
    is_for_model: bool,
    /// A model's vertices, if they are only to be measured. Those that shells were taken from are in `prepared`.
    uncovered_mesh: Option<Mesh>,
    /// The unit that would make a needlessly fine precision coarser.
    suggested_unit: Option<String>,
}

impl Asset {
    /// Reads a job of a tree. Gives `None` for a file without animation, since any real folder has some of those.
    pub fn read_in_tree(job: &Job, rules: JobRules) -> Result<Option<Self>, Error> {
        let is_one_file = job.group_name().is_none();
        match Self::read(job, rules) {
            Ok(asset) => Ok(Some(asset)),
            Err(error) if error.kind() == ErrorKind::NoAnimation && is_one_file => Ok(None),
            Err(error) => Err(error),
        }
    }

    /// Reads files that were named one by one. Fails if the settings leave no clip to work on.
    pub fn read_alone(job: &Job, config: &Config) -> Result<Self, Error> {
        Self::read_named(job, config, false)
    }

    /// Reads as [`Self::read_alone`] does, and the mesh too, so that compressing measures the error of its vertices.
    pub fn read_for_model(job: &Job, config: &Config) -> Result<Self, Error> {
        Self::read_named(job, config, true)
    }

    fn read_named(job: &Job, config: &Config, measures_vertices: bool) -> Result<Self, Error> {
        let config = &with_exact_names(config);
        let mut rules = JobRules::new(config, job);
        rules.measures_vertices = measures_vertices;
        let mut asset = Self::read(job, rules)?;

        let clip_names = &asset.names.clips;
        let only_clips = prefer_exact_names(&config.only_clips, clip_names);
        if let Some(pattern) = first_unmatched(&only_clips, clip_names) {
            let names = listed(clip_names, MOST_CLIPS_LISTED);
            let cause = format!("no clip matches {pattern}; it has {names}");
            return Err(Error::in_file(ErrorKind::Config, job.source(), cause));
        }
        if asset.prepared.source.clips().is_empty() {
            let cause = "the settings leave out all its clips";
            return Err(Error::in_file(ErrorKind::Config, job.source(), cause));
        }

        let names = &asset.names;
        let unmatched = unmatched_patterns(config, &[JobNames { job, names }], None);
        asset.warnings.extend(unmatched);
        Ok(asset)
    }

    fn read(job: &Job, mut rules: JobRules) -> Result<Self, Error> {
        let path = job.source();
        if rules.measures_vertices {
            check_source_of_model(path)?;
        }
        let mut options = Options::default();
        options.mesh = rules.needs_mesh() || rules.measures_vertices;
        options.allow_outside_files = rules.allow_outside_files;
        let mut joined = Joined::read(job, &options)?;
        let mut shell_mesh = None;
        if rules.needs_mesh() {
            joined.mesh.check_for_shells().in_file(path)?;
            shell_mesh = joined.mesh.mesh.take();
        }

        let mut names = joined.names();
        rules.prefer_exact_names(&names);
        let guess = match (rules.unit(), joined.height) {
            (None, Some(height)) => Some(units::guess(height)),
            _ => None,
        };
        let guessed_unit = guess.as_ref().map(|guess| guess.unit);
        let unit = rules.unit().or(guessed_unit).unwrap_or(Unit::METRE);
        let prepared =
            prepare(&rules, &joined.skeleton, joined.clips, shell_mesh, unit).in_file(path)?;
        // A merged clip has a name of its own, which patterns can match too.
        if let [only] = prepared.source.clips()
            && !names.clips.iter().any(|name| name == only.name())
        {
            names.clips.push(only.name().into());
        }

        let mut messages = Vec::new();
        let mut uncovered_mesh = None;
        // Without a clip nothing is written, and the mesh does not matter.
        if let Some(request) = prepared.requests.first() {
            if rules.needs_mesh() {
                let default_shell = request.bound.shell * prepared.unit.0;
                messages.extend(joined.mesh.message_for_shells(default_shell));
            } else {
                match joined.mesh.for_measuring() {
                    Ok(mesh) => uncovered_mesh = mesh,
                    Err(message) => messages.push(message),
                }
            }
        }
        let mut suggested_unit = None;
        if rules.unit().is_none()
            && guess.is_none()
            && let Some(advice) = units::advice(&prepared)
        {
            messages.push(advice.message);
            suggested_unit = advice.smaller_unit;
        }
        if Format::of(path) == Format::Fbx {
            messages.extend(units::needless_for_fbx(&prepared));
        }
        messages.extend(advice::late_loops(&prepared));
        messages.extend(advice::differences(&prepared));
        let mut warnings = joined.warnings;
        for message in messages {
            warnings.push(Warning::new(path, message));
        }
        warnings.extend(guess.map(|guess| Warning::note(path, guess.message)));
        if let (Some(given), Some(height)) = (rules.unit(), joined.height) {
            let message = units::unlikely_height(height, given);
            warnings.extend(message.map(|message| Warning::note(path, message)));
        }
        for message in closed_loops::messages(&prepared) {
            warnings.push(Warning::note(path, message));
        }
        Ok(Self {
            path: path.into(),
            origins: Origins {
                joined: job.sources().skip(1).cloned().collect(),
                of_clips: prepared.origins.clone(),
                key_times: Some(KeyTimes::of(&prepared.source)),
            },
            prepared,
            warnings,
            files: joined.files,
            hashes: joined.hashes,
            names,
            is_for_model: rules.measures_vertices,
            uncovered_mesh,
            suggested_unit,
        })
    }

    /// Compresses the clips. `progress` is told the fraction done, from any thread.
    pub fn compress(mut self, progress: impl Fn(f64) + Sync) -> Result<Product, Error> {
        let prepared = &self.prepared;
        let mut compressed = prepared.compress(progress).in_file(&self.path)?;
        if let Some(mesh) = &self.uncovered_mesh {
            vertex_error::measure(prepared, mesh, &mut compressed).in_file(&self.path)?;
        }
        let pack = Pack::new(&compressed.bytes).in_file(&self.path)?;
        let mut clips = Vec::new();
        for (clip, error) in pack.clips().zip(&compressed.errors) {
            clips.push(summarize(prepared, &clip, error));
        }
        let suggested_unit = self.suggested_unit.as_deref();
        for message in fallbacks::messages(prepared, &compressed, suggested_unit) {
            self.warnings.push(Warning::new(&self.path, message));
        }
        if self.is_for_model
            && let Some(message) = vertex_error::advice(prepared, &compressed.errors)
        {
            self.warnings.push(Warning::new(&self.path, message));
        }
        Ok(Product {
            bytes: compressed.bytes,
            source_bytes: prepared.source_bytes(),
            clips,
            warnings: self.warnings,
            files: self.files,
            unit: prepared.unit.0,
            names: self.names,
            origins: self.origins,
            hashes: self.hashes,
        })
    }
}

fn summarize(
    prepared: &PreparedSource,
    clip: &posepack::Clip<'_>,
    error: &Measurement,
) -> ClipSummary {
    ClipSummary {
        name: clip.name().into(),
        bytes: clip.size(),
        max_error: error.worst.error,
        max_weight_error: error.worst_weight.error,
        max_vertex_error: error.max_vertex_error,
        within_bound: error.holds(),
        rotation: clip.rotation_format().name().into(),
        duration: clip.duration(),
        worst: prepared.place(clip.index(), error.worst),
    }
}
