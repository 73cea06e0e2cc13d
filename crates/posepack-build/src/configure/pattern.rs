//! Globs over the names of files, clips and joints.

use std::fmt;
use std::path::Path;
use std::str::FromStr;

use globset::GlobBuilder;
use regex_lite::{Regex, RegexBuilder};

use crate::format::Format;

/// A glob. It also matches its own text, so that a name with brackets needs no escapes.
#[derive(Clone)]
pub struct Pattern {
    text: String,
    is_path: bool,
    /// `None` if the text is not a glob, or has turned out to be a name.
    glob: Option<Regex>,
}

impl Pattern {
    /// A pattern for the names of clips or joints.
    pub(crate) fn for_names(text: &str) -> Self {
        Self {
            text: text.into(),
            is_path: false,
            glob: compile(&mut GlobBuilder::new(text)),
        }
    }

    /// A pattern for paths. `*` stops at a slash, and a pattern without a slash matches a file's name in any folder.
    pub(crate) fn for_paths(text: &str) -> Self {
        let glob = if text.contains('/') {
            text.trim_start_matches("./").into()
        } else {
            format!("**/{text}")
        };
        let glob = with_extension_in_any_case(glob);
        Self {
            text: text.into(),
            is_path: true,
            glob: compile(GlobBuilder::new(&glob).literal_separator(true)),
        }
    }

    /// Whether the pattern matches this name, exactly or as a glob.
    pub fn matches(&self, name: &str) -> bool {
        self.matches_exactly(name) || self.glob.as_ref().is_some_and(|glob| glob.is_match(name))
    }

    /// Whether a new file or folder in this folder could change what a pattern for paths matches.
    ///
    /// A pattern without a wildcard names its file, and so looks nowhere.
    pub(crate) fn looks_in(&self, folder: &str) -> bool {
        let text = self.text.trim_start_matches("./");
        let wildcard = text.find(['*', '?', '[', '{']);
        let Some(wildcard) = wildcard.filter(|_| self.glob.is_some()) else {
            return false;
        };
        let start = text[..wildcard].rfind('/').map_or(0, |slash| slash + 1);
        let (fixed_folder, rest) = text.split_at(start);
        let folder = if folder.is_empty() {
            String::new()
        } else {
            format!("{folder}/")
        };
        let Some(below) = folder.strip_prefix(fixed_folder) else {
            return false;
        };
        let is_at_any_depth = rest.contains("**") || !self.text.contains('/');
        is_at_any_depth || below.matches('/').count() <= rest.matches('/').count()
    }

    /// The format that a pattern for paths spells out, as `clips/*.fbx` does.
    pub(crate) fn format(&self) -> Option<Format> {
        Format::named_by(Path::new(&self.text))
    }

    pub(crate) fn matches_any(&self, names: &[impl AsRef<str>]) -> bool {
        names.iter().any(|name| self.matches(name.as_ref()))
    }

    /// Whether the pattern could be a name as well as a glob. People put brackets into names, but hardly ever a `*`.
    pub(crate) fn is_ambiguous(&self) -> bool {
        self.glob.is_some() && self.text.contains(['[', '{', '\\'])
    }

    fn matches_exactly(&self, name: &str) -> bool {
        if !self.is_path {
            name == self.text
        } else if let Some(end) = self.text.strip_prefix("**/") {
            is_in_any_folder(name, end)
        } else if !self.text.contains('/') {
            is_in_any_folder(name, &self.text)
        } else {
            name == self.text.trim_start_matches("./")
        }
    }
}

/// Makes `*.fbx` match `RUN.FBX`, which is how 3ds Max names its files, and likewise `*.bvh`.
fn with_extension_in_any_case(glob: String) -> String {
    let classes = match Format::named_by(Path::new(&glob)) {
        Some(Format::Fbx) => "[fF][bB][xX]",
        Some(Format::Bvh) => "[bB][vV][hH]",
        Some(Format::Gltf) | None => return glob,
    };
    match glob.rsplit_once('.') {
        Some((stem, _)) => format!("{stem}.{classes}"),
        None => glob,
    }
}

/// Whether `path` is `end`, or is `end` below some folder.
fn is_in_any_folder(path: &str, end: &str) -> bool {
    path.strip_suffix(end)
        .is_some_and(|folder| folder.is_empty() || folder.ends_with('/'))
}

/// Gives `None` for text that is not a valid glob.
fn compile(builder: &mut GlobBuilder<'_>) -> Option<Regex> {
    let glob = builder.backslash_escape(true).build().ok()?;
    let regex = by_characters(glob.regex());
    RegexBuilder::new(&regex)
        .dot_matches_new_line(true)
        .build()
        .ok()
}

/// Turns globset's regex, which matches bytes, into one that matches whole characters, so that `?` matches `é`.
/// globset spells each byte outside ASCII as a `\xNN` escape, and this puts the bytes themselves back.
fn by_characters(regex: &str) -> String {
    let mut rest = regex.trim_start_matches("(?-u)").as_bytes();
    let mut out = Vec::new();
    let digit = |byte: u8| char::from(byte).to_digit(16).unwrap_or(0) as u8;
    while !rest.is_empty() {
        let taken = match *rest {
            [b'\\', b'x', high, low, ..] if digit(high) >= 8 => {
                out.push(digit(high) << 4 | digit(low));
                4
            }
            [b'\\', escaped, ..] => {
                out.extend([b'\\', escaped]);
                2
            }
            _ => {
                out.push(rest[0]);
                1
            }
        };
        rest = &rest[taken..];
    }
    String::from_utf8_lossy(&out).into()
}

/// Whether any of the patterns matches, or there are none.
pub fn selects(patterns: &[Pattern], name: &str) -> bool {
    patterns.is_empty() || patterns.iter().any(|pattern| pattern.matches(name))
}

/// The first pattern that matches none of these names.
pub fn first_unmatched<'a>(
    patterns: &'a [Pattern],
    names: &[impl AsRef<str>],
) -> Option<&'a Pattern> {
    patterns.iter().find(|pattern| !pattern.matches_any(names))
}

/// A copy of the patterns, in which a pattern that is exactly one of these names is no longer a glob.
///
/// For example, if a clip is called `Take [2]`, then the pattern `Take [2]` stops matching `Take 2`.
pub fn prefer_exact_names(patterns: &[Pattern], names: &[impl AsRef<str>]) -> Vec<Pattern> {
    let mut patterns = patterns.to_vec();
    for pattern in &mut patterns {
        if names
            .iter()
            .any(|name| pattern.matches_exactly(name.as_ref()))
        {
            pattern.glob = None;
        }
    }
    patterns
}

impl FromStr for Pattern {
    type Err = std::convert::Infallible;
    fn from_str(text: &str) -> Result<Self, Self::Err> {
        Ok(Self::for_names(text))
    }
}

impl fmt::Display for Pattern {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{:?}", self.text)
    }
}

/// The cache key is made from this text, so it must show everything that decides what the pattern matches.
impl fmt::Debug for Pattern {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(
            f,
            "{self}{}",
            if self.glob.is_some() { "" } else { " exactly" }
        )
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_wildcard_and_a_class_take_whole_characters() {
        for (glob, name, expected) in [
            ("caf?", "café", true),
            ("caf??", "café", false),
            ("?き", "歩き", true),
            ("[é歩]*", "歩き", true),
            ("[!é]", "è", true),
            ("[à-ü]", "歩", false),
            ("{run,ø}-\\*", "ø-*", true),
            ("\\\\xc3", "\\xc3", true),
            ("*", "two\nlines", true),
        ] {
            assert_eq!(
                Pattern::for_names(glob).matches(name),
                expected,
                "{glob} {name}"
            );
        }
    }

    #[test]
    fn a_pattern_that_is_a_name_matches_nothing_else() {
        let names = ["deep/Take [2].glb", "Take 2.glb", "deep/Retake [2].glb"];
        for text in ["Take [2].glb", "**/Take [2].glb", "./deep/Take [2].glb"] {
            let pattern = prefer_exact_names(&[Pattern::for_paths(text)], &names);
            assert_eq!(
                names.map(|name| selects(&pattern, name)),
                [true, false, false],
                "{text}"
            );
        }
        assert!(selects(
            &prefer_exact_names(&[Pattern::for_paths("Take [12].glb")], &names),
            "Take 2.glb"
        ));
    }
}
