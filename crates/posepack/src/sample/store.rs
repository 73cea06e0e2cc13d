//! Decoded frames that all the characters of a crowd share.
//!
//! ```text
//! | a table of all clips | prepared clips →      free      ← blocks of frames |
//! ```
//!
//! A clip is prepared when it is first played, and a block gets room when one of its frames is first
//! needed. Nothing is evicted: a crowd sweeps over all its frames in every call, and would evict each
//! just before it is needed again. What finds no room is decoded as if there were no store. Once
//! that has happened often enough to pay for it, the store is emptied, and fills with what plays now.

use bytemuck::{Pod, Zeroable};

use super::frames::Moving;
use super::memory::{Prepared, Row, Shape, take};
use super::slot::Slot;
use crate::Clip;
use crate::format::section::Section;
use crate::format::timeline::Position;
use crate::format::{BLOCK, Curve};
use crate::root_motion::RootSpace;

/// In the table of clips, and for a block: it has no place yet. Row zero is the table's own.
const NOWHERE: u32 = 0;
/// In the table of clips: it did not fit.
const NO_ROOM: u32 = u32::MAX;
/// A block also holds the first frame of the next, so that both frames of an interval lie together.
const FRAMES_IN_BLOCK: usize = BLOCK + 1;

/// How much of a store is in use. It is counted in rows.
#[derive(Clone, Copy, Default)]
pub(crate) struct Occupancy {
    /// Zero until the table of clips has been cleared.
    clips_end: usize,
    blocks_start: usize,
    /// The clips and blocks that found no room, counted each time that they were wanted.
    refusals: usize,
}

/// The memory for one pack's decoded frames.
pub(crate) struct Store<'m> {
    rows: &'m mut [Row],
    occupancy: &'m mut Occupancy,
}

/// What a prepared clip starts with. Its [`Prepared`] follows, and then a [`Block`] for each block
/// of each moving section.
#[derive(Clone, Copy, Pod, Zeroable)]
#[repr(C)]
struct Header {
    shape: Shape,
    blocks: usize,
    /// One more than the joint that `root_space` is about, or zero.
    root: u32,
    root_space: RootSpace,
}

const HEADER_ROWS: usize = size_of::<Header>().div_ceil(size_of::<Row>());

#[derive(Clone, Copy, Pod, Zeroable)]
#[repr(C)]
struct Block {
    /// Its first row, or [`NOWHERE`].
    start: u32,
    /// A bit for each of its frames that has been decoded.
    decoded: u32,
}

impl<'m> Store<'m> {
    /// `occupancy` is the default, or what an earlier store left for the same rows and pack.
    pub(crate) fn new(rows: &'m mut [Row], occupancy: &'m mut Occupancy, clips: usize) -> Self {
        let table_rows = (clips * size_of::<u32>()).div_ceil(size_of::<Row>());
        let usable = if table_rows < rows.len() {
            rows.len().min(NO_ROOM as usize)
        } else {
            0
        };
        let rows = &mut rows[..usable];
        // Refilling costs time for each row, and each refusal has cost the decoding of a pose, which
        // is far more. So waiting for one refusal a row keeps the refilling to a few percent.
        let is_out_of_date = occupancy.refusals > rows.len();
        if usable > 0 && (occupancy.clips_end == 0 || is_out_of_date) {
            rows[..table_rows].fill(Row::zeroed());
            *occupancy = Occupancy {
                clips_end: table_rows,
                blocks_start: rows.len(),
                refusals: 0,
            };
        }
        Self { rows, occupancy }
    }

    /// Gives the bits of [`Clip::sample`].
    pub(crate) fn sample(&mut self, clip: &Clip<'_>, time: f32, slot: &mut Slot<'_>) {
        if self.sample_prepared(clip, time, slot).is_none() {
            self.occupancy.refusals = self.occupancy.refusals.saturating_add(1);
            clip.sample(time, slot.edit());
        }
    }

    /// What `make` gives for a joint of a clip, which is remembered if there is room.
    pub(crate) fn root_space(
        &mut self,
        clip: &Clip<'_>,
        joint: usize,
        make: impl FnOnce() -> RootSpace,
    ) -> RootSpace {
        let Some(start) = self.place_of(clip) else {
            return make();
        };
        let header = header(&mut self.rows[start..]);
        let root = joint as u32 + 1;
        if header.root != root {
            header.root = root;
            header.root_space = make();
        }
        header.root_space
    }

    /// `None` if there is no room for the clip.
    #[inline(always)]
    fn sample_prepared(&mut self, clip: &Clip<'_>, time: f32, slot: &mut Slot<'_>) -> Option<()> {
        let start = self.place_of(clip)?;
        let (clips, rest) = self.rows.split_at_mut(self.occupancy.clips_end);
        let (mut prepared, mut blocks) = open(&mut clips[start..])?;
        let mut frames = Frames {
            rows: rest,
            occupancy: self.occupancy,
        };

        let time = clip.local_time(time);
        let pose = slot.start(clip, &prepared);
        prepared.for_each_part(&clip.joints, clip.player, |mut part| {
            let at = part.locate(time);
            let own_blocks = blocks.split_off_mut(..block_count(part.moving.section));
            let block = own_blocks.and_then(|blocks| blocks.get_mut(at.frame / BLOCK));
            match block.and_then(|block| frames.around(&part.moving, block, at)) {
                Some(rows) => part.moving.play(rows, at.u, pose),
                None => part.play(at, pose),
            }
        });
        if !clip.joints.is_simple {
            clip.joints.sample_all_unsectioned(clip.player, time, pose);
        }
        Some(())
    }

    /// The first row of a clip, which is prepared if it is new.
    #[inline(always)]
    fn place_of(&mut self, clip: &Clip<'_>) -> Option<usize> {
        let mut place = *self.table().get(clip.index())?;
        if place == NOWHERE {
            place = self.prepare(clip).unwrap_or(NO_ROOM);
            self.table()[clip.index()] = place;
        }
        (place != NO_ROOM).then_some(place as usize)
    }

    /// All rows, of which the first hold the table of clips.
    #[inline(always)]
    fn table(&mut self) -> &mut [u32] {
        bytemuck::cast_slice_mut(self.rows)
    }

    #[cold]
    fn prepare(&mut self, clip: &Clip<'_>) -> Option<u32> {
        let shape = Shape::of(&clip.joints, clip.rest.joints.len());
        let sections = clip.joints.body.sections();
        let block_counts = sections.map(|section| block_count(&section));
        let blocks = block_counts.fold(0, usize::saturating_add);
        let block_bytes = blocks.checked_mul(size_of::<Block>())?;
        let bytes = shape.bytes().checked_add(block_bytes)?;
        let start = self.occupancy.clips_end;
        let end = (start + HEADER_ROWS).checked_add(bytes.div_ceil(size_of::<Row>()))?;

        let rows = self.rows[..self.occupancy.blocks_start].get_mut(start..end)?;
        *header(rows) = Header {
            shape,
            blocks,
            ..Header::zeroed()
        };
        let (mut prepared, blocks) = open(rows)?;
        prepared.prepare(&clip.joints, clip.player, clip.rest, None);
        blocks.fill(Block::zeroed());
        self.occupancy.clips_end = end;
        Some(start as u32)
    }
}

/// The header of the prepared clip that starts with these rows.
#[inline(always)]
fn header(rows: &mut [Row]) -> &mut Header {
    let bytes: &mut [u8] = bytemuck::cast_slice_mut(&mut rows[..HEADER_ROWS]);
    bytemuck::from_bytes_mut(&mut bytes[..size_of::<Header>()])
}

/// The parts that follow that header.
#[inline(always)]
fn open(rows: &mut [Row]) -> Option<(Prepared<'_>, &mut [Block])> {
    let &mut Header { shape, blocks, .. } = header(rows);
    let mut memory: &mut [u8] = bytemuck::cast_slice_mut(&mut rows[HEADER_ROWS..]);
    let prepared = Prepared::take(&mut memory, shape)?;
    Some((prepared, take(&mut memory, blocks)?))
}

/// The blocks whose frames can be kept. A spline has other values at every moment, and so has none.
#[inline(always)]
fn block_count(section: &Section<'_>) -> usize {
    if section.curve == Curve::Cubic {
        return 0;
    }
    section.timeline.frames().saturating_sub(1).div_ceil(BLOCK)
}

/// The rows after the prepared clips.
struct Frames<'m> {
    rows: &'m mut [Row],
    occupancy: &'m mut Occupancy,
}

impl Frames<'_> {
    /// The decoded frames that a position needs. `None` if there is no room for its block.
    ///
    /// A frame has the same bits whether it was decoded as the end of one interval or as the start
    /// of the next, so either may fill its place.
    #[inline(always)]
    fn around(&mut self, moving: &Moving<'_>, block: &mut Block, at: Position) -> Option<&[Row]> {
        let frame_rows = moving.frame_rows();
        let Occupancy {
            clips_end,
            blocks_start,
            refusals,
        } = self.occupancy;
        if block.start == NOWHERE {
            if *blocks_start - *clips_end < FRAMES_IN_BLOCK * frame_rows {
                *refusals = refusals.saturating_add(1);
                return None;
            }
            *blocks_start -= FRAMES_IN_BLOCK * frame_rows;
            block.start = *blocks_start as u32;
        }

        let first = moving.section.shown_frame(at) - at.frame / BLOCK * BLOCK;
        let is_linear = moving.section.curve == Curve::Linear;
        let wanted = if is_linear { 0b11 } else { 0b1 } << first;
        let start = block.start as usize - *clips_end + first * frame_rows;
        let rows = &mut self.rows[start..start + moving.needed_rows()];
        if block.decoded & wanted != wanted {
            block.decoded |= wanted;
            moving.decode(at, rows);
        }
        Some(rows)
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::sample::slot::Slots;
    use crate::{Pack, Transform};

    #[test]
    fn a_full_store_makes_room_for_a_clip_that_keeps_being_refused() {
        let pack = Pack::new(include_bytes!("../../../../fixtures/v1/hero.ppak")).unwrap();
        let [old, new] = [0, 1].map(|index| pack.clip(index).unwrap());
        let mut poses = [Transform::IDENTITY; 1024];
        let mut memory: &mut [u8] = bytemuck::cast_slice_mut(&mut poses);
        let mut slots = Slots::take(&mut memory, pack.skeleton().joint_count()).unwrap();
        let mut rows = [Row::zeroed(); 4096];
        let mut occupancy = Occupancy::default();

        // There is room for one prepared clip, and not for two.
        let needed = |clip: &Clip<'_>| Shape::of(&clip.joints, clip.rest.joints.len()).bytes();
        let length = needed(&old).max(needed(&new)) * 3 / 2 / size_of::<Row>();
        let mut is_kept = |clip: &Clip<'_>| {
            let mut store = Store::new(&mut rows[..length], &mut occupancy, pack.clip_count());
            store.sample(clip, 0.1, &mut slots.slot(0));
            store.place_of(clip).is_some()
        };
        assert!(is_kept(&old));
        let refusals = (0..2 * length).take_while(|_| !is_kept(&new)).count();
        assert!((length - 1..=length + 1).contains(&refusals), "{refusals}");
    }
}
