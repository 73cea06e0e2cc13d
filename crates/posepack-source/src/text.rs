//! Text as editors save it.

use std::borrow::Cow;

/// Why bytes are not text.
#[derive(Clone, Copy, Debug, PartialEq, Eq, thiserror::Error)]
pub enum TextError {
    /// A legacy code page, most likely. Which one cannot be known.
    #[error("line {0} is not valid UTF-8; save the file in the UTF-8 encoding")]
    NotUtf8(usize),
    /// Broken UTF-16 or UTF-32.
    #[error("the text is not valid UTF-{0}; save the file in the UTF-8 encoding")]
    NotWide(usize),
}

/// Decodes UTF-8, UTF-16 or UTF-32, with or without a byte order mark, and drops the mark and any padding at the end.
pub fn decode(bytes: &[u8]) -> Result<Cow<'_, str>, TextError> {
    // Without a mark, the zeros around the first character, which is ASCII in all our files, tell the encoding.
    let converted = match bytes {
        [0xff, 0xfe, 0, 0, ..] | [1..=127, 0, 0, 0, ..] => from_utf32(bytes, u32::from_le_bytes)?,
        [0, 0, 0xfe, 0xff, ..] | [0, 0, 0, 1..=127, ..] => from_utf32(bytes, u32::from_be_bytes)?,
        [0xff, 0xfe, ..] | [1..=127, 0, ..] => from_utf16(bytes, u16::from_le_bytes)?,
        [0xfe, 0xff, ..] | [0, 1..=127, ..] => from_utf16(bytes, u16::from_be_bytes)?,
        _ => return Ok(Cow::Borrowed(trim(from_utf8(bytes)?))),
    };
    Ok(Cow::Owned(trim(&converted).to_owned()))
}

fn from_utf8(bytes: &[u8]) -> Result<&str, TextError> {
    str::from_utf8(bytes).map_err(|error| {
        let valid = &bytes[..error.valid_up_to()];
        let line_breaks = valid.iter().filter(|&&byte| byte == b'\n').count();
        TextError::NotUtf8(line_breaks + 1)
    })
}

fn from_utf16(bytes: &[u8], read_unit: fn([u8; 2]) -> u16) -> Result<String, TextError> {
    let units = bytes.as_chunks().0.iter().copied().map(read_unit);
    let text: Result<String, _> = char::decode_utf16(units).collect();
    text.map_err(|_| TextError::NotWide(16))
}

fn from_utf32(bytes: &[u8], read_unit: fn([u8; 4]) -> u32) -> Result<String, TextError> {
    let units = bytes.as_chunks().0.iter().copied().map(read_unit);
    let text: Option<String> = units.map(char::from_u32).collect();
    text.ok_or(TextError::NotWide(32))
}

/// Drops the byte order mark and the padding.
fn trim(text: &str) -> &str {
    text.trim_start_matches('\u{feff}')
        .trim_end_matches(['\0', '\x1a', ' ', '\t', '\r', '\n'])
}
