//! What the clips of a pack have in common: their lists of animated tracks, and constants such as a gripping hand.

use std::collections::BTreeMap;
use std::ops::Range;

use glam::DVec4;
use posepack::format::SECTION_SPAN;
use posepack::{Path, Transform};
use posepack_source::Skeleton;

use crate::data::encoded::ConstantGroup;
use crate::data::source_body::Problem;
use crate::data::source_track::Input;
use crate::fit::constants::{Wanted, apply, grouped, still_value};
use crate::math::transforms::runtime_transform;
use crate::plan::is_still;

/// A clip names its shared body in one byte.
const MOST_BODIES: usize = 256;
/// What a shared body costs besides its contents: its place in the table, and its header.
const OVERHEAD: usize = 9;
/// The precisions by which a shared constant may be off for any clip. It is stored once, so it can afford to be fine.
const TOLERANCE: f64 = 0.1;
/// About the bytes of one constant.
const CONSTANT_BYTES: f64 = 5.5;
/// Constants are shared only if that saves each clip so many bytes, since it adds a section to every sample.
const LEAST_SAVING: f64 = 12.0;

/// What one clip could share. Joints are numbered as in the file.
pub(crate) struct Offer {
    /// Its list of animated tracks, as it is stored.
    runs: Vec<u8>,
    stills: Vec<Still>,
}

struct Still {
    track: (usize, Path),
    value: DVec4,
    /// The precisions that one unit of its value is worth.
    lever: f64,
    is_at_rest: bool,
}

/// A body that several clips start from.
pub(crate) struct Shared {
    /// Those clips, by the index of their offers.
    pub(crate) users: Vec<usize>,
    pub(crate) runs: Vec<u8>,
    pub(crate) constants: Vec<ConstantGroup>,
    /// The joints of each of its sections.
    pub(crate) ranges: Vec<Range<usize>>,
    /// The whole skeleton's pose once it is applied.
    pub(crate) pose: Vec<Transform>,
}

impl Offer {
    pub(crate) fn new(problem: &Problem<'_>, runs: Vec<u8>) -> Self {
        let still = |input: &Input<'_>| {
            let value = still_value(input);
            let is_at_rest = input.distance(value, input.get(&problem.rest[input.joint]))
                * input.lever
                <= TOLERANCE;
            Still {
                track: (problem.targets[input.joint], input.path),
                value,
                lever: input.lever,
                is_at_rest,
            }
        };
        Self {
            runs,
            stills: problem
                .inputs
                .iter()
                .filter(|input| is_still(problem, input, 1.0))
                .map(still)
                .collect(),
        }
    }
}

impl Still {
    fn is_near(&self, value: DVec4) -> bool {
        let distance = match self.track.1 {
            Path::Rotation => 2.0 * self.value.distance(value).min(self.value.distance(-value)),
            _ => self.value.distance(value),
        };
        distance * self.lever <= TOLERANCE
    }
}

/// One body for each set of clips that animate the same tracks, where it saves bytes.
///
/// A shared constant only takes the place of the rest value, and a clip that needs another stores its own. Sharing
/// by animated tracks sees to it that no clip writes a track that its source does not have.
pub(crate) fn find(skeleton: &Skeleton, offers: &[Offer]) -> Vec<Shared> {
    let mut by_runs: BTreeMap<&[u8], Vec<(usize, &Offer)>> = BTreeMap::new();
    offers
        .iter()
        .enumerate()
        .for_each(|(clip, offer)| by_runs.entry(&offer.runs).or_default().push((clip, offer)));
    let count = skeleton.joints().len();
    let ranges = Vec::from_iter(
        (0..count)
            .step_by(SECTION_SPAN)
            .map(|start| start..count.min(start + SECTION_SPAN)),
    );
    let mut found = Vec::new();
    for (runs, users) in by_runs.into_iter().filter(|(_, users)| users.len() > 1) {
        let constants = grouped(common_constants(&users), &ranges);
        // Each user trades its list for a byte.
        if constants.is_empty() && users.len() * runs.len() <= users.len() + runs.len() + OVERHEAD {
            continue;
        }
        let mut pose: Vec<Transform> = skeleton
            .joints()
            .iter()
            .map(|joint| runtime_transform(&joint.rest))
            .collect();
        apply(&constants, &mut pose);
        let users = users.iter().map(|&(clip, _)| clip).collect();
        found.push(Shared {
            users,
            runs: runs.into(),
            constants,
            ranges: ranges.clone(),
            pose,
        });
        if found.len() == MOST_BODIES {
            break;
        }
    }
    found
}

fn common_constants(users: &[(usize, &Offer)]) -> Vec<Wanted> {
    let mut by_track: BTreeMap<(usize, Path), Vec<&Still>> = BTreeMap::new();
    users
        .iter()
        .flat_map(|(_, offer)| &offer.stills)
        .for_each(|still| by_track.entry(still.track).or_default().push(still));
    let mut wanted = Vec::new();
    let mut saved = 0.0;
    for ((joint, path), stills) in by_track {
        let agreeing = |value: DVec4| {
            stills
                .iter()
                .filter(move |still| !still.is_at_rest && still.is_near(value))
        };
        // A value that most clips have is sure to be among a few that are spread over them.
        let tried = stills
            .iter()
            .step_by(stills.len().div_ceil(16))
            .map(|still| still.value);
        let Some(value) = tried.max_by_key(|&value| agreeing(value).count()) else {
            continue;
        };
        // The clips that rest there would have to store that, and the value itself is stored once.
        let costs = stills.iter().filter(|still| still.is_at_rest).count() + 1;
        let spared = agreeing(value).count().saturating_sub(costs);
        // Every user decodes it, so it must spare a good part of them.
        if 3 * spared >= users.len() {
            let lever = agreeing(value).map(|still| still.lever).fold(0.0, f64::max);
            wanted.push(Wanted::new(joint, path, value, TOLERANCE / lever));
            saved += CONSTANT_BYTES * spared as f64;
        }
    }
    if saved >= LEAST_SAVING * users.len() as f64 + 25.0 {
        wanted
    } else {
        Vec::new()
    }
}
