//! Size and error of one source in every format.

use posepack::{Interpolation, Pack};
use posepack_build::Place;
use posepack_build::internal::{PreparedSource, figure, grouped};
use posepack_encode::{Compressed, Error};
use posepack_source::{Measurement, Property, Track};
use serde::Serialize;

use crate::blends::BlendRow;
use crate::table::Table;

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
    /// The source's bytes, divided by `bytes`.
    pub ratio: f64,
    /// The bits spent on rotations, divided by the number of rotation keys in the source.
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

/// A row, with the pack that it describes.
#[derive(Clone, Debug)]
pub struct Variant {
    /// Its figures.
    pub row: Row,
    /// Its bytes and errors.
    pub compressed: Compressed,
}

/// Everything that `posepack compare` measures. What was not asked for stays empty.
#[derive(Default)]
pub struct Comparison {
    /// The source's own row, and then each format with each interpolation.
    pub formats: Vec<Row>,
    /// Each format with slerp, for the page's player.
    pub playable: Vec<Variant>,
    /// Each format at each precision of a sweep.
    pub sweep: Vec<Row>,
    /// Each plain format at each width.
    pub plain: Vec<Row>,
    /// The default mode, and then the blend-safe mode.
    pub blends: Vec<BlendRow>,
}

impl Variant {
    /// The figures of a source that was compressed in one format.
    pub fn new(prepared: &PreparedSource, compressed: Compressed) -> Result<Self, Error> {
        let pack = Pack::new(&compressed.bytes)?;
        let bytes = pack.clips().map(|clip| clip.size()).sum();
        let rotation_bytes = pack.clips().map(|clip| clip.usage().rotation_bytes).sum();
        let mut row = Row::new(prepared, "", bytes, rotation_bytes, &compressed.errors);
        if let Some(clip) = pack.clip(0) {
            row.format = clip.rotation_format().name();
            row.interpolation = clip.interpolation().name();
        }
        Ok(Self { row, compressed })
    }
}

impl Row {
    /// The row of the source itself.
    pub fn source(prepared: &PreparedSource) -> Self {
        let rotation_bytes = rotation_tracks(prepared)
            .map(|track| size_of_val(track.values()))
            .sum();
        Self::new(
            prepared,
            "source",
            prepared.source_bytes(),
            rotation_bytes,
            &[],
        )
    }

    pub(crate) fn new(
        prepared: &PreparedSource,
        format: &'static str,
        bytes: usize,
        rotation_bytes: usize,
        errors: &[Measurement],
    ) -> Self {
        let mut all = Measurement::default();
        for clip in errors {
            all.merge(clip);
        }
        let keys = rotation_key_count(prepared);
        let worst_clip = errors.iter().position(|clip| clip.worst == all.worst);
        Self {
            format,
            interpolation: Interpolation::Slerp.name(),
            precision: None,
            bits: None,
            bytes,
            ratio: prepared.source_bytes() as f64 / bytes.max(1) as f64,
            bits_per_rotation_key: 8.0 * rotation_bytes as f64 / keys.max(1) as f64,
            max_error: all.worst.error,
            p99_error: all.percentile(0.99),
            mean_error: all.mean(),
            max_angle_error_degrees: all.max_angle.to_degrees(),
            max_vertex_error: all.max_vertex_error,
            worst: worst_clip.and_then(|clip| prepared.place(clip, all.worst)),
        }
    }
}

pub(crate) fn rotation_key_count(prepared: &PreparedSource) -> usize {
    rotation_tracks(prepared)
        .map(|track| track.times().len())
        .sum()
}

fn rotation_tracks(prepared: &PreparedSource) -> impl Iterator<Item = &Track> {
    prepared
        .source
        .clips()
        .iter()
        .flat_map(|clip| clip.tracks())
        .filter(|track| track.property() == Property::Rotation)
}

/// The rows as a table, with errors in millimetres.
pub fn table(prepared: &PreparedSource, rows: &[Row]) -> Table {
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
        let millimetres = |units: f64| figure(units * prepared.unit.0 * 1000.0);
        let mut cells = vec![
            row.format.into(),
            row.interpolation.into(),
            row.precision
                .map(|precision| prepared.distance(precision))
                .unwrap_or_default(),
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
        if let Some(worst) = &row.worst {
            cells.push(worst.clip.clone());
            cells.push(worst.joint.clone());
            cells.push(format!("{:.3}", worst.time));
        }
        table.push(cells);
    }
    table.without_empty_columns()
}
