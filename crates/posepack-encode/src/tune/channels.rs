//! Which components get a channel. One that hardly leaves zero does without, and others make up for it.

use posepack::format::LANES;

use crate::lay_out::sections::Layout;
use crate::rounding::tuning::Model;

/// A component that stays within this many steps of zero needs no channel.
const NEGLIGIBLE: f64 = 0.4;
/// Up to this many steps it goes without all the same, if that empties the last bundle.
const NEARLY_NEGLIGIBLE: f64 = 0.7;
/// From this many steps it takes a lane that would be empty otherwise. Below, it would only add noise.
const WORTH_A_LANE: f64 = 0.3;
/// A linked component's range counts this much more, since without a channel it has the other's rounding as well.
const LINKED: f64 = 3.0;

/// Whether each component gets a channel, given how many steps it gets from zero, or from its link.
pub(crate) fn needed(model: &Model<'_>, layout: &Layout<'_>, ranges: &[f64]) -> Vec<bool> {
    let mut ranges = ranges.to_vec();
    for (index, track) in model.tracks.list.iter().enumerate() {
        let components = 3 * index..3 * index + 3;
        // A moving track has a channel or a link, and a scale needs a step to snap by.
        let largest = components
            .clone()
            .max_by(|&a, &b| ranges[a].total_cmp(&ranges[b]));
        let is_linked = components
            .clone()
            .any(|component| model.links[component].is_some());
        for component in components {
            if (Some(component) == largest && !is_linked)
                || (track.snaps && track.reaches_zero(component % 3))
            {
                ranges[component] = f64::INFINITY;
            } else if model.links[component].is_some() {
                ranges[component] *= LINKED;
            }
        }
    }
    model
        .links
        .iter()
        .flatten()
        .for_each(|link| ranges[link.other] = f64::INFINITY);

    let mut needed = vec![false; ranges.len()];
    for section in &layout.sections {
        let mut components: Vec<usize> = section
            .tracks
            .iter()
            .flat_map(|track| 3 * track..3 * track + 3)
            .collect();
        components.sort_by(|&a, &b| ranges[b].total_cmp(&ranges[a]));
        let above = |least: f64| components.partition_point(|&component| ranges[component] > least);
        // A bundle costs the same however few of its lanes are used.
        let whole = above(NEGLIGIBLE) / LANES * LANES;
        let count = if above(NEARLY_NEGLIGIBLE) <= whole {
            whole
        } else {
            above(WORTH_A_LANE).min(whole + LANES)
        };
        components[..count]
            .iter()
            .for_each(|&component| needed[component] = true);
    }
    needed
}
