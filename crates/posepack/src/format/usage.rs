//! How a clip's tracks are stored, and where its bytes go.

use super::body::{Body, Copied};
use super::keyed::Keyed;
use super::layout::{BLOCK, LANES};
use super::reader::u32_at;
use super::section::Section;
use super::timeline::{Curve, Timeline};
use crate::{Path, RotationFormat};

/// One stored track.
#[derive(Clone, Copy, Debug)]
pub struct Stored<'a> {
    /// Its joint or weight.
    pub target: usize,
    /// `None` for a weight.
    pub path: Option<Path>,
    /// How it is stored.
    pub storage: Storage<'a>,
}

/// How a track is stored.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Storage<'a> {
    /// As one value. That of a translation or scale may be what frames are added to.
    Constant,
    /// On the frames of a section.
    Frames(Curve, Timeline<'a>),
    /// With keys of its own.
    Keys(Curve, Timeline<'a>),
    /// As a copy of this earlier target's.
    Copy(usize),
}

/// Visits a body's tracks in the order that they are applied, each with a count. That is one,
/// except for a copy, which stands for so many neighbouring targets.
pub(crate) fn for_each_record<'a>(
    body: &Body<'a>,
    format: RotationFormat,
    weights: bool,
    visit: &mut impl FnMut(Stored<'a>, usize),
) {
    let stored = |target, path, storage| Stored {
        target,
        path: Some(path).filter(|_| !weights),
        storage,
    };
    for section in body.sections() {
        let mut targets = section
            .bytes
            .iter()
            .map(|&target| usize::from(section.first) + usize::from(target));
        let frames = Storage::Frames(section.curve, section.timeline);
        for (counts, storage) in [
            (section.constant, Storage::Constant),
            (section.moving, frames),
        ] {
            for (path, count) in Path::ALL.into_iter().zip(counts) {
                targets
                    .by_ref()
                    .take(count.into())
                    .for_each(|target| visit(stored(target, path, storage), 1));
            }
        }
    }
    for (target, track) in body
        .keyed
        .iter()
        .filter_map(|record| body.track(record, format, weights))
    {
        let storage = Storage::Keys(track.kind.curve, Timeline::Listed(track.times));
        visit(stored(target, track.kind.path, storage), 1);
    }
    for copied in body.copies().iter().map(Copied::new) {
        if copied.targets.is_empty() {
            continue;
        }
        for path in copied.paths() {
            let first = stored(copied.targets.start, path, Storage::Copy(copied.source));
            visit(first, copied.targets.len());
        }
    }
}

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
    /// Its part of the bytes that it shares with other clips.
    pub shared_bytes: usize,
    /// The part of those that holds rotations.
    pub rotation_bytes: usize,
    /// The most frames of any section.
    pub frames: usize,
    /// Constant tracks, the offsets of moving ones included.
    pub constant_tracks: usize,
    /// Tracks that move on frames.
    pub moving_tracks: usize,
    /// Keyed tracks.
    pub keyed_tracks: usize,
    /// Tracks that are copies of others.
    pub copied_tracks: usize,
}

impl Usage {
    /// That of a clip which repeats this one: the same tracks, in no bytes.
    pub fn repeated(self) -> Self {
        Self {
            frames: self.frames,
            constant_tracks: self.constant_tracks,
            moving_tracks: self.moving_tracks,
            keyed_tracks: self.keyed_tracks,
            copied_tracks: self.copied_tracks,
            ..Self::default()
        }
    }

    pub(crate) fn add(&mut self, body: &Body<'_>) {
        let ends = body
            .keyed
            .iter()
            .skip(1)
            .map(|record| u32_at(record, 3) as usize)
            .chain([body.keyed_data.len]);
        for (record, end) in body.keyed.iter().zip(ends) {
            let bytes = record.len() + end - u32_at(record, 3) as usize;
            self.keyed_bytes += bytes;
            self.rotation_bytes +=
                if Keyed::from_byte(record[2]).is_some_and(|kind| kind.path == Path::Rotation) {
                    bytes
                } else {
                    0
                };
        }
        self.keyed_tracks += body.keyed.len();
        self.copied_tracks += body
            .copies()
            .iter()
            .map(Copied::new)
            .map(|c| c.targets.len() * c.paths().count())
            .sum::<usize>();
        for (span, section) in body
            .section_spans()
            .filter_map(|span| Some((span, body.section(span)?)))
        {
            self.frames = self.frames.max(section.timeline.frames());
            let (start, end) = (usize::from(section.rows), section.block_offsets as usize);
            let bases = if section.moving[0] == 0 {
                end
            } else {
                section.basis_group(0).offset
            };
            let rotation_groups = usize::from(section.constant[0]).div_ceil(LANES);
            let vectors = if section.constant[1..] == [0; 2] {
                bases
            } else {
                section.constant_group(rotation_groups).offset
            };
            let frame_bytes = span.len - (span.onward.len() - section.bytes.len()) - end;
            self.constant_bytes += bases - start;
            self.basis_bytes += end - bases;
            self.frame_bytes += frame_bytes;
            let share = rotation_share(&section);
            self.rotation_bytes +=
                (vectors - start) + (end - bases) + (frame_bytes as f64 * share) as usize;
            self.constant_tracks += usize::from(section.first_moving);
            self.moving_tracks += usize::from(section.slots - section.first_moving);
        }
    }
}

/// The fraction of a section's rows that belongs to rotations. The lanes of a bundle are equally wide.
fn rotation_share(section: &Section<'_>) -> f64 {
    let frames = section.timeline.frames();
    let slots = &section.bytes[section.slots.into()..][..3 * usize::from(section.moving[0])];
    let mut is_rotation = [false; 256];
    for &slot in slots {
        let link = usize::from(slot)
            .checked_sub(LANES * section.bundles())
            .filter(|&link| link < section.link_count.into());
        is_rotation[usize::from(link.map_or(slot, |link| section.link(link).own))] = true;
    }
    let (mut rotations, mut all) = (0.0, 0.0);
    for bundle in 0..section.bundles() {
        let anchor = section.bytes[usize::from(section.anchor_widths) + bundle];
        let block = |block| {
            f64::from(section.bytes[section.block(block) + 1 + bundle]) + f64::from(anchor) + 2.0
        };
        let bytes: f64 = (0..(frames - 1).div_ceil(BLOCK)).map(block).sum();
        let lanes = is_rotation[bundle * LANES..][..LANES]
            .iter()
            .filter(|&&is| is)
            .count();
        rotations += bytes * lanes as f64
            / (usize::from(section.channels) - bundle * LANES).min(LANES) as f64;
        all += bytes;
    }
    if all > 0.0 { rotations / all } else { 0.0 }
}
