//! Narrowing the rows that only just need their width.
//!
//! A row of fields from -4 to 4 needs four bits. If the 4 is clipped to 3, and other joints make up
//! for that, the row takes three.

use super::inner_frames::{BlockTask, RoundedFrames};
use crate::math::fields::{FieldRange, fields_of, narrower_level_width};
use crate::rounding::rounder::{Lattice, RoundedPose};

/// The most steps by which a field is clipped. Other joints can seldom make up for more.
const MOST_CLIPPED: i32 = 2;
/// The bundles that one pass tries to narrow. A try may round every joint, so a large skeleton gets
/// no more tries than a small one.
const MOST_TRIES: usize = 16;

/// Narrows the level that was rounded last. `lattices` has an entry for each of its frames.
pub(super) fn narrow_rows(
    block: &BlockTask<'_>,
    done: &mut RoundedFrames,
    lattices: &mut [Lattice],
) {
    let first_place = done.poses.len() - lattices.len();
    let mut level = Level {
        block,
        index: block.inner[first_place].level,
        first_place,
        done,
        lattices,
    };
    // Narrowing one row moves many fields, which gives the others a second chance.
    if level.narrow_each_bundle() {
        level.narrow_each_bundle();
    }
}

/// The level of a block that is being narrowed.
struct Level<'a> {
    block: &'a BlockTask<'a>,
    index: usize,
    /// The place of its first frame among the block's inner frames.
    first_place: usize,
    done: &'a mut RoundedFrames,
    lattices: &'a mut [Lattice],
}

/// A frame that was rounded again.
struct Mended {
    place: usize,
    pose: RoundedPose,
}

impl Level<'_> {
    /// Returns whether any bundle became narrower.
    fn narrow_each_bundle(&mut self) -> bool {
        let set = self.block.set;
        // Mending one row must not widen another.
        for bundle in set.bundles() {
            self.limit_width(bundle, self.width(bundle));
        }

        let mut tries = 0;
        let mut has_narrowed = false;
        for bundle in set.bundles() {
            let width = self.width(bundle);
            let Some(narrower) = narrower_level_width(self.index, width) else {
                continue;
            };
            let excesses = self.excesses(bundle, narrower);
            if excesses.iter().any(|&excess| excess > MOST_CLIPPED) {
                continue;
            }
            self.limit_width(bundle, narrower);
            if self.mend_clipped(&excesses) {
                has_narrowed = true;
            } else {
                self.limit_width(bundle, width);
            }
            tries += 1;
            if tries == MOST_TRIES {
                break;
            }
        }
        has_narrowed
    }

    fn width(&self, bundle: &[usize]) -> u8 {
        self.block.width(self.done, self.index, bundle)
    }

    fn limit_width(&mut self, bundle: &[usize], width: u8) {
        for lattice in self.lattices.iter_mut() {
            for &component in bundle {
                lattice.widths[component] = width;
            }
        }
    }

    /// For each frame: the most steps by which a field of the bundle is too large for a width.
    fn excesses(&self, bundle: &[usize], width: u8) -> Vec<i32> {
        let range = FieldRange::of_width(width);
        let excess = |pose: &RoundedPose| {
            fields_of(bundle, &pose.fields)
                .map(|field| range.excess(field))
                .fold(0, i32::max)
        };
        self.done.poses[self.first_place..]
            .iter()
            .map(excess)
            .collect()
    }

    /// Mends each frame that has an excess. If one cannot be mended, all stay as they are.
    fn mend_clipped(&mut self, excesses: &[i32]) -> bool {
        let mut all_mended = Vec::new();
        for (row, &excess) in excesses.iter().enumerate() {
            if excess == 0 {
                continue;
            }
            let place = self.first_place + row;
            let Some(pose) = self.block.round(self.done, place, &self.lattices[row]) else {
                return false;
            };
            all_mended.push(Mended { place, pose });
        }
        for mended in all_mended {
            self.done.poses[mended.place] = mended.pose;
        }
        true
    }
}
