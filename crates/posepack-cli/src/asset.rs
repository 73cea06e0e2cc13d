//! One glTF file: reading it as its recipe says, and compressing it.

use std::path::{Path, PathBuf};

use posepack::Pack;
use posepack_gltf::{ErrorKind, Options, Warning};
use posepack_report::compare::{Place, Subject};
use posepack_report::text::{distance, figure};
use posepack_source::Measurement;
use serde::{Deserialize, Serialize};

use crate::config::Config;
use crate::failure::{Failure, InFile};
use crate::options::some_names;
use crate::recipe::Recipe;
use crate::{terminal, tree};

/// A typical bone of a character, in metres.
const TYPICAL_BONE: f64 = 0.1;

pub(crate) struct Asset {
    pub(crate) path: PathBuf,
    pub(crate) subject: Subject,
    pub(crate) notes: Notes,
    /// Whether a file that could not be read might change the result later.
    pub(crate) is_incomplete: bool,
}

/// What reading a file showed, besides its animation.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub(crate) struct Notes {
    pub(crate) warnings: Vec<String>,
    /// The asset and its buffers.
    pub(crate) files: Vec<PathBuf>,
    /// All of them, those left out too.
    pub(crate) clip_names: Vec<String>,
    pub(crate) joint_names: Vec<String>,
}

/// A compressed file.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub(crate) struct Product {
    pub(crate) bytes: Vec<u8>,
    pub(crate) source_bytes: usize,
    pub(crate) clips: Vec<ClipSummary>,
    pub(crate) notes: Notes,
}

#[derive(Clone, Debug, Serialize, Deserialize)]
pub(crate) struct ClipSummary {
    pub(crate) name: String,
    pub(crate) bytes: usize,
    pub(crate) max_error: f64,
    pub(crate) max_weight_error: f64,
    pub(crate) max_vertex_error: Option<f64>,
    pub(crate) within_bound: bool,
    pub(crate) rotation: String,
    pub(crate) duration: f32,
    pub(crate) worst: Option<Place>,
}

impl Asset {
    pub(crate) fn read(path: &Path, recipe: &Recipe<'_>) -> Result<Self, Failure> {
        let mut options = Options::default();
        (options.mesh, options.allow_outside_files) = (recipe.needs_mesh(), recipe.allow_outside_files);
        let import = posepack_gltf::import(path, &options).map_err(Failure::new)?;
        let subject = recipe.apply(&import.source, import.mesh).in_file(path)?;
        let shell = subject.settings.first().map_or(0.0, |settings| settings.bound.shell);
        let describe = |warning: &Warning| match warning {
            Warning::NoMesh { .. } => format!("{warning}; using a shell of {} cm instead", (shell * 1e8).round() / 1e6),
            _ => warning.to_string(),
        };
        let is_missing = |w: &Warning| matches!(w, Warning::NoMesh { cause } if matches!(cause.kind(), ErrorKind::Io | ErrorKind::Forbidden));
        let notes = Notes {
            warnings: import.warnings.iter().map(describe).chain(scale_warning(&subject)).collect(),
            files: import.files,
            clip_names: import.source.clips().iter().map(|clip| clip.name().into()).collect(),
            joint_names: import.source.skeleton().joints().iter().map(|joint| joint.name.clone()).collect(),
        };
        Ok(Self { path: path.into(), subject, notes, is_incomplete: import.warnings.iter().any(is_missing) })
    }

    /// Reads a file that was named on the command line, and prints what is amiss with it or with the configuration.
    pub(crate) fn read_alone(path: &Path, config: &Config) -> Result<Self, Failure> {
        let name = tree::name_of(path, config);
        let mut asset = Self::read(path, &Recipe::new(config, &name))?;
        let names = || asset.notes.clip_names.iter().map(String::as_str);
        if let Some(pattern) = config.only_clips.iter().find(|pattern| !names().any(|name| pattern.matches(name))) {
            return Err(Failure::in_file(path, format_args!("no clip matches {pattern:?}; {}", some_names(names()))));
        }
        if asset.subject.settings.is_empty() {
            return Err(Failure::in_file(path, "the configuration leaves out all its clips"));
        }
        asset.notes.warnings.drain(..).for_each(|warning| terminal::warn(path, warning));
        tree::report_unmatched(config, &[(&name, Some(&asset.notes))], false);
        Ok(asset)
    }

    pub(crate) fn compress(&self, progress: impl Fn(f64) + Sync) -> Result<Product, Failure> {
        let compressed = self.subject.compress(progress).in_file(&self.path)?;
        let (pack, mut notes) = (Pack::new(&compressed.bytes).in_file(&self.path)?, self.notes.clone());
        let summary = |(clip, error): (posepack::Clip<'_>, &Measurement)| ClipSummary {
            name: clip.name().into(),
            bytes: clip.size(),
            max_error: error.worst.error,
            max_weight_error: error.worst_weight.error,
            max_vertex_error: error.max_vertex_error,
            within_bound: error.holds(),
            rotation: clip.rotation_format().name().into(),
            duration: clip.duration(),
            worst: self.subject.place(clip.index(), error.worst),
        };
        let clips = pack.clips().zip(&compressed.errors).map(summary).collect();
        for (index, error) in compressed.errors.iter().enumerate().filter(|(_, error)| !error.holds()) {
            let (peak, off) = if error.tightest.ratio > 1.0 {
                (error.tightest, distance(error.tightest.error))
            } else {
                (error.worst_weight, format!("a weight of {}", figure(error.worst_weight.error)))
            };
            let warning = |place| {
                format!("{place}: 32-bit floats cannot hold the precision; kept as full floats, and off by {off}")
            };
            notes.warnings.extend(self.subject.place(index, peak).map(warning));
        }
        Ok(Product { bytes: compressed.bytes, source_bytes: self.subject.source_bytes(), clips, notes })
    }
}

/// Advice for a skeleton whose size suggests that the precision was meant for other units.
fn scale_warning(subject: &Subject) -> Option<String> {
    let (skeleton, clip, bound) =
        (subject.source.skeleton(), subject.source.clips().first()?, &subject.settings.first()?.bound);
    // A clip may start or end shrunk to nothing, so each bone counts at its longest.
    let scene = |eighth: u8| skeleton.to_scene(&clip.pose(skeleton, clip.duration() * f32::from(eighth) / 8.0).joints);
    let (joints, scenes) = (skeleton.joints(), Vec::from_iter((0..=8).map(scene)));
    // The children of a root are often props spread over a scene, whose distances say nothing about units.
    let bone = |(index, joint): (usize, &posepack_source::Joint)| {
        let parent = joint.parent.filter(|&parent| joints[parent].parent.is_some())?;
        let lengths = scenes.iter().map(|scene| scene[index].translation.distance(scene[parent].translation));
        lengths.reduce(f64::max).filter(|length| (1e-7..1e9).contains(length))
    };
    let mut bones: Vec<f64> = joints.iter().enumerate().filter_map(bone).collect();
    bones.sort_by(f64::total_cmp);
    let typical = *bones.get(bones.len() * 2 / 3)?;
    let factor = 10f64.powf((typical / TYPICAL_BONE).log10().round());
    let guess = match bound.precision / typical {
        ..1e-4 if typical > 3.0 && factor > 300.0 => "it may be in millimetres, and the precision needlessly fine",
        ..1e-4 if typical > 3.0 => "it may be in centimetres, and the precision needlessly fine",
        0.02.. if typical < 0.003 => "it is tiny, and the precision too coarse for it",
        _ => return None,
    };
    let default = posepack_source::Bound::default();
    let [precision, shell] = [default.precision, default.shell].map(|value| (value * factor) as f32);
    Some(format!(
        "its bones are about {} units long: {guess}; consider --precision {precision} --shell {shell}",
        figure(typical)
    ))
}
