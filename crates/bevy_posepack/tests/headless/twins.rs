//! One character in two apps: the source in Bevy alone, and the compressed clips with the plugin.

use std::path::Path;

use bevy::animation::AnimationTargetId;
use bevy::prelude::*;

use crate::game::{FRAME, Game};

/// The default precisions. Between the times that the encoder checks, docs/error.md allows 1.1 times as much.
pub(crate) const BOUND: f32 = 1.1 * 0.0001;
const WEIGHT_BOUND: f32 = 1.1 * 0.001;
const SHELL: f32 = 0.03;

/// A scene in a game, and the clips that it plays.
pub(crate) struct Character {
    pub(crate) game: Game,
    pub(crate) gltf: Handle<Gltf>,
    pub(crate) top: Entity,
    pub(crate) clips: Vec<Handle<AnimationClip>>,
    pub(crate) graph: Handle<AnimationGraph>,
}

impl Character {
    pub(crate) fn new(mut game: Game, file: &str) -> Self {
        let gltf = game.load::<Gltf>(file).unwrap();
        let top = game.spawn(&gltf, 1)[0];
        Self {
            clips: game.asset(&gltf).animations.clone(),
            game,
            gltf,
            top,
            graph: default(),
        }
    }

    /// Gives all its players a graph, and waits until Bevy has taken that in.
    pub(crate) fn set_graph(&mut self, graph: AnimationGraph) {
        self.graph = self.game.world().add_asset(graph);
        for player in self.game.players(self.top) {
            let components = (
                AnimationGraphHandle(self.graph.clone()),
                AnimationTransitions::new(),
            );
            self.game.world().entity_mut(player).insert(components);
        }
        self.game.step(0.0);
        self.game.step(0.0);
    }

    /// A graph with all the clips below its root, each at [`node`].
    pub(crate) fn set_flat_graph(&mut self) {
        self.set_graph(AnimationGraph::from_clips(self.clips.clone()).0);
    }

    pub(crate) fn control(&mut self, control: impl Fn(&mut AnimationPlayer)) {
        for player in self.game.players(self.top) {
            control(&mut self.game.world().get_mut(player).unwrap());
        }
    }

    pub(crate) fn fade(&mut self, clip: usize, seconds: f32) {
        let mut query = self
            .game
            .world()
            .query::<(&mut AnimationPlayer, &mut AnimationTransitions)>();
        for (mut player, mut transitions) in query.iter_mut(self.game.world()) {
            transitions
                .play(
                    &mut player,
                    node(clip),
                    std::time::Duration::from_secs_f32(seconds),
                )
                .repeat();
        }
    }

    pub(crate) fn edit_clip(&mut self, clip: usize, edit: impl FnOnce(&mut AnimationClip)) {
        edit(
            &mut self
                .game
                .world()
                .resource_mut::<Assets<AnimationClip>>()
                .get_mut(&self.clips[clip])
                .unwrap(),
        );
    }

    pub(crate) fn edit_graph(&mut self, edit: impl FnOnce(&mut AnimationGraph)) {
        edit(
            &mut self
                .game
                .world()
                .resource_mut::<Assets<AnimationGraph>>()
                .get_mut(&self.graph)
                .unwrap(),
        );
    }

    pub(crate) fn get<C: Component + Clone>(&self, entity: Entity) -> Option<C> {
        self.game.0.world().get(entity).cloned()
    }

    pub(crate) fn name(&self, entity: Entity) -> String {
        self.get::<Name>(entity)
            .map(String::from)
            .unwrap_or_default()
    }

    pub(crate) fn joint(&self, name: &str) -> Entity {
        self.game
            .family(self.top)
            .into_iter()
            .find(|&entity| self.name(entity) == name)
            .unwrap()
    }

    pub(crate) fn position(&self, name: &str) -> Vec3 {
        self.get::<GlobalTransform>(self.joint(name))
            .unwrap()
            .translation()
    }

    /// The target ids of a joint and all below it.
    pub(crate) fn limb(&self, name: &str) -> Vec<AnimationTargetId> {
        self.game
            .family(self.joint(name))
            .into_iter()
            .filter_map(|entity| self.get(entity))
            .collect()
    }
}

/// Waits until an entity of this name is this far along an axis of its parent.
pub(crate) fn wait_until_at(game: &mut Game, name: &str, axis: Vec3, distance: f32) {
    game.wait_until(|game| {
        let mut all = game.world().query::<(&Name, &Transform)>();
        all.iter(game.world()).any(|(own, at)| {
            own.as_str() == name && (at.translation.dot(axis) - distance).abs() < BOUND
        })
    });
}

/// Where a clip is in a flat graph.
pub(crate) fn node(clip: usize) -> AnimationNodeIndex {
    AnimationNodeIndex::new(clip + 1)
}

/// The furthest that a point at the shell distance from a joint is from its place in another pose.
pub(crate) fn distance(a: GlobalTransform, b: GlobalTransform) -> f32 {
    // The shell is in scene units.
    let radius = SHELL / a.scale().abs().max_element();
    let points = Vec3::AXES
        .into_iter()
        .flat_map(|axis| [axis * radius, axis * -radius]);
    // Unlike `f32::max`, this lets a NaN through.
    points
        .map(|point| a.transform_point(point).distance(b.transform_point(point)))
        .max_by(f32::total_cmp)
        .unwrap()
}

pub(crate) struct Twins {
    pub(crate) bevy: Character,
    pub(crate) packed: Character,
    pub(crate) bound: f32,
    /// The names of the entities to compare, if not all. The bound is for joints, and a prop may lie far from its own.
    pub(crate) joints: Option<Vec<String>>,
}

impl Twins {
    /// A folder's source beside its `model.glb`.
    pub(crate) fn new(folder: impl AsRef<Path>, source: &str) -> Self {
        let bevy = Character::new(Game::without_plugin(folder.as_ref()), source);
        Self::of(
            bevy,
            Character::new(Game::with_plugin(folder.as_ref()), "model.glb"),
        )
    }

    pub(crate) fn of(bevy: Character, packed: Character) -> Self {
        Self {
            bevy,
            packed,
            bound: BOUND,
            joints: None,
        }
    }

    pub(crate) fn both(&mut self, mut act: impl FnMut(&mut Character)) {
        act(&mut self.bevy);
        act(&mut self.packed);
    }

    pub(crate) fn control(&mut self, control: impl Fn(&mut AnimationPlayer)) {
        self.both(|character| character.control(&control));
    }

    /// Runs frames, and compares every entity after each.
    #[track_caller]
    pub(crate) fn run(&mut self, frames: usize) {
        for frame in 0..frames {
            self.both(|character| character.game.step(FRAME));
            self.compare(frame);
        }
    }

    /// Plays each clip alone, at a speed that takes it through a lap and a bit in so many frames.
    #[track_caller]
    pub(crate) fn run_each_clip(&mut self, frames: usize) {
        self.both(Character::set_flat_graph);
        for clip in 0..self.bevy.clips.len() {
            let speed = 1.13 * self.bevy.game.asset(&self.bevy.clips[clip]).duration()
                / (frames as f32 * FRAME);
            self.control(|player| _ = player.stop_all().play(node(clip)).repeat().set_speed(speed));
            self.run(frames);
        }
    }

    #[track_caller]
    fn compare(&self, frame: usize) {
        let [expected, found] =
            [&self.bevy, &self.packed].map(|character| character.game.family(character.top));
        assert_eq!(expected.len(), found.len());
        for (&expected, &found) in expected.iter().zip(&found) {
            let name = self.bevy.name(expected);
            if self
                .joints
                .as_ref()
                .is_some_and(|joints| !joints.contains(&name))
            {
                continue;
            }
            let error = distance(
                self.bevy.get(expected).unwrap(),
                self.packed.get(found).unwrap(),
            );
            assert!(
                error.abs() <= self.bound,
                "{name:?} is off by {error} in frame {frame}"
            );

            let [expected, found] = [
                self.bevy.get::<MorphWeights>(expected),
                self.packed.get(found),
            ];
            for (expected, found) in expected
                .iter()
                .zip(&found)
                .flat_map(|(a, b)| a.weights().iter().zip(b.weights()))
            {
                let bound = WEIGHT_BOUND * self.bound / BOUND;
                assert!(
                    (expected - found).abs() <= bound,
                    "a weight of {name:?} is {found} in frame {frame}, not {expected}"
                );
            }
        }
    }
}
