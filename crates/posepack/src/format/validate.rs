//! The rules that a clip must keep for sampling to stay in range and finite.
//!
//! Parts must follow one another without gap or overlap, so the work here is linear in the file's size.

use super::body::{Body, Copied, runs};
use super::entry::{Entry, Shared};
use super::halving::level_counts;
use super::layout::*;
use super::reader::{Reader, Span, f32_at, u16_at, u32_at};
use super::section::{Section, level_widths, row_bytes};
use super::table::Table;
use super::timeline::{Curve, Timeline};
use crate::{Path, RotationFormat};

/// The name of the part that breaks a rule.
type Checked<T = ()> = Result<T, &'static str>;

fn require(holds: bool, part: &'static str) -> Checked {
    if holds { Ok(()) } else { Err(part) }
}

pub(crate) fn is_moderate(value: f32) -> bool {
    value.abs() <= MAX_MAGNITUDE
}

/// Checks a clip of a skeleton with so many joints and weights, in a file with so many shared bodies.
pub(crate) fn clip(span: Span<'_>, joints: usize, weights: usize, shared: usize) -> Checked {
    let entry = Entry::read(span).ok_or("a clip's header")?;
    require(
        entry.shared.is_none_or(|index| usize::from(index) < shared),
        "a clip's shared body",
    )?;
    let duration = entry.duration(&body(entry.joints, joints, entry.format, false)?);
    require(
        duration.is_some_and(|duration| duration >= 0.0 && is_moderate(duration)),
        "a clip's duration",
    )?;
    entry.weights.map_or(Ok(()), |span| {
        body(span, weights, entry.format, true).map(|_| ())
    })
}

/// Checks a shared body, which may hold only constants.
pub(crate) fn shared(table: &Table<'_>, index: usize, joints: usize) -> Checked {
    let span = Shared::read(table, index).ok_or("a shared body")?.body;
    let body = body(span, joints, RotationFormat::Expmap, false)?;
    let is_still = body.keyed.is_empty()
        && body.copies().is_empty()
        && body.sections().all(|section| section.channels == 0);
    require(is_still, "a shared body")
}

/// Checks a body over `targets` joints or weights, which must fill `span`.
fn body(
    span: Span<'_>,
    targets: usize,
    format: RotationFormat,
    weights: bool,
) -> Checked<Body<'_>> {
    let body = Body::read(span).ok_or("a clip's length")?;
    let copies = body.checked_copies().ok_or("a clip's length")?;
    timeline(body.timeline)?;
    require(
        runs(body.runs).all(|run| run.end <= 3 * targets),
        "a clip's list of animated tracks",
    )?;
    keyed(&body, targets, format, weights)?;
    let mut touched = 0;
    for span in body.section_spans() {
        let section = body.section(span).ok_or("a section's header")?;
        let len = span
            .rest(Reader(section.bytes))
            .ok_or("a section's length")?
            .len;
        require(section.blocks as usize <= len, "a section's length")?;
        header(&section)?;
        // So all constants can be applied first, as a cursor does.
        require(
            section.first_moving == 0 || touched <= section.first.into(),
            "the order of sections",
        )?;
        touched = tracks(&section, weights)?.max(touched);
        require(touched <= targets, "a track's joint")?;
        groups(&section, section.format(format))?;
        blocks(&section, len)?;
    }
    let mut next = 0;
    for record in copies {
        let Copied {
            targets: own,
            source,
            ..
        } = Copied::new(record);
        let paths_exist = if weights {
            record[6] == 1 << Path::Translation as u8
        } else {
            record[6] < 8
        };
        require(
            next <= own.start
                && source + own.len() <= own.start
                && own.end <= targets
                && paths_exist,
            "a copy",
        )?;
        next = own.end;
    }
    Ok(body)
}

fn header(section: &Section<'_>) -> Checked {
    let style = section.style;
    let is_curved = section.pairs() > 0;
    let is_known =
        style < 2 * style::SNAPS && section.pairs() <= 2 && style & style::GUIDE != style::GUIDE;
    require(
        is_known && !(is_curved && style & style::STEP != 0),
        "a section's style",
    )?;
    if style & style::OWN_TIMELINE != 0 {
        timeline(section.timeline)?;
    }
    let slots = LANES * section.bundles() + usize::from(section.link_count);
    require(
        usize::from(section.channels) <= SECTION_CHANNELS && slots <= NO_CHANNEL.into(),
        "a section's header",
    )?;
    let is_channel = |slot: u8| slot < section.channels;
    let mut links = (0..section.link_count.into()).map(|index| section.link(index));
    require(
        links
            .all(|link| is_channel(link.other) && (is_channel(link.own) || link.own == NO_CHANNEL)),
        "a link",
    )?;
    // Whole step codes are as large as steps may get.
    require(
        (0..section.channels.into()).all(|channel| section.step(channel) <= step(u8::MAX)),
        "a channel's step",
    )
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
                    && [0, frames]
                        .into_iter()
                        .all(|k| is_moderate(timeline.time(k)))
            }
            Timeline::Ticked {
                ticks, first, rate, ..
            } => {
                rate > 0.0
                    && is_moderate(first)
                    && is_moderate(rate)
                    && ticks.is_sorted_by_key(|&tick| u16::from_le_bytes(tick))
                    && (frames == 0
                        || [0, frames - 1]
                            .into_iter()
                            .all(|k| is_moderate(timeline.time(k))))
            }
            Timeline::Listed(times) => times_in_order(times),
        };
    require(sound, "a clip's timeline")
}

fn keyed(body: &Body<'_>, targets: usize, format: RotationFormat, weights: bool) -> Checked {
    let (data, mut end) = (body.keyed_data, 0);
    require(
        body.keyed.is_sorted_by_key(|record| u16_at(record, 0)),
        "the order of keyed tracks",
    )?;
    // Tracks of different kinds are sampled apart, so no two may write the same value.
    for of_target in body.keyed.chunk_by(|a, b| a[..2] == b[..2]) {
        let paths = of_target
            .iter()
            .fold(0u8, |paths, record| paths | 1 << (record[2] & 3));
        require(
            paths.count_ones() as usize == of_target.len(),
            "the order of keyed tracks",
        )?;
    }
    for record in body.keyed {
        let (target, track) = body
            .track(record, format, weights)
            .ok_or("a keyed track's header")?;
        require(
            target < targets && (!weights || track.kind.path == Path::Translation),
            "a keyed track's joint",
        )?;
        require(
            u64::from(u32_at(record, 3)) == end,
            "a keyed track's offset",
        )?;
        end = (data.onward.len() - track.keys.len()) as u64
            + (track.times.len() as u64 * track.key_bits).div_ceil(8);
        require(end <= data.len as u64, "a keyed track's length")?;
        require(
            (1..=MAX_FRAMES).contains(&track.times.len()) && times_in_order(track.times),
            "a track's key times",
        )?;
        // A rotation format squares its numbers, twice over, so they must stay well inside the range of f32.
        let in_format = track.kind.path == Path::Rotation
            && !track.kind.quaternion
            && track.kind.curve != Curve::Cubic;
        let sound = |column: &[u8; 6]| match column[5] {
            RAW => !in_format,
            width => {
                width <= MAX_WIDTH
                    && f32_at(column, 0).abs() <= if in_format { 1e9 } else { MAX_MAGNITUDE }
            }
        };
        require(track.columns.iter().all(sound), "a keyed track's columns")?;
        let mut bit = 0;
        for column in (0..if track.has_floats {
            track.times.len()
        } else {
            0
        })
            .flat_map(|_| track.columns)
        {
            require(is_moderate(track.number(column, bit)), "a key's value")?;
            bit += u64::from(column[5]);
        }
    }
    require(end == data.len as u64, "the length of the keyed tracks")
}

/// Checks joints and slots, and returns the joint after the section's last.
fn tracks(section: &Section<'_>, weights: bool) -> Checked<usize> {
    let Section {
        bytes,
        constant,
        moving,
        channels,
        ..
    } = *section;
    require(
        !weights || [constant[0], constant[2], moving[0], moving[2]] == [0; 4],
        "a weight's track",
    )?;
    require(
        (channels == 0) == (moving == [0; 3]),
        "a section's channel count",
    )?;
    let slots = &bytes[section.slots.into()..section.links.into()];
    let links =
        LANES * section.bundles()..LANES * section.bundles() + usize::from(section.link_count);
    let exists = |&slot: &u8| slot < channels || links.contains(&slot.into()) || slot == NO_CHANNEL;
    require(slots.iter().all(exists), "a track's channel")?;
    // A list names a joint once, and so the search for one joint finds what the whole pose holds.
    let mut lists = Reader(bytes);
    for count in constant.into_iter().chain(moving) {
        let mut seen = [false; 256];
        let list = lists.take(count.into()).ok_or("a section's length")?;
        require(
            list.iter()
                .all(|&joint| !core::mem::replace(&mut seen[usize::from(joint)], true)),
            "a track's joint",
        )?;
    }
    let last = bytes[..section.slots.into()]
        .iter()
        .max()
        .ok_or("an empty section")?;
    Ok(usize::from(section.first) + usize::from(*last) + 1)
}

fn groups(section: &Section<'_>, format: RotationFormat) -> Checked {
    let lanes = |tracks: u8| {
        (0..usize::from(tracks))
            .step_by(LANES)
            .map(move |n| (usize::from(tracks) - n).min(LANES))
    };
    let mut end = usize::from(section.rows);
    let mut rows = |offset: usize, widths: &[u8], lanes: usize| {
        require(
            offset == end && widths.iter().all(|&width| width <= MAX_WIDTH),
            "a group of tracks",
        )?;
        end += widths
            .iter()
            .map(|&width| usize::from(row_bytes(width, lanes)))
            .sum::<usize>();
        Ok(())
    };
    for (index, lanes) in section.constant.into_iter().flat_map(lanes).enumerate() {
        let group = section.constant_group(index);
        rows(group.offset, &group.widths, lanes)?;
    }
    for (index, lanes) in lanes(section.moving[0]).enumerate() {
        let group = section.basis_group(index);
        require(
            group.pre_width.max(group.post_width) <= NARROW,
            "the width of a basis",
        )?;
        rows(
            group.offset,
            [[group.pre_width; 3], [group.post_width; 3]].as_flattened(),
            lanes,
        )?;
    }
    let most_indexed = if format == RotationFormat::SmallestThree {
        lanes(section.moving[0]).count()
    } else {
        0
    };
    require(
        end == section.block_offsets as usize && section.indexed_groups() <= most_indexed,
        "a section's groups",
    )
}

fn blocks(section: &Section<'_>, len: usize) -> Checked {
    let frames = section.timeline.frames();
    let (bytes, bundles, mut end) = (
        &section.bytes[..len],
        section.bundles(),
        section.blocks as usize,
    );
    if bundles == 0 {
        return require(
            end == len && section.flags & CLOSED == 0,
            "a section's length",
        );
    }
    require(frames >= 2, "a clip's timeline")?;
    let widths = &bytes[section.anchor_widths.into()..][..bundles];
    let stride: u16 = widths.iter().map(|&width| u16::from(width)).sum();
    require(
        widths.iter().all(|&width| width <= MAX_WIDTH) && stride == section.anchor_stride,
        "an anchor's width",
    )?;
    for (index, start) in (0..frames - 1).step_by(BLOCK).enumerate() {
        require(section.block(index) == end, "a block's offset")?;
        let header = bytes
            .get(end + 1..end + 1 + 2 * bundles)
            .ok_or("a block's length")?;
        let length = (frames - 1 - start).min(BLOCK);
        let counts = level_counts(length);
        let (mut size, mut sound) = (header.len() + 1, true);
        for (&bundle, &codes) in header.iter().zip(&header[bundles..]) {
            let [middle, quarter, eighth] = level_widths(bundle, codes, counts);
            sound &= middle <= MAX_WIDTH * counts[0] && middle <= bundle;
            sound &= (counts[1] > 0 || quarter == 0) && (counts[2] > 0 || eighth == 0);
            size += usize::from(bundle);
        }
        require(sound, "a block's widths")?;
        end += size;
        if section.pairs() > 0 {
            let codes = bytes
                .get(end + 1..end + 1 + section.pairs() * bundles)
                .ok_or("a block's length")?;
            let widths = codes
                .iter()
                .flat_map(|&codes| [codes & 15, codes >> 4])
                .map(|code| FINE_WIDTHS[usize::from(code)]);
            end += 1 + codes.len() + length * widths.map(usize::from).sum::<usize>();
        }
    }
    require(end == len, "a section's length")
}
