//! Which components get a channel. One that hardly leaves zero does without, and others make up for
//! it. A component's *swing* is its largest distance from zero or from its link, in steps.

use posepack::format::LANES;

use crate::data::layout::SetLayout;
use crate::data::resampled::components_of;
use crate::rounding::tuned_set::TunedSet;

/// A component with less swing than this needs no channel.
const NEGLIGIBLE: f64 = 0.4;
/// Up to this swing it goes without all the same, if that empties the last bundle.
const NEARLY_NEGLIGIBLE: f64 = 0.7;
/// From this swing it takes a lane that would be empty otherwise. Below, it would only add noise.
const WORTH_A_LANE: f64 = 0.3;
/// A linked component's swing counts this much more. Without a channel it has the rounding of the
/// other component as well.
const LINKED_FACTOR: f64 = 3.0;

/// Whether each component gets a channel, given the swing of each.
pub(super) fn needed(set: &TunedSet<'_>, layout: &SetLayout<'_>, swings: Vec<f64>) -> Vec<bool> {
    let swings = with_required(set, swings);
    let mut is_needed = vec![false; swings.len()];
    for section in &layout.sections {
        let mut components: Vec<usize> = section
            .tracks
            .iter()
            .copied()
            .flat_map(components_of)
            .collect();
        components.sort_by(|&a, &b| swings[b].total_cmp(&swings[a]));
        let falling: Vec<f64> = components
            .iter()
            .map(|&component| swings[component])
            .collect();
        for &component in &components[..channel_count(&falling)] {
            is_needed[component] = true;
        }
    }
    is_needed
}

/// How many of a section's components get a channel, given their swings in falling order.
///
/// A bundle costs the same however few of its lanes are used. So the last one is dropped or filled.
pub(super) fn channel_count(swings: &[f64]) -> usize {
    let count_above = |least: f64| swings.partition_point(|&swing| swing > least);
    let in_whole_bundles = count_above(NEGLIGIBLE) / LANES * LANES;
    if count_above(NEARLY_NEGLIGIBLE) <= in_whole_bundles {
        in_whole_bundles
    } else {
        count_above(WORTH_A_LANE).min(in_whole_bundles + LANES)
    }
}

/// Makes the swing infinite for the components that the format needs a channel for.
fn with_required(set: &TunedSet<'_>, mut swings: Vec<f64>) -> Vec<f64> {
    for (index, track) in set.resampled.tracks.iter().enumerate() {
        let largest = components_of(index).max_by(|&a, &b| swings[a].total_cmp(&swings[b]));
        let has_link = components_of(index).any(|component| set.links[component].is_some());
        for component in components_of(index) {
            // Every moving track has a channel or a link.
            let keeps_track_moving = Some(component) == largest && !has_link;
            // A scale needs a step to snap by.
            let snaps = track.snaps && track.reaches_zero_scale(component % 3);
            if keeps_track_moving || snaps {
                swings[component] = f64::INFINITY;
            } else if set.links[component].is_some() {
                swings[component] *= LINKED_FACTOR;
            }
        }
    }
    for link in set.links.iter().flatten() {
        swings[link.other] = f64::INFINITY;
    }
    swings
}
