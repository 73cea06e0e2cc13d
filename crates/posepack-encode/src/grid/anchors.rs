//! The frames that end blocks, all at the coarsest scale that holds the bound.

use posepack::format::{BLOCK, UNIT_SCALE, scale};
use rayon::prelude::*;

use super::feedback::Frame;
use super::search::{Lattice, Neighbour, Quantized};
use super::stage::Checks;
use super::{Grid, block_count};

/// Anchors that are held in memory together.
const WAVE: usize = 32;
/// Passes over the joints that one anchor may take. More than a block's frame gets, since all anchors share a scale.
const EFFORT: usize = 16;

pub(crate) struct Anchors {
    pub(crate) scale: u8,
    /// Whether the last is the first again.
    pub(crate) closed: bool,
    pub(super) frames: Vec<Quantized>,
}

/// An anchor's frame, and the intervals beside it with exact values at their other ends: the best that a block can do.
struct Site<'a> {
    frame: Frame<'a>,
    sides: Vec<(Checks<'a>, Vec<[f32; 4]>, bool)>,
}

/// The scale codes to try, from `first` down: closely at first, and then in strides.
pub(super) fn scales(first: u8) -> impl Iterator<Item = u8> {
    let next = |&code: &u8| code.checked_sub(if code > UNIT_SCALE - 16 { 3 } else { 6 });
    std::iter::successors(Some(first), next).take_while(|&code| code >= UNIT_SCALE - 96)
}

impl Anchors {
    /// The fields of each stored anchor, by component.
    pub(crate) fn stored(&self) -> impl Iterator<Item = &[i32]> + Clone {
        self.frames[..self.frames.len() - usize::from(self.closed)].iter().map(|frame| frame.fields.as_slice())
    }
}

impl Site<'_> {
    fn neighbours(&self) -> Vec<Neighbour<'_>> {
        self.sides
            .iter()
            .map(|(checks, decoded, is_before)| Neighbour { checks, decoded, is_before: *is_before })
            .collect()
    }
}

impl<'a> Grid<'a> {
    pub(super) fn anchors(&self) -> Option<Anchors> {
        let last = self.times.len() - 1;
        let indices: Vec<usize> = (0..=block_count(last + 1)).map(|block| (block * BLOCK).min(last)).collect();
        let mut waves: Vec<(u8, Vec<Quantized>)> = vec![(u8::MAX, Vec::new()); indices.len().div_ceil(WAVE)];
        let mut code = UNIT_SCALE;
        // A wave that needs a finer scale sends the earlier ones round again.
        while let Some(wave) = waves.iter().rposition(|wave| wave.0 != code) {
            let end = indices.len() - (waves.len() - 1 - wave) * WAVE;
            let sites: Vec<Site<'_>> =
                indices[end.saturating_sub(WAVE)..end].par_iter().map(|&index| self.site(index)).collect();
            waves[wave] = scales(code).find_map(|code| Some((code, self.wave(&sites, code)?)))?;
            // Leaving some slack spares a long clip from going round for each unlucky frame.
            code = if waves[wave].0 < code && waves.len() > 4 { waves[wave].0 - 3 } else { waves[wave].0 };
        }
        let mut frames: Vec<Quantized> = waves.into_iter().flat_map(|wave| wave.1).collect();
        let closed = self.closes(&frames);
        if closed {
            let count = frames.len();
            frames[count - 1] = frames[0].clone();
        }
        Some(Anchors { scale: code, closed, frames })
    }

    fn site(&self, index: usize) -> Site<'a> {
        let exact =
            |frame: usize| self.movers.iter().map(|mover| self.decode(mover, frame, mover.targets[frame])).collect();
        let before = index.checked_sub(1).map(|frame| (self.checks(frame), exact(frame), true));
        let after = (index + 1 < self.times.len()).then(|| (self.checks(index), exact(index + 1), false));
        Site { frame: self.frame(index), sides: before.into_iter().chain(after).collect() }
    }

    fn wave(&self, sites: &[Site<'_>], code: u8) -> Option<Vec<Quantized>> {
        let lattice = Lattice::plain(self.steps.len(), scale(code));
        // A last block of one interval has no frame inside it, so its end is fitted to its start.
        let (free, bound) = match sites {
            [.., a, b] if a.frame.index + 1 == b.frame.index => (&sites[..sites.len() - 1], Some(b)),
            _ => (sites, None),
        };
        let search = |site: &Site<'_>| self.search(&site.frame, &lattice, &site.neighbours(), EFFORT, None);
        let mut frames: Vec<Quantized> = free.par_iter().map(search).collect::<Option<_>>()?;
        if let Some(site) = bound {
            let start = Neighbour { checks: &site.sides[0].0, decoded: &frames.last()?.decoded, is_before: true };
            frames.push(self.search(&site.frame, &lattice, &[start], EFFORT, None)?);
        }
        Some(frames)
    }

    /// Whether the first anchor holds the bound at the last frame too, as in most looping clips.
    fn closes(&self, anchors: &[Quantized]) -> bool {
        let (last, first) = (self.times.len() - 1, &anchors[0].decoded);
        let same_numbers = self.movers.iter().all(|mover| {
            let near = |axis: usize| (mover.targets[0][axis] - mover.targets[last][axis]).abs() < 0.1;
            mover.dropped.first() == mover.dropped.last() && (0..3).all(near)
        });
        let site = self.site(last);
        let mut sides = site.neighbours();
        if last % BLOCK == 1 {
            sides[0].decoded = &anchors[anchors.len() - 2].decoded;
        }
        let itself = Checks::at(self.moment(self.times[last]));
        same_numbers && self.check(&itself, first, first).is_ok() && self.check_neighbours(&sides, first).is_ok()
    }
}
