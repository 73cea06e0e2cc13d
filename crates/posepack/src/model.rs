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
        let mut rest = self.0;
        let is_negative = skip(&mut rest, b'-');
        let whole = digits(&mut rest)?;
        let mut fraction: &[u8] = &[];
        if skip(&mut rest, b'.') {
            fraction = digits(&mut rest)?;
        }
        // The exponent moves the point, before which there are then so many places.
        let mut places = whole.len();
        if skip(&mut rest, b'e') || skip(&mut rest, b'E') {
            places = moved_point(places, &mut rest)?;
        }

        let mut number = 0usize;
        for digit in whole.iter().chain(fraction).map(|byte| byte - b'0') {
            if places > 0 {
                number = number.checked_mul(10)?.checked_add(digit.into())?;
                places -= 1;
            } else if digit != 0 {
                return None;
            }
        }
        // Zero stays zero under any exponent. Any other number soon overflows.
        while number != 0 && places > 0 {
            number = number.checked_mul(10)?;
            places -= 1;
        }
        (rest.is_empty() && (number == 0 || !is_negative)).then_some(number)
    }
}

/// Reads an exponent, and adds it to the places before a number's point. The sum saturates.
fn moved_point(places: usize, text: &mut &[u8]) -> Option<usize> {
    let is_negative = !skip(text, b'+') && skip(text, b'-');
    let mut exponent = 0usize;
    for byte in digits(text)? {
        let digit = usize::from(byte - b'0');
        exponent = exponent.saturating_mul(10).saturating_add(digit);
    }
    if is_negative {
        Some(places.saturating_sub(exponent))
    } else {
        Some(places.saturating_add(exponent))
    }
}

/// Takes this byte off the start of the text, if it is there.
fn skip(text: &mut &[u8], byte: u8) -> bool {
    let is_there = text.first() == Some(&byte);
    if is_there {
        text.split_off_first();
    }
    is_there
}

/// Takes the digits off the start of the text. There must be one or more.
fn digits<'a>(text: &mut &'a [u8]) -> Option<&'a [u8]> {
    let count = text.iter().take_while(|byte| byte.is_ascii_digit()).count();
    text.split_off(..count).filter(|_| count > 0)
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
