//! Globs over the names of files, clips and joints.

use std::fmt;
use std::str::FromStr;

use globset::GlobBuilder;
use regex_lite::{Regex, RegexBuilder};

/// A glob. It also matches its own text, so that a name with brackets needs no escapes.
#[derive(Clone)]
pub struct Pattern {
    text: String,
    is_path: bool,
    /// `None` if the text is not a glob, or has turned out to be a name.
    glob: Option<Regex>,
}

impl Pattern {
    /// In a path `*` stops at a slash, and a pattern without one is for a file's name in any folder.
    pub(crate) fn new(text: &str, is_path: bool) -> Self {
        let glob = match is_path {
            true if text.contains('/') => text.trim_start_matches("./").into(),
            true => format!("**/{text}"),
            false => text.into(),
        };
        let glob = GlobBuilder::new(&glob)
            .literal_separator(is_path)
            .backslash_escape(true)
            .build()
            .ok();
        let regex = |glob: globset::Glob| {
            RegexBuilder::new(&by_characters(glob.regex()))
                .dot_matches_new_line(true)
                .build()
                .ok()
        };
        Self {
            text: text.into(),
            is_path,
            glob: glob.and_then(regex),
        }
    }

    /// Whether it takes this name.
    pub fn matches(&self, name: &str) -> bool {
        self.is_name(name) || self.glob.as_ref().is_some_and(|glob| glob.is_match(name))
    }

    /// Whether it could be a name as well as a glob. People put brackets into names, but hardly a `*`.
    pub(crate) fn is_ambiguous(&self) -> bool {
        self.glob.is_some() && self.text.contains(['[', '{', '\\'])
    }

    /// Makes it match only its own text, if that is one of these names.
    pub(crate) fn settle<'a>(&mut self, names: impl IntoIterator<Item = &'a str>) {
        if names.into_iter().any(|name| self.is_name(name)) {
            self.glob = None;
        }
    }

    fn is_name(&self, name: &str) -> bool {
        if !self.is_path {
            return name == self.text;
        }
        let in_any_folder = self
            .text
            .strip_prefix("**/")
            .or(Some(self.text.as_str()).filter(|text| !text.contains('/')));
        match in_any_folder {
            Some(end) => name
                .strip_suffix(end)
                .is_some_and(|folder| folder.is_empty() || folder.ends_with('/')),
            None => name == self.text.trim_start_matches("./"),
        }
    }
}

/// globset matches bytes, and spells other characters than ASCII as `\xNN` escapes. This matches whole characters.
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

/// The patterns, of which those that are one of these names match nothing else.
pub fn settled(patterns: &[Pattern], names: &[impl AsRef<str>]) -> Vec<Pattern> {
    let mut patterns = patterns.to_vec();
    patterns
        .iter_mut()
        .for_each(|pattern| pattern.settle(names.iter().map(AsRef::as_ref)));
    patterns
}

impl FromStr for Pattern {
    type Err = std::convert::Infallible;
    fn from_str(text: &str) -> Result<Self, Self::Err> {
        Ok(Self::new(text, false))
    }
}

impl fmt::Display for Pattern {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{:?}", self.text)
    }
}

/// All that decides what it matches, for the cache's key.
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
                Pattern::new(glob, false).matches(name),
                expected,
                "{glob} {name}"
            );
        }
    }

    #[test]
    fn a_pattern_that_is_a_name_matches_nothing_else() {
        let names = ["deep/Take [2].glb", "Take 2.glb", "deep/Retake [2].glb"];
        for text in ["Take [2].glb", "**/Take [2].glb", "./deep/Take [2].glb"] {
            let pattern = settled(&[Pattern::new(text, true)], &names);
            assert_eq!(
                names.map(|name| selects(&pattern, name)),
                [true, false, false],
                "{text}"
            );
        }
        assert!(selects(
            &settled(&[Pattern::new("Take [12].glb", true)], &names),
            "Take 2.glb"
        ));
    }
}
