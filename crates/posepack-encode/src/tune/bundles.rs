//! Sorting channels into bundles of eight whose rows want like widths, and pricing each channel's bits there.

use std::ops::Range;

use posepack::format::LANES;

use crate::lay_out::sections::Layout;
use crate::math::blocks::SAMPLED_BLOCKS;
use crate::rounding::pose::Rounded;
use crate::rounding::tuning::Model;
use crate::tune::residuals::{Profile, bits};
use crate::write::bits::signed_width;
use crate::write::block::{Fields, fine_width};

/// A channel's claim to have set a row's width falls by 2 to this power for each bit that it is narrower.
const SHARPNESS: f32 = 4.0;
/// Channels are swapped between bundles that are at most this far apart in the order of size. Further ones never gain.
const FURTHEST_SWAP: usize = 3;

/// The channels of each section, in order.
pub(crate) fn bundle(model: &Model<'_>, layout: &Layout<'_>, profile: &Profile) -> Vec<Vec<usize>> {
    let bits = all_bits(model, profile);
    let of_section = |tracks: &[usize]| {
        let components = tracks.iter().flat_map(|track| 3 * track..3 * track + 3);
        let with_channel = components.filter(|&component| model.steps[component].is_some());
        let mut sized: Vec<_> = with_channel
            .map(|c| (profile.total(bits[c].iter().copied()), c))
            .collect();
        sized.sort_by(|a, b| b.0.total_cmp(&a.0));
        let mut channels: Vec<usize> = sized.into_iter().map(|(_, component)| component).collect();

        // Channels of one size may still be busy at different times, which swaps sort out.
        swap_while_better(&mut channels, &bits, &profile.counts);
        channels
    };
    layout
        .sections
        .iter()
        .map(|section| of_section(&section.tracks))
        .collect()
}

/// The channels of each section again, in the order that takes the fewest bytes for these very fields.
pub(crate) fn rebundle(
    model: &Model<'_>,
    anchors: &[Rounded],
    blocks: &[Fields],
) -> Vec<Vec<usize>> {
    let mut sections = model.channels.clone();
    // A long layer has too many lines for luck to favour another order.
    if blocks.len() > SAMPLED_BLOCKS {
        return sections;
    }
    // The rows of each line, and whether it must have one of the fine widths.
    let mut lines: Vec<(Vec<&[i32]>, bool)> = vec![(
        anchors.iter().map(|pose| pose.fields.as_slice()).collect(),
        false,
    )];
    for block in blocks {
        for level in block.frames.chunk_by(|a, b| a.0.level == b.0.level) {
            lines.push((
                level.iter().map(|(_, fields)| fields.as_slice()).collect(),
                level[0].0.level > 0,
            ));
        }
        for term in 0..2 * model.style.pairs {
            lines.push((
                block
                    .bends
                    .iter()
                    .map(|bends| bends[term].as_slice())
                    .collect(),
                true,
            ));
        }
    }
    let width = |(rows, is_fine): &(Vec<&[i32]>, bool), component: usize| {
        let bits = signed_width(rows.iter().map(|fields| fields[component]));
        f32::from(if *is_fine { fine_width(bits) } else { bits })
    };
    let bits: Vec<Vec<f32>> = (0..model.steps.len())
        .map(|c| lines.iter().map(|line| width(line, c)).collect())
        .collect();
    let counts: Vec<f32> = lines.iter().map(|(rows, _)| rows.len() as f32).collect();
    sections
        .iter_mut()
        .for_each(|channels| swap_while_better(channels, &bits, &counts));
    sections
}

/// `bits` has each component's width in each line, and `counts` the rows of each line.
fn swap_while_better(channels: &mut [usize], bits: &[Vec<f32>], counts: &[f32]) {
    let count = channels.len();
    let slots = |bundle: usize| bundle * LANES..count.min((bundle + 1) * LANES);
    let pairs = (1..=FURTHEST_SWAP)
        .flat_map(|gap| (gap..count.div_ceil(LANES)).map(move |second| [second - gap, second]));
    for pair in pairs.clone().chain(pairs) {
        for _ in 0..LANES / 2 {
            let Some((from, to)) = best_swap(counts, bits, channels, pair.map(slots)) else {
                break;
            };
            channels.swap(from, to);
        }
    }
}

/// How much a coarser step would save for each component, where 1 is a bit in every row.
///
/// A row is as wide as its widest lane. A channel that seldom sets the width can be finer for nothing, which leaves
/// more of the bound to the one that does.
pub(crate) fn prices(model: &Model<'_>, profile: &Profile) -> Vec<f64> {
    let bits = all_bits(model, profile);
    let mut prices = vec![1.0; bits.len()];
    for bundle in model.bundles() {
        let widest = widest(
            bundle.iter().map(|&component| &bits[component]),
            bits[bundle[0]].len(),
        );
        let claim = |&c: &usize| {
            bits[c]
                .iter()
                .zip(&widest)
                .map(|(bits, widest)| ((bits - widest) * SHARPNESS).exp2())
                .collect()
        };
        let claims: Vec<Vec<f32>> = bundle.iter().map(claim).collect();
        let totals: Vec<f32> = (0..widest.len())
            .map(|line| claims.iter().map(|claim| claim[line]).sum())
            .collect();
        for (&component, claim) in bundle.iter().zip(&claims) {
            let rows_set = profile.total(
                claim
                    .iter()
                    .zip(&totals)
                    .map(|(claim, total)| claim / total),
            );
            // A narrower row saves its bit in all eight lanes.
            prices[component] = f64::from(rows_set / profile.rows()) * LANES as f64;
        }
    }
    prices
}

/// The two slots, one from each of two bundles, whose swap saves most, if any saves enough to go on.
fn best_swap(
    counts: &[f32],
    bits: &[Vec<f32>],
    channels: &[usize],
    bundles: [Range<usize>; 2],
) -> Option<(usize, usize)> {
    let lines = bits[channels[0]].len();
    // The widths that each bundle would need without each of its channels.
    let [first, second] = bundles.map(|slots| {
        let without = |left_out| {
            widest(
                slots
                    .clone()
                    .filter(|&slot| slot != left_out)
                    .map(|slot| &bits[channels[slot]]),
                lines,
            )
        };
        slots
            .clone()
            .map(|slot| (slot, without(slot)))
            .collect::<Vec<_>>()
    });
    let with = |rest: &[f32], slot: usize| {
        rest.iter()
            .zip(&bits[channels[slot]])
            .zip(counts)
            .map(|((&a, &b), count)| greater(a, b) * count)
            .sum::<f32>()
    };

    let mut least = 0.999 * (with(&first[0].1, first[0].0) + with(&second[0].1, second[0].0));
    let mut best = None;
    for (from, first_rest) in &first {
        for (to, second_rest) in &second {
            let cost = with(first_rest, *to) + with(second_rest, *from);
            if cost < least {
                least = cost;
                best = Some((*from, *to));
            }
        }
    }
    best
}

/// The bits of each component in each line. Empty for one without a channel.
fn all_bits(model: &Model<'_>, profile: &Profile) -> Vec<Vec<f32>> {
    model
        .steps
        .iter()
        .zip(&profile.sizes)
        .map(|(code, sizes)| code.map(|code| bits(sizes, code)).unwrap_or_default())
        .collect()
}

/// The widest of some channels in each line.
fn widest<'a>(channels: impl Iterator<Item = &'a Vec<f32>>, lines: usize) -> Vec<f32> {
    let mut widest = vec![0.0; lines];
    for bits in channels {
        widest
            .iter_mut()
            .zip(bits)
            .for_each(|(widest, &bits)| *widest = greater(bits, *widest));
    }
    widest
}

/// Unlike `max`, this is one instruction.
#[inline(always)]
fn greater(a: f32, b: f32) -> f32 {
    if a > b { a } else { b }
}
