//! Parsing JSON as exporters and scripts really write it.

use posepack_source::internal::decode;
use serde_json::Value;

use crate::error::invalid;
use crate::{Error, ErrorKind};

const UTF8_BYTE_ORDER_MARK: &[u8] = b"\xef\xbb\xbf";
/// Words that scripts write for numbers, although JSON has no such words.
pub(crate) const NON_FINITE_WORDS: [&str; 3] = ["NaN", "Infinity", "-Infinity"];
/// An `f64` holds every whole number up to 2^53, which is a little above this.
const LARGEST_EXACT_INTEGER: f64 = 9e15;

pub(crate) fn parse(bytes: &[u8]) -> Result<Value, Error> {
    // A file of another kind is reported as that, and not as text in a wrong encoding, so its start is checked first.
    let text = decode(bytes);
    match &text {
        Ok(text) => check_start(text.as_bytes())?,
        Err(_) => check_start(bytes.strip_prefix(UTF8_BYTE_ORDER_MARK).unwrap_or(bytes))?,
    }
    let text = text.map_err(|error| invalid!("{error}"))?;

    let error = match serde_json::from_str(&text) {
        Ok(value) => return Ok(value),
        Err(error) => error,
    };
    // If quoting does not help, the first error is reported, since its line and column are those of the file.
    match serde_json::from_str(&quote_non_finite(&text)) {
        Ok(value) => Ok(value),
        Err(_) if error.is_eof() => Err(invalid!("the JSON is truncated: {error}")),
        Err(_) => Err(invalid!("the JSON is not valid: {error}")),
    }
}

fn check_start(bytes: &[u8]) -> Result<(), Error> {
    match bytes.trim_ascii_start().first() {
        // The last two bytes start the byte order mark of a text in UTF-16 or UTF-32 that could not be decoded.
        Some(b'{' | 0xff | 0xfe) => Ok(()),
        Some(_) => Err(not_gltf(
            "it starts with neither \"glTF\" nor a JSON object",
        )),
        None => Err(not_gltf("it is empty")),
    }
}

pub(crate) fn not_gltf(why: &str) -> Error {
    Error::new(ErrorKind::Unsupported, format!("not a glTF file: {why}"))
}

/// Turns 3.0 into 3, and drops members that are null. The recursion is safe, since the parser limits nesting to 128.
pub(crate) fn repair(value: &mut Value) {
    match value {
        Value::Array(items) => items.iter_mut().for_each(repair),
        Value::Object(members) => {
            members.retain(|_, member| !member.is_null());
            members.values_mut().for_each(repair);
        }
        Value::Number(number) if number.is_f64() => {
            if let Some(float) = number.as_f64()
                && float.fract() == 0.0
                && float.abs() < LARGEST_EXACT_INTEGER
            {
                *value = (float as i64).into();
            }
        }
        _ => {}
    }
}

/// The numbers of some JSON, and its words such as `true`, as they are written.
pub(crate) fn bare_words(text: &str) -> impl Iterator<Item = &str> {
    let mut in_string = false;
    let mut is_escaped = false;
    let ends_word = move |character: char| {
        if !in_string {
            in_string = character == '"';
            return !character.is_ascii_alphanumeric() && !"+-.".contains(character);
        }
        in_string = is_escaped || character != '"';
        is_escaped = !is_escaped && character == '\\';
        true
    };
    text.split(ends_word).filter(|word| !word.is_empty())
}

/// Quotes the bare NaN and Infinity that scripts write into bounds and extras, so that they matter only if read.
fn quote_non_finite(text: &str) -> String {
    let mut out = String::with_capacity(text.len());
    let mut rest = text;
    let mut in_string = false;
    while let Some(next) = rest.chars().next() {
        if !in_string
            && let Some(word) = NON_FINITE_WORDS
                .into_iter()
                .find(|word| rest.starts_with(word))
        {
            out.extend(["\"", word, "\""]);
            rest = &rest[word.len()..];
            continue;
        }
        let mut length = next.len_utf8();
        if next == '"' {
            in_string = !in_string;
        } else if next == '\\' {
            // An escaped character is copied with its backslash, so that an escaped quote does not end the string.
            length += rest[1..].chars().next().map_or(0, char::len_utf8);
        }
        out.push_str(&rest[..length]);
        rest = &rest[length..];
    }
    out
}
