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
    let utf16 = |unit: fn([u8; 2]) -> u16| {
        char::decode_utf16(bytes.as_chunks().0.iter().map(|&pair| unit(pair)))
            .collect::<Result<String, _>>()
            .ok()
    };
    let utf32 = |unit: fn([u8; 4]) -> u32| {
        bytes
            .as_chunks()
            .0
            .iter()
            .map(|&four| char::from_u32(unit(four)))
            .collect::<Option<String>>()
    };
    // Without a mark, the zeros around the first character, which is ASCII in all our files, tell the encoding.
    let wide: Option<String> = match bytes {
        [0xff, 0xfe, 0, 0, ..] | [1..=127, 0, 0, 0, ..] => {
            Some(utf32(u32::from_le_bytes).ok_or(TextError::NotWide(32))?)
        }
        [0, 0, 0xfe, 0xff, ..] | [0, 0, 0, 1..=127, ..] => {
            Some(utf32(u32::from_be_bytes).ok_or(TextError::NotWide(32))?)
        }
        [0xff, 0xfe, ..] | [1..=127, 0, ..] => {
            Some(utf16(u16::from_le_bytes).ok_or(TextError::NotWide(16))?)
        }
        [0xfe, 0xff, ..] | [0, 1..=127, ..] => {
            Some(utf16(u16::from_be_bytes).ok_or(TextError::NotWide(16))?)
        }
        _ => None,
    };
    fn trim(text: &str) -> &str {
        text.trim_start_matches('\u{feff}')
            .trim_end_matches(['\0', '\x1a', ' ', '\t', '\r', '\n'])
    }
    match wide {
        Some(text) => Ok(trim(&text).to_owned().into()),
        None => str::from_utf8(bytes)
            .map(|text| trim(text).into())
            .map_err(|error| {
                TextError::NotUtf8(
                    1 + bytes[..error.valid_up_to()]
                        .iter()
                        .filter(|&&byte| byte == b'\n')
                        .count(),
                )
            }),
    }
}
