//! Sorting channels into bundles of eight whose rows want like widths.

use posepack::format::{LANES, step};

use super::rows::{magnitudes, row_counts};
use super::{Grid, block_count, sampled_blocks};

/// A channel's claim to have set a row's width falls by 2 to this power for each bit that it is narrower.
const SHARPNESS: f32 = 4.0;

/// The sizes of all components' residuals in the sampled blocks. A line is one level of one block, or all the anchors.
pub(super) struct Profile {
    /// The rows of each line.
    counts: Vec<f32>,
    /// For each component, its largest residual in each line. The anchors come first.
    sizes: Vec<Vec<f32>>,
}

impl Profile {
    pub(super) fn new(grid: &Grid<'_>) -> Self {
        let blocks: Vec<_> = sampled_blocks(grid.times.len()).collect();
        let mut counts = vec![blocks.len() as f32 + 1.0];
        counts.extend(blocks.iter().flat_map(|frames| row_counts(frames.end() - frames.start())));
        let component = |component: usize| {
            let (targets, axis) = (&grid.movers[component / 3].targets, component % 3);
            let mut sizes = vec![targets.iter().fold(0.0, |largest, target| target[axis].abs().max(largest))];
            for frames in &blocks {
                sizes.extend(magnitudes(&Vec::from_iter(targets[frames.clone()].iter().map(|target| target[axis]))));
            }
            sizes
        };
        Self { counts, sizes: (0..grid.steps.len()).map(component).collect() }
    }

    /// The furthest that a component gets from zero, over the whole clip.
    pub(super) fn amplitude(&self, component: usize) -> f64 {
        self.sizes[component][0].into()
    }

    /// A component's typical stored value, in steps: the geometric mean over its rows.
    pub(super) fn typical(&self, component: usize, step: f64) -> f64 {
        let bits = self.bits(component, step as f32);
        (f64::from(self.total(bits.into_iter()) / self.counts.iter().sum::<f32>()).exp2() - 1.0) / 2.0
    }

    /// The bits that a component would need in each line, were they not whole.
    fn bits(&self, component: usize, step: f32) -> Vec<f32> {
        self.sizes[component].iter().map(|size| (1.0 + 2.0 * size / step).log2()).collect()
    }

    fn total(&self, lines: impl Iterator<Item = f32>) -> f32 {
        lines.zip(&self.counts).map(|(bits, count)| bits * count).sum()
    }
}

/// The widest of some channels in each line.
fn widest<'a>(channels: impl Iterator<Item = &'a Vec<f32>>, lines: usize) -> Vec<f32> {
    channels.fold(vec![0.0; lines], |mut widest, bits| {
        widest.iter_mut().zip(bits).for_each(|(widest, &bits)| *widest = if bits > *widest { bits } else { *widest });
        widest
    })
}

impl Grid<'_> {
    fn all_bits(&self, profile: &Profile) -> Vec<Vec<f32>> {
        self.steps
            .iter()
            .enumerate()
            .map(|(c, code)| code.map(|code| profile.bits(c, step(code))).unwrap_or_default())
            .collect()
    }

    /// Orders each section's channels by size, then swaps pairs between nearby bundles while that saves bits.
    pub(super) fn bundle(&mut self, profile: &Profile) {
        let (bits, lines) = (self.all_bits(profile), profile.counts.len());
        for section in &mut self.sections {
            let components = section.movers.iter().flat_map(|mover| 3 * mover..3 * mover + 3);
            let mut sized: Vec<_> = components
                .filter(|&c| self.steps[c].is_some())
                .map(|c| (profile.total(bits[c].iter().copied()), c))
                .collect();
            sized.sort_by(|a, b| b.0.total_cmp(&a.0));
            let mut channels: Vec<usize> = sized.into_iter().map(|(_, component)| component).collect();
            let bundles = channels.len().div_ceil(LANES);
            let pairs = (1..=3).flat_map(|gap| (gap..bundles).map(move |second| [second - gap, second]));
            for pair in pairs.clone().chain(pairs) {
                let [first, second] = pair.map(|bundle| bundle * LANES..channels.len().min((bundle + 1) * LANES));
                for _ in 0..LANES / 2 {
                    // What each bundle would need without each of its channels.
                    let [a, b] = [&first, &second].map(|slots| {
                        let without = |left_out| {
                            widest(slots.clone().filter(|&s| s != left_out).map(|s| &bits[channels[s]]), lines)
                        };
                        slots.clone().map(|slot| (slot, without(slot))).collect::<Vec<_>>()
                    });
                    let with = |rest: &[f32], slot: usize| {
                        profile.total(rest.iter().zip(&bits[channels[slot]]).map(|(&a, &b)| if a > b { a } else { b }))
                    };
                    let now = with(&a[0].1, a[0].0) + with(&b[0].1, b[0].0);
                    let swaps = a
                        .iter()
                        .flat_map(|a| b.iter().map(move |b| (a, b)))
                        .map(|(a, b)| (with(&a.1, b.0) + with(&b.1, a.0), a.0, b.0));
                    match swaps.min_by(|x, y| x.0.total_cmp(&y.0)) {
                        Some((cost, from, to)) if cost < now * 0.999 => channels.swap(from, to),
                        _ => break,
                    }
                }
            }
            section.channels = channels;
        }
    }

    /// How much a coarser step would save for each channel, where 1 is a bit in every row.
    ///
    /// A row is as wide as its widest lane. A channel that seldom sets the width can be finer for nothing, which leaves
    /// more of the bound to the one that does.
    pub(super) fn prices(&self, profile: &Profile) -> Vec<f64> {
        let (bits, mut prices) = (self.all_bits(profile), vec![1.0; self.steps.len()]);
        let rows: f32 = profile.counts.iter().sum();
        for bundle in self.sections.iter().flat_map(|section| section.channels.chunks(LANES)) {
            let widest = widest(bundle.iter().map(|&c| &bits[c]), profile.counts.len());

            let claim = |c: usize| {
                bits[c].iter().zip(&widest).map(|(bits, widest)| ((bits - widest) * SHARPNESS).exp2()).collect()
            };
            let claims: Vec<Vec<f32>> = bundle.iter().map(|&c| claim(c)).collect();
            let totals: Vec<f32> = (0..widest.len()).map(|line| claims.iter().map(|claim| claim[line]).sum()).collect();
            for (&component, claim) in bundle.iter().zip(&claims) {
                let share = profile.total(claim.iter().zip(&totals).map(|(claim, total)| claim / total));
                prices[component] = f64::from(share / rows) * LANES as f64;
            }
        }
        prices
    }

    /// The likely size of the frames in bytes.
    pub(crate) fn estimate(&self) -> f64 {
        let profile = Profile::new(self);
        let (bits, frames) = (self.all_bits(&profile), self.times.len());
        let bundles = self.sections.iter().flat_map(|section| section.channels.chunks(LANES));
        let sampled: f32 = bundles
            .map(|b| {
                profile.total(widest(b.iter().map(|&c| &bits[c]), profile.counts.len()).into_iter().map(|w| w + 0.75))
            })
            .sum();
        let indexed = self.movers.iter().filter(|mover| !mover.dropped.is_empty()).count().div_ceil(LANES);
        f64::from(sampled) * block_count(frames) as f64 / sampled_blocks(frames).count() as f64
            + (2 * indexed * frames) as f64
    }
}
