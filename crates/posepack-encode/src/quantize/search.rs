//! Finding fields that hold the bound: rounding from the root down, and backing up a joint or two after each miss.

use posepack::format::Curve;
use rand::{Rng, SeedableRng};
use rand_pcg::Pcg32;

use crate::quantize::intervals::{Checker, Side};
use crate::rounding::gains::Frame;
use crate::rounding::pose::{Lattice, Rounded, Walk};
use crate::rounding::tuning::Model;
use crate::write::bits::field_range;

/// A frame stays this much further inside the bound, to leave room for the moments next to it.
const FRAME_MARGIN: f64 = 0.002;
/// A curve's frames leave more, since the rounding of its bends is added right beside them.
const CURVE_LIMIT: f64 = 0.82;
/// After each so many misses at a joint, the search may back up one joint further.
const PATIENCE: u32 = 4;
/// A joint that misses this often will hardly come right on this lattice.
const MOST_MISSES: u32 = 32;

/// One pose to search for.
pub(crate) struct Task<'a> {
    pub(crate) frame: &'a Frame<'a>,
    pub(crate) lattice: &'a Lattice,
    /// The intervals that must hold the bound with it.
    pub(crate) sides: &'a [Side<'a>],
    /// The part of its allowance that a joint may use in the pose, and along the sides.
    pub(crate) limits: (f64, f64),
    /// About how many passes over the joints it may take.
    pub(crate) effort: usize,
}

/// The limits for one of a layer's frames.
pub(crate) fn frame_limits(model: &Model<'_>) -> (f64, f64) {
    let between = if model.style.curve == Curve::Cubic {
        CURVE_LIMIT
    } else {
        model.stage.limit()
    };
    (between - FRAME_MARGIN, between)
}

/// Of an `earlier` result, only the joints that no longer fit the lattice are rounded again, and those that follow them.
pub(crate) fn search(
    model: &Model<'_>,
    task: &Task<'_>,
    earlier: Option<&Rounded>,
) -> Option<Rounded> {
    let joints = model.stage.joints();
    let result = earlier.cloned().unwrap_or_else(|| Rounded::blank(model));
    let mut walk = Walk {
        model,
        frame: task.frame,
        lattice: task.lattice,
        result,
    };
    let mut checker = Checker::new(model, task.sides);
    let mut random = Pcg32::seed_from_u64(task.frame.index as u64);
    let mut is_stale = earlier.map_or_else(
        || model.stage.matters.clone(),
        |earlier| misfits(model, task.lattice, earlier),
    );
    let mut limits = vec![task.limits.0; joints];
    let mut misses = vec![0; joints];
    let mut retried = None;
    let mut work = 0;

    // The first pass is free, and so is its check.
    while work <= (task.effort + 2) * (joints + 16) {
        // Round what is stale, up to the first joint that misses.
        let mut missed = None;
        for joint in retried.unwrap_or(0)..joints {
            if !std::mem::take(&mut is_stale[joint]) {
                continue;
            }
            work += 1;
            let ratio = walk.visit(joint, (retried == Some(joint)).then_some(&mut random));
            checker.changed(joint);
            model.followers[joint]
                .iter()
                .for_each(|&follower| is_stale[follower] = true);
            if ratio > limits[joint] || ratio.is_nan() {
                missed = Some(joint);
                break;
            }
        }
        // The sides cost several times as much, so they wait until the pose itself holds.
        let missed = match missed {
            Some(joint) => joint,
            None => {
                let Err(miss) = checker.check(&walk.result, task.limits.1, &mut work) else {
                    return Some(walk.result);
                };
                // A joint that is nearer in the pose is likely to be nearer beside it.
                limits[miss.joint] =
                    walk.ratio(miss.joint).max(0.5) * (0.95 * task.limits.1 / miss.ratio).max(0.5);
                miss.joint
            }
        };
        misses[missed] += 1;
        if misses[missed] > MOST_MISSES {
            return None;
        }
        let culprit = culprit(model, missed, misses[missed], &mut random)?;
        is_stale[culprit] = true;
        retried = Some(culprit);
    }
    None
}

/// The joints that have a field too wide for a lattice.
fn misfits(model: &Model<'_>, lattice: &Lattice, pose: &Rounded) -> Vec<bool> {
    let mut misfits = vec![false; model.stage.joints()];
    for (component, (&field, &width)) in pose.fields.iter().zip(&lattice.widths).enumerate() {
        let (least, greatest) = field_range(width);
        if field < least || field > greatest {
            misfits[model.tracks.of(component).input.joint] = true;
        }
    }
    misfits
}

/// The joint to round differently: a moving one at or above `missed`, near at first and further up as misses mount.
fn culprit(model: &Model<'_>, missed: usize, misses: u32, random: &mut Pcg32) -> Option<usize> {
    let above = std::iter::successors(Some(missed), |&joint| model.stage.problem.parents[joint]);
    let moving = above.filter(|&joint| !model.tracks.by_joint[joint].is_empty());
    let joint = moving
        .take(1 + random.random_range(0..=misses / PATIENCE) as usize)
        .last()?;

    // A number that is only a link changes when the one that it follows does.
    let tracks = &model.tracks.by_joint[joint];
    let component = random.random_range(3 * tracks.start..3 * tracks.end);
    let link = model.links[component].filter(|_| model.steps[component].is_none());
    Some(link.map_or(joint, |link| model.tracks.of(link.other).input.joint))
}
