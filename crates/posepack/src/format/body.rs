//! The layout of a body: all that a clip says about its joints, or about its morph weights.

use core::ops::Range;

use super::keyed::Track;
use super::reader::{Reader, Span, u16_at, u32_at};
use super::section::Section;
use super::timeline::Timeline;
use crate::{Path, RotationFormat};

/// A timeline, the set of animated tracks, keyed tracks, sections and copies.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Body<'a> {
    pub(crate) timeline: Timeline<'a>,
    pub(crate) runs: &'a [u8],
    /// Each keyed track's target, kind and offset in `keyed_data`, ordered by target.
    pub(crate) keyed: &'a [[u8; 7]],
    pub(crate) keyed_data: Span<'a>,
    pub(crate) section_count: usize,
    pub(crate) sections: Reader<'a>,
    /// The bytes of the sections, and of the copies that follow them.
    sections_and_copies: usize,
}

/// Some neighbouring targets that take the values of earlier ones.
pub(crate) struct Copied {
    pub(crate) targets: Range<usize>,
    /// The one that the first of them takes from.
    pub(crate) source: usize,
    /// A bit for each path.
    paths: u8,
}

impl Copied {
    pub(crate) fn new(record: &[u8; 7]) -> Self {
        let first = u16_at(record, 0);
        Self {
            targets: first..first + u16_at(record, 4),
            source: u16_at(record, 2),
            paths: record[6],
        }
    }

    pub(crate) fn paths(&self) -> impl Iterator<Item = Path> + use<> {
        let paths = self.paths;
        Path::ALL
            .into_iter()
            .filter(move |&path| paths >> path as u8 & 1 == 1)
    }
}

impl<'a> Body<'a> {
    /// Takes constant time, since any number of clips may repeat or share one body.
    #[cfg_attr(posepack_compact, inline(never))]
    #[cfg_attr(not(posepack_compact), inline(always))]
    pub(crate) fn read(span: Span<'a>) -> Option<Self> {
        let mut reader = Reader(span.onward);
        let timeline = Timeline::read(&mut reader)?;
        let runs = reader.sized()?;
        let keyed_count = reader.varint()?;
        let keyed = reader.records(keyed_count)?;
        let keyed_data = if keyed_count == 0 {
            Span {
                onward: &[],
                len: 0,
            }
        } else {
            reader.sized()?
        };
        let section_count = reader.varint()?;
        Some(Self {
            timeline,
            runs: runs.bytes(),
            keyed,
            keyed_data,
            section_count,
            sections: reader,
            sections_and_copies: span.rest(reader)?.len,
        })
    }

    /// The records of its copies, which are found by stepping over the sections.
    #[inline(always)]
    pub(crate) fn copies(&self) -> &'a [[u8; 7]] {
        self.checked_copies().unwrap_or_default()
    }

    /// `None` unless the sections and the copies fill the rest of the body exactly.
    #[cfg_attr(posepack_compact, inline(never))]
    #[cfg_attr(not(posepack_compact), inline(always))]
    pub(crate) fn checked_copies(&self) -> Option<&'a [[u8; 7]]> {
        let mut reader = Reader(self.sections.0.get(..self.sections_and_copies)?);
        for _ in 0..self.section_count {
            reader.sized()?;
        }
        let (copies, rest) = reader.0.as_chunks();
        rest.is_empty().then_some(copies)
    }

    /// Each section's bytes.
    #[inline(always)]
    pub(crate) fn section_spans(&self) -> impl Iterator<Item = Span<'a>> + use<'a> {
        let mut reader = self.sections;
        (0..self.section_count).map_while(move |_| reader.sized())
    }

    #[inline(always)]
    pub(crate) fn section(&self, span: Span<'a>) -> Option<Section<'a>> {
        Section::read(span.onward, self.timeline)
    }

    #[inline(always)]
    pub(crate) fn sections(&self) -> impl Iterator<Item = Section<'a>> {
        self.section_spans().filter_map(|span| self.section(span))
    }

    /// The target and data of a keyed track.
    #[inline(always)]
    pub(crate) fn track(
        &self,
        record: &[u8; 7],
        format: RotationFormat,
        weight: bool,
    ) -> Option<(usize, Track<'a>)> {
        let bytes = self.keyed_data.onward.get(u32_at(record, 3) as usize..)?;
        Some((
            u16_at(record, 0),
            Track::read(bytes, record[2], format, weight)?,
        ))
    }

    /// The records of some targets' keyed tracks.
    pub(crate) fn keyed_of(&self, targets: Range<usize>) -> &'a [[u8; 7]] {
        let from = &self.keyed[self
            .keyed
            .partition_point(|record| u16_at(record, 0) < targets.start)..];
        &from[..from.partition_point(|record| u16_at(record, 0) < targets.end)]
    }
}

/// The target whose own tracks give a part of this one its value.
pub(crate) fn original(copies: &[[u8; 7]], mut target: usize, path: Path) -> usize {
    // Copies are in order, and each takes from before itself, so one pass backwards follows any
    // chain of them.
    for copied in copies.iter().rev().map(Copied::new) {
        if copied.targets.contains(&target) && copied.paths().any(|own| own == path) {
            target -= copied.targets.start - copied.source;
        }
    }
    target
}

/// The tracks that a list of runs names, as ranges of `path * targets + target`.
pub(crate) fn runs(bytes: &[u8]) -> impl Iterator<Item = Range<usize>> {
    let mut reader = Reader(bytes);
    let mut end = 0usize;
    core::iter::from_fn(move || {
        let start = end.checked_add(reader.varint()?)?;
        end = start.checked_add(reader.varint()?)?;
        Some(start..end)
    })
}
