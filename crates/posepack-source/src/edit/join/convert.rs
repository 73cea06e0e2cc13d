//! Rewriting a file's rest pose and keys in the axes and the unit of the base.

use glam::{DMat3, DVec3};

use super::axes::{Axes, Change, turn_angle};
use super::findings::{Conversion, Mismatch};
use super::motion::size;
use super::names::label;
use super::reconcile::{Relation, tips_over};
use super::rests::{Pair, Rests};
use crate::{Clip, Error, Property, Skeleton, Source, Transform};

/// Converted values that lie within this part of the base's are the base's. A conversion adds up the rounding of many
/// joints, and a lower limit would spend constant tracks on that.
const ROUNDING: f64 = 1e-5;
/// Axes that are turned by fewer radians than this are not counted as turned. It affects only what is reported.
const UNTURNED: f64 = 1e-3;

/// A file whose joints have the base's axes and unit, and whose rig hangs from the base's wrappers.
pub(super) struct Converted {
    pub(super) skeleton: Skeleton,
    pub(super) clips: Vec<Clip>,
    pub(super) conversion: Conversion,
    pub(super) lost_stretch: Option<Mismatch>,
}

/// Gives `None` if the clips fit the base as they are.
pub(super) fn convert(
    other: &Source,
    rests: &Rests<'_>,
    relation: &Relation,
) -> Result<Option<Converted>, Error> {
    if !is_needed(rests, relation) {
        return Ok(None);
    }
    let (changes, turned_joints) = changes(rests, relation);

    let mut joints = rests.own.joints().to_vec();
    for pair in rests.pairs() {
        let base = rests.base_rest(pair);
        joints[pair.own].rest = match &changes[pair.own] {
            Some(change) => snapped(change.transform(rests.own_rest(pair)), base),
            None => *base,
        };
    }
    let mut clips = Vec::new();
    for clip in other.clips() {
        clips.push(convert_clip(clip, rests, &changes)?);
    }
    let is_mirrored = relation.turn.determinant() < 0.0;
    Ok(Some(Converted {
        skeleton: Skeleton::new(joints)?,
        clips,
        conversion: Conversion {
            scale: relation.scale,
            turn: if is_mirrored {
                0.0
            } else {
                turn_angle(relation.turn)
            },
            is_mirrored,
            unit: relation.unit,
            turned_joints,
        },
        lost_stretch: lost_stretch(other, &changes),
    }))
}

fn is_needed(rests: &Rests<'_>, relation: &Relation) -> bool {
    // A base that is scaled to nothing above its rig has no space to convert into.
    let has_space = |&top: &Pair| {
        rests.base_above(top).size.is_normal() && rests.own_above(top).size.is_normal()
    };
    if rests.tops.is_empty() || !rests.tops.iter().all(has_space) {
        return false;
    }
    let has_other_wrappers =
        |&top: &Pair| tips_over(rests.wrappers_turn(top)) || has_unmatched_wrapper(rests, top);
    relation.has_other_axes
        || relation.unit != 1.0
        || relation.scale != 1.0
        || turn_angle(relation.turn) > UNTURNED
        || rests.tops.iter().any(has_other_wrappers)
}

/// Whether a node that the base lacks turns or scales a top joint. No track could stand in for that node.
fn has_unmatched_wrapper(rests: &Rests<'_>, top: Pair) -> bool {
    let joints = rests.own.joints();
    let mut above = std::iter::successors(joints[top.own].parent, |&joint| joints[joint].parent);
    above.any(|joint| {
        let matrix = joints[joint].rest.to_matrix().matrix3;
        rests.pair(joint).is_none() && !matrix.abs_diff_eq(DMat3::IDENTITY, ROUNDING)
    })
}

/// The change of each matched joint of the rig, and the number of joints that get other axes.
fn changes(rests: &Rests<'_>, relation: &Relation) -> (Vec<Option<Change>>, usize) {
    let count = rests.own.joints().len();
    let mut changes: Vec<Option<Change>> = (0..count).map(|_| None).collect();
    let mut axes: Vec<Option<Axes>> = vec![None; count];
    let mut turned_joints = 0;
    let follows_wrappers = follows_wrappers(rests, relation);
    for pair in rests.pairs() {
        let own_place = &rests.own_places[pair.own];
        let base_place = &rests.base_places[pair.base];
        // A wrapper always takes the base's axes, because it stays in the base's rest pose.
        let directions = if relation.has_other_axes || rests.is_wrapper[pair.own] {
            (relation.turn * own_place.axes).transpose() * base_place.axes
        } else {
            DMat3::IDENTITY
        };
        turned_joints += usize::from(turn_angle(directions) > UNTURNED);
        if rests.is_wrapper[pair.own] {
            continue;
        }

        let parent_axes = rests.own.joints()[pair.own]
            .parent
            .and_then(|parent| axes[parent]);
        let (parent_axes, shift) = match parent_axes {
            Some(parent_axes) => (parent_axes, DVec3::ZERO),
            None if follows_wrappers => (axes_above(rests, relation, pair), DVec3::ZERO),
            None => (axes_above(rests, relation, pair), scene_origin(rests, pair)),
        };
        let own_axes = Axes {
            directions,
            length: axis_length(rests, relation, pair, parent_axes.length),
        };
        let old_signs = rests.own_rest(pair).scale.signum();
        let new_signs = if relation.has_other_axes {
            rests.base_rest(pair).scale.signum()
        } else {
            old_signs
        };
        changes[pair.own] = Some(Change::new(
            parent_axes,
            shift,
            own_axes,
            old_signs,
            new_signs,
        ));
        axes[pair.own] = Some(own_axes);
    }
    (changes, turned_joints)
}

/// The axes of the space that a top joint hangs from in the base, as the space above it in its own file sees them.
fn axes_above(rests: &Rests<'_>, relation: &Relation, top: Pair) -> Axes {
    let own = rests.own_above(top);
    let base = rests.base_above(top);
    Axes {
        directions: (relation.turn * own.axes).transpose() * base.axes,
        length: base.size / (relation.scale * own.size),
    }
}

/// The scene's origin, in the space that a top joint hangs from in the base.
fn scene_origin(rests: &Rests<'_>, top: Pair) -> DVec3 {
    let above = rests.base_above(top);
    above.axes.transpose() * -above.origin() / above.size
}

/// Whether the clips play about the base's wrappers, wherever those stand, and not about the scene's origin.
/// The choice is the one that puts the rig nearer to its place in the base.
fn follows_wrappers(rests: &Rests<'_>, relation: &Relation) -> bool {
    let top = rests.tops[0];
    let own = relation.turn * rests.own_places[top.own].origin() * relation.scale;
    let base = rests.base_places[top.base].origin();
    base.distance(own + rests.base_above(top).origin()) <= base.distance(own)
}

/// The length of a joint's new axes, which is the unit of its children.
fn axis_length(rests: &Rests<'_>, relation: &Relation, joint: Pair, parents_length: f64) -> f64 {
    // This length would give the joint the scale that it has in the base.
    let matching =
        parents_length * size(rests.base_rest(joint).scale) / size(rests.own_rest(joint).scale);
    let is_scale_a_pose = rests.motions[joint.own].largest_size.is_some();
    if relation.has_other_axes && !is_scale_a_pose && matching.is_normal() {
        return matching;
    }
    // The scale may be a pose, which must be kept. So the joint either takes up the change of unit, or passes it on.
    let of_the_rig = 1.0 / relation.unit;
    let miss = |length: f64| libm::log(length / matching).abs();
    if miss(parents_length) < miss(of_the_rig) {
        parents_length
    } else {
        of_the_rig
    }
}

/// A converted rest transform, with each part that is the base's but for rounding replaced by the base's.
fn snapped(mut rest: Transform, base: &Transform) -> Transform {
    if rest.translation.distance(base.translation) <= ROUNDING * base.translation.length() {
        rest.translation = base.translation;
    }
    if posepack_rotation::angle_between(rest.rotation, base.rotation) <= ROUNDING {
        rest.rotation = base.rotation;
    }
    if rest.scale.distance(base.scale) <= ROUNDING * base.scale.length() {
        rest.scale = base.scale;
    }
    rest
}

fn convert_clip(clip: &Clip, rests: &Rests<'_>, changes: &[Option<Change>]) -> Result<Clip, Error> {
    let mut tracks = Vec::new();
    for track in clip.tracks() {
        let is_weight = matches!(track.property(), Property::Weight(_));
        match &changes[track.joint()] {
            Some(change) => tracks.push(change.track(track)?),
            // A wrapper's tracks only repeat its rest pose, which the base's has replaced.
            None if rests.is_wrapper[track.joint()] && !is_weight => {}
            None => tracks.push(track.clone()),
        }
    }
    Ok(Clip {
        name: clip.name.clone(),
        tracks,
        ..*clip
    })
}

/// The first joint with a scale that its new axes cannot hold.
fn lost_stretch(other: &Source, changes: &[Option<Change>]) -> Option<Mismatch> {
    let is_lost = |joint: usize, scale: DVec3| {
        changes[joint]
            .as_ref()
            .is_some_and(|change| !change.can_hold(scale))
    };
    let mut lost = Vec::new();
    for (index, joint) in other.skeleton().joints().iter().enumerate() {
        if is_lost(index, joint.rest.scale) {
            lost.push(index);
        }
    }
    for track in other.clips().iter().flat_map(Clip::tracks) {
        if track.property() == Property::Scale
            && track
                .extremes()
                .any(|key| is_lost(track.joint(), key.truncate()))
        {
            lost.push(track.joint());
        }
    }
    let joint = label(other.skeleton(), lost.into_iter().min()?);
    Some(Mismatch::Stretch { joint })
}
