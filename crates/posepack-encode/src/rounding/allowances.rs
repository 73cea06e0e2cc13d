//! Each joint's *allowance*: the part of its precision that may be used up once a set is applied.

use crate::data::attempt::Attempt;
use crate::data::fitted::Fitted;
use crate::data::plan::{Plan, tracks_of, value_count};
use crate::data::source_body::SourceBody;

/// The part of the precision for a set with half of the values, at a joint that a later set moves
/// too. Their errors are independent, and the later set makes up for some of the earlier one's, so
/// the two parts can add up to well over one.
const EARLIER_SHARE: f64 = 0.58;
/// The limits on that part keep either set from getting so little that its search fails.
const LEAST_EARLIER_SHARE: f64 = 0.3;
const GREATEST_EARLIER_SHARE: f64 = 0.85;
/// The most careful attempt takes this much of that part.
const LEAST_CAREFUL_FACTOR: f64 = 0.3;
/// No allowance is smaller than this, so that its inverse stays finite.
const LEAST_ALLOWANCE: f64 = 1e-3;

/// The allowance of each joint for the set with this index.
pub(super) fn allowances(
    body: &SourceBody<'_>,
    plan: &Plan,
    index: usize,
    fitted: &Fitted,
    attempt: Attempt,
) -> Vec<f64> {
    let is_moved_later = body.moved_by(tracks_of(&plan.sets[index + 1..]));
    let share = earlier_share(plan, index, attempt);
    let mut allowances = fitted.precision_left.clone();
    for (allowance, is_moved_later) in allowances.iter_mut().zip(is_moved_later) {
        if is_moved_later {
            *allowance *= share;
        }
    }
    allowances
}

/// One over the error that some allowances give each joint, or zero for a joint that is not moved.
pub(super) fn strictness(body: &SourceBody<'_>, is_moved: &[bool], allowances: &[f64]) -> Vec<f64> {
    let mut strictness = vec![0.0; body.joint_count()];
    for (joint, allowance) in allowances.iter().enumerate() {
        if is_moved[joint] {
            strictness[joint] = 1.0 / (body.precision[joint] * allowance.max(LEAST_ALLOWANCE));
        }
    }
    strictness
}

/// The part of the precision that a set and those before it may take, where a later set needs some.
fn earlier_share(plan: &Plan, index: usize, attempt: Attempt) -> f64 {
    let part_of_values = value_count(&plan.sets[..=index]) as f64 / value_count(&plan.sets) as f64;
    let share = EARLIER_SHARE * (2.0 * part_of_values).sqrt();
    // The later set makes up for the earlier error at its own frames, but between them that error
    // may have changed its sign. Below a half even that fits, so the careful attempts go there.
    let careful_factor = attempt.tolerance_scale.sqrt().max(LEAST_CAREFUL_FACTOR);
    share.clamp(LEAST_EARLIER_SHARE, GREATEST_EARLIER_SHARE) * careful_factor
}
