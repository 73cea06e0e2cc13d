//! A table of items of any length: names, and clips.

use core::ops::Range;

use super::reader::{Reader, Span};

/// A count, each item's end, and the items.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Table<'a> {
    ends: &'a [[u8; 4]],
    items: Span<'a>,
}

/// A table of UTF-8 text.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Names<'a> {
    ends: &'a [[u8; 4]],
    text: &'a str,
}

#[inline(always)]
fn range(ends: &[[u8; 4]], index: usize) -> Option<Range<usize>> {
    let end = u32::from_le_bytes(*ends.get(index)?) as usize;
    Some(
        index
            .checked_sub(1)
            .map_or(0, |before| u32::from_le_bytes(ends[before]) as usize)..end,
    )
}

impl<'a> Table<'a> {
    pub(crate) const EMPTY: Self = Self {
        ends: &[],
        items: Span {
            onward: &[],
            len: 0,
        },
    };

    pub(crate) fn new(chunk: Span<'a>) -> Option<Self> {
        let mut reader = Reader(chunk.onward);
        let count = reader.u32()?;
        let ends = reader.records(count)?;
        let items = Span {
            onward: reader.0,
            len: ends
                .last()
                .map_or(0, |&end| u32::from_le_bytes(end) as usize),
        };
        reader.take(items.len)?;
        let ordered = ends.is_sorted_by_key(|&end| u32::from_le_bytes(end));
        (ordered && chunk.ends_at(reader)).then_some(Self { ends, items })
    }

    pub(crate) fn len(&self) -> usize {
        self.ends.len()
    }

    #[inline(always)]
    pub(crate) fn get(&self, index: usize) -> Option<Span<'a>> {
        let range = range(self.ends, index)?;
        Some(Span {
            onward: self.items.onward.get(range.start..)?,
            len: range.len(),
        })
    }
}

impl<'a> Names<'a> {
    pub(crate) fn new(chunk: Span<'a>) -> Option<Self> {
        let Table { ends, items } = Table::new(chunk)?;
        let text = core::str::from_utf8(&items.onward[..items.len]).ok()?;
        ends.iter()
            .all(|&end| text.is_char_boundary(u32::from_le_bytes(end) as usize))
            .then_some(Self { ends, text })
    }

    pub(crate) fn len(&self) -> usize {
        self.ends.len()
    }

    pub(crate) fn get(&self, index: usize) -> Option<&'a str> {
        self.text.get(range(self.ends, index)?)
    }

    pub(crate) fn find(&self, name: &str) -> Option<usize> {
        (0..self.len()).find(|&index| self.get(index) == Some(name))
    }
}
