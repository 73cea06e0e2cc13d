//! `posepack compare`.

use std::path::PathBuf;

use posepack::{Interpolation, RotationFormat};
use posepack_build::internal::{Asset, Distance, InFile, Job, PreparedSource, tidy};
use posepack_build::{Config, Error};
use posepack_report::blends::{self, BlendRow};
use posepack_report::compare::{Comparison, Row, Variant, table};
use posepack_report::html;
use posepack_report::plain::Plain;
use serde::Serialize;

use crate::options::SourceOptions;
use crate::outputs::{self, Force};
use crate::progress::Progress;
use crate::terminal;

/// The precisions of a sweep, as multiples of the one given.
const SWEEP: [f64; 5] = [0.3, 1.0, 3.0, 10.0, 30.0];
/// The precisions for a page's charts, unless a sweep is asked for. There are fewer, because the curves are nearly
/// straight, and each point takes as long as a build.
const PAGE_SWEEP: [f64; 3] = [1.0, 5.0, 30.0];

/// Compare size and error across rotation formats and interpolations, and in blends
#[derive(clap::Args)]
#[command(after_help = "\
Examples:
  posepack compare hero.glb
  posepack compare hero.glb --sweep=0.1mm,1mm,5mm
  posepack compare hero.glb --bits 8,12,16
  posepack compare hero.glb --html report.html")]
pub(crate) struct Args {
    /// A .glb, .gltf, .fbx or .bvh file, or several that make one pack
    #[arg(required = true)]
    inputs: Vec<PathBuf>,
    #[command(flatten)]
    source: SourceOptions,
    /// Compress to each of these precisions instead [default: 0.3 to 30 times --precision]
    #[arg(long, value_name = "DISTANCES", value_delimiter = ',', num_args = 0..=1)]
    sweep: Option<Vec<Distance>>,
    /// Quantize rotations plainly instead, to these widths over each format's full range
    #[arg(long, value_name = "WIDTHS", value_delimiter = ',', value_parser = clap::value_parser!(u8).range(2..=24))]
    bits: Vec<u8>,
    /// Also write a page with the table, charts and a player
    #[arg(long, value_name = "FILE")]
    html: Option<PathBuf>,
    #[command(flatten)]
    force: Force,
    /// Print JSON
    #[arg(long)]
    json: bool,
}

#[derive(Serialize)]
struct Json<'a> {
    rows: &'a [Row],
    blends: &'a [BlendRow],
}

pub(crate) fn run(args: &Args) -> Result<(), Error> {
    let config = args.source.load(None)?;
    let job = Job::of_files(&args.inputs, None, &config)?;
    let asset = Asset::read_alone(&job, &config)?;
    terminal::warn(&asset.warnings);
    let inputs: Vec<&PathBuf> = asset.files.iter().chain(&config.path).collect();
    if let Some(path) = &args.html {
        args.force.guard(&[path], &inputs)?;
    }

    let prepared = &asset.prepared;
    let plan = Plan::new(args, &config, prepared);
    let comparison = plan.run().in_file(&asset.path)?;
    if let Some(path) = &args.html {
        let title = asset.path.file_name().unwrap_or_default().to_string_lossy();
        let page = html::page(&title, prepared, &comparison).in_file(&asset.path)?;
        outputs::write(path, page.as_bytes())?;
    }
    print(args, prepared, comparison)
}

impl Args {
    /// The table of formats is printed unless `--sweep` or `--bits` asks for another table instead.
    fn prints_formats(&self) -> bool {
        self.sweep.is_none() && self.bits.is_empty()
    }
}

fn print(args: &Args, prepared: &PreparedSource, comparison: Comparison) -> Result<(), Error> {
    let mut rows = Vec::new();
    if args.prints_formats() {
        rows.extend(comparison.formats);
    } else {
        rows.push(Row::source(prepared));
        // A sweep that was made only for the page is not printed.
        if args.sweep.is_some() {
            rows.extend(comparison.sweep);
        }
        rows.extend(comparison.plain);
    }

    if args.json {
        terminal::print_json(&Json {
            rows: &rows,
            blends: &comparison.blends,
        })
    } else if args.prints_formats() {
        let blends = blends::table(prepared, &comparison.blends);
        terminal::print(format_args!("{}\n{blends}", table(prepared, &rows)))
    } else {
        terminal::print(table(prepared, &rows))
    }
}

/// The measurements that the flags ask for. Precisions are in scene units.
struct Plan<'a> {
    prepared: &'a PreparedSource,
    /// Empty if the table of formats is not needed.
    interpolations: &'static [Interpolation],
    /// The precision that the source's settings have, unless an override gives another.
    base_precision: f64,
    sweep_precisions: Vec<f64>,
    plain_widths: &'a [u8],
}

impl<'a> Plan<'a> {
    fn new(args: &'a Args, config: &Config, prepared: &'a PreparedSource) -> Self {
        let default = Distance::Real(posepack_source::Bound::default().precision);
        let base_precision = config
            .defaults
            .precision
            .unwrap_or(default)
            .in_units(prepared.unit);
        let multiples = |factors: &[f64]| {
            factors
                .iter()
                .map(|factor| tidy(factor * base_precision))
                .collect()
        };
        let sweep_precisions = match args.sweep.as_deref() {
            Some([]) => multiples(&SWEEP),
            Some(given) => given
                .iter()
                .map(|precision| precision.in_units(prepared.unit))
                .collect(),
            None if args.html.is_some() => multiples(&PAGE_SWEEP),
            None => Vec::new(),
        };
        let needs_formats = args.prints_formats() || args.html.is_some();
        Self {
            prepared,
            interpolations: if needs_formats {
                Interpolation::ALL
            } else {
                &[]
            },
            base_precision,
            sweep_precisions,
            plain_widths: &args.bits,
        }
    }

    /// How many measurements `run` makes, for the progress bar.
    fn measurement_count(&self) -> usize {
        let for_each_format = self.interpolations.len() + self.sweep_precisions.len();
        let blends = if self.interpolations.is_empty() { 0 } else { 1 };
        let plain = Plain::ALL.len() * self.plain_widths.len();
        RotationFormat::ALL.len() * for_each_format + blends + plain
    }

    fn run(&self) -> Result<Comparison, posepack_encode::Error> {
        let progress = Progress::new("comparing", self.measurement_count());
        let mut comparison = Comparison::default();
        comparison.formats.push(Row::source(self.prepared));
        for &format in RotationFormat::ALL {
            for &interpolation in self.interpolations {
                let prepared = self.prepared.clone().stored_as(format, interpolation);
                let variant = compress(&prepared, &progress)?;
                comparison.formats.push(variant.row.clone());
                if interpolation == Interpolation::Slerp {
                    comparison.playable.push(variant);
                }
            }
            for &precision in &self.sweep_precisions {
                let row =
                    self.sweep_row(format, precision, comparison.playable.last(), &progress)?;
                comparison.sweep.push(row);
            }
        }
        // Blends are measured only in the usual format.
        let format = RotationFormat::SmallestThree;
        let mut variants = RotationFormat::ALL.iter().zip(&comparison.playable);
        if let Some((_, variant)) = variants.find(|&(&own, _)| own == format) {
            comparison.blends = self.blend_rows(format, variant, &progress)?;
        }
        for &bits in self.plain_widths {
            for format in Plain::ALL {
                comparison.plain.push(format.row(self.prepared, bits)?);
                progress.part()(1.0);
            }
        }
        Ok(comparison)
    }

    /// One format at one precision. `at_base` is that format at the base precision, if it has been compressed already.
    fn sweep_row(
        &self,
        format: RotationFormat,
        precision: f64,
        at_base: Option<&Variant>,
        progress: &Progress,
    ) -> Result<Row, posepack_encode::Error> {
        let mut row = match at_base {
            Some(variant) if precision == self.base_precision => {
                progress.part()(1.0);
                variant.row.clone()
            }
            _ => {
                let scaled = self
                    .prepared
                    .with_scaled_precision(precision / self.base_precision);
                compress(&scaled.stored_as(format, Interpolation::Slerp), progress)?.row
            }
        };
        row.precision = Some(precision);
        Ok(row)
    }

    /// A row for each mode. `variant` has `format` in the mode of the settings, so only the other mode is compressed.
    fn blend_rows(
        &self,
        format: RotationFormat,
        variant: &Variant,
        progress: &Progress,
    ) -> Result<Vec<BlendRow>, posepack_encode::Error> {
        let other_mode = self
            .prepared
            .clone()
            .with_blend_safe(!self.prepared.is_blend_safe())
            .stored_as(format, Interpolation::Slerp);
        let mut rows = vec![
            BlendRow::new(self.prepared, &variant.compressed)?,
            BlendRow::new(&other_mode, &other_mode.compress(progress.part())?)?,
        ];
        rows.sort_by_key(|row| row.blend_safe);
        Ok(rows)
    }
}

fn compress(
    prepared: &PreparedSource,
    progress: &Progress,
) -> Result<Variant, posepack_encode::Error> {
    let compressed = prepared.compress(progress.part())?;
    Variant::new(prepared, compressed)
}
