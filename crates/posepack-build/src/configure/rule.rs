//! One table of a `posepack.toml`: settings, and the files, clips and joints that they apply to.

use serde::{Deserialize, Deserializer};

use crate::configure::pattern::Pattern;
use crate::configure::values::{
    Bytes, Distance, InterpolationChoice, Positive, RotationChoice, Shell, Start, Unit,
};

/// The `[defaults]` table, or one `[[override]]`. Each field is a key, and `configure/mod.rs` says how to add one.
///
/// `file`, `clip` and `joint` say what the other keys apply to. An empty list of patterns selects everything.
#[derive(Clone, Debug, Default, Deserialize)]
#[serde(default, deny_unknown_fields)]
#[expect(missing_docs, reason = "docs/build.md describes each key")]
pub struct Rule {
    #[serde(deserialize_with = "path_patterns")]
    pub file: Vec<Pattern>,
    #[serde(deserialize_with = "name_patterns")]
    pub clip: Vec<Pattern>,
    #[serde(deserialize_with = "name_patterns")]
    pub joint: Vec<Pattern>,
    pub precision: Option<Distance>,
    pub shell: Option<Shell>,
    pub weight_precision: Option<Positive>,
    pub rotation: Option<RotationChoice>,
    pub interpolation: Option<InterpolationChoice>,
    pub blend_safe: Option<bool>,
    pub start: Option<Start>,
    pub close_loop: Option<bool>,
    pub merge_clips: Option<String>,
    pub unit: Option<Unit>,
    pub model: Option<bool>,
    pub skip: Option<bool>,
    pub skip_channels: Option<Vec<TrackKind>>,
    pub budget: Option<Bytes>,
}

/// A kind of track.
#[derive(Clone, Copy, Debug, PartialEq, Deserialize)]
#[serde(rename_all = "lowercase")]
pub enum TrackKind {
    Translation,
    Rotation,
    Scale,
    Weights,
}

/// The smallest thing that a key can be set for.
#[derive(Clone, Copy, PartialEq)]
enum Scope {
    Joint,
    Clip,
    Pack,
}

impl Rule {
    /// Refuses what `[defaults]` cannot hold.
    pub(crate) fn check_as_defaults(&self) -> Result<(), &'static str> {
        if !self.file.is_empty() || !self.clip.is_empty() || !self.joint.is_empty() {
            return Err("`file`, `clip` and `joint` belong in an [[override]], not in [defaults]");
        }
        Ok(())
    }

    /// Refuses a key that cannot apply to what the override's patterns select.
    pub(crate) fn check_as_override(&self) -> Result<(), &'static str> {
        let scope = self.widest_scope();
        if !self.joint.is_empty() && scope != Scope::Joint {
            return Err(
                "an override with `joint` can set only `precision`, `shell` and `skip_channels`",
            );
        }
        if !self.clip.is_empty() && scope == Scope::Pack {
            return Err(
                "`unit`, `merge_clips`, `blend_safe` and `model` hold for a whole pack, and cannot be set by `clip`",
            );
        }
        Ok(())
    }

    /// The widest scope among the keys that this rule sets. The messages above list the keys of two of the scopes.
    fn widest_scope(&self) -> Scope {
        // Every field is named, so that a new key does not compile until it has been given a scope here.
        let Self {
            file: _,
            clip: _,
            joint: _,
            // These keys can be set for single joints.
            precision: _,
            shell: _,
            skip_channels: _,
            // These keys hold for a whole clip.
            weight_precision,
            rotation,
            interpolation,
            start,
            close_loop,
            skip,
            budget,
            // These keys hold for a whole pack.
            blend_safe,
            merge_clips,
            unit,
            model,
        } = self;
        let has_pack_key =
            blend_safe.is_some() || merge_clips.is_some() || unit.is_some() || model.is_some();
        let has_clip_key = weight_precision.is_some()
            || rotation.is_some()
            || interpolation.is_some()
            || start.is_some()
            || close_loop.is_some()
            || skip.is_some()
            || budget.is_some();
        if has_pack_key {
            Scope::Pack
        } else if has_clip_key {
            Scope::Clip
        } else {
            Scope::Joint
        }
    }
}

/// Reads one pattern, or a list of them.
fn patterns<'de, D: Deserializer<'de>>(
    deserializer: D,
    new_pattern: fn(&str) -> Pattern,
) -> Result<Vec<Pattern>, D::Error> {
    #[derive(Deserialize)]
    #[serde(untagged, expecting = "expected a pattern or a list of patterns")]
    enum OneOrMore {
        One(String),
        More(Vec<String>),
    }
    match OneOrMore::deserialize(deserializer)? {
        OneOrMore::One(text) => Ok(vec![new_pattern(&text)]),
        OneOrMore::More(texts) if texts.is_empty() => Err(serde::de::Error::custom(
            "an empty list of patterns matches nothing",
        )),
        OneOrMore::More(texts) => Ok(texts.iter().map(|text| new_pattern(text)).collect()),
    }
}

pub(crate) fn path_patterns<'de, D: Deserializer<'de>>(
    deserializer: D,
) -> Result<Vec<Pattern>, D::Error> {
    patterns(deserializer, Pattern::for_paths)
}

fn name_patterns<'de, D: Deserializer<'de>>(deserializer: D) -> Result<Vec<Pattern>, D::Error> {
    patterns(deserializer, Pattern::for_names)
}
