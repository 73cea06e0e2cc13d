//! Flags that several commands share.
//!
//! Most of them stand for a key of `posepack.toml`. `posepack-build/src/configure/mod.rs` says how to add one.

use std::path::{Path, PathBuf};
use std::str::FromStr;

use clap::builder::{PossibleValuesParser, TypedValueParser};
use posepack::{Clip, Pack};
use posepack_build::internal::{
    Distance, InterpolationChoice, MOST_CLIPS_LISTED, Pattern, Positive, RotationChoice, Shell,
    Start, Unit, counted, listed,
};
use posepack_build::{Config, Error};

// How to read a source, and the bound to hold. Flags replace a configuration's defaults, but not its overrides.
#[derive(clap::Args)]
pub(crate) struct SourceOptions {
    /// How far the six points around each joint may stray, in scene units or with a unit [default: 0.1mm]
    #[arg(long, value_name = "DISTANCE", allow_hyphen_values = true)]
    precision: Option<Distance>,
    /// How far those points are from their joint, or `mesh` to cover the vertices that it moves [default: 3cm]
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
    /// What a scene unit is: m, cm, mm, or a number of metres [default: m; for BVH, from the height]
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
    /// Reads the configuration that `--config` names, or else the one at `fallback`, and applies the flags to it.
    /// Without either file, the flags are applied to the defaults.
    pub(crate) fn load(&self, fallback: Option<&Path>) -> Result<Config, Error> {
        let mut config = match self.config.as_deref().or(fallback) {
            Some(path) => Config::read(path)?,
            None => Config::default(),
        };
        self.apply(&mut config);
        Ok(config)
    }

    fn apply(&self, config: &mut Config) {
        let defaults = &mut config.defaults;
        set_if_given(&mut defaults.precision, self.precision);
        set_if_given(&mut defaults.shell, self.shell);
        set_if_given(&mut defaults.weight_precision, self.weight_precision);
        set_if_given(&mut defaults.unit, self.unit);
        set_if_given(&mut defaults.start, self.start);
        set_if_given(&mut defaults.merge_clips, self.merge_clips.clone());
        switch_on_if_given(&mut defaults.blend_safe, self.blend_safe);
        switch_on_if_given(&mut defaults.close_loop, self.close_loop);
        config.allow_outside_files |= self.allow_outside_files;
        config.only_clips.clone_from(&self.clip);
    }
}

/// A flag that was given replaces the key's value.
pub(crate) fn set_if_given<T>(key: &mut Option<T>, flag: Option<T>) {
    if flag.is_some() {
        *key = flag;
    }
}

/// A flag without a value can turn a key on, but never off.
fn switch_on_if_given(key: &mut Option<bool>, flag: bool) {
    if flag {
        *key = Some(true);
    }
}

// How clips are stored.
#[derive(clap::Args)]
pub(crate) struct StorageOptions {
    /// How rotations are stored; auto chooses for each clip, and takes a slower format only if it is enough smaller [default: auto]
    #[arg(long, value_parser = choice::<RotationChoice>(RotationChoice::names()))]
    rotation: Option<RotationChoice>,
    /// The playback that the bound holds for [default: slerp]
    #[arg(long, value_parser = choice::<InterpolationChoice>(InterpolationChoice::names()))]
    interpolation: Option<InterpolationChoice>,
}

impl StorageOptions {
    pub(crate) fn apply(&self, config: &mut Config) {
        set_if_given(&mut config.defaults.rotation, self.rotation);
        set_if_given(&mut config.defaults.interpolation, self.interpolation);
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
    #[arg(long, value_parser = choice::<InterpolationChoice>(InterpolationChoice::names()))]
    interpolation: Option<InterpolationChoice>,
}

impl ClipOptions {
    /// The chosen clip, with the chosen interpolation.
    pub(crate) fn find<'a>(&self, pack: &Pack<'a>) -> Result<Clip<'a>, String> {
        let clip = if let Some(name) = &self.clip {
            clip_by_name(pack, name)?
        } else if let Some(index) = self.clip_index {
            clip_by_index(pack, index)?
        } else if pack.clip_count() > 1 {
            let names = clip_names(pack);
            return Err(format!(
                "choose a clip with --clip or --clip-index; it has {names}"
            ));
        } else {
            clip_by_index(pack, 0)?
        };
        match self.interpolation {
            Some(InterpolationChoice(mode)) => Ok(clip.with_interpolation(mode)),
            None => Ok(clip),
        }
    }
}

fn clip_by_name<'a>(pack: &Pack<'a>, name: &str) -> Result<Clip<'a>, String> {
    if pack.clips().filter(|clip| clip.name() == name).count() > 1 {
        return Err(format!(
            "several clips are named {name:?}; choose one with --clip-index"
        ));
    }
    pack.find_clip(name)
        .ok_or_else(|| format!("no clip is named {name:?}; it has {}", clip_names(pack)))
}

fn clip_by_index<'a>(pack: &Pack<'a>, index: usize) -> Result<Clip<'a>, String> {
    let count = counted(pack.clip_count(), "clip");
    pack.clip(index)
        .ok_or_else(|| format!("there is no clip {index}: it has {count}"))
}

fn clip_names(pack: &Pack<'_>) -> String {
    let names: Vec<&str> = pack.clips().map(|clip| clip.name()).collect();
    listed(&names, MOST_CLIPS_LISTED)
}

/// A parser of one of `names` that lists them in help and completions.
fn choice<T>(names: impl Iterator<Item = &'static str>) -> impl TypedValueParser<Value = T>
where
    T: FromStr<Err = String> + Clone + Send + Sync + 'static,
{
    PossibleValuesParser::new(names).try_map(|name: String| name.parse())
}
