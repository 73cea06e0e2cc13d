//! The layout of a body: all that a clip says about its joints, or about its morph weights.

use core::ops::Range;

use super::keyed::Track;
use super::reader::{Reader, Span, u16_at, u32_at};
use super::section::Section;
use super::timeline::Timeline;
use crate::RotationFormat;

/// A timeline, the set of animated tracks, keyed tracks and sections.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Body<'a> {
    pub(crate) timeline: Timeline<'a>,
    pub(crate) runs: &'a [u8],
    /// Each keyed track's target, kind and offset in `keyed_data`, ordered by target.
    pub(crate) keyed: &'a [[u8; 7]],
    pub(crate) keyed_data: Span<'a>,
    pub(crate) section_count: usize,
    pub(crate) sections: Reader<'a>,
}

impl<'a> Body<'a> {
    #[inline(always)]
    pub(crate) fn read(bytes: &'a [u8]) -> Option<Self> {
        let mut reader = Reader(bytes);
        let timeline = Timeline::read(&mut reader)?;
        let runs = reader.sized()?;
        let keyed_count = reader.varint()?;
        let keyed = reader.records(keyed_count)?;
        let keyed_data = if keyed_count == 0 { Span { onward: &[], len: 0 } } else { reader.sized()? };
        let section_count = reader.varint()?;
        Some(Self { timeline, runs: &runs.onward[..runs.len], keyed, keyed_data, section_count, sections: reader })
    }

    /// Each section's bytes.
    #[inline(always)]
    pub(crate) fn section_spans(&self) -> impl Iterator<Item = Span<'a>> + use<'a> {
        let mut reader = self.sections;
        (0..self.section_count).map_while(move |_| reader.sized())
    }

    #[inline(always)]
    pub(crate) fn section(&self, span: Span<'a>) -> Option<Section<'a>> {
        Section::read(span.onward, self.timeline.frames())
    }

    /// The animated tracks, as ranges of `path * targets + target`.
    pub(crate) fn animated(&self) -> impl Iterator<Item = Range<usize>> + use<'a> {
        let (mut reader, mut end) = (Reader(self.runs), 0usize);
        core::iter::from_fn(move || {
            let start = end.checked_add(reader.varint()?)?;
            end = start.checked_add(reader.varint()?)?;
            Some(start..end)
        })
    }

    /// The target and data of a keyed track.
    #[inline(always)]
    pub(crate) fn track(&self, record: &[u8; 7], format: RotationFormat, weight: bool) -> Option<(usize, Track<'a>)> {
        let bytes = self.keyed_data.onward.get(u32_at(record, 3) as usize..)?;
        Some((u16_at(record, 0), Track::read(bytes, record[2], format, weight)?))
    }

    /// The keyed tracks of one joint or weight.
    pub(crate) fn keyed_of(
        &self,
        target: usize,
        format: RotationFormat,
        weight: bool,
    ) -> impl Iterator<Item = Track<'a>> {
        let from = &self.keyed[self.keyed.partition_point(|record| u16_at(record, 0) < target)..];
        let tracks = from.iter().filter_map(move |record| self.track(record, format, weight));
        tracks.take_while(move |found| found.0 == target).map(|found| found.1)
    }
}
