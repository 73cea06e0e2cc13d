//! A body: its timeline, animated tracks, keyed tracks, sections and copies, in that order.

use super::section::SectionWriter;
use super::timeline::put_timeline;
use crate::data::encoded::{EncodedBody, KeyedTrack};
use crate::data::shared::{BodyTask, JointCopy};
use crate::math::packing::{Field, put_fields, put_sized, put_u16, put_u32, put_varint};

/// The body of one clip.
pub(crate) fn body(encoded: &EncodedBody<'_>, task: &BodyTask<'_>) -> Vec<u8> {
    let mut out = without_copies(encoded, &task.body.file_indices, &task.animated_tracks);
    put_copies(&mut out, &task.copies);
    out
}

/// `file_indices` has the index in the file of each of the body's joints.
pub(super) fn without_copies(
    encoded: &EncodedBody<'_>,
    file_indices: &[usize],
    animated_tracks: &[u8],
) -> Vec<u8> {
    let mut out = Vec::new();
    put_timeline(&mut out, encoded.timeline());
    put_sized(&mut out, animated_tracks);
    put_keyed_tracks(&mut out, encoded.keyed, file_indices);

    let sections = sections(encoded, file_indices);
    put_varint(&mut out, sections.len());
    for section in &sections {
        put_sized(&mut out, section);
    }
    out
}

/// A table that the runtime can search by joint, and then the keys of all tracks.
fn put_keyed_tracks(out: &mut Vec<u8>, tracks: &[KeyedTrack], file_indices: &[usize]) {
    put_varint(out, tracks.len());
    if tracks.is_empty() {
        return;
    }
    let mut sorted: Vec<&KeyedTrack> = tracks.iter().collect();
    sorted.sort_by_key(|track| (file_indices[track.joint], track.kind.path));
    let mut keys = Vec::new();
    for track in sorted {
        put_u16(out, file_indices[track.joint]);
        out.push(track.kind.to_byte());
        put_u32(out, keys.len());
        put_keys(&mut keys, track);
    }
    put_sized(out, &keys);
}

fn put_keys(out: &mut Vec<u8>, track: &KeyedTrack) {
    let key_count = track.times.len();
    put_varint(out, key_count);
    out.extend(track.times.iter().flat_map(|time| time.to_le_bytes()));

    let mut bits_per_key = 0;
    for column in &track.columns {
        out.extend(column.least.to_le_bytes());
        out.extend([column.step_code, column.width]);
        bits_per_key += usize::from(column.width);
    }
    let fields_of_key = |key: usize| {
        track.columns.iter().map(move |column| Field {
            value: column.fields[key],
            width: column.width,
        })
    };
    put_fields(
        out,
        (0..key_count).flat_map(fields_of_key),
        key_count * bits_per_key,
    );
}

fn sections(encoded: &EncodedBody<'_>, file_indices: &[usize]) -> Vec<Vec<u8>> {
    let mut sections = Vec::new();
    // The first set's sections hold the constants too. So all constants are played before the
    // moving tracks that are added to them.
    for (index, joints) in encoded.constant_sections.iter().enumerate() {
        if joints.is_empty() {
            continue;
        }
        let mut writer = SectionWriter::new(file_indices, joints.start);
        for group in encoded.constants {
            if joints.contains(&group.constants[0].joint) {
                writer.add_constants(group);
            }
        }
        if let Some(first_set) = encoded.sets.first() {
            writer.add_moving(first_set, &first_set.sections[index], false);
        }
        sections.extend(writer.finish());
    }

    for set in encoded.sets.iter().skip(1) {
        let has_own_timeline = encoded.timeline() != Some(&set.frames);
        for section in &set.sections {
            let mut writer = SectionWriter::new(file_indices, section.joints.start);
            writer.add_moving(set, section, has_own_timeline);
            sections.extend(writer.finish());
        }
    }
    sections
}

/// Neighbours that copy neighbours share one record.
pub(super) fn put_copies(out: &mut Vec<u8>, copies: &[JointCopy]) {
    let follows = |a: &JointCopy, b: &JointCopy| {
        a.target + 1 == b.target && a.original + 1 == b.original && a.paths == b.paths
    };
    for run in copies.chunk_by(follows) {
        // A record may not read what it writes, so it is no longer than the distance between the two.
        let distance = run[0].target - run[0].original;
        for record in run.chunks(distance) {
            put_u16(out, record[0].target);
            put_u16(out, record[0].original);
            put_u16(out, record.len());
            out.push(record[0].paths);
        }
    }
}
