//! `posepack compare`.

use std::path::PathBuf;

use posepack::{Interpolation, RotationFormat};
use posepack_report::compare::{Row, Subject, Variant, table};
use posepack_report::html;
use posepack_report::plain::Plain;
use serde::Serialize;

use crate::asset::Asset;
use crate::failure::{Failure, InFile};
use crate::files;
use crate::options::SourceOptions;
use crate::terminal::{self, Progress};
use crate::units::Distance;

/// The precisions of a sweep, as multiples of the one given.
const SWEEP: [f64; 5] = [0.3, 1.0, 3.0, 10.0, 30.0];

/// Compare size and error across rotation formats and interpolations
#[derive(clap::Args)]
#[command(after_help = "\
Examples:
  posepack compare hero.glb
  posepack compare hero.glb --sweep=0.1mm,1mm,5mm
  posepack compare hero.glb --bits 8,12,16
  posepack compare hero.glb --html report.html")]
pub(crate) struct Args {
    /// A .glb or .gltf file
    input: PathBuf,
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
    /// Print JSON
    #[arg(long)]
    json: bool,
}

#[derive(Serialize)]
struct Json<'a> {
    rows: &'a [Row],
}

pub(crate) fn run(args: &Args) -> Result<(), Failure> {
    let config = args.source.load(None)?;
    let Asset { subject, notes, .. } = &Asset::read_alone(&args.input, &config)?;
    args.html.iter().try_for_each(|page| files::guard(page, notes.files.iter().chain(&config.path)))?;
    let default =
        config.defaults.precision.map_or(posepack_source::Bound::default().precision, |Distance(precision)| precision);
    let precisions: Vec<f64> = match args.sweep.as_deref() {
        None if args.html.is_none() => Vec::new(),
        None | Some([]) => {
            SWEEP.iter().map(|factor| format!("{:.6e}", factor * default).parse().unwrap_or(default)).collect()
        }
        Some(given) => given.iter().map(|&Distance(precision)| precision).collect(),
    };
    let is_plain_table = args.sweep.is_none() && args.bits.is_empty();
    let modes = if is_plain_table || args.html.is_some() { Interpolation::ALL } else { &[] };

    let parts = RotationFormat::ALL.len() * (modes.len() + precisions.len()) + Plain::ALL.len() * args.bits.len();
    let progress = Progress::new("comparing", parts);
    let mut results = Results::default();
    results.fill(subject, modes, default, &precisions, &args.bits, &progress).in_file(&args.input)?;
    drop(progress);

    let Results { formats, playable, sweep, plain } = results;
    let formats = [vec![subject.source_row()], formats].concat();
    if let Some(path) = &args.html {
        let title = args.input.file_name().unwrap_or_default().to_string_lossy();
        files::write(
            path,
            html::page(&title, subject, &formats, &playable, &sweep, &plain).in_file(&args.input)?.as_bytes(),
        )?;
    }
    let sweep = if args.sweep.is_some() { sweep } else { Vec::new() };
    let rows = if is_plain_table { formats } else { [vec![subject.source_row()], sweep, plain].concat() };
    if args.json { terminal::print_json(&Json { rows: &rows }) } else { terminal::print(table(&rows)) }
}

#[derive(Default)]
struct Results {
    formats: Vec<Row>,
    /// Each format with slerp.
    playable: Vec<Variant>,
    sweep: Vec<Row>,
    plain: Vec<Row>,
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
        for &format in RotationFormat::ALL {
            for &mode in modes {
                let variant = subject.variant(format, mode, None, progress.part())?;
                self.formats.push(variant.row.clone());
                self.playable.extend((mode == Interpolation::Slerp).then_some(variant));
            }
            for &precision in precisions {
                self.sweep.push(
                    subject.variant(format, Interpolation::Slerp, Some((default, precision)), progress.part())?.row,
                );
            }
        }
        for (&bits, format) in widths.iter().flat_map(|bits| Plain::ALL.map(|format| (bits, format))) {
            self.plain.push(format.row(subject, bits)?);
            progress.part()(1.0);
        }
        Ok(())
    }
}
