//! A quantized layer as plain data: from the encoder's components to each section's channels and slots.

use posepack::format::{LANES, NO_CHANNEL};

use crate::data::encoded::{Layer, MovingTrack, Section};
use crate::lay_out::sections::{Layout, SectionLayout};
use crate::quantize::anchors::Anchors;
use crate::rounding::tuning::Model;
use crate::write::block::{Fields, block};

/// `channels` has the component of each channel, by section.
pub(crate) fn layer(
    model: &Model<'_>,
    layout: &Layout<'_>,
    channels: &[Vec<usize>],
    anchors: &Anchors,
    blocks: &[Fields],
) -> Layer {
    let section =
        |(layout, channels): (_, &Vec<usize>)| section(model, layout, channels, anchors, blocks);
    let sections = layout.sections.iter().zip(channels).map(section).collect();
    Layer {
        frames: model.stage.frames().clone(),
        style: model.style,
        anchor_scale: anchors.scale,
        is_closed: anchors.is_closed,
        sections,
    }
}

fn section(
    model: &Model<'_>,
    layout: &SectionLayout,
    channels: &[usize],
    anchors: &Anchors,
    blocks: &[Fields],
) -> Section {
    let channel_of = |component: usize| {
        channels
            .iter()
            .position(|&own| own == component)
            .map_or(NO_CHANNEL, |channel| channel as u8)
    };
    let mut links = Vec::new();
    let mut slot_of = |component: usize| {
        let own = channel_of(component);
        let Some(link) = model.links[component] else {
            return own;
        };
        // A number that is the other one again needs no link, only the other's slot.
        if own == NO_CHANNEL && link.of(1.0) == 1.0 {
            return channel_of(link.other);
        }
        links.push((own, channel_of(link.other), link.factor));
        (channels.len().next_multiple_of(LANES) + links.len() - 1) as u8
    };
    let track = |&index: &usize| {
        let track = &model.tracks.list[index];
        MovingTrack {
            joint: track.input.joint,
            path: track.input.path,
            slots: [0, 1, 2].map(|axis| slot_of(3 * index + axis)),
            basis_widths: track.basis.widths,
            basis_fields: track.basis.fields,
            dropped: track.dropped.clone(),
        }
    };
    let stored = &anchors.poses[..anchors.poses.len() - usize::from(anchors.is_closed)];
    Section {
        joints: layout.joints.clone(),
        tracks: layout.tracks.iter().map(track).collect(),
        steps: channels
            .iter()
            .filter_map(|&component| model.steps[component])
            .collect(),
        links,
        anchors: stored
            .iter()
            .map(|pose| {
                channels
                    .iter()
                    .map(|&component| pose.fields[component])
                    .collect()
            })
            .collect(),
        blocks: blocks
            .iter()
            .map(|fields| block(fields, channels))
            .collect(),
    }
}
