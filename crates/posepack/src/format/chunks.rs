//! The chunks that a file is made of.

use super::layout::HEADER;
use super::reader::{Reader, Span};
use crate::Error;

/// The chunks of a file whose header has been checked.
#[derive(Clone, Copy)]
pub(crate) struct Chunks<'a>(pub(crate) &'a [u8]);

impl<'a> Chunks<'a> {
    pub(crate) fn iter(self) -> impl Iterator<Item = ([u8; 4], Span<'a>)> {
        let mut reader = Reader(&self.0[HEADER..]);
        core::iter::from_fn(move || {
            let (tag, len) = (reader.array()?, reader.u32()?);
            let span = Span {
                onward: reader.0,
                len,
            };
            reader.take(len)?;
            Some((tag, span))
        })
    }

    /// Parses the first chunk with this tag, which must exist.
    pub(crate) fn parse<T>(
        self,
        tag: [u8; 4],
        part: &'static str,
        parse: impl FnOnce(Span<'a>) -> Option<T>,
    ) -> Result<T, Error> {
        let (_, span) = self
            .iter()
            .find(|chunk| chunk.0 == tag)
            .ok_or(Error::Malformed {
                part,
                offset: HEADER,
            })?;
        parse(span).ok_or(Error::Malformed {
            part,
            offset: self.0.len() - span.onward.len(),
        })
    }
}
