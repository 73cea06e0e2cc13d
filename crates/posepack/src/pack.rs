//! A validated file: its skeleton and its clips.

use crate::format::chunks::Chunks;
use crate::format::entry::same_as;
use crate::format::reader::{Span, u32_at};
use crate::format::table::{Names, Table};
use crate::format::{HEADER, MAGIC, OVERRUN, VERSION, checksum, chunk, validate};
use crate::model::{self, Fault};
use crate::{Backend, Clip, Error, Skeleton};

/// The bytes of a `.ppak` file, validated and borrowed: one skeleton and any number of clips.
#[derive(Clone, Copy)]
pub struct Pack<'a> {
    bytes: &'a [u8],
    skeleton: Skeleton<'a>,
    names: Names<'a>,
    pub(crate) clips: Table<'a>,
    shared: Table<'a>,
}

impl<'a> Pack<'a> {
    /// Validates `bytes`, which may have any alignment, in time linear in their length.
    pub fn new(bytes: &'a [u8]) -> Result<Self, Error> {
        check_header(bytes)?;
        let at = |span: Span<'_>| bytes.len() - span.onward.len();
        let chunks = Chunks(bytes);
        let covered: usize = chunks.iter().map(|(_, span)| 8 + span.len).sum();
        if HEADER + covered != bytes.len() {
            return Err(Error::Malformed {
                part: "a chunk's length",
                offset: HEADER + covered,
            });
        }
        let skeleton = Skeleton::read(chunks)?;
        let padded_table =
            |span| Table::new(span).filter(|_| span.onward.len() - span.len >= OVERRUN);
        let clips = chunks.parse(chunk::CLIPS, "the table of clips", padded_table)?;
        // In version 1 it is a chunk like any other that is not known.
        let shared =
            match u32_at(bytes, 4) > 1 && chunks.iter().any(|(tag, _)| tag == chunk::SHARED) {
                true => chunks.parse(chunk::SHARED, "the table of shared bodies", padded_table)?,
                false => Table::EMPTY,
            };
        let named = |span| Names::new(span).filter(|names| names.len() == clips.len());
        let names = chunks.parse(chunk::CLIP_NAMES, "the table of clip names", named)?;
        let (joints, weights) = (skeleton.joint_count(), skeleton.weight_count());
        for (index, span) in (0..shared.len()).filter_map(|index| Some((index, shared.get(index)?)))
        {
            validate::shared(&shared, index, joints).map_err(|part| Error::Malformed {
                part,
                offset: at(span),
            })?;
        }
        for (index, span) in (0..clips.len()).filter_map(|index| Some((index, clips.get(index)?))) {
            let checked = match same_as(span) {
                Some(earlier)
                    if earlier < index && clips.get(earlier).and_then(same_as).is_none() =>
                {
                    Ok(())
                }
                _ => validate::clip(span, joints, weights, shared.len()),
            };
            checked.map_err(|part| Error::Malformed {
                part,
                offset: at(span),
            })?;
        }
        Ok(Self {
            bytes,
            skeleton,
            names,
            clips,
            shared,
        })
    }

    /// Like [`new`](Self::new), for a `.ppak` or for a `.glb` that `posepack compress --model` wrote. Nothing is copied.
    pub fn find(bytes: &'a [u8]) -> Result<Self, Error> {
        Self::new(pack_bytes(bytes)?)
    }

    /// The bytes of the `.ppak`.
    pub fn bytes(&self) -> &'a [u8] {
        self.bytes
    }

    /// The skeleton that all its clips animate.
    pub fn skeleton(&self) -> &Skeleton<'a> {
        &self.skeleton
    }

    /// How many clips it has.
    pub fn clip_count(&self) -> usize {
        self.clips.len()
    }

    /// The clip at `index`, in constant time. Clips keep the source's order.
    #[inline]
    pub fn clip(&self, index: usize) -> Option<Clip<'a>> {
        let own = self.clips.get(index)?;
        crate::sample::prefetch::<14>(own.onward, 0);
        let (span, repeated) = match same_as(own) {
            Some(earlier) => (self.clips.get(earlier)?, Some(own.len)),
            None => (own, None),
        };
        Clip::read(
            span,
            repeated,
            &self.skeleton,
            &self.shared,
            (self.names, index),
        )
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

    /// Whether it was compressed so that its error bound also holds for fades, weighted blends and masks of its clips.
    pub fn is_blend_safe(&self) -> bool {
        self.chunks().any(|(tag, _)| tag == chunk::BLEND_SAFE)
    }

    /// The checksum in its header.
    pub(crate) fn checksum(&self) -> u32 {
        u32_at(self.bytes, 12)
    }

    /// Whether a clip was read from these very bytes.
    #[inline(always)]
    pub(crate) fn owns(&self, clip: &Clip<'_>) -> bool {
        core::ptr::eq(clip.rest.joints, self.skeleton.rest.joints)
    }

    #[doc(hidden)]
    pub fn with_backend(mut self, backend: Backend) -> Self {
        self.skeleton.backend = backend;
        self
    }

    /// Each chunk's tag and contents.
    #[doc(hidden)]
    pub fn chunks(&self) -> impl Iterator<Item = ([u8; 4], &'a [u8])> + use<'a> {
        Chunks(self.bytes)
            .iter()
            .map(|(tag, span)| (tag, span.bytes()))
    }

    /// A clip's entry in the table of clips, or that of the clip which it repeats.
    #[doc(hidden)]
    pub fn clip_bytes(&self, index: usize) -> Option<&'a [u8]> {
        let own = self.clips.get(index)?;
        Some(
            same_as(own)
                .map_or(Some(own), |earlier| self.clips.get(earlier))?
                .bytes(),
        )
    }
}

impl core::fmt::Debug for Pack<'_> {
    fn fmt(&self, f: &mut core::fmt::Formatter<'_>) -> core::fmt::Result {
        f.debug_struct("Pack")
            .field("skeleton", &self.skeleton)
            .field("clips", &self.clip_count())
            .finish()
    }
}

/// The pack in a model, or else the bytes themselves.
pub(crate) fn pack_bytes(bytes: &[u8]) -> Result<&[u8], Error> {
    if !bytes.starts_with(model::MAGIC) {
        return Ok(bytes);
    }
    model::pack(bytes).map_err(|fault| match fault {
        Fault::Absent => Error::NoPackInModel,
        Fault::Damaged(part) => Error::Malformed { part, offset: 12 },
    })
}

fn check_header(bytes: &[u8]) -> Result<(), Error> {
    if bytes.iter().zip(MAGIC).any(|(&byte, magic)| byte != magic) {
        return Err(Error::NotAPack);
    }
    let wrong_length = |expected| Error::Length {
        expected,
        found: bytes.len(),
    };
    let (header, rest) = bytes.split_at_checked(HEADER).ok_or(wrong_length(HEADER))?;
    match u32_at(header, 4) {
        0 => Err(Error::Malformed {
            part: "the format version",
            offset: 4,
        }),
        found if found > VERSION => Err(Error::NewerVersion {
            found,
            supported: VERSION,
        }),
        _ if u32_at(header, 8) as usize != bytes.len() => {
            Err(wrong_length(u32_at(header, 8) as usize))
        }
        _ if u32_at(header, 12) != checksum(rest) => Err(Error::Checksum),
        _ => Ok(()),
    }
}
