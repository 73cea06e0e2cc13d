//! Reading numbers from bytes at any alignment.

/// A cursor over bytes. Every read gives `None` at their end.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Reader<'a>(pub(crate) &'a [u8]);

impl<'a> Reader<'a> {
    #[inline(always)]
    pub(crate) fn take(&mut self, count: usize) -> Option<&'a [u8]> {
        self.0.split_off(..count)
    }

    /// `count` records of `N` bytes.
    #[inline(always)]
    pub(crate) fn records<const N: usize>(&mut self, count: usize) -> Option<&'a [[u8; N]]> {
        Some(self.take(count.checked_mul(N)?)?.as_chunks().0)
    }

    #[inline(always)]
    pub(crate) fn array<const N: usize>(&mut self) -> Option<[u8; N]> {
        self.take(N)?.try_into().ok()
    }

    #[inline(always)]
    pub(crate) fn u8(&mut self) -> Option<u8> {
        self.0.split_off_first().copied()
    }

    #[inline(always)]
    pub(crate) fn u32(&mut self) -> Option<usize> {
        Some(u32::from_le_bytes(self.array()?) as usize)
    }

    #[inline(always)]
    pub(crate) fn f32(&mut self) -> Option<f32> {
        Some(f32::from_le_bytes(self.array()?))
    }

    /// Seven bits a byte, low bits first, in at most five bytes.
    #[cfg_attr(posepack_compact, inline(never))]
    #[cfg_attr(not(posepack_compact), inline(always))]
    pub(crate) fn varint(&mut self) -> Option<usize> {
        let mut value = 0u32;
        for shift in [0, 7, 14, 21, 28] {
            let byte = self.u8()?;
            value |= u32::from(byte & 127) << shift;
            if byte < 128 {
                return Some(value as usize);
            }
        }
        None
    }

    /// A length, then that many bytes.
    #[inline(always)]
    pub(crate) fn sized(&mut self) -> Option<Span<'a>> {
        let len = self.varint()?;
        let onward = self.0;
        self.take(len)?;
        Some(Span { onward, len })
    }
}

/// Some bytes of a file, together with all that follow them: loads may run past the end, by `OVERRUN` at most.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Span<'a> {
    pub(crate) onward: &'a [u8],
    pub(crate) len: usize,
}

impl<'a> Span<'a> {
    /// Its own bytes.
    #[inline(always)]
    pub(crate) fn bytes(&self) -> &'a [u8] {
        &self.onward[..self.len]
    }

    /// What is left of it for a reader that began at its start. `None` if that has passed its end.
    #[inline(always)]
    pub(crate) fn rest(&self, reader: Reader<'a>) -> Option<Self> {
        Some(Self {
            onward: reader.0,
            len: self.len.checked_sub(self.onward.len() - reader.0.len())?,
        })
    }

    /// Whether a reader that began at the span's start stands exactly at its end.
    pub(crate) fn ends_at(&self, reader: Reader<'_>) -> bool {
        self.onward.len() - reader.0.len() == self.len
    }
}

/// `N` bytes at an offset that validation has shown to be in range.
#[inline(always)]
pub(crate) fn window<const N: usize>(bytes: &[u8], offset: usize) -> &[u8; N] {
    // No file is larger than a u32 can count, and saying so spares the check for overflow.
    let offset = offset as u32 as usize;
    match bytes
        .get(offset..offset.wrapping_add(N))
        .and_then(|bytes| bytes.try_into().ok())
    {
        Some(window) => window,
        None => unreachable!("validated at load"),
    }
}

#[inline(always)]
pub(crate) fn u16_at(bytes: &[u8], offset: usize) -> usize {
    u16::from_le_bytes(*window(bytes, offset)).into()
}

#[inline(always)]
pub(crate) fn u32_at(bytes: &[u8], offset: usize) -> u32 {
    u32::from_le_bytes(*window(bytes, offset))
}

#[inline(always)]
pub(crate) fn f32_at(bytes: &[u8], offset: usize) -> f32 {
    f32::from_bits(u32_at(bytes, offset))
}
