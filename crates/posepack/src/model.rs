//! Finding the pack inside a `.glb`, with just enough of JSON to follow a few names.

use crate::format::MODEL_EXTENSION;
use crate::format::reader::Reader;

/// What a `.glb` starts with.
pub(crate) const MAGIC: &[u8; 4] = b"glTF";

/// Why no pack was found.
pub(crate) enum Fault {
    /// The extension is not there.
    Absent,
    /// This part of the file is not as it should be.
    Damaged(&'static str),
}

/// The bytes of the buffer view that a model's extension names.
pub(crate) fn pack(glb: &[u8]) -> Result<&[u8], Fault> {
    let mut reader = Reader(glb.get(12..).unwrap_or_default());
    let mut chunk = |tag: &[u8; 4]| {
        let len = reader.u32()?;
        (reader.array()? == *tag).then(|| reader.take(len))?
    };
    let root = Json(chunk(b"JSON").ok_or(Fault::Damaged("the model's JSON chunk"))?);
    let extension = root
        .member("extensions")
        .and_then(|all| all.member(MODEL_EXTENSION))
        .ok_or(Fault::Absent)?;
    let binary = chunk(b"BIN\0").ok_or(Fault::Damaged("the model's binary chunk"))?;
    let bytes = || {
        let view = root
            .member("bufferViews")?
            .items(b'[')
            .nth(extension.member("bufferView")?.number()?)?;
        let start = view.member("byteOffset").map_or(Some(0), Json::number)?;
        let is_embedded = view.member("buffer")?.number()? == 0;
        binary
            .get(start..)?
            .get(..view.member("byteLength")?.number()?)
            .filter(|_| is_embedded)
    };
    bytes().ok_or(Fault::Damaged("the model's buffer view of its pack"))
}

/// The text of one value. It is not validated: whatever it leads to is.
#[derive(Clone, Copy)]
struct Json<'a>(&'a [u8]);

impl<'a> Json<'a> {
    /// The elements of an array, or the names and values of an object in turn.
    fn items(self, opening: u8) -> impl Iterator<Item = Self> {
        let mut rest = self
            .0
            .trim_ascii_start()
            .strip_prefix(&[opening])
            .unwrap_or_default();
        core::iter::from_fn(move || {
            let (item, after) = rest.split_at(item_len(rest)?);
            rest = &after[1..];
            Some(Self(item.trim_ascii()))
        })
    }

    fn member(self, name: &str) -> Option<Self> {
        let mut items = self.items(b'{');
        loop {
            let (key, value) = (items.next()?, items.next()?);
            if key
                .0
                .strip_prefix(b"\"")
                .and_then(|key| key.strip_suffix(b"\""))
                == Some(name.as_bytes())
            {
                return Some(value);
            }
        }
    }

    /// A whole number that is not negative. glTF lets it be written in any of JSON's ways, such
    /// as `12.0` or `1.2e1`. It is read digit by digit, which needs no parser of floats.
    fn number(self) -> Option<usize> {
        let (is_negative, text) = without_sign(self.0);
        let (mantissa, exponent) = split_at_first(text, b"eE");
        let (whole, fraction) = split_at_first(mantissa, b".");
        if whole.is_empty() || fraction.is_some_and(<[u8]>::is_empty) {
            return None;
        }
        let mut places_left = (whole.len() as i64).saturating_add(power(exponent)?);
        let mut number = 0usize;
        for &byte in whole.iter().chain(fraction.unwrap_or_default()) {
            let digit = digit(byte)?;
            if places_left > 0 {
                number = number.checked_mul(10)?.checked_add(digit.into())?;
                places_left -= 1;
            } else if digit != 0 {
                return None;
            }
        }
        // Zero stays zero under any exponent, and may have either sign.
        if number == 0 {
            return Some(0);
        }
        if is_negative {
            return None;
        }
        number.checked_mul(10usize.checked_pow(places_left.try_into().ok()?)?)
    }
}

/// The value of a number's exponent, or zero if it has none. A huge one saturates.
fn power(exponent: Option<&[u8]>) -> Option<i64> {
    let Some(text) = exponent else {
        return Some(0);
    };
    let (is_negative, digits) = match text.strip_prefix(b"+") {
        Some(digits) => (false, digits),
        None => without_sign(text),
    };
    if digits.is_empty() {
        return None;
    }
    let mut power = 0i64;
    for &byte in digits {
        power = power.saturating_mul(10).saturating_add(digit(byte)?.into());
    }
    Some(if is_negative { -power } else { power })
}

/// Whether the text starts with a minus, and what follows that.
fn without_sign(text: &[u8]) -> (bool, &[u8]) {
    match text.strip_prefix(b"-") {
        Some(rest) => (true, rest),
        None => (false, text),
    }
}

/// The text before the first of some marks, and the text after it if there is one.
fn split_at_first<'a>(text: &'a [u8], marks: &[u8]) -> (&'a [u8], Option<&'a [u8]>) {
    match text.iter().position(|byte| marks.contains(byte)) {
        Some(at) => (&text[..at], Some(&text[at + 1..])),
        None => (text, None),
    }
}

fn digit(byte: u8) -> Option<u8> {
    byte.is_ascii_digit().then(|| byte - b'0')
}

/// The bytes before the comma, colon or bracket that ends the first item.
fn item_len(text: &[u8]) -> Option<usize> {
    let mut depth = 0usize;
    let mut is_in_string = false;
    let mut is_escaped = false;
    text.iter().position(|&byte| {
        match byte {
            _ if is_escaped => is_escaped = false,
            b'\\' => is_escaped = true,
            b'"' => is_in_string = !is_in_string,
            _ if is_in_string => {}
            b',' | b':' | b']' | b'}' if depth == 0 => return true,
            b'[' | b'{' => depth += 1,
            b']' | b'}' => depth -= 1,
            _ => {}
        }
        false
    })
}
