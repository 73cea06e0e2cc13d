//! Finding joints and weights whose tracks are another's again, as when five meshes share one set of weights.

use std::collections::HashMap;
use std::collections::hash_map::Entry;

use posepack::Path;

use crate::data::encoded::Copied;
use crate::data::source_body::Problem;
use crate::data::source_track::Input;

/// A twin with fewer keys than this is no dearer to store than its copy is, and is quicker to sample.
const FEWEST_KEYS: usize = 6;

/// Takes the twins' tracks out of a problem, and returns the copies that stand in for them.
///
/// A twin must come out with the very error of its original. That holds for siblings without children, below
/// joints that nothing moves. Other equal tracks are left to links, with which each can still make up for its parent.
pub(crate) fn remove(problem: &mut Problem<'_>) -> Vec<Copied> {
    let is_moved = problem.moved_by(&Vec::from_iter(0..problem.inputs.len()));
    let mut is_leaf = vec![true; problem.parents.len()];
    problem
        .parents
        .iter()
        .flatten()
        .for_each(|&parent| is_leaf[parent] = false);

    let mut originals = HashMap::new();
    let mut is_twin = vec![false; problem.parents.len()];
    let mut copies = Vec::new();
    for inputs in problem.inputs.chunk_by(|a, b| a.joint == b.joint) {
        let joint = inputs[0].joint;
        let parent = problem.parents[joint];
        let is_worth_it = inputs
            .iter()
            .any(|input| input.motion() > 1.0 && input.track.times().len() >= FEWEST_KEYS);
        if !is_leaf[joint] || parent.is_some_and(|parent| is_moved[parent]) || !is_worth_it {
            continue;
        }
        match originals.entry((parent, fingerprint(problem, inputs))) {
            Entry::Vacant(entry) => _ = entry.insert(joint),
            Entry::Occupied(original) => {
                let paths = inputs
                    .iter()
                    .fold(0, |paths, input| paths | 1 << input.path as u8);
                copies.push(Copied {
                    target: problem.targets[joint],
                    source: problem.targets[*original.get()],
                    paths,
                });
                is_twin[joint] = true;
            }
        }
    }
    problem.inputs.retain(|input| !is_twin[input.joint]);
    copies
}

/// The bits of all that a joint's error depends on.
fn fingerprint(problem: &Problem<'_>, inputs: &[Input<'_>]) -> Vec<u32> {
    let joint = inputs[0].joint;
    let rest = problem.rest[joint];
    let mut numbers = vec![problem.precision[joint] as f32, problem.reach[joint] as f32];
    numbers.extend(rest.scale.as_vec3().to_array());
    if inputs.iter().all(|input| input.path != Path::Rotation) {
        numbers.extend(rest.rotation.as_quat().to_array());
    }
    let mut bits: Vec<u32> = numbers.into_iter().map(f32::to_bits).collect();
    for input in inputs {
        bits.extend([
            input.path as u32,
            input.curve() as u32,
            input.track.times().len() as u32,
        ]);
        bits.extend(
            input
                .track
                .times()
                .iter()
                .chain(input.track.values())
                .map(|number| number.to_bits()),
        );
    }
    bits
}
