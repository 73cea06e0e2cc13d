//! A body: timeline, animated tracks, keyed tracks and sections.

use super::bits::{put_fields, put_sized, put_varint};
use super::section::section;
use crate::classify::Plan;
use crate::fixed::Fixed;
use crate::grid::{Frames, Grid};
use crate::keyed::KeyedTrack;
use crate::problem::Problem;

/// With `weights`, keyed tracks keep only the x of each value.
pub(crate) fn body(
    problem: &Problem<'_>,
    plan: &Plan,
    fixed: &Fixed,
    grid: Option<(&Grid<'_>, &Frames)>,
    weights: bool,
    (targets, count): (&[usize], usize),
) -> Vec<u8> {
    let (mut out, timeline) = (Vec::new(), &plan.timeline);
    match (grid, timeline.even) {
        (None, _) => put_varint(&mut out, 0),
        (Some(_), Some((first, rate))) => {
            put_varint(&mut out, timeline.frames() << 1);
            out.extend([first, rate].map(f32::to_le_bytes).as_flattened());
        }
        (Some(_), None) => {
            put_varint(&mut out, timeline.frames() << 1 | 1);
            out.extend(timeline.times.iter().flat_map(|time| time.to_le_bytes()));
        }
    }
    put_sized(&mut out, &runs(problem, targets, count));

    put_varint(&mut out, fixed.keyed.len());
    let mut data = Vec::new();
    for track in &fixed.keyed {
        out.extend((targets[track.joint] as u16).to_le_bytes());
        out.push(track.kind.to_byte());
        out.extend((data.len() as u32).to_le_bytes());
        put_keyed(&mut data, track, weights);
    }
    if !fixed.keyed.is_empty() {
        put_sized(&mut out, &data);
    }

    let sections = plan
        .sections
        .iter()
        .enumerate()
        .filter_map(|(index, joints)| section(index, joints, targets, fixed, grid, timeline.frames()));
    let sections: Vec<Vec<u8>> = sections.collect();
    put_varint(&mut out, sections.len());
    sections.iter().for_each(|section| put_sized(&mut out, section));
    out
}

/// The lengths of the gaps and runs in the list of animated tracks.
fn runs(problem: &Problem<'_>, targets: &[usize], count: usize) -> Vec<u8> {
    let mut tracks: Vec<usize> = problem.inputs.iter().map(|i| i.path as usize * count + targets[i.joint]).collect();
    tracks.sort_unstable();
    let (mut out, mut end) = (Vec::new(), 0);
    for run in tracks.chunk_by(|a, b| a + 1 == *b) {
        put_varint(&mut out, run[0] - end);
        put_varint(&mut out, run.len());
        end = run[0] + run.len();
    }
    out
}

fn put_keyed(out: &mut Vec<u8>, track: &KeyedTrack, weight: bool) {
    put_varint(out, track.times.len());
    out.extend(track.times.iter().flat_map(|time| time.to_le_bytes()));
    let columns = track.columns.iter().step_by(if weight { 3 } else { 1 });
    for column in columns.clone() {
        out.extend(column.least.to_le_bytes());
        out.extend([column.step, column.width]);
    }
    let bits = track.times.len() * columns.clone().map(|column| usize::from(column.width)).sum::<usize>();
    let fields =
        (0..track.times.len()).flat_map(|key| columns.clone().map(move |column| (column.fields[key], column.width)));
    put_fields(out, fields, bits);
}
