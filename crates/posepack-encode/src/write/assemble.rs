//! From a set's components, which the encoder works with, to each section's channels and slots,
//! which the file has.

use posepack::format::{LANES, NO_CHANNEL};

use super::block::block;
use crate::data::encoded::{EncodedLink, EncodedSection, EncodedSet, MovingTrack};
use crate::data::layout::{SectionLayout, SetLayout};
use crate::data::quantized::QuantizedSet;
use crate::math::fields::fields_of;
use crate::rounding::tuned_set::TunedSet;

pub(crate) fn assemble(
    set: &TunedSet<'_>,
    layout: &SetLayout<'_>,
    quantized: &QuantizedSet,
) -> EncodedSet {
    let sections = layout.sections.iter().zip(&quantized.channels);
    EncodedSet {
        frames: set.context.frames().clone(),
        style: set.resampled.style,
        anchor_scale: quantized.anchor_scale,
        is_closed: quantized.is_closed,
        sections: sections
            .map(|(layout, channels)| section(set, layout, channels, quantized))
            .collect(),
    }
}

/// `channels` has the component of each of the section's channels.
fn section(
    set: &TunedSet<'_>,
    layout: &SectionLayout,
    channels: &[usize],
    quantized: &QuantizedSet,
) -> EncodedSection {
    let mut slots = Slots {
        set,
        channels,
        links: Vec::new(),
    };
    let mut tracks = Vec::new();
    for &index in &layout.tracks {
        let track = &set.resampled.tracks[index];
        tracks.push(MovingTrack {
            joint: track.source.joint,
            path: track.source.path,
            slots: [0, 1, 2].map(|axis| slots.assign(3 * index + axis)),
            basis: track.basis,
            dropped: track.dropped.clone(),
        });
    }

    let anchor_count = quantized.anchors.len() - usize::from(quantized.is_closed);
    let anchors = &quantized.anchors[..anchor_count];
    EncodedSection {
        joints: layout.joints.clone(),
        tracks,
        step_codes: channels
            .iter()
            .filter_map(|&component| set.step_codes[component])
            .collect(),
        links: slots.links,
        anchors: anchors
            .iter()
            .map(|fields| fields_of(channels, fields).collect())
            .collect(),
        blocks: quantized
            .blocks
            .iter()
            .map(|quantized| block(quantized, channels))
            .collect(),
    }
}

/// Gives out a section's slots. The channels have the first, and the links follow the last bundle.
struct Slots<'a> {
    set: &'a TunedSet<'a>,
    channels: &'a [usize],
    links: Vec<EncodedLink>,
}

impl Slots<'_> {
    fn assign(&mut self, component: usize) -> u8 {
        let own = self.channel_of(component);
        let Some(link) = self.set.links[component] else {
            return own;
        };
        let other = self.channel_of(link.other);
        // A number that equals another needs no link, only the other's slot.
        if own == NO_CHANNEL && link.times(1.0) == 1.0 {
            return other;
        }
        let slot = self.channels.len().next_multiple_of(LANES) + self.links.len();
        self.links.push(EncodedLink {
            own,
            other,
            factor: link.factor,
        });
        slot as u8
    }

    fn channel_of(&self, component: usize) -> u8 {
        match self.channels.iter().position(|&own| own == component) {
            Some(channel) => channel as u8,
            None => NO_CHANNEL,
        }
    }
}
