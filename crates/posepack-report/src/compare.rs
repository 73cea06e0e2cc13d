//! Size and error of one source in every format.

use std::collections::HashSet;

use posepack::{Interpolation, Pack, RotationFormat};
use posepack_encode::{Compressed, Error, Settings, compress_each};
use posepack_source::{Measurement, Mesh, Metric, Peak, Property, Source, Track};
use rayon::prelude::*;
use serde::{Deserialize, Serialize};

use crate::table::Table;
use crate::text::{distance, figure, grouped, label};

/// A source, and how each of its clips is to be compressed.
#[derive(Clone, Debug)]
pub struct Subject {
    /// The clips, without what the settings leave out.
    pub source: Source,
    /// For each clip.
    pub settings: Vec<Settings>,
    /// The vertices, if shells were taken from them.
    pub mesh: Option<Mesh>,
}

/// One way to store the whole source.
#[derive(Clone, Debug, Serialize)]
pub struct Row {
    /// A rotation format, or `source`.
    pub format: &'static str,
    /// How it is played.
    pub interpolation: &'static str,
    /// The precision that it was compressed to, in a sweep.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub precision: Option<f64>,
    /// The bits of each number, where they are fixed.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub bits: Option<u8>,
    /// Of all the clips.
    pub bytes: usize,
    /// The source's bytes over these.
    pub ratio: f64,
    /// The bits spent on rotations, over the source's rotation keys.
    pub bits_per_rotation_key: f64,
    /// In scene units.
    pub max_error: f64,
    /// In scene units.
    pub p99_error: f64,
    /// In scene units.
    pub mean_error: f64,
    /// Of a local rotation.
    pub max_angle_error_degrees: f64,
    /// With shells from the mesh.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub max_vertex_error: Option<f64>,
    /// Where the largest error is, if there is any.
    pub worst: Option<Place>,
}

/// A joint of a clip, at a time.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct Place {
    /// The clip's name, or `#` and its index.
    pub clip: String,
    /// The joint's name, or `#` and its index.
    pub joint: String,
    /// The joint's glTF node.
    pub node: u32,
    /// In seconds.
    pub time: f32,
}

/// A row, with the file that it describes.
#[derive(Clone, Debug)]
pub struct Variant {
    /// Its figures.
    pub row: Row,
    /// Its bytes and errors.
    pub compressed: Compressed,
}

impl std::fmt::Display for Place {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        write!(f, "clip {:?}, joint {:?} at {:.3} s", self.clip, self.joint, self.time)
    }
}

impl Subject {
    /// Compresses with the clips' own settings. With a mesh, the errors include that of its vertices.
    pub fn compress(&self, progress: impl Fn(f64) + Sync) -> Result<Compressed, Error> {
        self.compress_with(&self.settings, progress)
    }

    fn compress_with(&self, settings: &[Settings], progress: impl Fn(f64) + Sync) -> Result<Compressed, Error> {
        let mut compressed = compress_each(&self.source, |clip| &settings[clip], progress)?;
        if self.mesh.is_some() {
            let clips: Vec<_> = Pack::new(&compressed.bytes)?.clips().collect();
            let measure = |clip: &posepack::Clip<'_>| self.measure(clip.index(), &settings[clip.index()], clip);
            compressed.errors = clips.par_iter().map(measure).collect::<Result<_, _>>()?;
        }
        Ok(compressed)
    }

    pub(crate) fn metric(&self, clip: usize, settings: &Settings) -> Result<Metric<'_>, Error> {
        Ok(Metric::new(self.source.skeleton(), &self.source.clips()[clip], &settings.bound)?)
    }

    pub(crate) fn measure(
        &self,
        clip: usize,
        settings: &Settings,
        played: &posepack::Clip<'_>,
    ) -> Result<Measurement, Error> {
        Ok(posepack_encode::internal::measure(&self.metric(clip, settings)?, played, self.mesh.as_ref()))
    }

    /// Where a peak of one of the clips is. `None` for an error of zero, which is nowhere.
    pub fn place(&self, clip: usize, peak: Peak) -> Option<Place> {
        let skeleton = self.source.skeleton();
        (peak.error > 0.0).then(|| Place {
            clip: label(self.source.clips()[clip].name(), clip),
            joint: label(&skeleton.joints()[peak.joint].name, peak.joint),
            node: skeleton.node(peak.joint),
            time: peak.time,
        })
    }

    /// The bytes of the clips as 32-bit floats. Times that tracks share count once.
    pub fn source_bytes(&self) -> usize {
        let clip = |clip: &posepack_source::Clip| {
            let mut seen = HashSet::new();
            let times = |track: &Track| if seen.insert(track.times().as_ptr()) { track.times().len() } else { 0 };
            clip.tracks().iter().map(times).sum::<usize>()
                + clip.tracks().iter().map(|t| t.values().len()).sum::<usize>()
        };
        size_of::<f32>() * self.source.clips().iter().map(clip).sum::<usize>()
    }

    pub(crate) fn rotations(&self) -> impl Iterator<Item = &Track> {
        self.source.clips().iter().flat_map(|clip| clip.tracks()).filter(|track| track.property() == Property::Rotation)
    }

    /// The row of the source itself.
    pub fn source_row(&self) -> Row {
        self.row("source", self.source_bytes(), self.rotations().map(|track| size_of_val(track.values())).sum(), &[])
    }

    /// Compresses in one format. `precision` replaces the default one, and scales all others along with it.
    pub fn variant(
        &self,
        format: RotationFormat,
        interpolation: Interpolation,
        precision: Option<(f64, f64)>,
        progress: impl Fn(f64) + Sync,
    ) -> Result<Variant, Error> {
        let (mut all, factor) = (self.settings.clone(), precision.map_or(1.0, |(default, wanted)| wanted / default));
        for settings in &mut all {
            (settings.rotation, settings.interpolation) = (Some(format), interpolation);
            let bound = &mut settings.bound;
            bound
                .joint_precision
                .values_mut()
                .chain([&mut bound.precision])
                .for_each(|p| *p = (*p * factor).clamp(1e-12, 1e12));
        }
        let compressed = self.compress_with(&all, progress)?;
        let pack = Pack::new(&compressed.bytes)?;
        let (bytes, rotation_bytes) =
            (pack.clips().map(|c| c.size()).sum(), pack.clips().map(|c| c.usage().rotation_bytes).sum());
        let row = self.row(format.name(), bytes, rotation_bytes, &compressed.errors);
        Ok(Variant {
            row: Row { interpolation: interpolation.name(), precision: precision.map(|p| p.1), ..row },
            compressed,
        })
    }

    pub(crate) fn row(&self, format: &'static str, bytes: usize, rotation_bytes: usize, errors: &[Measurement]) -> Row {
        let mut all = Measurement::default();
        errors.iter().for_each(|clip| all.merge(clip));
        let keys: usize = self.rotations().map(|track| track.times().len()).sum();
        Row {
            format,
            interpolation: Interpolation::Slerp.name(),
            precision: None,
            bits: None,
            bytes,
            ratio: self.source_bytes() as f64 / bytes.max(1) as f64,
            bits_per_rotation_key: 8.0 * rotation_bytes as f64 / keys.max(1) as f64,
            max_error: all.worst.error,
            p99_error: all.percentile(0.99),
            mean_error: all.mean(),
            max_angle_error_degrees: all.max_angle.to_degrees(),
            max_vertex_error: all.max_vertex_error,
            worst: errors.iter().position(|clip| clip.worst == all.worst).and_then(|clip| self.place(clip, all.worst)),
        }
    }
}

/// The rows as a table, with errors in millimetres.
pub fn table(rows: &[Row]) -> Table {
    let mut table = Table::new([
        "format",
        "played",
        ">precision",
        ">bits",
        ">bytes",
        ">ratio",
        ">bits/key",
        ">max mm",
        ">p99 mm",
        ">mean mm",
        ">vertex mm",
        ">angle °",
        "worst: clip",
        "joint",
        ">time s",
    ]);
    for row in rows {
        let millimetres = |metres: f64| figure(metres * 1000.0);
        let cells = [
            row.format.into(),
            row.interpolation.into(),
            row.precision.map(distance).unwrap_or_default(),
            row.bits.map(|bits| bits.to_string()).unwrap_or_default(),
            grouped(row.bytes),
            format!("{:.1}", row.ratio),
            format!("{:.1}", row.bits_per_rotation_key),
            millimetres(row.max_error),
            millimetres(row.p99_error),
            millimetres(row.mean_error),
            row.max_vertex_error.map(millimetres).unwrap_or_default(),
            figure(row.max_angle_error_degrees),
        ];
        let worst = row.worst.iter().flat_map(|at| [at.clip.clone(), at.joint.clone(), format!("{:.3}", at.time)]);
        table.push(cells.into_iter().chain(worst));
    }
    table.without_empty_columns()
}
