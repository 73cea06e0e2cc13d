//! Moving characters by their root motion.

use bevy::animation::AnimatedBy;
use bevy::math::Affine3A;
use bevy::platform::collections::HashSet;
use bevy::prelude::*;
use posepack::Extract;

use super::posed::Posed;
use super::rig::Slot;
use super::{motion, root_joints};
use crate::root_motion::RootMotion;

pub(super) fn stand_still(mut characters: Query<&mut RootMotion>) {
    characters
        .iter_mut()
        .for_each(|mut root| root.delta = Transform::IDENTITY);
}

/// Looks for the joints of each character that has none yet, or has lost one.
pub(super) fn find_joints(world: &mut World, characters: &mut QueryState<(Entity, &RootMotion)>) {
    let mut found = Vec::new();
    for (character, root) in characters.iter(world) {
        if !root_joints::are_valid(world, character, root) {
            found.push((character, root_joints::find(world, character, &root.joint)));
        }
    }
    for (character, joints) in found {
        if let Some(mut root) = world.get_mut::<RootMotion>(character) {
            root.found = joints;
        }
    }
}

/// Tells each character's players which joint's motion to take out of their poses.
pub(super) fn request(
    characters: Query<(Entity, &RootMotion)>,
    targets: Query<(&AnimatedBy, Option<&Slot>)>,
    children: Query<&Children>,
    mut players: Query<&mut Posed>,
    mut warned: Local<HashSet<String>>,
) {
    for (character, root) in &characters {
        let extract = if root.is_along_ground {
            Extract::Ground
        } else {
            Extract::Full
        };
        let mut has_played = false;
        let mut has_joint = false;
        for (&AnimatedBy(player), slot) in targets.iter_many(&root.found) {
            let Ok(mut posed) = players.get_mut(player) else {
                continue;
            };
            has_played = true;
            if let Some(&Slot(slot)) = slot {
                has_joint = true;
                // The motion is taken out of the pack's joint, and so of all that it drives.
                posed.root.get_or_insert((slot, extract));
            }
        }
        if has_joint || warned.contains(&root.joint) {
            continue;
        }

        // Until a compressed clip has played, there is nothing to take and nothing amiss.
        if root.found.is_empty() {
            let mut below = targets.iter_many(children.iter_descendants(character));
            has_played = below.any(|(_, slot)| slot.is_some());
        }
        if has_played {
            warned.insert(root.joint.clone());
            warn!(
                "the RootMotion of {character} moves nothing: its clips have no joint named {:?} \
                 below it; name the joint that travels, and put the component above that joint",
                root.joint
            );
        }
    }
}

pub(super) fn apply(
    mut characters: Query<(Entity, &mut RootMotion)>,
    joints: Query<&AnimatedBy, With<Slot>>,
    players: Query<&Posed>,
    parents: Query<&ChildOf>,
    mut transforms: Query<&mut Transform>,
) {
    for (character, mut root) in &mut characters {
        // Each part has had the motion taken out. The first that moves carries them all.
        let motion_of = |&joint: &Entity| {
            let &AnimatedBy(player) = joints.get(joint).ok()?;
            let motion = players.get(player).ok()?.motion;
            (motion != Transform::IDENTITY).then_some((joint, motion))
        };
        let Some((joint, in_parent)) = root.found.iter().find_map(motion_of) else {
            continue;
        };

        // Through the entities as they are, since the game or Bevy's loader may have turned or scaled the scene.
        let between = parents
            .iter_ancestors(joint)
            .take_while(|&ancestor| ancestor != character);
        let locals = between.filter_map(|ancestor| transforms.get(ancestor).ok());
        let parent_space = locals.fold(Affine3A::IDENTITY, |inner, local| {
            local.compute_affine() * inner
        });
        root.delta = motion::outside(parent_space, in_parent);

        if root.delta == Transform::IDENTITY {
            continue;
        }
        if !root.moves_entity {
            root.untaken = moved(root.untaken, root.delta);
        } else if let Ok(mut transform) = transforms.get_mut(character) {
            *transform = moved(*transform, root.delta);
        }
    }
}

fn moved(transform: Transform, motion: Transform) -> Transform {
    let moved = transform * motion;
    // Products of rotations drift from unit length.
    moved.with_rotation(moved.rotation.normalize())
}
