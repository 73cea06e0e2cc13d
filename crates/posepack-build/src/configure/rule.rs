//! One table of a `posepack.toml`: settings, and the files, clips and joints that they apply to.

use serde::{Deserialize, Deserializer};

use crate::configure::pattern::Pattern;
use crate::configure::units::{Bytes, Distance, Playback, Positive, Rotation, Shell, Start, Unit};

/// Settings, and what they apply to. An empty list of patterns takes everything.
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
    pub rotation: Option<Rotation>,
    pub interpolation: Option<Playback>,
    pub blend_safe: Option<bool>,
    pub start: Option<Start>,
    pub close_loop: Option<bool>,
    pub merge_clips: Option<String>,
    pub unit: Option<Unit>,
    pub model: Option<bool>,
    pub skip: Option<bool>,
    pub skip_channels: Option<Vec<Channel>>,
    pub budget: Option<Bytes>,
}

/// A kind of track.
#[derive(Clone, Copy, Debug, PartialEq, Deserialize)]
#[serde(rename_all = "lowercase")]
pub enum Channel {
    Translation,
    Rotation,
    Scale,
    Weights,
}

impl Rule {
    /// Refuses a setting that cannot apply to what the patterns select.
    pub(crate) fn check(&self, is_default: bool) -> Result<(), &'static str> {
        let is_for_packs = self.merge_clips.is_some()
            || self.unit.is_some()
            || self.blend_safe.is_some()
            || self.model.is_some();
        let is_for_clips = self.rotation.is_some()
            || self.interpolation.is_some()
            || self.weight_precision.is_some()
            || self.start.is_some()
            || self.close_loop.is_some()
            || self.skip.is_some()
            || self.budget.is_some();
        if is_default && !(self.file.is_empty() && self.clip.is_empty() && self.joint.is_empty()) {
            Err("`file`, `clip` and `joint` belong in an [[override]], not in [defaults]")
        } else if !self.joint.is_empty() && (is_for_clips || is_for_packs) {
            Err("an override with `joint` can set only `precision`, `shell` and `skip_channels`")
        } else if !self.clip.is_empty() && is_for_packs {
            Err(
                "`unit`, `merge_clips`, `blend_safe` and `model` hold for a whole pack, and cannot be set by `clip`",
            )
        } else {
            Ok(())
        }
    }
}

fn patterns<'de, D: Deserializer<'de>>(
    deserializer: D,
    is_path: bool,
) -> Result<Vec<Pattern>, D::Error> {
    #[derive(Deserialize)]
    #[serde(untagged, expecting = "expected a pattern or a list of patterns")]
    enum OneOrMore {
        One(String),
        More(Vec<String>),
    }
    match OneOrMore::deserialize(deserializer)? {
        OneOrMore::One(text) => Ok(vec![Pattern::new(&text, is_path)]),
        OneOrMore::More(texts) if texts.is_empty() => Err(serde::de::Error::custom(
            "an empty list of patterns matches nothing",
        )),
        OneOrMore::More(texts) => Ok(texts
            .iter()
            .map(|text| Pattern::new(text, is_path))
            .collect()),
    }
}

pub(crate) fn path_patterns<'de, D: Deserializer<'de>>(
    deserializer: D,
) -> Result<Vec<Pattern>, D::Error> {
    patterns(deserializer, true)
}

fn name_patterns<'de, D: Deserializer<'de>>(deserializer: D) -> Result<Vec<Pattern>, D::Error> {
    patterns(deserializer, false)
}
