//! A body: timeline, animated tracks, keyed tracks, sections and copies.

use super::bits::{put_fields, put_sized, put_varint};
use super::section::Parts;
use super::timeline::put_timeline;
use crate::data::encoded::{Body, Copied, KeyedTrack};
use crate::data::source_body::Problem;

/// `targets` has the index in the file of each of the body's joints.
pub(crate) fn body(body: &Body, targets: &[usize], runs: &[u8], copies: &[Copied]) -> Vec<u8> {
    let mut out = Vec::new();
    put_timeline(&mut out, body.layers.first().map(|layer| &layer.frames));
    put_sized(&mut out, runs);

    let mut keyed = Vec::from_iter(&body.keyed);
    keyed.sort_by_key(|track| (targets[track.joint], track.kind.path));
    put_varint(&mut out, keyed.len());
    let mut data = Vec::new();
    for track in &keyed {
        out.extend((targets[track.joint] as u16).to_le_bytes());
        out.push(track.kind.to_byte());
        out.extend((data.len() as u32).to_le_bytes());
        put_keyed(&mut data, track);
    }
    if !keyed.is_empty() {
        put_sized(&mut out, &data);
    }

    let sections = sections(body, targets);
    put_varint(&mut out, sections.len());
    sections
        .iter()
        .for_each(|section| put_sized(&mut out, section));
    put_copies(&mut out, copies);
    out
}

/// The lengths of the gaps and runs in the list of animated tracks, for a file with `count` joints or weights.
pub(crate) fn runs(problem: &Problem<'_>, count: usize) -> Vec<u8> {
    let mut tracks: Vec<usize> = problem
        .inputs
        .iter()
        .map(|i| i.path as usize * count + problem.targets[i.joint])
        .collect();
    tracks.sort_unstable();
    let mut out = Vec::new();
    let mut end = 0;
    for run in tracks.chunk_by(|a, b| a + 1 == *b) {
        put_varint(&mut out, run[0] - end);
        put_varint(&mut out, run.len());
        end = run[0] + run.len();
    }
    out
}

/// The first layer's sections hold the constants too, so that all constants come before what is added to them.
fn sections(body: &Body, targets: &[usize]) -> Vec<Vec<u8>> {
    let mut sections = Vec::new();
    for (index, joints) in body
        .ranges
        .iter()
        .enumerate()
        .filter(|(_, joints)| !joints.is_empty())
    {
        let mut parts = Parts::new(targets, joints.start);
        parts.add_constants(
            body.constants
                .iter()
                .filter(|group| joints.contains(&group.tracks[0].0)),
        );
        if let Some(layer) = body.layers.first() {
            parts.add_moving(layer, &layer.sections[index], false);
        }
        sections.extend(parts.finish());
    }
    for layer in body.layers.iter().skip(1) {
        for section in &layer.sections {
            let mut parts = Parts::new(targets, section.joints.start);
            parts.add_moving(layer, section, layer.frames != body.layers[0].frames);
            sections.extend(parts.finish());
        }
    }
    sections
}

fn put_keyed(out: &mut Vec<u8>, KeyedTrack { times, columns, .. }: &KeyedTrack) {
    put_varint(out, times.len());
    out.extend(times.iter().flat_map(|time| time.to_le_bytes()));
    for column in columns {
        out.extend(column.least.to_le_bytes());
        out.extend([column.step, column.width]);
    }
    let bits = times.len()
        * columns
            .iter()
            .map(|column| usize::from(column.width))
            .sum::<usize>();
    let fields = (0..times.len()).flat_map(|key| {
        columns
            .iter()
            .map(move |column| (column.fields[key], column.width))
    });
    put_fields(out, fields, bits);
}

/// Neighbours that copy neighbours share a record.
fn put_copies(out: &mut Vec<u8>, copies: &[Copied]) {
    let follows = |a: &Copied, b: &Copied| {
        (a.target + 1, a.source + 1, a.paths) == (b.target, b.source, b.paths)
    };
    // A record may not read what it writes, which limits its length to the distance between the two.
    for run in copies
        .chunk_by(follows)
        .flat_map(|run| run.chunks(run[0].target - run[0].source))
    {
        let Copied {
            target,
            source,
            paths,
        } = run[0];
        out.extend(
            [target, source, run.len()]
                .map(|number| (number as u16).to_le_bytes())
                .as_flattened(),
        );
        out.push(paths);
    }
}
