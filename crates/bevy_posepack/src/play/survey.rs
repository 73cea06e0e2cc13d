//! What plays in this frame. It is looked up afresh each time, so no edit or reload can leave it stale.

use std::ops::Range;

use bevy::animation::ActiveAnimation;
use bevy::ecs::entity::EntityHashMap;
use bevy::platform::collections::{HashMap, HashSet};
use bevy::prelude::*;
use posepack::Path;

use super::posed::Animated;
use crate::carrier::{PackedClip, has_joint_events, has_own_curves, was_carrier};

#[derive(Resource, Default)]
pub(super) struct Survey {
    /// The players that play a packed clip, each with its part of `playing`.
    players: EntityHashMap<Range<usize>>,
    playing: Vec<Playing>,
    clips: Vec<Clip>,
    /// Where each clip is in `clips`.
    places: HashMap<AssetId<AnimationClip>, usize>,
    /// The graphs in which anything plays.
    pub(super) graphs: HashMap<AssetId<AnimationGraph>, GraphUse>,
}

/// A clip node that plays with some weight.
pub(super) struct Playing {
    pub(super) node: AnimationNodeIndex,
    pub(super) active: ActiveAnimation,
    clip: usize,
}

/// A clip that some player plays.
pub(super) struct Clip {
    pub(super) id: AssetId<AnimationClip>,
    pub(super) packed: Option<PackedClip>,
    /// For each joint of the pack, what the packed clip animates.
    pub(super) animated: Vec<Animated>,
    pub(super) has_own_curves: bool,
    /// Whether the game has removed the curve that held the pack.
    has_lost_pack: bool,
    /// Whether it has curves of Bevy's own, or events for joints.
    has_work_for_bevy: bool,
    /// Bevy's, which a game may have changed.
    pub(super) duration: f32,
}

/// What the players of one graph play.
#[derive(Default)]
pub(super) struct GraphUse {
    pub(super) plays_packed: bool,
    pub(super) plays_own_curves: bool,
    /// The clip nodes in which Bevy has something to do for a joint: curves or events.
    pub(super) left_to_bevy: Vec<AnimationNodeIndex>,
}

pub(super) fn survey(
    mut survey: ResMut<Survey>,
    players: Query<(Entity, &AnimationPlayer, &AnimationGraphHandle)>,
    graphs: Res<Assets<AnimationGraph>>,
    clips: Res<Assets<AnimationClip>>,
) {
    survey.clear();
    for (entity, player, handle) in &players {
        let Some(graph) = graphs.get(handle) else {
            continue;
        };
        let start = survey.playing.len();
        for (&node, &active) in player
            .playing_animations()
            .filter(|(_, active)| active.weight() != 0.0)
        {
            if let Some(AnimationNodeType::Clip(handle)) =
                graph.get(node).map(|node| &node.node_type)
                && let Some(clip) = survey.place_of(handle.id(), &clips)
            {
                survey.playing.push(Playing { node, active, clip });
            }
        }
        survey.add_player(entity, handle.id(), start);
    }
}

/// Reports each clip that plays without the tracks that it was loaded with.
pub(super) fn report_lost_packs(
    survey: Res<Survey>,
    server: Res<AssetServer>,
    mut said: Local<HashSet<AssetId<AnimationClip>>>,
) {
    for clip in survey.clips.iter().filter(|clip| clip.has_lost_pack) {
        if said.insert(clip.id) {
            let name = match server.get_path(clip.id) {
                Some(path) => path.to_string(),
                None => clip.id.to_string(),
            };
            error!(
                "the compressed clip {name} has lost all its tracks to an edit of its curves; \
                 call bevy_posepack::make_ordinary on the clip before you edit them"
            );
        }
    }
}

pub(super) fn is_any_mixed(survey: Res<Survey>) -> bool {
    survey
        .players()
        .any(|(_, playing)| survey.is_mixed(playing))
}

impl Survey {
    /// The players that play a packed clip, with all that they play.
    pub(super) fn players(&self) -> impl Iterator<Item = (Entity, &[Playing])> {
        self.players
            .iter()
            .map(|(&player, range)| (player, &self.playing[range.clone()]))
    }

    /// All that a player plays, if a packed clip is among it.
    pub(super) fn playing(&self, player: Entity) -> Option<&[Playing]> {
        self.players
            .get(&player)
            .map(|range| &self.playing[range.clone()])
    }

    pub(super) fn clip(&self, playing: &Playing) -> &Clip {
        &self.clips[playing.clip]
    }

    /// The packed clips among those that play.
    pub(super) fn packed<'a>(
        &'a self,
        playing: &'a [Playing],
    ) -> impl Iterator<Item = &'a PackedClip> {
        playing
            .iter()
            .filter_map(|playing| self.clip(playing).packed.as_ref())
    }

    /// Whether Bevy's own curves play beside a player's packed clips.
    pub(super) fn is_mixed(&self, playing: &[Playing]) -> bool {
        playing
            .iter()
            .any(|playing| self.clip(playing).has_own_curves)
    }

    fn clear(&mut self) {
        self.players.clear();
        self.playing.clear();
        self.clips.clear();
        self.places.clear();
        self.graphs.clear();
    }

    /// `None` while the clip is loading.
    fn place_of(
        &mut self,
        id: AssetId<AnimationClip>,
        assets: &Assets<AnimationClip>,
    ) -> Option<usize> {
        if let Some(&place) = self.places.get(&id) {
            return Some(place);
        }
        let place = self.clips.len();
        self.clips.push(Clip::new(id, assets.get(id)?));
        self.places.insert(id, place);
        Some(place)
    }

    /// Takes note of a player, whose clips are those from `start` on.
    fn add_player(&mut self, player: Entity, graph: AssetId<AnimationGraph>, start: usize) {
        let graph = self.graphs.entry(graph).or_default();
        let mut plays_packed = false;
        for playing in &self.playing[start..] {
            let clip = &self.clips[playing.clip];
            plays_packed |= clip.packed.is_some();
            graph.plays_own_curves |= clip.has_own_curves;
            if clip.has_work_for_bevy && !graph.left_to_bevy.contains(&playing.node) {
                graph.left_to_bevy.push(playing.node);
            }
        }
        graph.plays_packed |= plays_packed;
        if plays_packed {
            self.players.insert(player, start..self.playing.len());
        }
    }
}

impl Clip {
    fn new(id: AssetId<AnimationClip>, clip: &AnimationClip) -> Self {
        let packed = PackedClip::in_carrier(clip);
        let has_own_curves = has_own_curves(clip);
        Self {
            id,
            animated: packed.as_ref().map(animated).unwrap_or_default(),
            has_lost_pack: packed.is_none() && was_carrier(clip),
            packed,
            has_own_curves,
            has_work_for_bevy: has_own_curves || has_joint_events(clip),
            duration: clip.duration(),
        }
    }
}

fn animated(packed: &PackedClip) -> Vec<Animated> {
    let mut joints = vec![Animated::default(); packed.pack.joints.len()];
    if let Some(clip) = packed.clip() {
        clip.for_each_animated(|joint, path| {
            joints[joint].translation |= path == Path::Translation;
            joints[joint].rotation |= path == Path::Rotation;
            joints[joint].scale |= path == Path::Scale;
        });
    }
    joints
}
