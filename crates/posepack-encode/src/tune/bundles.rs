//! Sorting channels into bundles of eight whose rows want like widths.

use super::residuals::Residuals;
use crate::data::layout::SetLayout;
use crate::data::resampled::components_of;
use crate::math::bundling::ChannelWidths;
use crate::rounding::tuned_set::TunedSet;

/// For each section: the component of each channel.
pub(super) fn sort_into_bundles(
    set: &TunedSet<'_>,
    layout: &SetLayout<'_>,
    residuals: &Residuals,
) -> Vec<Vec<usize>> {
    let by_component = residuals.widths_of_channels(set);
    let widths = ChannelWidths {
        by_component: &by_component,
        row_counts: residuals.row_counts(),
    };
    let bits: Vec<f32> = by_component
        .iter()
        .map(|widths| residuals.sum_over_rows(widths))
        .collect();

    let mut sections = Vec::new();
    for section in &layout.sections {
        let components = section.tracks.iter().copied().flat_map(components_of);
        let mut channels: Vec<usize> = components
            .filter(|&component| set.has_channel(component))
            .collect();
        channels.sort_by(|&a, &b| bits[b].total_cmp(&bits[a]));
        // Channels of one size may still be busy at different times, which swaps sort out.
        widths.improve_order(&mut channels);
        sections.push(channels);
    }
    sections
}
