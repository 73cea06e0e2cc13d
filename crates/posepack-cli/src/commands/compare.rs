//! `posepack compare`.

use std::path::PathBuf;

use posepack::{Interpolation, RotationFormat};
use posepack_build::Error;
use posepack_build::internal::{Asset, Distance, InFile, Job, Subject, tidy};
use posepack_report::blends::{self, BlendRow};
use posepack_report::compare::{Row, Variant, table};
use posepack_report::html;
use posepack_report::plain::Plain;
use serde::Serialize;

use crate::options::SourceOptions;
use crate::outputs::{self, Force};
use crate::terminal::{self, Progress};

/// The precisions of a sweep, as multiples of the one given.
const SWEEP: [f64; 5] = [0.3, 1.0, 3.0, 10.0, 30.0];
/// The same for a page, unless a sweep is asked for. Its curves are nearly straight, and each point takes as long as a build.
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
    /// A .glb or .gltf file, or several that make one pack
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
    let Asset {
        subject,
        warnings,
        files,
        path: input,
        ..
    } = &Asset::read_alone(&Job::of_files(&args.inputs, None, &config)?, &config)?;
    terminal::warn(warnings);
    args.force.guard(
        &Vec::from_iter(&args.html),
        &Vec::from_iter(files.iter().chain(&config.path)),
    )?;
    let default = config
        .defaults
        .precision
        .unwrap_or(Distance::Real(posepack_source::Bound::default().precision));
    let default = default.in_units(subject.unit);
    let precisions: Vec<f64> = match args.sweep.as_deref() {
        None if args.html.is_none() => Vec::new(),
        None => PAGE_SWEEP
            .iter()
            .map(|factor| tidy(factor * default))
            .collect(),
        Some([]) => SWEEP.iter().map(|factor| tidy(factor * default)).collect(),
        Some(given) => given
            .iter()
            .map(|precision| precision.in_units(subject.unit))
            .collect(),
    };
    let is_plain_table = args.sweep.is_none() && args.bits.is_empty();
    let modes = if is_plain_table || args.html.is_some() {
        Interpolation::ALL
    } else {
        &[]
    };

    let parts = RotationFormat::ALL.len() * (modes.len() + precisions.len())
        + Plain::ALL.len() * args.bits.len()
        + modes.len().min(1);
    let progress = Progress::new("comparing", parts);
    let mut results = Results::default();
    results
        .fill(subject, modes, default, &precisions, &args.bits, &progress)
        .in_file(input)?;
    drop(progress);

    let Results {
        formats,
        playable,
        sweep,
        plain,
        blends,
    } = results;
    let formats = [vec![Row::source(subject)], formats].concat();
    if let Some(path) = &args.html {
        let title = input.file_name().unwrap_or_default().to_string_lossy();
        outputs::write(
            path,
            html::page(
                &title, subject, &formats, &playable, &sweep, &plain, &blends,
            )
            .in_file(input)?
            .as_bytes(),
        )?;
    }
    let sweep = if args.sweep.is_some() {
        sweep
    } else {
        Vec::new()
    };
    let rows = if is_plain_table {
        formats
    } else {
        [vec![Row::source(subject)], sweep, plain].concat()
    };
    if args.json {
        terminal::print_json(&Json {
            rows: &rows,
            blends: &blends,
        })
    } else if is_plain_table {
        terminal::print(format_args!(
            "{}\n{}",
            table(subject, &rows),
            blends::table(subject, &blends)
        ))
    } else {
        terminal::print(table(subject, &rows))
    }
}

#[derive(Default)]
struct Results {
    formats: Vec<Row>,
    /// Each format with slerp.
    playable: Vec<Variant>,
    sweep: Vec<Row>,
    plain: Vec<Row>,
    blends: Vec<BlendRow>,
}

impl Results {
    fn fill(
        &mut self,
        subject: &Subject,
        modes: &[Interpolation],
        default: f64,
        precisions: &[f64],
        widths: &[u8],
        progress: &Progress,
    ) -> Result<(), posepack_encode::Error> {
        let variant = |subject: Subject| Variant::new(&subject, subject.compress(progress.part())?);
        for &format in RotationFormat::ALL {
            for &mode in modes {
                let variant = variant(subject.clone().stored_as(format, mode))?;
                self.formats.push(variant.row.clone());
                self.playable
                    .extend((mode == Interpolation::Slerp).then_some(variant));
            }
            for &precision in precisions {
                let row = match self.playable.last().filter(|_| precision == default) {
                    Some(done) => {
                        progress.part()(1.0);
                        done.row.clone()
                    }
                    None => {
                        variant(
                            subject
                                .scaled(precision / default)
                                .stored_as(format, Interpolation::Slerp),
                        )?
                        .row
                    }
                };
                self.sweep.push(Row {
                    precision: Some(precision),
                    ..row
                });
            }
        }
        // The last format is the usual one, and stands for its mode.
        if let Some((done, &format)) = self.playable.last().zip(RotationFormat::ALL.last()) {
            let other = subject
                .clone()
                .with_blend_safe(!subject.is_blend_safe())
                .stored_as(format, Interpolation::Slerp);
            self.blends = vec![
                BlendRow::new(subject, &done.compressed)?,
                BlendRow::new(&other, &other.compress(progress.part())?)?,
            ];
            self.blends.sort_by_key(|row| row.blend_safe);
        }
        for (&bits, format) in widths
            .iter()
            .flat_map(|bits| Plain::ALL.map(|format| (bits, format)))
        {
            self.plain.push(format.row(subject, bits)?);
            progress.part()(1.0);
        }
        Ok(())
    }
}
