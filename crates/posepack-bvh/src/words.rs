//! Reading text word by word or line by line, and knowing the line for messages.

use posepack_source::limits;

use crate::error::Error;

/// A message shows this many characters of a word. In a file of another kind, a word may be huge.
const MOST_SHOWN: usize = 40;
const LINE_ENDS: [char; 2] = ['\n', '\r'];

/// A place in a text.
#[derive(Clone)]
pub(crate) struct Words<'a> {
    rest: &'a str,
    /// The line on which `rest` starts, counted from 1.
    line: usize,
}

impl<'a> Words<'a> {
    pub(crate) fn new(text: &'a str) -> Self {
        Self {
            rest: text,
            line: 1,
        }
    }

    /// The next word, which is empty at the end of the text. A brace or a colon is a word alone.
    pub(crate) fn word(&mut self) -> &'a str {
        self.skip_space();
        let is_sign = |character: char| matches!(character, '{' | '}' | ':');
        if self.rest.starts_with(is_sign) {
            return self.take(1);
        }
        let end = self
            .rest
            .find(|character: char| character.is_whitespace() || is_sign(character));
        self.take(end.unwrap_or(self.rest.len()))
    }

    /// Passes the next word if it is this keyword, in any letter case, and says whether it was.
    pub(crate) fn accept(&mut self, keyword: &str) -> bool {
        let mut ahead = self.clone();
        let is_next = ahead.word().eq_ignore_ascii_case(keyword);
        if is_next {
            *self = ahead;
        }
        is_next
    }

    /// Passes a keyword that must come next.
    pub(crate) fn expect(&mut self, keyword: &str) -> Result<(), Error> {
        if self.accept(keyword) {
            return Ok(());
        }
        Err(self.unexpected(&format!("{keyword:?}")))
    }

    /// The error for a next word that is not what the format has at this place.
    pub(crate) fn unexpected(&mut self, expected: &str) -> Error {
        let found = shown(self.word());
        self.error(format!("expected {expected}, but found {found}"))
    }

    /// An error on the line of the latest word.
    pub(crate) fn error(&self, cause: impl std::fmt::Display) -> Error {
        Error::at(self.line, cause)
    }

    pub(crate) fn number(&mut self) -> Result<f64, Error> {
        number(self.word()).map_err(|cause| self.error(cause))
    }

    /// A whole number that is not negative. `what` says what it counts.
    pub(crate) fn count(&mut self, what: &str) -> Result<u64, Error> {
        let mut ahead = self.clone();
        let Ok(count) = ahead.word().parse() else {
            return Err(self.unexpected(&format!("the number of {what}")));
        };
        *self = ahead;
        Ok(count)
    }

    /// A joint's name, which may hold spaces. It ends with its line, or before the opening brace.
    pub(crate) fn name(&mut self) -> &'a str {
        let mut end = self.rest.len();
        for (index, character) in self.rest.char_indices() {
            let after = &self.rest[index + character.len_utf8()..];
            // A brace with more text right behind it is a part of the name.
            let opens_joint = character == '{' && after.starts_with(char::is_whitespace);
            if opens_joint || LINE_ENDS.contains(&character) {
                end = index;
                break;
            }
        }
        self.take(end).trim()
    }

    /// The next line that is not empty.
    pub(crate) fn row(&mut self) -> Option<&'a str> {
        self.skip_space();
        if self.rest.is_empty() {
            return None;
        }
        Some(self.take(self.rest.find(LINE_ENDS).unwrap_or(self.rest.len())))
    }

    fn skip_space(&mut self) {
        let space = self.take(self.rest.len() - self.rest.trim_start().len());
        // A line ends with a line feed, a carriage return, or both.
        self.line += space.matches(LINE_ENDS).count() - space.matches("\r\n").count();
    }

    fn take(&mut self, length: usize) -> &'a str {
        let (taken, rest) = self.rest.split_at(length);
        self.rest = rest;
        taken
    }
}

/// The value of a word, or why it has none.
pub(crate) fn number(word: &str) -> Result<f64, String> {
    match word.parse::<f64>() {
        Ok(value) if value.abs() <= limits::VALUE.into() => Ok(value),
        Ok(_) => Err(format!(
            "{} is not a finite number within ±{:e}",
            shown(word),
            limits::VALUE
        )),
        Err(_) if word.contains(',') => Err(format!(
            "{} is not a number; write decimal points, and spaces between the numbers",
            shown(word)
        )),
        Err(_) => Err(format!("expected a number, but found {}", shown(word))),
    }
}

/// A word as a message shows it.
pub(crate) fn shown(word: &str) -> String {
    if word.is_empty() {
        return "the end of the file".into();
    }
    format!("{:?}", String::from_iter(word.chars().take(MOST_SHOWN)))
}
