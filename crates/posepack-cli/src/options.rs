//! Flags that several commands share.

use std::path::{Path, PathBuf};
use std::str::FromStr;

use posepack::{Clip, Pack};
use posepack_build::internal::{
    Distance, Pattern, Playback, Positive, Rotation, Shell, Start, Unit, counted, listed,
};
use posepack_build::{Config, Error};

// How to read a source, and the bound to hold. Flags replace a configuration's defaults, but not its overrides.
#[derive(clap::Args)]
pub(crate) struct SourceOptions {
    /// The furthest that any point may be from its place, in scene units or with a unit [default: 0.1mm]
    #[arg(long, value_name = "DISTANCE", allow_hyphen_values = true)]
    precision: Option<Distance>,
    /// How far from each joint the error is measured, or `mesh` for the vertices that it moves [default: 3cm]
    #[arg(long, value_name = "DISTANCE|mesh", allow_hyphen_values = true)]
    shell: Option<Shell>,
    /// The largest error of a morph weight [default: 0.001]
    #[arg(long, value_name = "NUMBER", allow_hyphen_values = true)]
    weight_precision: Option<Positive>,
    /// Hold the precision in every fade, blend and mask of the clips too, for about 1.6 times the bytes
    #[arg(long)]
    blend_safe: bool,
    /// Take only the clips whose name matches; may be repeated
    #[arg(long, value_name = "GLOB")]
    clip: Vec<Pattern>,
    /// What a scene unit is: m, cm, mm, or a number of metres [default: m]
    #[arg(long, value_name = "UNIT", allow_hyphen_values = true)]
    unit: Option<Unit>,
    /// Keep the source's times, or move each clip's first key to time zero [default: zero]
    #[arg(long, value_parser = choice::<Start>(Start::names()))]
    start: Option<Start>,
    /// Add the closing frame to each clip that does not end on its first pose
    #[arg(long)]
    close_loop: bool,
    /// Make one clip of this name from clips that animate different things
    #[arg(long, value_name = "NAME")]
    merge_clips: Option<String>,
    /// Read settings from a posepack.toml
    #[arg(long, value_name = "FILE")]
    pub(crate) config: Option<PathBuf>,
    /// Read buffers from outside the asset's folder
    #[arg(long)]
    allow_outside_files: bool,
}

impl SourceOptions {
    /// The named configuration, or else the one at `fallback`, or else none, with the flags applied.
    pub(crate) fn load(&self, fallback: Option<&Path>) -> Result<Config, Error> {
        let mut config = self
            .config
            .as_deref()
            .or(fallback)
            .map_or_else(|| Ok(Config::default()), Config::read)?;
        let defaults = &mut config.defaults;
        defaults.precision = self.precision.or(defaults.precision);
        defaults.shell = self.shell.or(defaults.shell);
        defaults.weight_precision = self.weight_precision.or(defaults.weight_precision);
        defaults.blend_safe = self.blend_safe.then_some(true).or(defaults.blend_safe);
        defaults.unit = self.unit.or(defaults.unit);
        defaults.start = self.start.or(defaults.start);
        defaults.close_loop = self.close_loop.then_some(true).or(defaults.close_loop);
        defaults.merge_clips = self.merge_clips.clone().or(defaults.merge_clips.take());
        config.allow_outside_files |= self.allow_outside_files;
        config.only_clips.clone_from(&self.clip);
        Ok(config)
    }
}

// How clips are stored.
#[derive(clap::Args)]
pub(crate) struct StorageOptions {
    /// How rotations are stored; auto takes the smallest for each clip [default: auto]
    #[arg(long, value_parser = choice::<Rotation>(Rotation::names()))]
    rotation: Option<Rotation>,
    /// The playback that the bound holds for [default: slerp]
    #[arg(long, value_parser = choice::<Playback>(Playback::names()))]
    interpolation: Option<Playback>,
}

impl StorageOptions {
    pub(crate) fn apply(&self, config: &mut Config) {
        config.defaults.rotation = self.rotation.or(config.defaults.rotation);
        config.defaults.interpolation = self.interpolation.or(config.defaults.interpolation);
    }
}

// One clip of a pack, and how to play it.
#[derive(clap::Args)]
#[command(group = clap::ArgGroup::new("which"))]
pub(crate) struct ClipOptions {
    /// The clip's name; not needed if there is only one
    #[arg(long, value_name = "NAME", group = "which")]
    clip: Option<String>,
    /// The clip's index, from 0
    #[arg(long, value_name = "I", group = "which")]
    clip_index: Option<usize>,
    /// Play with this instead of what the clip was compressed for, which gives up the bound
    #[arg(long, value_parser = choice::<Playback>(Playback::names()))]
    interpolation: Option<Playback>,
}

impl ClipOptions {
    pub(crate) fn find<'a>(&self, pack: &Pack<'a>) -> Result<Clip<'a>, String> {
        let names = || listed(&Vec::from_iter(pack.clips().map(|clip| clip.name())), 8);
        let clip = match (&self.clip, self.clip_index.unwrap_or(0)) {
            (None, _) if self.clip_index.is_none() && pack.clip_count() > 1 => Err(format!(
                "choose a clip with --clip or --clip-index; it has {}",
                names()
            )),
            (Some(name), _) if pack.clips().filter(|clip| clip.name() == name).count() > 1 => Err(
                format!("several clips are named {name:?}; choose one with --clip-index"),
            ),
            (Some(name), _) => pack
                .find_clip(name)
                .ok_or_else(|| format!("no clip is named {name:?}; it has {}", names())),
            (None, index) => pack.clip(index).ok_or_else(|| {
                format!(
                    "there is no clip {index}: it has {}",
                    counted(pack.clip_count(), "clip")
                )
            }),
        }?;
        Ok(self
            .interpolation
            .map_or(clip, |Playback(mode)| clip.with_interpolation(mode)))
    }
}

/// A parser of one of `names` that lists them in help and completions.
fn choice<T>(
    names: impl Iterator<Item = &'static str>,
) -> impl clap::builder::TypedValueParser<Value = T>
where
    T: FromStr<Err = String> + Clone + Send + Sync + 'static,
{
    clap::builder::TypedValueParser::try_map(
        clap::builder::PossibleValuesParser::new(names),
        |name: String| name.parse(),
    )
}
