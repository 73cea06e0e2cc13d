//! `posepack.toml`: folders, defaults, groups of files, and overrides by file, clip and joint.

use std::path::{Component, Path, PathBuf};
use std::str::FromStr;

use serde::Deserialize;
use toml::Spanned;

use crate::configure::pattern::{Pattern, selects};
use crate::configure::rule::{Rule, path_patterns};
use crate::configure::values::Unit;
use crate::error::{Error, ErrorKind};
use crate::files::{GLTF_EXTENSIONS, has_extension, read_text};
use crate::format::Format;

/// The name that a configuration has unless it is given another.
pub const FILE_NAME: &str = "posepack.toml";

/// The settings of a `posepack.toml`. Read a file, parse its text, or take the defaults.
#[derive(Clone, Debug, Default)]
pub struct Config {
    /// `None` where there is no file.
    #[doc(hidden)]
    pub path: Option<PathBuf>,
    pub(crate) input: PathBuf,
    /// The formats that a build takes from the input folder. `None` means only glTF.
    pub(crate) formats: Option<Vec<Format>>,
    #[doc(hidden)]
    pub output: PathBuf,
    #[doc(hidden)]
    pub allow_outside_files: bool,
    #[doc(hidden)]
    pub defaults: Rule,
    /// In the order that they apply: by file, then by clip, then by joint, and otherwise as they are written.
    pub(crate) overrides: Vec<Override>,
    pub(crate) groups: Vec<GroupAtLine>,
    /// From `--clip`.
    #[doc(hidden)]
    pub only_clips: Vec<Pattern>,
}

/// One `[[override]]`, with its line for messages.
#[derive(Clone, Debug)]
pub(crate) struct Override {
    pub(crate) line: usize,
    pub(crate) rule: Rule,
}

/// One `[[group]]`, with its line for messages.
#[derive(Clone, Debug)]
pub(crate) struct GroupAtLine {
    pub(crate) line: usize,
    pub(crate) group: Group,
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

/// A `posepack.toml` as it is written. Each field is a key at the top of the file.
#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
struct ConfigFile {
    input: Option<PathBuf>,
    output: Option<PathBuf>,
    formats: Option<Vec<Format>>,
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

    /// The scene unit of a pack whose sources are gone, by its name below the output folder.
    #[doc(hidden)]
    pub fn unit_of_output(&self, name: &str) -> Unit {
        // An override names a group by its output, and a single file by its source, whose extension is not known.
        let stem = name.strip_suffix(".ppak").unwrap_or(name);
        let mut names = vec![name.to_owned()];
        for extension in GLTF_EXTENSIONS.into_iter().chain(["fbx", "bvh"]) {
            let source = format!("{stem}.{extension}");
            if self.takes(Path::new(&source)) {
                names.push(source);
            }
        }
        let mut unit = self.defaults.unit;
        for Override { rule, .. } in &self.overrides {
            if names.iter().any(|name| selects(&rule.file, name)) {
                unit = rule.unit.or(unit);
            }
        }
        unit.unwrap_or(Unit::METRE)
    }

    /// Whether a file has one of the `formats`, and so is built without being named.
    pub(crate) fn takes(&self, path: &Path) -> bool {
        let formats = self.formats.as_deref().unwrap_or(&[Format::Gltf]);
        Format::named_by(path).is_some_and(|format| formats.contains(&format))
    }

    /// Whether one of a group's patterns may match a file. A pattern can ask for a further format,
    /// by ending in its extension.
    pub(crate) fn offers(&self, path: &Path, pattern: &Pattern) -> bool {
        self.takes(path)
            || pattern
                .format()
                .is_some_and(|format| Format::named_by(path) == Some(format))
    }

    /// Whether a build has any use for files with names like this one's.
    pub(crate) fn may_read(&self, path: &Path) -> bool {
        let mut patterns = self.groups.iter().flat_map(|entry| &entry.group.files);
        self.takes(path) || patterns.any(|pattern| self.offers(path, pattern))
    }

    /// The file to name in a message about one of its lines.
    pub(crate) fn name(&self) -> &Path {
        self.path.as_deref().unwrap_or(Path::new(FILE_NAME))
    }

    fn parse(text: &str, folder: &Path) -> Result<Self, String> {
        let file: ConfigFile =
            toml::from_str(text).map_err(|error| describe_toml_error(text, &error))?;

        let mut defaults = Rule::default();
        if let Some(table) = file.defaults {
            let line = line_at(text, table.span().start);
            defaults = table.into_inner();
            defaults
                .check_as_defaults()
                .map_err(|cause| at_line(line, cause))?;
        }

        let mut overrides = Vec::new();
        for table in file.overrides {
            let line = line_at(text, table.span().start);
            let rule = table.into_inner();
            rule.check_as_override()
                .map_err(|cause| at_line(line, cause))?;
            overrides.push(Override { line, rule });
        }
        // The more specific overrides come later, and so win. The sort is stable.
        overrides
            .sort_by_key(|Override { rule, .. }| (!rule.joint.is_empty(), !rule.clip.is_empty()));

        let mut groups = Vec::new();
        for table in file.groups {
            let line = line_at(text, table.span().start);
            let group = table.into_inner();
            group.check().map_err(|cause| at_line(line, cause))?;
            groups.push(GroupAtLine { line, group });
        }

        Ok(Self {
            path: None,
            input: file.input.map_or(folder.into(), |input| folder.join(input)),
            output: folder.join(file.output.unwrap_or("build".into())),
            formats: file.formats,
            allow_outside_files: file.allow_outside_files,
            defaults,
            overrides,
            groups,
            only_clips: Vec::new(),
        })
    }
}

impl Group {
    fn check(&self) -> Result<(), &'static str> {
        let stays_below = self
            .output
            .components()
            .all(|part| matches!(part, Component::Normal(_)));
        if !stays_below || !has_extension(&self.output, "ppak") {
            return Err(
                "a group's `output` is a .ppak below the output folder, such as \"hero.ppak\"",
            );
        }
        Ok(())
    }
}

fn describe_toml_error(text: &str, error: &toml::de::Error) -> String {
    let mut cause = error.message().to_owned();
    if cause.starts_with("invalid float") || cause.starts_with("invalid integer") {
        cause += "; a value with a unit needs quotes, as in \"0.1mm\"";
    }
    if cause.starts_with("unknown field `formats`") {
        cause += "; `formats` belongs at the top of the file, before any table";
    }
    let offset = error.span().map_or(0, |span| span.start);
    at_line(line_at(text, offset), &cause)
}

/// The number of the line that holds the byte at `offset`, counted from 1.
fn line_at(text: &str, offset: usize) -> usize {
    let before = text.bytes().take(offset);
    1 + before.filter(|&byte| byte == b'\n').count()
}

fn at_line(line: usize, cause: &str) -> String {
    format!("line {line}: {cause}")
}

/// The text of a `posepack.toml`. The folders that it names are relative to the working one.
impl FromStr for Config {
    type Err = Error;
    fn from_str(text: &str) -> Result<Self, Error> {
        Self::parse(text, Path::new("")).map_err(|why| Error::new(ErrorKind::Config, why))
    }
}
