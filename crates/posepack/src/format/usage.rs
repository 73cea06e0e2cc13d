//! Where a clip's bytes go.

use super::body::Body;
use super::reader::u32_at;
use super::section::Section;
use super::{BLOCK, Keyed, LANES};
use crate::Path;

/// A clip's bytes by purpose, and its tracks by kind. The bytes that are left over are headers.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Usage {
    /// Bytes of constant values.
    pub constant_bytes: usize,
    /// Bytes of rotation bases.
    pub basis_bytes: usize,
    /// Bytes of anchors and blocks.
    pub frame_bytes: usize,
    /// Bytes of keyed tracks.
    pub keyed_bytes: usize,
    /// The part of those four that holds rotations.
    pub rotation_bytes: usize,
    /// Frames on the grid.
    pub frames: usize,
    /// Constant tracks, the offsets of moving ones included.
    pub constant_tracks: usize,
    /// Tracks that move on the grid.
    pub moving_tracks: usize,
    /// Keyed tracks.
    pub keyed_tracks: usize,
}

impl Usage {
    pub(crate) fn add(&mut self, body: &Body<'_>) {
        let ends = body.keyed.iter().skip(1).map(|record| u32_at(record, 3) as usize).chain([body.keyed_data.len]);
        for (record, end) in body.keyed.iter().zip(ends) {
            let bytes = record.len() + end - u32_at(record, 3) as usize;
            self.keyed_bytes += bytes;
            self.rotation_bytes +=
                if Keyed::from_byte(record[2]).is_some_and(|kind| kind.path == Path::Rotation) { bytes } else { 0 };
        }
        self.keyed_tracks += body.keyed.len();
        self.frames = self.frames.max(body.timeline.frames());
        for (span, section) in body.section_spans().filter_map(|span| Some((span, body.section(span)?))) {
            let (start, end) = (usize::from(section.rows), section.block_offsets as usize);
            let bases = if section.moving[0] == 0 { end } else { section.basis_group(0).offset };
            let rotation_groups = usize::from(section.constant[0]).div_ceil(LANES);
            let vectors =
                if section.constant[1..] == [0; 2] { bases } else { section.constant_group(rotation_groups).offset };
            let frame_bytes = span.len - (span.onward.len() - section.bytes.len()) - end;
            self.constant_bytes += bases - start;
            self.basis_bytes += end - bases;
            self.frame_bytes += frame_bytes;
            let share = rotation_share(&section, body.timeline.frames());
            self.rotation_bytes += (vectors - start) + (end - bases) + (frame_bytes as f64 * share) as usize;
            self.constant_tracks += usize::from(section.movers);
            self.moving_tracks += usize::from(section.slots - section.movers);
        }
    }
}

/// The fraction of a section's rows that belongs to rotations. The lanes of a bundle are equally wide.
fn rotation_share(section: &Section<'_>, frames: usize) -> f64 {
    let slots = &section.bytes[section.slots.into()..][..3 * usize::from(section.moving[0])];
    let (mut rotations, mut all) = (0.0, 0.0);
    for bundle in 0..section.bundles() {
        let anchor = section.bytes[usize::from(section.anchor_widths) + bundle];
        let block = |block| f64::from(section.bytes[section.block(block) + 1 + bundle]) + f64::from(anchor) + 2.0;
        let bytes: f64 = (0..(frames - 1).div_ceil(BLOCK)).map(block).sum();
        let lanes = (bundle * LANES..(bundle + 1) * LANES).filter(|&slot| slots.contains(&(slot as u8))).count();
        rotations += bytes * lanes as f64 / (usize::from(section.channels) - bundle * LANES).min(LANES) as f64;
        all += bytes;
    }
    if all > 0.0 { rotations / all } else { 0.0 }
}
