//! An item of the table of clips, and of the table of what they share.

use super::body::Body;
use super::layout::{ENDS_WITH_FRAMES, HAS_SHARED, HAS_WEIGHTS, NLERP, SAME_AS};
use super::reader::{Reader, Span};
use super::table::Table;
use crate::{Interpolation, RotationFormat};

/// A clip's header, and where its bodies are.
pub(crate) struct Entry<'a> {
    pub(crate) format: RotationFormat,
    pub(crate) interpolation: Interpolation,
    /// `None` if it ends with the last frame of its joints' timeline.
    duration: Option<f32>,
    /// The index of the shared body that it starts from.
    pub(crate) shared: Option<u8>,
    pub(crate) joints: Span<'a>,
    pub(crate) weights: Option<Span<'a>>,
}

/// A body of constants that several clips start from.
pub(crate) struct Shared<'a> {
    /// How many do, so that each can be charged its part of the bytes.
    pub(crate) users: usize,
    pub(crate) body: Span<'a>,
    len: usize,
}

/// The index of the earlier clip that an item repeats, if it does.
#[inline(always)]
pub(crate) fn same_as(span: Span<'_>) -> Option<usize> {
    let mut reader = Reader(span.onward);
    reader.u8().filter(|&flags| flags == SAME_AS)?;
    reader.varint().filter(|_| span.ends_at(reader))
}

impl<'a> Entry<'a> {
    #[inline(always)]
    pub(crate) fn read(span: Span<'a>) -> Option<Self> {
        let mut reader = Reader(span.onward);
        let flags = reader.u8().filter(|&flags| flags < 2 * ENDS_WITH_FRAMES)?;
        let duration = if flags & ENDS_WITH_FRAMES == 0 {
            Some(reader.f32()?)
        } else {
            None
        };
        let shared = if flags & HAS_SHARED == 0 {
            None
        } else {
            Some(reader.u8()?)
        };
        let first = if flags & HAS_WEIGHTS == 0 {
            None
        } else {
            Some(reader.sized()?)
        };
        let last = span.rest(reader)?;
        Some(Self {
            format: *RotationFormat::ALL.get(usize::from(flags & 3))?,
            interpolation: if flags & NLERP == 0 {
                Interpolation::Slerp
            } else {
                Interpolation::Nlerp
            },
            duration,
            shared,
            joints: first.unwrap_or(last),
            weights: first.map(|_| last),
        })
    }

    /// Its length in seconds, given its body of joints.
    #[inline(always)]
    pub(crate) fn duration(&self, joints: &Body<'_>) -> Option<f32> {
        self.duration.or_else(|| {
            Some(
                joints
                    .timeline
                    .time(joints.timeline.frames().checked_sub(1)?),
            )
        })
    }
}

impl<'a> Shared<'a> {
    #[inline(always)]
    pub(crate) fn read(table: &Table<'a>, index: usize) -> Option<Self> {
        let span = table.get(index)?;
        let mut reader = Reader(span.onward);
        let users = reader.varint().filter(|&users| users > 0)?;
        Some(Self {
            users,
            body: span.rest(reader)?,
            len: span.len,
        })
    }

    /// One user's part of its bytes, with its place in the table.
    #[inline(always)]
    pub(crate) fn share(&self) -> usize {
        (self.len + size_of::<u32>()).div_ceil(self.users)
    }
}
