//! The rest poses of two skeletons side by side: where their joints are in the scene, and the bones that both have.

use glam::{DAffine3, DMat3, DVec3};

use super::motion::{Motion, size};
use super::names::Matching;
use crate::{Skeleton, Source, Transform};

/// An offset below this part of the longest counts as none. A lower limit would take directions from rounding errors.
const NO_OFFSET: f64 = 1e-4;
/// A bone whose end travels by more than this part of its length says nothing about the skeleton, since its rest pose
/// may be any frame. A higher limit keeps more of a stretchy rig's bones, and risks taking a pose for other axes.
const MOST_TRAVEL: f64 = 0.01;

/// Two skeletons at rest. An index is of the clips' own skeleton, unless its name says otherwise.
pub(super) struct Rests<'a> {
    pub(super) base: &'a Skeleton,
    pub(super) own: &'a Skeleton,
    pub(super) matching: &'a Matching,
    pub(super) base_places: Vec<Place>,
    pub(super) own_places: Vec<Place>,
    pub(super) motions: Vec<Motion>,
    /// Whether each joint only holds the rig, as Blender's `Armature` does: it stays still at the scene's origin.
    pub(super) is_wrapper: Vec<bool>,
    /// The matched joints that are no wrappers, and have only wrappers above them.
    pub(super) tops: Vec<Pair>,
    /// The bones that are worth comparing.
    pub(super) bones: Vec<Bone>,
}

/// A joint's index in both skeletons.
#[derive(Clone, Copy)]
pub(super) struct Pair {
    pub(super) own: usize,
    pub(super) base: usize,
}

/// A joint at rest, in scene space.
#[derive(Clone, Copy)]
pub(super) struct Place {
    pub(super) matrix: DAffine3,
    /// Its axes at unit length. They may be mirrored, but stay square under any scale, and even under none.
    pub(super) axes: DMat3,
    /// All the scales down to it, as one factor.
    pub(super) size: f64,
    /// The same with each animated scale at its largest, for a clip that grows from nothing.
    pub(super) grown_size: f64,
}

/// The offset from a joint to a child, which both skeletons have.
#[derive(Clone, Copy)]
pub(super) struct Bone {
    pub(super) parent: Pair,
    pub(super) child: Pair,
    /// In the parent's space, as is the base's.
    pub(super) own_offset: DVec3,
    pub(super) base_offset: DVec3,
    /// Whether the offset is a property of the skeleton: the clips keep it, and it does not just place the rig.
    pub(super) is_fixed: bool,
}

impl<'a> Rests<'a> {
    pub(super) fn new(base: &'a Skeleton, other: &'a Source, matching: &'a Matching) -> Self {
        let own = other.skeleton();
        let motions = Motion::of_each_joint(other);
        let mut rests = Self {
            base,
            own,
            matching,
            base_places: places(base, |_| None),
            own_places: places(own, |joint| motions[joint].largest_size),
            is_wrapper: wrappers(own, &motions),
            motions,
            tops: Vec::new(),
            bones: Vec::new(),
        };
        rests.tops = rests.pairs().filter(|&pair| rests.is_top(pair)).collect();
        rests.bones = rests.find_bones();
        rests
    }

    /// The matched joints, parents first.
    pub(super) fn pairs(&self) -> impl Iterator<Item = Pair> {
        (0..self.own.joints().len()).filter_map(|own| self.pair(own))
    }

    pub(super) fn pair(&self, own: usize) -> Option<Pair> {
        let base = self.matching.in_base[own]?;
        Some(Pair { own, base })
    }

    pub(super) fn is_top(&self, pair: Pair) -> bool {
        let parent = self.own.joints()[pair.own].parent;
        !self.is_wrapper[pair.own] && parent.is_none_or(|parent| self.is_wrapper[parent])
    }

    pub(super) fn own_rest(&self, pair: Pair) -> &Transform {
        &self.own.joints()[pair.own].rest
    }

    pub(super) fn base_rest(&self, pair: Pair) -> &Transform {
        &self.base.joints()[pair.base].rest
    }

    /// The place of a joint's parent in its own file.
    pub(super) fn own_above(&self, pair: Pair) -> Place {
        let parent = self.own.joints()[pair.own].parent;
        parent.map_or(Place::SCENE, |parent| self.own_places[parent])
    }

    /// The place of a joint's parent in the base.
    pub(super) fn base_above(&self, pair: Pair) -> Place {
        let parent = self.base.joints()[pair.base].parent;
        parent.map_or(Place::SCENE, |parent| self.base_places[parent])
    }

    /// The turn of the scene if the rig itself is the same in both files, and only the nodes above it differ.
    pub(super) fn wrappers_turn(&self, top: Pair) -> DMat3 {
        self.base_above(top).axes * self.own_above(top).axes.transpose()
    }

    /// The bones within the rig. Objects that hang side by side from a wrapper have none, and give their offsets from it.
    fn find_bones(&self) -> Vec<Bone> {
        let own_least = least_offset(self.own);
        let base_least = least_offset(self.base);
        let mut bones = Vec::new();
        for child in self.pairs() {
            let parent = self.own.joints()[child.own].parent;
            let Some(parent) = parent.and_then(|parent| self.pair(parent)) else {
                continue;
            };
            let own_offset = self.own_rest(child).translation;
            let base_offset = self.base_rest(child).translation;
            if own_offset.length() <= own_least || base_offset.length() <= base_least {
                continue;
            }
            let travels = self.motions[child.own].travel > MOST_TRAVEL * own_offset.length();
            bones.push(Bone {
                parent,
                child,
                own_offset,
                base_offset,
                is_fixed: !travels && !self.is_wrapper[parent.own],
            });
        }
        let is_within_rig = |bone: &Bone| !self.is_wrapper[bone.parent.own];
        if bones.iter().any(is_within_rig) {
            bones.retain(is_within_rig);
        }
        bones
    }

    /// Whether a bone starts at a root that lies at the origin. Such a root carries the rig about, and has no skin.
    pub(super) fn places_the_rig(&self, bone: &Bone) -> bool {
        let is_at_origin = self.own_rest(bone.parent).translation == DVec3::ZERO;
        self.is_top(bone.parent) && is_at_origin && self.bones.len() > 1
    }
}

impl Place {
    const SCENE: Self = Self {
        matrix: DAffine3::IDENTITY,
        axes: DMat3::IDENTITY,
        size: 1.0,
        grown_size: 1.0,
    };

    pub(super) fn origin(&self) -> DVec3 {
        self.matrix.translation
    }
}

impl Bone {
    /// Its length in the base over its own, each in its parent's unit.
    pub(super) fn ratio(&self) -> f64 {
        self.base_offset.length() / self.own_offset.length()
    }

    /// The angle between its two offsets, each seen from its parent.
    pub(super) fn angle(&self) -> f64 {
        self.own_offset.angle_between(self.base_offset)
    }
}

/// Where each joint rests. `largest_size` gives the largest size that a clip gives a joint, if any clip does.
fn places(skeleton: &Skeleton, largest_size: impl Fn(usize) -> Option<f64>) -> Vec<Place> {
    let mut places: Vec<Place> = Vec::new();
    for (index, joint) in skeleton.joints().iter().enumerate() {
        let above = joint.parent.map_or(Place::SCENE, |parent| places[parent]);
        let rest = &joint.rest;
        let mirror = DMat3::from_diagonal(rest.scale.signum());
        places.push(Place {
            matrix: above.matrix * rest.to_matrix(),
            axes: above.axes * DMat3::from_quat(rest.rotation) * mirror,
            size: above.size * size(rest.scale),
            grown_size: above.grown_size * largest_size(index).unwrap_or(size(rest.scale)),
        });
    }
    places
}

fn wrappers(skeleton: &Skeleton, motions: &[Motion]) -> Vec<bool> {
    let least = least_offset(skeleton);
    let mut is_wrapper: Vec<bool> = Vec::new();
    for (joint, motion) in skeleton.joints().iter().zip(motions) {
        let is_at_origin = joint.rest.translation.length() + motion.travel <= least;
        let is_still = !motion.turns && !motion.resizes;
        let is_shown = size(joint.rest.scale) > 0.0;
        let is_above_rig = joint.parent.is_none_or(|parent| is_wrapper[parent]);
        is_wrapper.push(is_at_origin && is_still && is_shown && is_above_rig);
    }
    is_wrapper
}

/// The length up to which a skeleton's offsets count as none.
fn least_offset(skeleton: &Skeleton) -> f64 {
    // A root's offset may be kilometres, and says nothing about the size of the bones.
    let children = skeleton
        .joints()
        .iter()
        .filter(|joint| joint.parent.is_some());
    let lengths = children.map(|joint| joint.rest.translation.length());
    NO_OFFSET * lengths.fold(0.0, f64::max)
}
