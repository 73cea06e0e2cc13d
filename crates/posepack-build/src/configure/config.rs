//! `posepack.toml`: folders, defaults, groups of files, and overrides by file, clip and joint.

use std::path::{Component, Path, PathBuf};
use std::str::FromStr;

use serde::Deserialize;
use toml::Spanned;

use crate::configure::pattern::Pattern;
use crate::configure::rule::{Rule, path_patterns};
use crate::error::{Error, ErrorKind};
use crate::files::{has_extension, read_text};

/// The name that a configuration has unless it is given another.
pub const FILE_NAME: &str = "posepack.toml";

/// The settings of a `posepack.toml`. Read a file, parse its text, or take the defaults.
#[derive(Clone, Debug, Default)]
pub struct Config {
    /// `None` where there is no file.
    #[doc(hidden)]
    pub path: Option<PathBuf>,
    pub(crate) input: PathBuf,
    #[doc(hidden)]
    pub output: PathBuf,
    #[doc(hidden)]
    pub allow_outside_files: bool,
    #[doc(hidden)]
    pub defaults: Rule,
    /// In the order that they apply, each with its line: by file, by clip, by joint, and otherwise as written.
    pub(crate) overrides: Vec<(usize, Rule)>,
    /// Each with its line.
    pub(crate) groups: Vec<(usize, Group)>,
    /// From `--clip`.
    #[doc(hidden)]
    pub only_clips: Vec<Pattern>,
}

/// Files that make one pack.
#[derive(Clone, Debug, Deserialize)]
#[serde(deny_unknown_fields)]
pub(crate) struct Group {
    /// Below the output folder.
    pub(crate) output: PathBuf,
    #[serde(deserialize_with = "path_patterns")]
    pub(crate) files: Vec<Pattern>,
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
    #[serde(default, rename = "group")]
    groups: Vec<Spanned<Group>>,
}

impl Config {
    /// Reads a file. The folders that it names are relative to its own.
    pub fn read(path: impl AsRef<Path>) -> Result<Self, Error> {
        let path = path.as_ref();
        let folder = path.parent().unwrap_or(Path::new(""));
        let config = Self::parse(&read_text(path)?, folder)
            .map_err(|why| Error::in_file(ErrorKind::Config, path, why))?;
        Ok(Self {
            path: Some(path.into()),
            ..config
        })
    }

    /// The file to name in a message about one of its lines.
    pub(crate) fn name(&self) -> &Path {
        self.path.as_deref().unwrap_or(Path::new(FILE_NAME))
    }

    fn parse(source: &str, folder: &Path) -> Result<Self, String> {
        let line = |offset: usize| {
            1 + source
                .bytes()
                .take(offset)
                .filter(|&byte| byte == b'\n')
                .count()
        };
        let fail = |offset: usize, cause: &str| format!("line {}: {cause}", line(offset));
        let text: Text = toml::from_str(source).map_err(|error| {
            let is_number = ["invalid float", "invalid integer"]
                .iter()
                .any(|start| error.message().starts_with(start));
            let hint = if is_number {
                "; a value with a unit needs quotes, as in \"0.1mm\""
            } else {
                ""
            };
            fail(
                error.span().map_or(0, |span| span.start),
                &format!("{}{hint}", error.message()),
            )
        })?;
        let defaults = text.defaults.iter().map(|rule| (rule, true));
        for (rule, is_default) in defaults.chain(text.overrides.iter().map(|rule| (rule, false))) {
            rule.get_ref()
                .check(is_default)
                .map_err(|cause| fail(rule.span().start, cause))?;
        }
        for group in &text.groups {
            let output = &group.get_ref().output;
            let stays_below = output
                .components()
                .all(|part| matches!(part, Component::Normal(_)));
            if !(stays_below && has_extension(output, "ppak")) {
                let cause =
                    "a group's `output` is a .ppak below the output folder, such as \"hero.ppak\"";
                return Err(fail(group.span().start, cause));
            }
        }
        let mut overrides: Vec<_> = text
            .overrides
            .into_iter()
            .map(|rule| (line(rule.span().start), rule.into_inner()))
            .collect();
        overrides.sort_by_key(|(_, rule)| (!rule.joint.is_empty(), !rule.clip.is_empty()));
        Ok(Self {
            path: None,
            input: text.input.map_or(folder.into(), |input| folder.join(input)),
            output: folder.join(text.output.unwrap_or("build".into())),
            allow_outside_files: text.allow_outside_files,
            defaults: text.defaults.map(Spanned::into_inner).unwrap_or_default(),
            overrides,
            groups: text
                .groups
                .into_iter()
                .map(|group| (line(group.span().start), group.into_inner()))
                .collect(),
            only_clips: Vec::new(),
        })
    }
}

/// The text of a `posepack.toml`. The folders that it names are relative to the working one.
impl FromStr for Config {
    type Err = Error;
    fn from_str(text: &str) -> Result<Self, Error> {
        Self::parse(text, Path::new("")).map_err(|why| Error::new(ErrorKind::Config, why))
    }
}
