//! Finding numbers that are mostly a multiple of another, as in a chain of fingers, a mirrored wing
//! or an even scale.

use posepack::format::{LANES, LINK_UNIT, MAX_LINKS, NO_CHANNEL};

use super::residuals::{Residuals, Sizes};
use crate::data::layout::{SectionLayout, SetLayout};
use crate::data::resampled::components_of;
use crate::rounding::tuned_set::{Link, TunedSet};

/// The bits that a link must save. It takes 32 itself, and about a nanosecond of every sample.
const LEAST_SAVING: f32 = 40.0;
/// The same for each row of the set, so that a long clip does not buy a sliver of its bytes with
/// that time.
const LEAST_SAVING_PER_ROW: f32 = 0.2;
/// So many of the components that are most like one are tried as its other.
const MOST_TRIED: usize = 3;
/// Two components that correlate less than this could save a fifth of a bit at best.
const LEAST_LIKENESS: f32 = 0.5;
/// Values within this many steps take nearly no bits, so they count as no smaller than that.
const QUIET_STEPS: f32 = 2.0;
/// Keeps a component that is all zeros from dividing by zero.
const LEAST_LENGTH: f32 = 1e-30;

/// A link that would pay.
pub(super) struct FoundLink {
    pub(super) component: usize,
    pub(super) link: Link,
    /// In bits.
    saving: f32,
}

/// An earlier component, and how strongly it correlates with the one at hand.
struct Likeness {
    other: usize,
    correlation: f32,
}

/// The links worth having.
pub(super) fn find(
    set: &TunedSet<'_>,
    layout: &SetLayout<'_>,
    residuals: &Residuals,
) -> Vec<FoundLink> {
    let mut found = Vec::new();
    for section in &layout.sections {
        let candidates = paying_links(set, residuals, &linkable_components(set, section));
        found.extend(best_that_fit(candidates, room_for_links(set, section)));
    }
    found
}

/// In the order in which they are rounded.
fn linkable_components(set: &TunedSet<'_>, section: &SectionLayout) -> Vec<usize> {
    let mut components: Vec<usize> = section
        .tracks
        .iter()
        .copied()
        .flat_map(components_of)
        .collect();
    // A scale that snaps needs a step of its own to snap by.
    components.retain(|&component| {
        set.has_channel(component) && !set.resampled.track_of(component).snaps
    });
    components.sort_unstable();
    components
}

/// The results of links take the slots after the last bundle.
fn room_for_links(set: &TunedSet<'_>, section: &SectionLayout) -> usize {
    let tracks = section
        .tracks
        .iter()
        .map(|&track| set.resampled.tracks[track].source);
    let most_channels: usize = tracks.map(|track| track.component_count()).sum();
    MAX_LINKS.min(usize::from(NO_CHANNEL) - most_channels.next_multiple_of(LANES))
}

/// Takes the links that save most. They may not chain, so that one joint is quick to sample.
fn best_that_fit(mut candidates: Vec<FoundLink>, room: usize) -> Vec<FoundLink> {
    candidates.sort_by(|a, b| b.saving.total_cmp(&a.saving));
    let mut taken: Vec<FoundLink> = Vec::new();
    for candidate in candidates {
        let has_link = |component: usize| taken.iter().any(|taken| taken.component == component);
        let is_linked_to = taken
            .iter()
            .any(|taken| taken.link.other == candidate.component);
        let would_chain = has_link(candidate.link.other) || is_linked_to;
        if taken.len() < room && !has_link(candidate.component) && !would_chain {
            taken.push(candidate);
        }
    }
    taken
}

/// A component links only to one that is rounded before it, so that it can make up for that rounding.
fn paying_links(set: &TunedSet<'_>, residuals: &Residuals, components: &[usize]) -> Vec<FoundLink> {
    let for_rows = LEAST_SAVING_PER_ROW * residuals.row_count() * residuals.blocks_per_sampled;
    let least_saving = LEAST_SAVING.max(for_rows);
    let shapes: Vec<Vec<f32>> = components
        .iter()
        .map(|&component| shape(set, residuals, component))
        .collect();

    let mut paying = Vec::new();
    for (place, &component) in components.iter().enumerate() {
        let Some(step_code) = set.step_codes[component] else {
            continue;
        };
        let bits = |sizes: &Sizes| {
            residuals.sum_over_rows(&sizes.widths(step_code)) * residuals.blocks_per_sampled
        };
        let bits_without_link = bits(residuals.of(component));
        if bits_without_link < least_saving {
            continue;
        }
        for alike in most_alike(&shapes[place], &shapes[..place], components) {
            let Some(link) = best_multiple(set, residuals, component, alike.other) else {
                continue;
            };
            let saving =
                bits_without_link - bits(&residuals.sizes_with(set, component, Some(link)));
            if saving > least_saving {
                paying.push(FoundLink {
                    component,
                    link,
                    saving,
                });
            }
        }
    }
    paying
}

/// `components` has the component of each of the `earlier` shapes.
fn most_alike(shape: &[f32], earlier: &[Vec<f32>], components: &[usize]) -> Vec<Likeness> {
    let mut alike = Vec::new();
    for (other_shape, &other) in earlier.iter().zip(components) {
        let correlation = dot(shape, other_shape).abs();
        if correlation > LEAST_LIKENESS {
            alike.push(Likeness { other, correlation });
        }
    }
    alike.sort_by(|a, b| b.correlation.total_cmp(&a.correlation));
    alike.truncate(MOST_TRIED);
    alike
}

/// A component's values at unit length, with each row set brought to about one size. Bits go by the
/// logarithm, so a quiet row set matters as much as a wild one.
fn shape(set: &TunedSet<'_>, residuals: &Residuals, component: usize) -> Vec<f32> {
    let mut values = residuals.values(component).to_vec();
    for (rows, size) in residuals
        .row_sets()
        .iter()
        .zip(&residuals.of(component).by_row_set)
    {
        for value in &mut values[rows.clone()] {
            *value /= size + QUIET_STEPS * set.step(component);
        }
    }
    let length = dot(&values, &values).sqrt().max(LEAST_LENGTH);
    for value in &mut values {
        *value /= length;
    }
    values
}

/// The multiple of `other` that leaves the least of `component`, by least squares. The row sets are
/// weighed as in [`shape`]. `None` if the file cannot store that factor.
fn best_multiple(
    set: &TunedSet<'_>,
    residuals: &Residuals,
    component: usize,
    other: usize,
) -> Option<Link> {
    let mut own_times_other = 0.0;
    let mut other_squared = 0.0;
    for (rows, size) in residuals
        .row_sets()
        .iter()
        .zip(&residuals.of(component).by_row_set)
    {
        let own_values = &residuals.values(component)[rows.clone()];
        let other_values = &residuals.values(other)[rows.clone()];
        let weight = f64::from(size + QUIET_STEPS * set.step(component)).powi(-2);
        own_times_other += weight * f64::from(dot(own_values, other_values));
        other_squared += weight * f64::from(dot(other_values, other_values));
    }
    let factor = (own_times_other / other_squared / f64::from(LINK_UNIT)).round();
    if factor.abs() <= i16::MAX.into() {
        Some(Link {
            other,
            factor: factor as i16,
        })
    } else {
        None
    }
}

/// With eight sums side by side, which the compiler turns into vector instructions.
fn dot(a: &[f32], b: &[f32]) -> f32 {
    let (a_chunks, a_rest) = a.as_chunks::<8>();
    let (b_chunks, b_rest) = b.as_chunks::<8>();
    let mut sums = [0.0; 8];
    for (a, b) in a_chunks.iter().zip(b_chunks) {
        for lane in 0..8 {
            sums[lane] += a[lane] * b[lane];
        }
    }
    let of_rest: f32 = a_rest.iter().zip(b_rest).map(|(a, b)| a * b).sum();
    sums.iter().sum::<f32>() + of_rest
}
