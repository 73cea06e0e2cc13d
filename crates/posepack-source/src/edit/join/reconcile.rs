//! Concluding from two rest poses how their files differ.
//!
//! A difference at rest has one of two causes. The exporters chose other axes, which must be converted. Or a file's
//! rest pose is a frame of its clip, which must be left alone. Axes are converted only where a pose cannot explain what
//! is seen.

use std::collections::HashMap;
use std::f64::consts::FRAC_PI_4;

use glam::{DMat3, DQuat, DVec3};
use posepack_rotation::angle_between;

use super::axes::turn_angle;
use super::findings::Mismatch;
use super::names::label;
use super::overlay::{Overlay, SAME_BONE, overlay};
use super::rests::{Bone, Pair, Rests};
use super::scales;

/// Directions further apart than this many radians differ. It is well above [`SAME_BONE`], so that no rounding that
/// passes there can look like other axes here.
const OTHER_DIRECTION: f64 = 0.02;
/// A bone is reported if it points this many radians another way. A lower limit would also report the shoulders of two
/// characters that share a rig but not a build.
const WRONG_DIRECTION: f64 = 0.35;
/// A bone has kept its length to within this part. A higher limit takes more posed joints for turned bones.
const SAME_LENGTH: f64 = 1e-3;
/// A file is stood upright only if that divides the error in its joints' heights by this much. Lying down changes the
/// heights too, so a lower factor would stand up a character that is meant to lie.
const CLEARLY_NEARER: f64 = 2.0;

/// How the clips' own file relates to the base.
pub(super) struct Relation {
    /// The factor on the joints' local translations.
    pub(super) unit: f64,
    /// The factor on the whole scene.
    pub(super) scale: f64,
    /// The turn of the whole scene. It may mirror.
    pub(super) turn: DMat3,
    /// Whether the two rest poses are one pose, so that all that differs between their joints is axes.
    pub(super) has_other_axes: bool,
    pub(super) mismatches: Vec<Mismatch>,
}

pub(super) fn reconcile(rests: &Rests<'_>) -> Relation {
    let unit = scales::unit(rests);
    let mut relation = Relation {
        unit,
        scale: scales::scene_scale(rests, unit),
        turn: DMat3::IDENTITY,
        has_other_axes: false,
        mismatches: Vec::new(),
    };
    let Some(&top) = rests.tops.first() else {
        return relation;
    };

    if let Some(Overlay { turn, bones }) = overlay(rests, top) {
        relation.has_other_axes = shows_other_axes(rests, &bones);
        if relation.has_other_axes || !may_be_a_pose(rests, top, turn, relation.scale) {
            relation.turn = turn;
            return relation;
        }
    }

    // The rest poses differ as poses, so the joints keep their axes, and only what lies above the rig can be matched.
    relation.mismatches.extend(worst_bone(rests, unit));
    match upright_turn(rests, top, relation.scale) {
        Some(turn) => relation.turn = turn,
        None => relation.mismatches.push(Mismatch::Up {
            joint: label(rests.own, top.own),
        }),
    }
    relation
}

/// Whether two rest poses that agree in the scene differ in a way that a frame of the clip would not.
fn shows_other_axes(rests: &Rests<'_>, agreeing_bones: &[Bone]) -> bool {
    for bone in agreeing_bones {
        // No pose changes where a joint sees its child.
        if bone.angle() > OTHER_DIRECTION {
            return true;
        }
        // A pose that swings a bone moves its end, unless the joint above happens to undo exactly that.
        let own = rests.own_rest(bone.parent).rotation * bone.own_offset;
        let base = rests.base_rest(bone.parent).rotation * bone.base_offset;
        if bone.is_fixed && !rests.is_top(bone.parent) && own.angle_between(base) > OTHER_DIRECTION
        {
            return true;
        }
    }
    // What is left are turns that move no joint: at the tip of a limb, or about a bone.
    let mut below_tops = rests
        .pairs()
        .filter(|&pair| !rests.is_wrapper[pair.own] && !rests.is_top(pair));
    below_tops.any(|pair| keys_belong_to_own_rest(rests, pair, rests.base_rest(pair).rotation))
}

/// Whether a joint's keys were made for its own rest rotation and not for the base's: its own is not one of the keys,
/// and yet is nearer to them.
fn keys_belong_to_own_rest(rests: &Rests<'_>, joint: Pair, base_rotation: DQuat) -> bool {
    let motion = &rests.motions[joint.own];
    let Some(key) = motion.first_rotation else {
        return false;
    };
    let from_own = angle_between(key, rests.own_rest(joint).rotation);
    let from_base = angle_between(key, base_rotation);
    !motion.passes_rest && from_own * CLEARLY_NEARER + OTHER_DIRECTION < from_base
}

/// Whether a turn between two rest poses may be the clip's own doing, as in a door that starts open.
fn may_be_a_pose(rests: &Rests<'_>, top: Pair, turn: DMat3, scale: f64) -> bool {
    if rests.motions[top.own].first_rotation.is_none() || turn.determinant() < 0.0 {
        return false;
    }
    // No clip poses the nodes above the rig, unless it has a track for them.
    if turn.abs_diff_eq(unposed_turn(rests, top), OTHER_DIRECTION) {
        return false;
    }
    // A joint turns about itself. Other axes turn its position about the scene's origin as well.
    let own = rests.own_places[top.own].origin() * scale;
    let base = rests.base_places[top.base].origin();
    let was_elsewhere = base.distance(own) > OTHER_DIRECTION * base.length();
    if was_elsewhere && base.distance(turn * own) <= SAME_BONE * base.length() {
        return false;
    }
    let above = rests.own_above(top).axes;
    let turn_at_joint = DQuat::from_mat3(&(above.transpose() * turn * above));
    !keys_belong_to_own_rest(rests, top, turn_at_joint * rests.own_rest(top).rotation)
}

/// The turn between the two files' nodes above the rig, as far as no clip has a rotation for them.
fn unposed_turn(rests: &Rests<'_>, top: Pair) -> DMat3 {
    let parent = |joint: &Pair| rests.pair(rests.own.joints()[joint.own].parent?);
    let posed = std::iter::successors(parent(&top), parent)
        .filter(|wrapper| rests.motions[wrapper.own].first_rotation.is_some());
    rests.wrappers_turn(posed.last().unwrap_or(top))
}

/// The turn about the vertical that the nodes above the rig differ by, if it makes the rig face as the base does.
/// It does not if the rig's own rotations already make up for those nodes.
fn facing_turn(rests: &Rests<'_>, top: Pair) -> DMat3 {
    let turn = unposed_turn(rests, top);
    let own = rests.own_places[top.own].axes;
    let to_base = rests.base_places[top.base].axes.transpose();
    let angle_as_it_is = turn_angle(to_base * own);
    let angle_if_turned = turn_angle(to_base * turn * own);
    if !tips_over(turn) && angle_if_turned * CLEARLY_NEARER + OTHER_DIRECTION < angle_as_it_is {
        turn
    } else {
        DMat3::IDENTITY
    }
}

/// The turn that stands the clips upright, judged by their joints' heights, which do not depend on where a clip starts
/// or which way it faces. `None` if the heights do not tell.
fn upright_turn(rests: &Rests<'_>, top: Pair, scale: f64) -> Option<DMat3> {
    let whole_turn = rests.wrappers_turn(top);
    if !tips_over(whole_turn) {
        // Both files have the same way up. A turn about the vertical may be a pose, but a mirror never is.
        let top_signs = rests.own_rest(top).scale * rests.base_rest(top).scale;
        let is_mirrored = whole_turn.determinant() < 0.0 && top_signs.element_product() >= 0.0;
        return Some(if is_mirrored {
            whole_turn
        } else {
            facing_turn(rests, top)
        });
    }

    // The lowest wrapper may be a root bone that the clip holds at an angle, as in a sidestep. That angle must stay,
    // so the turn is taken from as high up as gives the same way up.
    let mut turn = whole_turn;
    let parent = |joint: &Pair| rests.pair(rests.own.joints()[joint.own].parent?);
    for wrapper in std::iter::successors(parent(&top), parent) {
        let higher = rests.wrappers_turn(wrapper);
        let keeps_handedness = higher.determinant() * whole_turn.determinant() > 0.0;
        if keeps_handedness && !tips_over(higher * whole_turn.transpose()) {
            turn = higher;
        }
    }

    let mut error_as_it_is = 0.0;
    let mut error_if_turned = 0.0;
    for pair in rests.pairs().filter(|pair| !rests.is_wrapper[pair.own]) {
        let own = rests.own_places[pair.own].origin() * scale;
        let height = rests.base_places[pair.base].origin().y;
        error_as_it_is += (own.y - height).abs();
        error_if_turned += ((turn * own).y - height).abs();
    }
    if error_as_it_is * CLEARLY_NEARER <= error_if_turned {
        Some(DMat3::IDENTITY)
    } else if error_if_turned * CLEARLY_NEARER <= error_as_it_is {
        Some(turn)
    } else {
        None
    }
}

/// Whether a turn makes another axis the vertical one.
pub(super) fn tips_over(turn: DMat3) -> bool {
    (turn * DVec3::Y).angle_between(DVec3::Y) > FRAC_PI_4
}

/// The bone that most suggests other axes, among those that point another way.
fn worst_bone(rests: &Rests<'_>, unit: f64) -> Option<Mismatch> {
    let mut bones = rests.bones.clone();
    bones.retain(|bone| bone.is_fixed && !rests.places_the_rig(bone));
    let is_wrong = |bone: &Bone| bone.angle() > WRONG_DIRECTION;
    let are_most_wrong =
        2 * rests.bones.iter().filter(|bone| is_wrong(bone)).count() > rests.bones.len();
    // Where most of a joint's bones agree, its axes do. The odd one out is a prop that was put elsewhere.
    let mut votes_against: HashMap<usize, i32> = HashMap::new();
    for bone in &rests.bones {
        *votes_against.entry(bone.parent.own).or_default() += if is_wrong(bone) { 1 } else { -1 };
    }
    bones.retain(|bone| is_wrong(bone) && votes_against[&bone.parent.own] >= 0);
    if !are_most_wrong {
        // A constant track may hold a joint anywhere, as it does the hips in a clip of sitting. Other axes would leave
        // the bone's length as it is.
        let keeps_length = |bone: &Bone| (bone.ratio() / unit - 1.0).abs() <= SAME_LENGTH;
        bones.retain(|bone| !rests.motions[bone.child.own].is_translated || keeps_length(bone));
    }
    let worst = bones
        .iter()
        .max_by(|a, b| a.angle().total_cmp(&b.angle()))?;
    Some(Mismatch::Bone {
        parent: label(rests.own, worst.parent.own),
        joint: label(rests.own, worst.child.own),
        angle: worst.angle(),
    })
}
