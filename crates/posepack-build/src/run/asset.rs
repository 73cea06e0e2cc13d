//! One job: reading its files as its recipe says, and compressing them.

use std::path::{Path, PathBuf};

use posepack::Pack;
use posepack_gltf::Options;
use posepack_source::Measurement;

use crate::configure::config::Config;
use crate::configure::pattern::settled;
use crate::error::{Error, ErrorKind, InFile, Warning};
use crate::product::{ClipSummary, Names, Product};
use crate::read::job::Job;
use crate::read::members::Joined;
use crate::read::recipe::Recipe;
use crate::read::subject::Subject;
use crate::read::tree::settle;
use crate::read::unmatched::unmatched;
use crate::run::advice;
use crate::text::{figure, listed};

/// Compresses one glTF file, or joins several into one pack. The first gives the skeleton, and may have no clips.
pub fn compress(sources: &[impl AsRef<Path>], config: &Config) -> Result<Product, Error> {
    Asset::read_alone(&Job::of_files(sources, None, config)?, config)?.compress(|_| ())
}

/// A job's files, read and edited.
pub struct Asset {
    /// The file that gives the skeleton.
    pub path: PathBuf,
    /// What is to be compressed.
    pub subject: Subject,
    /// What reading the files showed.
    pub warnings: Vec<Warning>,
    /// The glTF files and their buffers.
    pub files: Vec<PathBuf>,
    /// The names in them.
    pub names: Names,
}

impl Asset {
    /// Reads a job of a tree. `None` for a file without animation, as any real folder has among its characters.
    pub fn read_in_tree(job: &Job, recipe: Recipe) -> Result<Option<Self>, Error> {
        match Self::read(job, recipe) {
            Err(error) if error.kind() == ErrorKind::NoAnimation && job.group_name().is_none() => {
                Ok(None)
            }
            read => read.map(Some),
        }
    }

    fn read(job: &Job, recipe: Recipe) -> Result<Self, Error> {
        let mut options = Options::default();
        options.mesh = recipe.needs_mesh();
        options.allow_outside_files = recipe.allow_outside_files;
        let Joined {
            skeleton,
            clips,
            mesh,
            no_mesh,
            mut warnings,
            files,
        } = Joined::read(job, &options)?;
        let mut names = Names {
            clips: clips.iter().map(|(clip, _)| clip.name().into()).collect(),
            joints: skeleton
                .joints()
                .iter()
                .map(|joint| joint.name.clone())
                .collect(),
        };
        let recipe = recipe.settled(&names.clips, &names.joints);
        let origins = Vec::from_iter(clips.iter().map(|(clip, file)| (clip, *file)));
        let subject = recipe
            .apply(&skeleton, &origins, mesh)
            .in_file(job.source())?;
        // A merged clip has a name of its own.
        if let [only] = subject.source.clips() {
            names
                .clips
                .extend(Some(only.name().to_owned()).filter(|name| !names.clips.contains(name)));
        }

        let fallback = no_mesh.zip(subject.rules.first()).map(|(why, rules)| {
            format!(
                "{why}; using a shell of {} cm instead",
                (rules.promise.shell * subject.unit.0 * 1e8).round() / 1e6
            )
        });
        let units = recipe
            .unit()
            .is_none()
            .then(|| advice::other_units(&subject))
            .flatten();
        let advice = [
            fallback,
            units,
            advice::late_loops(&subject),
            advice::differences(&subject),
        ];
        warnings.extend(
            advice
                .into_iter()
                .flatten()
                .map(|message| Warning::new(job.source(), message)),
        );
        Ok(Self {
            path: job.source().into(),
            subject,
            warnings,
            files,
            names,
        })
    }

    /// Reads files that were named one by one, which must leave a clip to work on.
    pub fn read_alone(job: &Job, config: &Config) -> Result<Self, Error> {
        let config = &settle(config);
        let mut asset = Self::read(job, Recipe::new(config, job))?;
        let refuse = |cause: String| Err(Error::in_file(ErrorKind::Config, job.source(), cause));
        let names = &asset.names.clips;
        let patterns = settled(&config.only_clips, names);
        if let Some(pattern) = patterns
            .iter()
            .find(|pattern| !names.iter().any(|name| pattern.matches(name)))
        {
            return refuse(format!(
                "no clip matches {pattern}; it has {}",
                listed(names, 8)
            ));
        }
        if asset.subject.settings.is_empty() {
            return refuse("the settings leave out all its clips".into());
        }
        asset
            .warnings
            .extend(unmatched(config, &[(job, &asset.names)], None));
        Ok(asset)
    }

    /// Compresses it. `progress` is told the fraction done, from any thread.
    pub fn compress(self, progress: impl Fn(f64) + Sync) -> Result<Product, Error> {
        let Self {
            path,
            subject,
            mut warnings,
            files,
            names,
        } = self;
        let compressed = subject.compress(progress).in_file(&path)?;
        let pack = Pack::new(&compressed.bytes).in_file(&path)?;
        let summary = |(clip, error): (posepack::Clip<'_>, &Measurement)| ClipSummary {
            name: clip.name().into(),
            bytes: clip.size(),
            max_error: error.worst.error,
            max_weight_error: error.worst_weight.error,
            max_vertex_error: error.max_vertex_error,
            within_bound: error.holds(),
            rotation: clip.rotation_format().name().into(),
            duration: clip.duration(),
            worst: subject.place(clip.index(), error.worst),
        };
        let clips = pack.clips().zip(&compressed.errors).map(summary).collect();
        for (index, error) in compressed
            .errors
            .iter()
            .enumerate()
            .filter(|(_, error)| !error.holds())
        {
            let (peak, off) = match error.tightest.ratio > 1.0 {
                true => (error.tightest, subject.distance(error.tightest.error)),
                false => (
                    error.worst_weight,
                    format!("a weight of {}", figure(error.worst_weight.error)),
                ),
            };
            let cause = "32-bit floats cannot hold the precision; kept as full floats";
            let warning =
                |place| Warning::new(&path, format_args!("{place}: {cause}, and off by {off}"));
            warnings.extend(subject.place(index, peak).map(warning));
        }
        if let Some(bound) = compressed.blends.filter(|bound| bound.ratio > 1.0) {
            let breach = subject.blend_breach(&bound);
            warnings.push(Warning::new(
                &path,
                format_args!("32-bit floats cannot hold the precision in blends: {breach}"),
            ));
        }
        let source_bytes = subject.source_bytes();
        Ok(Product {
            bytes: compressed.bytes,
            source_bytes,
            clips,
            warnings,
            files,
            unit: subject.unit.0,
            names,
        })
    }
}
