//! `posepack.toml`: defaults, and overrides by file, clip and joint.

use std::fmt;
use std::path::{Path, PathBuf};
use std::str::FromStr;

use globset::{GlobBuilder, GlobMatcher};
use serde::{Deserialize, Deserializer};
use toml::Spanned;

use crate::failure::Failure;
use crate::files;
use crate::units::{Bytes, Distance, Playback, Positive, Rotation, Shell};

pub(crate) const FILE_NAME: &str = "posepack.toml";

#[derive(Debug, Default)]
pub(crate) struct Config {
    /// `None` where only flags were given.
    pub(crate) path: Option<PathBuf>,
    pub(crate) input: PathBuf,
    pub(crate) output: PathBuf,
    pub(crate) allow_outside_files: bool,
    pub(crate) defaults: Rule,
    /// In the order that they apply, each with its line: by file, by clip, by joint, and otherwise as written.
    pub(crate) overrides: Vec<(usize, Rule)>,
    /// From `--clip`.
    pub(crate) only_clips: Vec<Pattern>,
}

#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
struct Text {
    input: Option<PathBuf>,
    output: Option<PathBuf>,
    #[serde(default)]
    allow_outside_files: bool,
    defaults: Option<Spanned<Rule>>,
    #[serde(default, rename = "override")]
    overrides: Vec<Spanned<Rule>>,
}

/// Settings, and what they apply to. An empty list of patterns takes everything.
#[derive(Clone, Debug, Default, Deserialize)]
#[serde(default, deny_unknown_fields)]
pub(crate) struct Rule {
    #[serde(deserialize_with = "path_patterns")]
    pub(crate) file: Vec<Pattern>,
    #[serde(deserialize_with = "name_patterns")]
    pub(crate) clip: Vec<Pattern>,
    #[serde(deserialize_with = "name_patterns")]
    pub(crate) joint: Vec<Pattern>,
    pub(crate) precision: Option<Distance>,
    pub(crate) shell: Option<Shell>,
    pub(crate) weight_precision: Option<Positive>,
    pub(crate) rotation: Option<Rotation>,
    pub(crate) interpolation: Option<Playback>,
    pub(crate) skip: Option<bool>,
    pub(crate) skip_channels: Option<Vec<Channel>>,
    pub(crate) budget: Option<Bytes>,
}

#[derive(Clone, Copy, Debug, PartialEq, Deserialize)]
#[serde(rename_all = "lowercase")]
pub(crate) enum Channel {
    Translation,
    Rotation,
    Scale,
    Weights,
}

/// A glob. It also matches its own text, so that a name with brackets needs no escapes.
#[derive(Clone)]
pub(crate) struct Pattern {
    text: String,
    glob: Option<GlobMatcher>,
}

impl Config {
    pub(crate) fn read(path: &Path) -> Result<Self, Failure> {
        let source = files::read_text(path)?;
        let line = |offset: usize| 1 + source.bytes().take(offset).filter(|&byte| byte == b'\n').count();
        let fail = |offset: usize, cause: &str| Failure::in_file(path, format_args!("line {}: {cause}", line(offset)));
        let text: Text = toml::from_str(&source).map_err(|error| {
            let is_number = ["invalid float", "invalid integer"].iter().any(|start| error.message().starts_with(start));
            let hint = if is_number { "; a value with a unit needs quotes, as in \"0.1mm\"" } else { "" };
            fail(error.span().map_or(0, |span| span.start), &format!("{}{hint}", error.message()))
        })?;
        for (rule, is_default) in
            text.defaults.iter().map(|rule| (rule, true)).chain(text.overrides.iter().map(|rule| (rule, false)))
        {
            rule.get_ref().check(is_default).map_err(|cause| fail(rule.span().start, cause))?;
        }
        let mut overrides: Vec<_> =
            text.overrides.into_iter().map(|rule| (line(rule.span().start), rule.into_inner())).collect();
        overrides.sort_by_key(|(_, rule)| (!rule.joint.is_empty(), !rule.clip.is_empty()));
        let folder = path.parent().unwrap_or(Path::new(""));
        Ok(Self {
            path: Some(path.into()),
            input: text.input.map_or(folder.into(), |input| folder.join(input)),
            output: folder.join(text.output.unwrap_or("build".into())),
            allow_outside_files: text.allow_outside_files,
            defaults: text.defaults.map(Spanned::into_inner).unwrap_or_default(),
            overrides,
            only_clips: Vec::new(),
        })
    }

    /// The overrides for the file that has this name below the input folder, with their lines.
    pub(crate) fn overrides_for(&self, name: &str) -> impl Iterator<Item = &(usize, Rule)> {
        self.overrides.iter().filter(move |(_, rule)| selects(&rule.file, name))
    }
}

impl Rule {
    fn check(&self, is_default: bool) -> Result<(), &'static str> {
        let is_for_clips = self.rotation.is_some() || self.interpolation.is_some() || self.weight_precision.is_some();
        if is_default && !(self.file.is_empty() && self.clip.is_empty() && self.joint.is_empty()) {
            Err("`file`, `clip` and `joint` belong in an [[override]], not in [defaults]")
        } else if !self.joint.is_empty() && (is_for_clips || self.skip.is_some() || self.budget.is_some()) {
            Err("an override with `joint` can set only `precision`, `shell` and `skip_channels`")
        } else {
            Ok(())
        }
    }
}

/// Whether any of the patterns matches, or there are none.
pub(crate) fn selects(patterns: &[Pattern], name: &str) -> bool {
    patterns.is_empty() || patterns.iter().any(|pattern| pattern.matches(name))
}

impl Pattern {
    /// In a path `*` stops at a slash, and a pattern without one is for a file's name in any folder.
    fn new(text: &str, is_path: bool) -> Self {
        let glob =
            if is_path && !text.contains('/') { format!("**/{text}") } else { text.trim_start_matches("./").into() };
        let glob = GlobBuilder::new(if is_path { &glob } else { text })
            .literal_separator(is_path)
            .backslash_escape(true)
            .build();
        Self { text: text.into(), glob: glob.ok().map(|glob| glob.compile_matcher()) }
    }

    pub(crate) fn matches(&self, name: &str) -> bool {
        name == self.text || self.glob.as_ref().is_some_and(|glob| glob.is_match(name))
    }
}

impl FromStr for Pattern {
    type Err = std::convert::Infallible;
    fn from_str(text: &str) -> Result<Self, Self::Err> {
        Ok(Self::new(text, false))
    }
}

impl fmt::Debug for Pattern {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.text.fmt(f)
    }
}

fn patterns<'de, D: Deserializer<'de>>(deserializer: D, is_path: bool) -> Result<Vec<Pattern>, D::Error> {
    #[derive(Deserialize)]
    #[serde(untagged, expecting = "expected a pattern or a list of patterns")]
    enum OneOrMore {
        One(String),
        More(Vec<String>),
    }
    match OneOrMore::deserialize(deserializer)? {
        OneOrMore::One(text) => Ok(vec![Pattern::new(&text, is_path)]),
        OneOrMore::More(texts) if texts.is_empty() => {
            Err(serde::de::Error::custom("an empty list of patterns matches nothing"))
        }
        OneOrMore::More(texts) => Ok(texts.iter().map(|text| Pattern::new(text, is_path)).collect()),
    }
}

fn path_patterns<'de, D: Deserializer<'de>>(deserializer: D) -> Result<Vec<Pattern>, D::Error> {
    patterns(deserializer, true)
}

fn name_patterns<'de, D: Deserializer<'de>>(deserializer: D) -> Result<Vec<Pattern>, D::Error> {
    patterns(deserializer, false)
}
