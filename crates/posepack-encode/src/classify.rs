//! Deciding how each track is stored: as a constant, on the frame grid, or with keys of its own.

use std::ops::Range;

use glam::DVec4;
use posepack::Path;
use posepack::format::{BLOCK, SECTION_CHANNELS, SECTION_SPAN};
use posepack_source::Mode;
use rayon::prelude::*;

use crate::clip::Attempt;
use crate::keyed;
use crate::problem::{Input, Problem};
use crate::timeline::Timeline;

/// A track that strays less than this many precisions from its middle is still.
pub(crate) const STILL: f64 = 0.15;
/// A keyed track is sampled alone instead of eight at a time, so it must be smaller by this factor to be chosen.
const KEYED_HANDICAP: f64 = 1.5;
/// It must also save this many bytes, or it is not worth the time.
const LEAST_SAVING: f64 = 100.0;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Role {
    /// At rest, or constant.
    Still,
    Grid,
    Keyed,
}

/// What every rotation format shares.
pub(crate) struct Plan {
    /// For each of the problem's inputs.
    pub(crate) roles: Vec<Role>,
    pub(crate) timeline: Timeline,
    /// The joints of each section.
    pub(crate) sections: Vec<Range<usize>>,
}

impl Plan {
    pub(crate) fn new(problem: &Problem<'_>, attempt: Attempt) -> Self {
        let is_still = |input: &Input<'_>| input.length(input.spread) * input.lever <= STILL * attempt.boldness;
        let may_use_grid = |input: &&Input<'_>| attempt.grid && !is_still(input) && suits_a_grid(input);
        let candidates: Vec<&Input<'_>> = problem.inputs.iter().filter(may_use_grid).collect();
        let components = if problem.weights { 1.0 } else { 3.0 };
        let timeline = Timeline::choose(&candidates, components, attempt.boldness);
        let role = |input| {
            if is_still(input) {
                Role::Still
            } else if may_use_grid(&input)
                && timeline.carries(input, attempt.boldness)
                && !is_sparse(input, &timeline, components)
            {
                Role::Grid
            } else {
                Role::Keyed
            }
        };
        let roles: Vec<Role> = problem.inputs.par_iter().map(role).collect();
        let on_grid: Vec<_> = grid_inputs(problem, &roles).collect();
        let timeline =
            if on_grid.is_empty() { Timeline::NONE } else { timeline.refined(problem, &on_grid, attempt.boldness) };
        Self { roles, timeline, sections: sections(problem.targets.0, &on_grid) }
    }

    /// Every track keyed.
    pub(crate) fn exact(problem: &Problem<'_>) -> Self {
        Self { roles: vec![Role::Keyed; problem.inputs.len()], timeline: Timeline::NONE, sections: Vec::new() }
    }
}

/// The inputs that these roles put on the grid.
pub(crate) fn grid_inputs<'p, 'a>(problem: &'p Problem<'a>, roles: &[Role]) -> impl Iterator<Item = &'p Input<'a>> {
    problem.inputs.iter().zip(roles).filter(|pair| *pair.1 == Role::Grid).map(|pair| pair.0)
}

/// Straight lines without a jump, in values that neither a row's 24 bits nor f32's rounding cramp.
///
/// A scale that reaches zero hides something. Keys keep that zero exact, where a grid would round it to either side.
fn suits_a_grid(input: &Input<'_>) -> bool {
    input.track.mode() == Mode::Linear
        && input.track.times().is_sorted_by(|a, b| a < b)
        && !(input.path == Path::Scale && input.track.values().contains(&0.0))
        && input.magnitude().max_element() * input.lever < f64::from(1 << 21)
}

/// Whether the track needs so few keys that they are clearly smaller than its frames.
fn is_sparse(input: &Input<'_>, timeline: &Timeline, components: f64) -> bool {
    let blocks = timeline.frames().div_ceil(BLOCK) as f64;
    // Anchors cost something in every block, and residuals only in blocks where the track bends.
    let channels = input.spread.cmpgt(DVec4::splat(STILL / input.lever)).bitmask().count_ones().clamp(1, 2);
    let on_grid = |keys: f64| 12.0 + f64::from(channels) * (1.6 * blocks + 5.0 * keys.min(blocks));
    let most = (on_grid(blocks) - LEAST_SAVING) / KEYED_HANDICAP / keyed::bytes_per_key(components);
    let share = if input.path == Path::Rotation { 0.1 } else { 0.3 };
    keyed::needed_keys(input, input.track, share / input.lever, most as usize).is_some_and(|keys| {
        KEYED_HANDICAP * keyed::estimate(keys.len(), components) + LEAST_SAVING < on_grid(keys.len() as f64)
    })
}

/// Splits the joints into as few ranges as the format's limits allow.
fn sections(targets: &[usize], on_grid: &[&Input<'_>]) -> Vec<Range<usize>> {
    let joints = targets.len();
    let mut channels = vec![0; joints];
    on_grid.iter().for_each(|input| channels[input.joint] += 3);
    let (mut sections, mut start, mut used) = (Vec::new(), 0, 0);
    for (joint, needs) in channels.into_iter().enumerate() {
        if targets[joint] - targets[start] >= SECTION_SPAN || used + needs > SECTION_CHANNELS {
            sections.push(start..joint);
            (start, used) = (joint, 0);
        }
        used += needs;
    }
    sections.push(start..joints);
    sections
}
