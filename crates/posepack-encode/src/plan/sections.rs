//! Splitting a body's joints into sections, within the format's limits on one section.

use std::ops::Range;

use posepack::format::{SECTION_CHANNELS, SECTION_SPAN};

use crate::data::source_body::SourceBody;

/// The joints of as few sections as can hold a channel for each number of some tracks.
pub(super) fn split(body: &SourceBody<'_>, tracks: &[usize]) -> Vec<Range<usize>> {
    let mut channels_of_joint = vec![0; body.joint_count()];
    for track in body.tracks_at(tracks) {
        channels_of_joint[track.joint] += track.component_count();
    }

    let mut sections = Vec::new();
    let mut start = 0;
    let mut channels = 0;
    let mut joint = 0;
    // Isolated tracks that are on one joint of the file stay together.
    for together in body.file_indices.chunk_by(|a, b| a == b) {
        let end = joint + together.len();
        let more_channels: usize = channels_of_joint[joint..end].iter().sum();
        let is_too_far = together[0] - body.file_indices[start] >= SECTION_SPAN;
        if is_too_far || channels + more_channels > SECTION_CHANNELS {
            sections.push(start..joint);
            start = joint;
            channels = 0;
        }
        channels += more_channels;
        joint = end;
    }
    sections.push(start..body.joint_count());
    sections
}
