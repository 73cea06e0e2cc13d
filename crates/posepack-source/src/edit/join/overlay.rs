//! Laying one rest pose onto another, by one turn and one scale of the scene.

use glam::{DMat3, DQuat, DVec3};

use super::rests::{Bone, Pair, Rests};

/// A bone agrees with its counterpart if it lies within this part of its length of it. A higher limit forgives more
/// rounding, and takes more slight poses for rest poses.
pub(super) const SAME_BONE: f64 = 0.005;
/// This share of the bones may disagree, if the clips move their ends. A higher share forgives more props, and lets a
/// few still bones of a stretchy rig speak for all.
const STRAY_SHARE: f64 = 0.1;

/// Two rest poses that are one pose.
pub(super) struct Overlay {
    /// The turn from the clips' scene to the base's. It may mirror.
    pub(super) turn: DMat3,
    /// The bones that agree under that turn.
    pub(super) bones: Vec<Bone>,
}

/// A bone in the scene of each file.
struct SceneBone<'a> {
    bone: &'a Bone,
    own: DVec3,
    base: DVec3,
}

/// Gives `None` if the rest poses are different poses.
pub(super) fn overlay(rests: &Rests<'_>, top: Pair) -> Option<Overlay> {
    let mut bones = Vec::new();
    for bone in &rests.bones {
        let own = rests.own_places[bone.parent.own].matrix.matrix3 * bone.own_offset;
        let base = rests.base_places[bone.parent.base].matrix.matrix3 * bone.base_offset;
        // A bone below a hidden joint has no length, and so no direction.
        if own.length().is_normal() && base.length().is_normal() {
            bones.push(SceneBone { bone, own, base });
        }
    }
    let mut guides: Vec<&SceneBone<'_>> = bones.iter().filter(|bone| bone.bone.is_fixed).collect();
    if guides.len() < 2 {
        guides = bones.iter().collect();
    }
    let longest = *guides
        .iter()
        .max_by(|a, b| a.base.length().total_cmp(&b.base.length()))?;
    let scale = longest.base.length() / longest.own.length();

    // A straight chain fits many turns, and a flat skeleton its mirror image too. So the likeliest come first.
    let mut turns = vec![DMat3::IDENTITY, rests.wrappers_turn(top)];
    // Any one bone can be turned onto any other, which proves nothing.
    if bones.len() > 1 {
        turns.push(rests.base_places[top.base].axes * rests.own_places[top.own].axes.transpose());
        turns.extend(fitted_turns(&guides, longest));
    }
    turns
        .into_iter()
        .find_map(|turn| try_turn(rests, &bones, turn, scale))
}

fn try_turn(
    rests: &Rests<'_>,
    bones: &[SceneBone<'_>],
    turn: DMat3,
    scale: f64,
) -> Option<Overlay> {
    let mut agreeing = Vec::new();
    let mut strays = 0.0;
    for &SceneBone { bone, own, base } in bones {
        if base.distance(turn * own * scale) <= SAME_BONE * base.length() {
            agreeing.push(*bone);
        } else if bone.is_fixed {
            return None;
        } else if !rests.places_the_rig(bone) {
            strays += 1.0;
        }
    }
    // A lone bone may show that there is no turn, or confirm that of the wrappers. It cannot vouch for any other.
    let is_proven = agreeing.len() > 1 || agreeing.len() == bones.len();
    if !is_proven || strays > STRAY_SHARE * bones.len() as f64 {
        return None;
    }
    Some(Overlay {
        turn,
        bones: agreeing,
    })
}

/// The turns that lay the longest bone, and the bone that reaches furthest across it, onto their counterparts.
fn fitted_turns(bones: &[&SceneBone<'_>], longest: &SceneBone<'_>) -> Vec<DMat3> {
    let own_along = longest.own.normalize();
    let base_along = longest.base.normalize();
    let mut turns = vec![DMat3::from_quat(DQuat::from_rotation_arc(
        own_along, base_along,
    ))];

    let reach = |bone: &SceneBone<'_>| bone.base.cross(base_along).length();
    if let Some(across) = bones.iter().max_by(|a, b| reach(a).total_cmp(&reach(b)))
        && let Some(own_normal) = own_along.cross(across.own).try_normalize()
        && let Some(base_normal) = base_along.cross(across.base).try_normalize()
    {
        let own = DMat3::from_cols(own_along, own_normal.cross(own_along), own_normal);
        for side in [1.0, -1.0] {
            let base = DMat3::from_cols(
                base_along,
                base_normal.cross(base_along),
                base_normal * side,
            );
            turns.push(base * own.transpose());
        }
    }
    turns
}
