//! Swapping channels between bundles, so that the eight channels of each bundle want like widths.
//!
//! A *row set* is the rows that share their widths: all anchors, one level of a block, or one bend
//! of a block. In each row set, a bundle is as wide as its widest channel.

use std::ops::Range;

use posepack::format::LANES;

/// Channels are swapped between bundles that are at most this far apart in the order of size.
/// Further ones cost time, and do not gain.
const FURTHEST_SWAP: usize = 3;
/// The passes over all pairs of bundles. The swaps of one pass open up a few more for the next.
const PASSES: usize = 2;
/// A swap must bring the bits of two bundles below this part of what they were. Smaller gains are
/// not worth the search that follows them.
const WORTH_SWAPPING: f32 = 0.999;

/// The widths that each channel would need by itself.
pub(crate) struct ChannelWidths<'a> {
    /// For each component: its width in each row set.
    pub(crate) by_component: &'a [Vec<f32>],
    /// The rows of each row set.
    pub(crate) row_counts: &'a [f32],
}

/// A place in the list of channels, with the widths that the rest of its bundle needs.
struct Vacancy {
    place: usize,
    widths_of_rest: Vec<f32>,
}

impl ChannelWidths<'_> {
    /// Reorders the components of one section's channels, of which every eight make a bundle.
    pub(crate) fn improve_order(&self, channels: &mut [usize]) {
        let bundle_count = channels.len().div_ceil(LANES);
        for _ in 0..PASSES {
            for gap in 1..=FURTHEST_SWAP {
                for second in gap..bundle_count {
                    self.improve_pair(channels, second - gap, second);
                }
            }
        }
    }

    /// The width of some components in each row set, if they are in one bundle.
    pub(crate) fn widest(&self, components: impl Iterator<Item = usize>) -> Vec<f32> {
        let mut widest = vec![0.0; self.row_counts.len()];
        for component in components {
            for (widest, &width) in widest.iter_mut().zip(&self.by_component[component]) {
                *widest = greater(width, *widest);
            }
        }
        widest
    }

    fn improve_pair(&self, channels: &mut [usize], first: usize, second: usize) {
        let count = channels.len();
        let places = |bundle: usize| bundle * LANES..count.min((bundle + 1) * LANES);
        // Half of the lanes are enough to reach any split of two bundles.
        for _ in 0..LANES / 2 {
            let Some([a, b]) = self.best_swap(channels, places(first), places(second)) else {
                break;
            };
            channels.swap(a, b);
        }
    }

    /// The two places, one in each bundle, whose swap saves most.
    fn best_swap(
        &self,
        channels: &[usize],
        first: Range<usize>,
        second: Range<usize>,
    ) -> Option<[usize; 2]> {
        let first = self.vacancies(channels, first);
        let second = self.vacancies(channels, second);
        let bits_now = self.bits_with(&first[0], channels[first[0].place])
            + self.bits_with(&second[0], channels[second[0].place]);

        let mut fewest_bits = WORTH_SWAPPING * bits_now;
        let mut best = None;
        for a in &first {
            for b in &second {
                let bits =
                    self.bits_with(a, channels[b.place]) + self.bits_with(b, channels[a.place]);
                if bits < fewest_bits {
                    fewest_bits = bits;
                    best = Some([a.place, b.place]);
                }
            }
        }
        best
    }

    /// A bundle without each of its channels in turn.
    fn vacancies(&self, channels: &[usize], bundle: Range<usize>) -> Vec<Vacancy> {
        let mut vacancies = Vec::with_capacity(LANES);
        for place in bundle.clone() {
            let rest = bundle.clone().filter(|&other| other != place);
            let widths_of_rest = self.widest(rest.map(|other| channels[other]));
            vacancies.push(Vacancy {
                place,
                widths_of_rest,
            });
        }
        vacancies
    }

    /// The bits of one lane of a bundle, once a component fills its vacancy.
    #[inline(always)]
    fn bits_with(&self, vacancy: &Vacancy, component: usize) -> f32 {
        let widths = vacancy
            .widths_of_rest
            .iter()
            .zip(&self.by_component[component]);
        widths
            .zip(self.row_counts)
            .map(|((&rest, &own), rows)| greater(rest, own) * rows)
            .sum()
    }
}

/// Unlike `max`, this is one instruction.
#[inline(always)]
fn greater(a: f32, b: f32) -> f32 {
    if a > b { a } else { b }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn channels_that_are_busy_at_the_same_time_end_up_together() {
        // Even components are wide in the first row set, and odd ones in the second. One of each
        // starts in the wrong bundle.
        let by_component: Vec<Vec<f32>> = (0..16)
            .map(|c| {
                if c % 2 == 0 {
                    vec![9.0, 1.0]
                } else {
                    vec![1.0, 9.0]
                }
            })
            .collect();
        let widths = ChannelWidths {
            by_component: &by_component,
            row_counts: &[1.0, 1.0],
        };
        let mut channels = [0, 2, 4, 6, 8, 10, 12, 15, 1, 3, 5, 7, 9, 11, 13, 14];
        widths.improve_order(&mut channels);
        assert!(channels[..8].iter().all(|component| component % 2 == 0));
    }
}
