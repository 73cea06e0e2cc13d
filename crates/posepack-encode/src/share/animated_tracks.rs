//! The list of the tracks that a body animates. Clips with the same list can share a body.

use crate::data::source_body::SourceBody;
use crate::math::packing::put_varint;

/// The list as the file stores it: the lengths of its gaps and its runs, in turn.
///
/// All rotations are numbered first, then all translations, then all scales. `count_in_file` is the
/// count of the whole skeleton's joints, or of its morph weights.
pub(super) fn list(body: &SourceBody<'_>, count_in_file: usize) -> Vec<u8> {
    let mut numbers: Vec<usize> = body
        .tracks
        .iter()
        .map(|track| track.path as usize * count_in_file + body.file_indices[track.joint])
        .collect();
    numbers.sort_unstable();

    let mut out = Vec::new();
    let mut end_of_run = 0;
    for run in numbers.chunk_by(|a, b| a + 1 == *b) {
        put_varint(&mut out, run[0] - end_of_run);
        put_varint(&mut out, run.len());
        end_of_run = run[0] + run.len();
    }
    out
}
