//! Characters that are put together from several scenes, and play one clip.

use std::fs;

use bevy::prelude::*;
use serde_json::{Value, json};
use tempfile::TempDir;

use crate::files::Handmade;
use crate::game::Game;

/// The time for which [`Stage::play`] plays.
pub(crate) const PLAYED: f32 = 0.25;

/// A game with one entity, `top`, to hold the scenes.
pub(crate) struct Stage {
    pub(crate) game: Game,
    pub(crate) top: Entity,
    pub(crate) folder: TempDir,
}

/// A file in which each of these nodes goes along X at its own speed.
pub(crate) fn moving(nodes: Value, tops: &[usize], speeds: &[(usize, f32)]) -> Handmade {
    let mut file = Handmade::new(nodes, tops);
    file.add_mesh().clip("move");
    for &(node, speed) in speeds {
        file.travel(node, |time| [speed * time, 0.0, 0.0]);
    }
    file
}

/// Nodes of these names, each the parent of the next.
pub(crate) fn chain(names: &[&str]) -> Value {
    let mut nodes = Vec::from_iter(names.iter().map(|name| json!({ "name": name })));
    for child in 1..nodes.len() {
        nodes[child - 1]["children"] = json!([child]);
    }
    nodes.into()
}

impl Stage {
    /// It can load the file as `source.gltf`, `model.glb` and `pack.ppak`, and without its clips
    /// as `still.gltf`.
    pub(crate) fn new(mut file: Handmade) -> Self {
        let folder = file.folder();
        file.root["animations"] = json!([]);
        fs::write(folder.path().join("still.gltf"), file.root.to_string()).unwrap();
        let mut game = Game::with_plugin(folder.path());
        let top = game.world().spawn(Transform::IDENTITY).id();
        Self { game, top, folder }
    }

    /// Writes a file without clips, whose nodes may use mesh 0.
    pub(crate) fn write(&self, name: &str, nodes: Value, tops: &[usize]) {
        let mut file = Handmade::new(nodes, tops);
        file.add_mesh().write_as(self.folder.path(), name);
    }

    /// Spawns a file's scene on a new child of `top`.
    pub(crate) fn add(&mut self, file: &str) -> Entity {
        let gltf = self.game.load::<Gltf>(file).unwrap();
        let scene = self.game.spawn(&gltf, 1)[0];
        self.game.world().entity_mut(self.top).add_child(scene);
        scene
    }

    /// Plays the first clip of a file on a new player on `top`.
    pub(crate) fn play_above(&mut self, file: &str) {
        self.play(file, &[self.top]);
    }

    /// The same on the scenes' own players.
    pub(crate) fn play_within(&mut self, file: &str) {
        let players = self.game.players(self.top);
        self.play(file, &players);
    }

    pub(crate) fn play(&mut self, file: &str, players: &[Entity]) {
        let clip = self.game.load(&format!("{file}#Animation0")).unwrap();
        let (graph, node) = AnimationGraph::from_clip(clip);
        self.play_graph(graph, node, players);
    }

    pub(crate) fn play_graph(
        &mut self,
        graph: AnimationGraph,
        node: AnimationNodeIndex,
        players: &[Entity],
    ) {
        let graph = AnimationGraphHandle(self.game.world().add_asset(graph));
        for &entity in players {
            let mut player = AnimationPlayer::default();
            player.play(node).repeat();
            let components = (player, graph.clone());
            self.game.world().entity_mut(entity).insert(components);
        }
        // Bevy takes two frames to take a new graph in.
        for seconds in [0.0, 0.0, PLAYED] {
            self.game.step(seconds);
        }
    }

    /// The entities below `top` that have a name, parents first.
    pub(crate) fn named(&self, name: &str) -> Vec<Entity> {
        let world = self.game.0.world();
        let mut family = self.game.family(self.top).split_off(1);
        family.retain(|&entity| world.get::<Name>(entity).is_some_and(|own| &**own == name));
        family
    }

    /// The speed at which an entity has gone along its parent's X, to two decimals.
    pub(crate) fn speed(&self, entity: Entity) -> f32 {
        let transform = self.game.0.world().get::<Transform>(entity).unwrap();
        (transform.translation.x / PLAYED * 100.0).round() / 100.0
    }

    pub(crate) fn speeds(&self, name: &str) -> Vec<f32> {
        let entities = self.named(name).into_iter();
        entities.map(|entity| self.speed(entity)).collect()
    }
}
