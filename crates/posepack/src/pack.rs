//! A validated file: its skeleton and its clips.

use crate::format::reader::{Reader, Span, u32_at};
use crate::format::table::{Names, Table};
use crate::format::{HEADER, MAGIC, OVERRUN, VERSION, checksum, chunk};
use crate::{Backend, Clip, Error, Skeleton};

/// The bytes of a `.ppak` file, validated and borrowed: one skeleton and any number of clips.
#[derive(Clone, Copy)]
pub struct Pack<'a> {
    bytes: &'a [u8],
    skeleton: Skeleton<'a>,
    names: Names<'a>,
    clips: Table<'a>,
}

impl<'a> Pack<'a> {
    /// Validates `bytes`, which may have any alignment, in time linear in their length.
    pub fn new(bytes: &'a [u8]) -> Result<Self, Error> {
        check_header(bytes)?;
        let at = |span: Span<'_>| bytes.len() - span.onward.len();
        let chunks = Chunks(bytes);
        let covered: usize = chunks.iter().map(|(_, span)| 8 + span.len).sum();
        if HEADER + covered != bytes.len() {
            return Err(Error::Malformed { part: "a chunk's length", offset: HEADER + covered });
        }
        let skeleton = Skeleton::read(chunks)?;
        let clips = chunks.parse(chunk::CLIPS, "the table of clips", |span| {
            Table::new(span).filter(|_| span.onward.len() - span.len >= OVERRUN)
        })?;
        let named = |span| Names::new(span).filter(|names| names.len() == clips.len());
        let names = chunks.parse(chunk::CLIP_NAMES, "the table of clip names", named)?;
        for span in (0..clips.len()).filter_map(|index| clips.get(index)) {
            Clip::validate(span, &skeleton).map_err(|part| Error::Malformed { part, offset: at(span) })?;
        }
        Ok(Self { bytes, skeleton, names, clips })
    }

    /// The skeleton that all its clips animate.
    pub fn skeleton(&self) -> &Skeleton<'a> {
        &self.skeleton
    }

    /// How many clips it has.
    pub fn clip_count(&self) -> usize {
        self.clips.len()
    }

    /// The clip at `index`. Clips keep the source's order.
    #[inline]
    pub fn clip(&self, index: usize) -> Option<Clip<'a>> {
        let span = self.clips.get(index)?;
        crate::sample::prefetch::<14>(span.onward, 0);
        Clip::read(span, &self.skeleton, self.names, index)
    }

    /// The first clip of this name.
    pub fn find_clip(&self, name: &str) -> Option<Clip<'a>> {
        self.clip(self.names.find(name)?)
    }

    /// All its clips.
    pub fn clips(&self) -> impl Iterator<Item = Clip<'a>> + use<'a> {
        let pack = *self;
        (0..self.clip_count()).filter_map(move |index| pack.clip(index))
    }

    #[doc(hidden)]
    pub fn with_backend(mut self, backend: Backend) -> Self {
        self.skeleton.backend = backend;
        self
    }

    /// Each chunk's tag and contents.
    #[doc(hidden)]
    pub fn chunks(&self) -> impl Iterator<Item = ([u8; 4], &'a [u8])> + use<'a> {
        Chunks(self.bytes).iter().map(|(tag, span)| (tag, &span.onward[..span.len]))
    }

    /// A clip's entry in the table of clips.
    #[doc(hidden)]
    pub fn clip_bytes(&self, index: usize) -> Option<&'a [u8]> {
        self.clips.get(index).map(|span| &span.onward[..span.len])
    }
}

impl core::fmt::Debug for Pack<'_> {
    fn fmt(&self, f: &mut core::fmt::Formatter<'_>) -> core::fmt::Result {
        f.debug_struct("Pack").field("skeleton", &self.skeleton).field("clips", &self.clip_count()).finish()
    }
}

fn check_header(bytes: &[u8]) -> Result<(), Error> {
    if bytes.iter().zip(MAGIC).any(|(&byte, magic)| byte != magic) {
        return Err(Error::NotAPack);
    }
    let wrong_length = |expected| Error::Length { expected, found: bytes.len() };
    let (header, rest) = bytes.split_at_checked(HEADER).ok_or(wrong_length(HEADER))?;
    match u32_at(header, 4) {
        0 => Err(Error::Malformed { part: "the format version", offset: 4 }),
        found if found > VERSION => Err(Error::NewerVersion { found, supported: VERSION }),
        _ if u32_at(header, 8) as usize != bytes.len() => Err(wrong_length(u32_at(header, 8) as usize)),
        _ if u32_at(header, 12) != checksum(rest) => Err(Error::Checksum),
        _ => Ok(()),
    }
}

/// The chunks of a file whose header has been checked.
#[derive(Clone, Copy)]
pub(crate) struct Chunks<'a>(&'a [u8]);

impl<'a> Chunks<'a> {
    fn iter(self) -> impl Iterator<Item = ([u8; 4], Span<'a>)> {
        let mut reader = Reader(&self.0[HEADER..]);
        core::iter::from_fn(move || {
            let (tag, len) = (reader.array()?, reader.u32()?);
            let span = Span { onward: reader.0, len };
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
        let (_, span) = self.iter().find(|chunk| chunk.0 == tag).ok_or(Error::Malformed { part, offset: HEADER })?;
        parse(span).ok_or(Error::Malformed { part, offset: self.0.len() - span.onward.len() })
    }
}
