//! The frames inside one block, at the coarsest scale that holds the bound.

use posepack::format::{LANES, MAX_WIDTH, Slot, UNIT_SCALE, interval, scale};

use super::anchors::scales;
use super::feedback::Frame;
use super::rows::{field_range, inner_frames, level_width, narrower, width_code};
use super::search::{Lattice, Neighbour, Quantized};
use super::stage::Checks;
use super::{Anchors, Grid, Section, block_frames};
use crate::write::bits::{put_row, signed_width};

/// Passes over the joints that one frame may take.
const EFFORT: usize = 8;
/// The same when it is redone for a narrower row, which more often fails.
const SQUEEZE_EFFORT: usize = 2;
/// How many scales, from the coarsest that holds, are tried with narrowed rows. A finer one leaves more room to clip.
const SQUEEZED_SCALES: usize = 2;
/// The most steps by which a value is clipped to fit a narrower row.
const MOST_CLIPPED: i32 = 2;

/// A block being quantized. Frames are counted from its start.
struct Block<'a> {
    grid: &'a Grid<'a>,
    slots: &'static [Slot],
    /// For each slot.
    frames: Vec<Frame<'a>>,
    checks: Vec<Checks<'a>>,
    anchor_scale: f32,
    code: u8,
    done: Vec<Option<Quantized>>,
}

impl Grid<'_> {
    /// A block's bytes for each section.
    pub(super) fn block(&self, index: usize, anchors: &Anchors) -> Option<Vec<Vec<u8>>> {
        let (start, end) = block_frames(index, self.times.len()).into_inner();
        let (slots, mut done) = (inner_frames(end - start), vec![None; end - start + 1]);
        done[0] = Some(anchors.frames[index].clone());
        done[end - start] = Some(anchors.frames[index + 1].clone());
        let mut block = Block {
            grid: self,
            slots,
            frames: slots.iter().map(|slot| self.frame(start + slot.frame)).collect(),
            checks: (start..end).map(|frame| self.checks(frame)).collect(),
            anchor_scale: scale(anchors.scale),
            code: 0,
            done,
        };
        let found = scales(UNIT_SCALE + 3).find(|&code| block.attempt(code, false).is_some())?;
        let mut best = block.bytes();
        for code in scales(found).take(SQUEEZED_SCALES) {
            let size = |sections: &[Vec<u8>]| sections.iter().map(Vec::len).sum::<usize>();
            if let Some(bytes) =
                block.attempt(code, true).map(|()| block.bytes()).filter(|bytes| size(bytes) < size(&best))
            {
                best = bytes;
            }
        }
        Some(best)
    }
}

impl Block<'_> {
    /// Quantizes level by level, each from the decoded frames of those above it.
    fn attempt(&mut self, code: u8, squeeze: bool) -> Option<()> {
        self.code = code;
        self.slots.iter().for_each(|slot| self.done[slot.frame] = None);
        for level in 0..3 {
            let slots: Vec<usize> = (0..self.slots.len()).filter(|&slot| self.slots[slot].level == level).collect();
            let mut lattices: Vec<Lattice> = slots.iter().map(|&slot| self.lattice(self.slots[slot])).collect();
            for (&slot, lattice) in slots.iter().zip(&lattices) {
                self.done[self.slots[slot].frame] = Some(self.search(slot, lattice)?);
            }
            if squeeze && !slots.is_empty() {
                self.squeeze(level, &slots, &mut lattices);
            }
        }
        Some(())
    }

    fn search(&self, slot: usize, lattice: &Lattice) -> Option<Quantized> {
        let frame = self.slots[slot].frame;
        let side = |other: usize| {
            let decoded = &self.done[other].as_ref()?.decoded;
            Some(Neighbour { checks: &self.checks[other.min(frame)], decoded, is_before: other < frame })
        };
        let neighbours: Vec<_> = [frame - 1, frame + 1].into_iter().filter_map(side).collect();
        let earlier = self.done[frame].as_ref();
        self.grid.search(
            &self.frames[slot],
            lattice,
            &neighbours,
            if earlier.is_some() { SQUEEZE_EFFORT } else { EFFORT },
            earlier,
        )
    }

    /// Narrows each row that only just needs its width, where other joints can make up for the clipped values.
    fn squeeze(&mut self, level: usize, slots: &[usize], lattices: &mut [Lattice]) {
        let set = |lattices: &mut [Lattice], bundle: &[usize], width| {
            lattices
                .iter_mut()
                .for_each(|lattice| bundle.iter().for_each(|&component| lattice.widths[component] = width));
        };
        let bundles = self.grid.sections.iter().flat_map(|section| section.channels.chunks(LANES));
        bundles.clone().for_each(|bundle| set(lattices, bundle, self.width(level, bundle)));
        // Each try walks every joint, so a large skeleton gets no more tries than a small one.
        let mut tries = 0..16;
        for bundle in bundles {
            let width = self.width(level, bundle);
            let Some(less) = narrower(level, width) else { continue };
            let (least, greatest) = field_range(less);
            let excess = |&slot: &usize| {
                self.fields(self.slots[slot].frame, bundle).map(|f| (least - f).max(f - greatest)).max()
            };
            let excesses: Vec<i32> = slots.iter().filter_map(excess).collect();
            if excesses.iter().any(|&excess| excess > MOST_CLIPPED) || tries.next().is_none() {
                continue;
            }
            set(lattices, bundle, less);
            let redo = (0..slots.len()).filter(|&i| excesses[i] > 0);
            let redone = redo.map(|i| Some((slots[i], self.search(slots[i], &lattices[i])?)));
            match redone.collect::<Option<Vec<_>>>() {
                Some(frames) => {
                    frames.into_iter().for_each(|(slot, frame)| self.done[self.slots[slot].frame] = Some(frame))
                }
                None => set(lattices, bundle, width),
            }
        }
    }

    fn lattice(&self, slot: Slot) -> Lattice {
        let (length, components) = (self.done.len() - 1, self.grid.steps.len());
        let interval = interval(length, slot.frame);
        let is_above = |other: &&Slot| other.level < slot.level && other.row == usize::from(interval.rows[other.level]);
        let sources = [0, length].into_iter().chain(self.slots.iter().filter(is_above).map(|other| other.frame));
        let mut taps = vec![[0.0; 5]; components];
        for (tap, source) in sources.filter_map(|frame| self.done[frame].as_ref()).enumerate() {
            taps.iter_mut().zip(&source.fields).for_each(|(taps, &field)| taps[tap] = field as f32);
        }
        let weights = std::array::from_fn(|tap| {
            interval.weights[0][tap] * if tap < 2 { self.anchor_scale } else { scale(self.code) }
        });
        Lattice { taps, weights, own: 2 + slot.level, widths: vec![MAX_WIDTH; components] }
    }

    fn fields(&self, frame: usize, bundle: &[usize]) -> impl Iterator<Item = i32> {
        self.done[frame].iter().flat_map(move |frame| bundle.iter().map(|&component| frame.fields[component]))
    }

    fn width(&self, level: usize, bundle: &[usize]) -> u8 {
        let frames = self.slots.iter().filter(|slot| slot.level == level);
        level_width(level, signed_width(frames.flat_map(|slot| self.fields(slot.frame, bundle))))
    }

    fn bytes(&self) -> Vec<Vec<u8>> {
        let section = |section: &Section| {
            let (mut sizes, mut codes, mut rows) = (vec![self.code], Vec::new(), Vec::new());
            for bundle in section.channels.chunks(LANES) {
                let (widths, start) = ([0, 1, 2].map(|level| self.width(level, bundle)), rows.len());
                self.slots
                    .iter()
                    .for_each(|slot| put_row(&mut rows, self.fields(slot.frame, bundle), widths[slot.level], LANES));
                sizes.push((rows.len() - start) as u8);
                codes.push(width_code(widths[1]) | width_code(widths[2]) << 4);
            }
            [sizes, codes, rows].concat()
        };
        self.grid.sections.iter().map(section).collect()
    }
}
