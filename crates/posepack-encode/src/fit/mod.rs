//! **Fit**: rounds the keyed tracks and the constants, each within a share of the bound.

mod constants;
mod keyed;
mod keyed_shares;
#[cfg(test)]
mod tests;

use glam::DVec4;
use posepack::RotationFormat;
use rayon::prelude::*;

use crate::data::attempt::Attempt;
use crate::data::encoded::KeyedTrack;
use crate::data::fitted::Fitted;
use crate::data::plan::Plan;
use crate::data::shared::BodyTask;
use crate::math::transforms::source_transform;
use keyed_shares::KeyedShares;

/// `None` if the constants cannot hold the bound.
pub(crate) fn fit(
    task: &BodyTask<'_>,
    plan: &Plan,
    format: RotationFormat,
    attempt: Attempt,
) -> Option<Fitted> {
    let body = &task.body;

    let shares = KeyedShares::new(body, plan, attempt);
    let mut keyed: Vec<KeyedTrack> = plan
        .keyed
        .par_iter()
        .map(|&index| {
            let track = &body.tracks[index];
            keyed::within(
                track,
                format,
                shares.of_each_track[track.joint] / track.sensitivity,
            )
        })
        .collect();
    let precision_left: Vec<f64> = shares
        .spent
        .iter()
        .map(|spent| attempt.precision_share - spent)
        .collect();

    let constants = constants::fit(task, plan, &precision_left, attempt)?;
    keyed.extend(constants.as_floats);
    Some(Fitted {
        keyed,
        constants: constants.groups,
        constant_pose: constants.pose,
        precision_left,
    })
}

/// The last resort: every track that is not at rest, with the source's own floats.
pub(crate) fn full_floats(task: &BodyTask<'_>) -> Vec<KeyedTrack> {
    let mut keyed = Vec::new();
    for track in &task.body.tracks {
        let start = track.get(&source_transform(&task.start_pose[track.joint]));
        let is_at_rest = track.spread == DVec4::ZERO && track.center.as_vec4() == start.as_vec4();
        if !is_at_rest {
            keyed.push(keyed::with_source_floats(track));
        }
    }
    keyed
}
