//! Warning of joints that could not be matched.

use bevy::platform::collections::HashSet;
use bevy::prelude::*;

use super::matching::Matches;
use crate::pack::LoadedPack;

/// The warnings so far, without their players: a crowd has the same fault many times over.
#[derive(Resource, Default)]
pub(super) struct Warned(HashSet<String>);

impl Warned {
    pub(super) fn once(&mut self, player: Entity, problem: String) {
        if !self.0.contains(&problem) {
            warn!("player {player} {problem}");
            self.0.insert(problem);
        }
    }
}

/// What is wrong with a player's matches, and the remedy. Each continues "player 12v0 ...".
pub(super) fn problems(
    pack: &LoadedPack,
    matches: &Matches,
    by_name_too: bool,
    is_own: impl Fn(Entity) -> bool,
) -> Vec<String> {
    let file = &pack.file;
    let mut problems = Vec::new();
    if let Some(joint) = matches.guessed {
        let name = &pack.joints[joint].name;
        problems.push(format!(
            "cannot tell which node named {name:?} is meant by the clips of {file}, and goes by \
             their order; give those nodes different names, in the clips and in the scene"
        ));
    }

    let mut own = matches.pairs.iter().filter(|pair| is_own(pair.entity));
    if !own.any(|pair| pack.joints[pair.joint].is_animated) {
        if let Some(joint) = pack.joints.iter().find(|joint| joint.is_animated) {
            problems.push(format!(
                "has none of the joints that the clips of {file} move, such as {:?}; play them on \
                 a player above a scene with those names, whose own players have no graph",
                joint.name
            ));
        }
    } else if by_name_too && let Some(joint) = first_missing(pack, matches) {
        // Where only ids count, Bevy's rules hold, and Bevy plays part of a clip without a word.
        problems.push(format!(
            "lacks some joints that the clips of {file} move, such as {:?}, and plays the others; \
             if the scene has those joints, give them the same names as in the clips",
            pack.joints[joint].name
        ));
    }
    problems
}

/// An animated joint that has no entity, though others below the same top node have one.
///
/// Bevy gives each top node a player of its own, so a player is not expected to have them all.
fn first_missing(pack: &LoadedPack, matches: &Matches) -> Option<usize> {
    let count = pack.joints.len();
    let mut tops: Vec<usize> = Vec::new();
    for joint in 0..count {
        tops.push(pack.parent(joint).map_or(joint, |parent| tops[parent]));
    }
    let mut has_entity = vec![false; count];
    let mut is_top_in_use = vec![false; count];
    for pair in &matches.pairs {
        has_entity[pair.joint] = true;
        is_top_in_use[tops[pair.joint]] = true;
    }
    (0..count).find(|&joint| {
        pack.joints[joint].is_animated && !has_entity[joint] && is_top_in_use[tops[joint]]
    })
}
