//! One job: reading its files as its rules say, and compressing them.

use std::path::{Path, PathBuf};

use posepack::Pack;
use posepack_encode::Compressed;
use posepack_gltf::Options;
use posepack_source::Measurement;

use crate::configure::config::Config;
use crate::configure::pattern::{first_unmatched, prefer_exact_names};
use crate::error::{Error, ErrorKind, InFile, Warning};
use crate::product::{ClipSummary, Names, Product};
use crate::read::exact_names::with_exact_names;
use crate::read::job::Job;
use crate::read::job_rules::JobRules;
use crate::read::joined::Joined;
use crate::read::prepare::prepare;
use crate::read::prepared::PreparedSource;
use crate::read::unmatched::{JobNames, unmatched_patterns};
use crate::run::{advice, closed_loops};
use crate::text::{MOST_CLIPS_LISTED, figure, listed};

/// Compresses one glTF file, or joins several into one pack. The first gives the skeleton, and may have no clips.
pub fn compress(sources: &[impl AsRef<Path>], config: &Config) -> Result<Product, Error> {
    let job = Job::of_files(sources, None, config)?;
    let asset = Asset::read_alone(&job, config)?;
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
    /// The glTF files and their buffers.
    pub files: Vec<PathBuf>,
    /// The names of the clips and joints in the files.
    pub names: Names,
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
        let config = &with_exact_names(config);
        let mut asset = Self::read(job, JobRules::new(config, job))?;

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
        let mut options = Options::default();
        options.mesh = rules.needs_mesh();
        options.allow_outside_files = rules.allow_outside_files;
        let joined = Joined::read(job, &options)?;

        let mut names = joined.names();
        rules.prefer_exact_names(&names);
        let prepared =
            prepare(&rules, &joined.skeleton, joined.clips, joined.mesh).in_file(path)?;
        // A merged clip has a name of its own, which patterns can match too.
        if let [only] = prepared.source.clips()
            && !names.clips.iter().any(|name| name == only.name())
        {
            names.clips.push(only.name().into());
        }

        let mut messages = Vec::new();
        if let Some(why) = &joined.why_no_mesh {
            messages.extend(fallback_shell_message(&prepared, why));
        }
        if rules.unit().is_none() {
            messages.extend(advice::other_units(&prepared));
        }
        messages.extend(advice::late_loops(&prepared));
        messages.extend(advice::differences(&prepared));
        let mut warnings = joined.warnings;
        for message in messages {
            warnings.push(Warning::new(path, message));
        }
        for message in closed_loops::messages(&prepared) {
            warnings.push(Warning::note(path, message));
        }
        Ok(Self {
            path: path.into(),
            prepared,
            warnings,
            files: joined.files,
            names,
        })
    }

    /// Compresses the clips. `progress` is told the fraction done, from any thread.
    pub fn compress(mut self, progress: impl Fn(f64) + Sync) -> Result<Product, Error> {
        let prepared = &self.prepared;
        let compressed = prepared.compress(progress).in_file(&self.path)?;
        let pack = Pack::new(&compressed.bytes).in_file(&self.path)?;
        let mut clips = Vec::new();
        for (clip, error) in pack.clips().zip(&compressed.errors) {
            clips.push(summarize(prepared, &clip, error));
        }
        for message in missed_bound_messages(prepared, &compressed) {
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
        })
    }
}

/// Says which shell is used in place of a mesh that could not be read. Gives `None` if there is no clip.
fn fallback_shell_message(prepared: &PreparedSource, why_no_mesh: &str) -> Option<String> {
    let metres = prepared.requests.first()?.bound.shell * prepared.unit.0;
    // Rounding to six decimals hides the noise from changing units.
    let centimetres = (metres * 1e8).round() / 1e6;
    Some(format!(
        "{why_no_mesh}; using a shell of {centimetres} cm instead"
    ))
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

/// A message for each clip that is outside its bound, and one if blends are. Only the limits of `f32` cause either.
fn missed_bound_messages(prepared: &PreparedSource, compressed: &Compressed) -> Vec<String> {
    let cause = "32-bit floats cannot hold the precision";
    let mut messages = Vec::new();
    for (index, error) in compressed.errors.iter().enumerate() {
        if error.holds() {
            continue;
        }
        let (peak, amount) = if error.tightest.ratio > 1.0 {
            (error.tightest, prepared.distance(error.tightest.error))
        } else {
            let weight = figure(error.worst_weight.error);
            (error.worst_weight, format!("a weight of {weight}"))
        };
        if let Some(place) = prepared.place(index, peak) {
            messages.push(format!(
                "{place}: {cause}; kept as full floats, and off by {amount}"
            ));
        }
    }
    if let Some(bound) = &compressed.blends
        && bound.ratio > 1.0
    {
        messages.push(format!(
            "{cause} in blends: {}",
            prepared.describe_blend_error(bound)
        ));
    }
    messages
}
