//! The rules that a clip must keep for sampling to stay in range and finite.
//!
//! Parts must follow one another without gap or overlap, so the work here is linear in the file's size.

use super::body::Body;
use super::reader::{Reader, Span, f32_at, u16_at, u32_at};
use super::section::{Section, level_widths, row_bytes};
use super::timeline::Timeline;
use super::{
    BLOCK, CLOSED, Curve, LANES, MAX_FRAMES, MAX_MAGNITUDE, MAX_WIDTH, NARROW, NO_CHANNEL, RAW, SECTION_CHANNELS,
    level_counts,
};
use crate::{Path, RotationFormat};

/// The name of the part that breaks a rule.
type Checked<T = ()> = Result<T, &'static str>;

pub(crate) fn require(holds: bool, part: &'static str) -> Checked {
    if holds { Ok(()) } else { Err(part) }
}

pub(crate) fn is_moderate(value: f32) -> bool {
    value.abs() <= MAX_MAGNITUDE
}

/// Checks a body over `targets` joints or weights, which must fill `span`.
pub(crate) fn body(span: Span<'_>, targets: usize, format: RotationFormat, weights: bool) -> Checked {
    let body = Body::read(span.onward).ok_or("a clip's header")?;
    let mut reader = body.sections;
    require((0..body.section_count).all(|_| reader.sized().is_some()) && span.ends_at(reader), "a clip's length")?;
    timeline(body.timeline)?;
    require(body.animated().all(|run| run.end <= 3 * targets), "a clip's list of animated tracks")?;
    keyed(&body, targets, format, weights)?;
    let mut next = 0;
    for span in body.section_spans() {
        let section = body.section(span).ok_or("a section's header")?;
        let len = span.len.checked_sub(span.onward.len() - section.bytes.len()).ok_or("a section's length")?;
        require(section.blocks as usize <= len, "a section's length")?;
        require(usize::from(section.first) >= next, "the order of sections")?;
        next = tracks(&section, weights)?;
        require(next <= targets, "a track's joint")?;
        groups(&section, format)?;
        blocks(&section, body.timeline.frames(), len)?;
    }
    Ok(())
}

fn times_in_order(times: &[[u8; 4]]) -> bool {
    let times = times.iter().map(|&time| f32::from_le_bytes(time));
    times.clone().all(is_moderate) && times.is_sorted()
}

fn timeline(timeline: Timeline<'_>) -> Checked {
    let frames = timeline.frames();
    let sound = frames != 1
        && frames <= MAX_FRAMES
        && match timeline {
            Timeline::Even { first, rate, .. } => {
                rate > 0.0
                    && is_moderate(first as f32)
                    && is_moderate(rate as f32)
                    && [0, frames].into_iter().all(|k| is_moderate(timeline.time(k)))
            }
            Timeline::Listed(times) => times_in_order(times),
        };
    require(sound, "a clip's timeline")
}

fn keyed(body: &Body<'_>, targets: usize, format: RotationFormat, weights: bool) -> Checked {
    let (data, mut end) = (body.keyed_data, 0);
    require(body.keyed.is_sorted_by_key(|record| u16_at(record, 0)), "the order of keyed tracks")?;
    for record in body.keyed {
        let (target, track) = body.track(record, format, weights).ok_or("a keyed track's header")?;
        require(target < targets && (!weights || track.kind.path == Path::Translation), "a keyed track's joint")?;
        require(u64::from(u32_at(record, 3)) == end, "a keyed track's offset")?;
        end = (data.onward.len() - track.keys.len()) as u64 + (track.times.len() as u64 * track.key_bits).div_ceil(8);
        require(end <= data.len as u64, "a keyed track's length")?;
        require((1..=MAX_FRAMES).contains(&track.times.len()) && times_in_order(track.times), "a track's key times")?;
        // A rotation format squares its numbers, twice over, so they must stay well inside the range of f32.
        let in_format = track.kind.path == Path::Rotation && !track.kind.quaternion && track.kind.curve != Curve::Cubic;
        let sound = |column: &[u8; 6]| match column[5] {
            RAW => !in_format,
            width => width <= MAX_WIDTH && f32_at(column, 0).abs() <= if in_format { 1e9 } else { MAX_MAGNITUDE },
        };
        require(track.columns.iter().all(sound), "a keyed track's columns")?;
        let has_floats = track.columns.iter().any(|column| column[5] == RAW);
        require(
            !has_floats || (0..track.times.len()).all(|key| track.key(key).into_iter().all(is_moderate)),
            "a key's value",
        )?;
    }
    require(end == data.len as u64, "the length of the keyed tracks")
}

/// Checks joints and slots, and returns the joint after the section's last.
fn tracks(section: &Section<'_>, weights: bool) -> Checked<usize> {
    let Section { bytes, constant, moving, channels, .. } = *section;
    require(!weights || [constant[0], constant[2], moving[0], moving[2]] == [0; 4], "a weight's track")?;
    require(usize::from(channels) <= SECTION_CHANNELS && section.flags & 12 == 0, "a section's header")?;
    require((channels == 0) == (moving == [0; 3]), "a section's channel count")?;
    let slots = &bytes[section.slots.into()..section.steps.into()];
    require(slots.iter().all(|&slot| slot < channels || slot == NO_CHANNEL), "a track's channel")?;
    // A list names a joint once, and so the search for one joint finds what the whole pose holds.
    let mut lists = Reader(bytes);
    for count in constant.into_iter().chain(moving) {
        let mut seen = [false; 256];
        let list = lists.take(count.into()).ok_or("a section's length")?;
        require(list.iter().all(|&joint| !core::mem::replace(&mut seen[usize::from(joint)], true)), "a track's joint")?;
    }
    let last = bytes[..section.slots.into()].iter().max().ok_or("an empty section")?;
    Ok(usize::from(section.first) + usize::from(*last) + 1)
}

fn groups(section: &Section<'_>, format: RotationFormat) -> Checked {
    let lanes = |tracks: u8| (0..usize::from(tracks)).step_by(LANES).map(move |n| (usize::from(tracks) - n).min(LANES));
    let mut end = usize::from(section.rows);
    let mut rows = |offset: usize, widths: &[u8], lanes: usize| {
        require(offset == end && widths.iter().all(|&width| width <= MAX_WIDTH), "a group of tracks")?;
        end += widths.iter().map(|&width| usize::from(row_bytes(width, lanes))).sum::<usize>();
        Ok(())
    };
    for (index, lanes) in section.constant.into_iter().flat_map(lanes).enumerate() {
        let group = section.constant_group(index);
        rows(group.offset, &group.widths, lanes)?;
    }
    for (index, lanes) in lanes(section.moving[0]).enumerate() {
        let group = section.basis_group(index);
        require(group.pre_width.max(group.post_width) <= NARROW, "the width of a basis")?;
        rows(group.offset, [[group.pre_width; 3], [group.post_width; 3]].as_flattened(), lanes)?;
    }
    let most_indexed = if format == RotationFormat::SmallestThree { lanes(section.moving[0]).count() } else { 0 };
    require(end == section.block_offsets as usize && section.indexed_groups() <= most_indexed, "a section's groups")
}

fn blocks(section: &Section<'_>, frames: usize, len: usize) -> Checked {
    let (bytes, bundles, mut end) = (&section.bytes[..len], section.bundles(), section.blocks as usize);
    if bundles == 0 {
        return require(end == len && section.flags & CLOSED == 0, "a section's length");
    }
    require(frames >= 2, "a clip's timeline")?;
    let widths = &bytes[section.anchor_widths.into()..][..bundles];
    let stride: u16 = widths.iter().map(|&width| u16::from(width)).sum();
    require(widths.iter().all(|&width| width <= MAX_WIDTH) && stride == section.anchor_stride, "an anchor's width")?;
    for (index, start) in (0..frames - 1).step_by(BLOCK).enumerate() {
        require(section.block(index) == end, "a block's offset")?;
        let header = bytes.get(end + 1..end + 1 + 2 * bundles).ok_or("a block's length")?;
        let counts = level_counts((frames - 1 - start).min(BLOCK));
        let (mut size, mut sound) = (header.len() + 1, true);
        for (&bundle, &codes) in header.iter().zip(&header[bundles..]) {
            let [middle, quarter, eighth] = level_widths(bundle, codes, counts);
            sound &= middle <= MAX_WIDTH * counts[0] && middle <= bundle;
            sound &= (counts[1] > 0 || quarter == 0) && (counts[2] > 0 || eighth == 0);
            size += usize::from(bundle);
        }
        require(sound, "a block's widths")?;
        end += size;
    }
    require(end == len, "a section's length")
}
