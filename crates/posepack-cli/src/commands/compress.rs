//! `posepack compress`.

use std::path::{Path, PathBuf};

use posepack_build::internal::{
    Asset, Depfile, DepfileRule, Job, JobRules, counted, distance, figure, grouped, has_extension,
    is_gltf, label,
};
use posepack_build::{ClipSummary, Error, ErrorKind, Product, Warning};
use posepack_report::table::Table;
use serde::Serialize;

use crate::options::{SourceOptions, StorageOptions};
use crate::outputs::{self, Force};
use crate::progress::Progress;
use crate::terminal;

/// Compress the animations of a glTF, FBX or BVH file, or of several, into one .ppak
#[derive(clap::Args)]
#[command(after_help = "\
Examples:
  posepack compress hero.glb
  posepack compress hero.glb --model hero.min.glb --shell mesh
  posepack compress hero.glb walk.fbx run.fbx --model hero.min.glb --shell mesh
  posepack compress hero.glb walk.glb run.glb -o hero.ppak --start first-key
  posepack compress hero.glb -o hero.ppak --precision 1mm --shell mesh --clip 'walk*'
  posepack compress assets/hero.glb -o hero.ppak --config posepack.toml --depfile hero.d")]
pub(crate) struct Args {
    /// A .glb, .gltf, .fbx or .bvh file. Of several, the first gives the skeleton, and may have no clips
    #[arg(required = true)]
    inputs: Vec<PathBuf>,
    /// The .ppak file to write [default: beside the first input, with its name; none with --model]
    #[arg(short, long, value_name = "FILE")]
    output: Option<PathBuf>,
    /// Write the first input, which must be glTF, as one .glb, with the pack in place of its animation
    #[arg(long, value_name = "FILE")]
    model: Option<PathBuf>,
    #[command(flatten)]
    source: SourceOptions,
    #[command(flatten)]
    storage: StorageOptions,
    /// Write a rule for Make or Ninja that lists the files read
    #[arg(long, value_name = "FILE")]
    depfile: Option<PathBuf>,
    #[command(flatten)]
    force: Force,
    /// Print JSON
    #[arg(long)]
    json: bool,
}

#[derive(Serialize)]
struct Json<'a> {
    bytes: usize,
    #[serde(skip_serializing_if = "Option::is_none")]
    model_bytes: Option<usize>,
    source_bytes: usize,
    clips: &'a [ClipSummary],
}

pub(crate) fn run(args: &Args) -> Result<(), Error> {
    let mut config = args.source.load(None)?;
    args.storage.apply(&mut config);
    let job = Job::of_files(&args.inputs, args.output.as_deref(), &config)?;
    let mut asset = match args.model {
        Some(_) => Asset::read_for_model(&job, &config)?,
        None => Asset::read_alone(&job, &config)?,
    };
    terminal::warn(&std::mem::take(&mut asset.warnings));

    // Everything that can be refused is refused before the slow work begins.
    let destinations = Destinations::new(args, &job);
    let inputs: Vec<&PathBuf> = asset.files.iter().chain(&config.path).collect();
    let early_warnings = destinations.check(&inputs, &args.force)?;
    if is_gltf(&job.output) && !args.force.force {
        let cause =
            "the output is a .ppak, and would take the place of a glTF file; --model writes a .glb";
        return Err(Error::in_file(ErrorKind::Output, &job.output, cause));
    }

    terminal::warn(&early_warnings);
    if let Some(model) = &args.model
        && has_extension(model, "gltf")
    {
        let message = "a model is always a .glb, and loaders that go by the name, such as Bevy's, \
                       cannot read it as .gltf; name it .glb";
        terminal::warn([&Warning::new(model, message)]);
    }
    if args.model.is_none()
        && JobRules::new(&config, &job).wants_model()
        && let Some(path) = &config.path
    {
        let message = "only `build` heeds `model = true`; to have `compress` write a model, pass --model FILE";
        terminal::warn([&Warning::new(path, message)]);
    }

    let mut product = asset.compress(Progress::new("compressing", 1).part())?;
    let mut model = None;
    if args.model.is_some() {
        model = Some(posepack_build::model(job.source(), &mut product, &config)?);
    }
    terminal::warn(&product.warnings);

    // The check is repeated because a model reads images too, and those are known only now.
    let inputs: Vec<&PathBuf> = product.files.iter().chain(&config.path).collect();
    let mut late_warnings = destinations.check(&inputs, &args.force)?;
    late_warnings.retain(|warning| !early_warnings.contains(warning));
    terminal::warn(&late_warnings);
    let files = destinations.with_contents(&product.bytes, model.as_deref());
    for file in &files {
        outputs::write(file.path, file.bytes)?;
    }
    destinations.write_depfile(&inputs)?;

    if args.json {
        return terminal::print_json(&Json {
            bytes: product.bytes.len(),
            model_bytes: model.as_ref().map(Vec::len),
            source_bytes: product.source_bytes,
            clips: &product.clips,
        });
    }
    terminal::print(summary(&product, &files))
}

/// Where the command writes.
struct Destinations<'a> {
    pack: Option<&'a PathBuf>,
    model: Option<&'a PathBuf>,
    depfile: Option<Depfile>,
}

/// The pack or the model, and where it goes.
struct OutputFile<'a> {
    path: &'a Path,
    bytes: &'a [u8],
}

impl<'a> Destinations<'a> {
    fn new(args: &'a Args, job: &'a Job) -> Self {
        // A model holds the pack, so with `--model` the pack gets a file of its own only if `--output` asks for one.
        let is_model_only = args.model.is_some() && args.output.is_none();
        Self {
            pack: if is_model_only {
                None
            } else {
                Some(&job.output)
            },
            model: args.model.as_ref(),
            depfile: args.depfile.as_deref().map(outputs::depfile),
        }
    }

    /// The paths of the pack and the model, which are the targets of the depfile's rules.
    fn targets(&self) -> Vec<&'a PathBuf> {
        self.pack.into_iter().chain(self.model).collect()
    }

    /// Refuses outputs that would destroy something, and checks that the depfile can name every file.
    fn check(&self, inputs: &[&PathBuf], force: &Force) -> Result<Vec<Warning>, Error> {
        let targets = self.targets();
        let Some(depfile) = &self.depfile else {
            force.guard(&targets, inputs)?;
            return Ok(Vec::new());
        };
        let mut outputs = targets.clone();
        outputs.push(&depfile.path);
        force.guard(&outputs, inputs)?;
        depfile.check(inputs.iter().chain(&targets).copied())
    }

    fn with_contents(&self, pack: &'a [u8], model: Option<&'a [u8]>) -> Vec<OutputFile<'a>> {
        let mut files = Vec::new();
        if let Some(path) = self.pack {
            files.push(OutputFile { path, bytes: pack });
        }
        if let Some(path) = self.model
            && let Some(bytes) = model
        {
            files.push(OutputFile { path, bytes });
        }
        files
    }

    fn write_depfile(&self, inputs: &[&PathBuf]) -> Result<(), Error> {
        let Some(depfile) = &self.depfile else {
            return Ok(());
        };
        let mut rules = Vec::new();
        for output in self.targets() {
            rules.push(DepfileRule {
                output,
                inputs: inputs.to_vec(),
            });
        }
        outputs::write(&depfile.path, &depfile.text(&rules))
    }
}

/// The table of clips, and a line for each file that was written.
fn summary(product: &Product, files: &[OutputFile<'_>]) -> String {
    let mut text = format!("{}\n", table(&product.clips, product.unit));
    for file in files {
        let path = terminal::path(file.path);
        text += &format!("{path}: {}", counted(file.bytes.len(), "byte"));
        let is_model = file.bytes != product.bytes;
        if is_model {
            text += &format!(" with a pack of {}", grouped(product.bytes.len()));
        }
        text += &format!(", from {} of keys\n", grouped(product.source_bytes));
    }
    text
}

fn table(clips: &[ClipSummary], unit: f64) -> Table {
    let distance = |units: f64| distance(units * unit);
    let mut table = Table::new([
        "clip",
        ">seconds",
        "rotation",
        ">bytes",
        ">error",
        ">vertex error",
        ">weight error",
    ]);
    for (index, clip) in clips.iter().enumerate() {
        table.push([
            label(&clip.name, index),
            format!("{:.2}", clip.duration),
            clip.rotation.clone(),
            grouped(clip.bytes),
            distance(clip.max_error),
            clip.max_vertex_error.map(distance).unwrap_or_default(),
            if clip.max_weight_error > 0.0 {
                figure(clip.max_weight_error)
            } else {
                String::new()
            },
        ]);
    }
    table.without_empty_columns()
}
