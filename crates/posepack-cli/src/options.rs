//! Flags that several commands share.

use std::path::{Path, PathBuf};

use posepack::{Clip, Pack};
use posepack_report::text::counted;

use crate::config::{Config, Pattern, Rule};
use crate::failure::Failure;
use crate::units::{Distance, Playback, Positive, Shell, choice};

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
    /// Take only the clips whose name matches; may be repeated
    #[arg(long, value_name = "GLOB")]
    clip: Vec<Pattern>,
    /// Read settings from a posepack.toml
    #[arg(long, value_name = "FILE")]
    pub(crate) config: Option<PathBuf>,
    /// Read buffers from outside the asset's folder
    #[arg(long)]
    allow_outside_files: bool,
}

impl SourceOptions {
    /// The named configuration, or else the one at `fallback`, or else none, with the flags applied.
    pub(crate) fn load(&self, fallback: Option<&Path>) -> Result<Config, Failure> {
        let mut config = self.config.as_deref().or(fallback).map_or_else(|| Ok(Config::default()), Config::read)?;
        let Rule { precision, shell, weight_precision, .. } = &mut config.defaults;
        *precision = self.precision.or(*precision);
        *shell = self.shell.or(*shell);
        *weight_precision = self.weight_precision.or(*weight_precision);
        config.allow_outside_files |= self.allow_outside_files;
        config.only_clips.clone_from(&self.clip);
        Ok(config)
    }
}

// One clip of a pack, and how to play it.
#[derive(clap::Args)]
#[command(group = clap::ArgGroup::new("which").required(true))]
pub(crate) struct ClipOptions {
    /// The clip's name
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
        let clip = match (&self.clip, self.clip_index.unwrap_or(0)) {
            (Some(name), _) if pack.clips().filter(|clip| clip.name() == name).count() > 1 => {
                Err(format!("several clips are named {name:?}; choose one with --clip-index"))
            }
            (Some(name), _) => pack
                .find_clip(name)
                .ok_or_else(|| format!("no clip is named {name:?}; {}", some_names(pack.clips().map(|c| c.name())))),
            (None, index) => pack
                .clip(index)
                .ok_or_else(|| format!("there is no clip {index}: it has {}", counted(pack.clip_count(), "clip"))),
        }?;
        Ok(self.interpolation.map_or(clip, |Playback(mode)| clip.with_interpolation(mode)))
    }
}

/// The first few names, as a hint after one that was not found.
pub(crate) fn some_names<'a>(mut names: impl Iterator<Item = &'a str>) -> String {
    let shown: Vec<String> = names.by_ref().take(8).map(|name| format!("{name:?}")).collect();
    format!("it has {}{}", shown.join(", "), if names.next().is_some() { " and more" } else { "" })
}
