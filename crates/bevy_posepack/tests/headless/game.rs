//! A Bevy app with a clock that the caller moves. The benchmark uses it too.

use std::path::Path;
use std::time::{Duration, Instant};

use bevy::app::{PluginGroupBuilder, TerminalCtrlCHandlerPlugin};
use bevy::asset::{AssetPath, LoadState};
use bevy::log::LogPlugin;
use bevy::prelude::*;
use bevy::time::TimeUpdateStrategy;
use bevy_posepack::PosepackPlugin;

pub(crate) const FRAME: f32 = 1.0 / 60.0;

pub(crate) struct Game(pub(crate) App);

/// Bevy's plugins, on the assets in a folder.
pub(crate) fn plugins(folder: &Path, edit: impl FnOnce(&mut AssetPlugin)) -> PluginGroupBuilder {
    let mut assets = AssetPlugin {
        file_path: folder.to_str().unwrap().into(),
        ..default()
    };
    assets.watch_for_changes_override = Some(false);
    edit(&mut assets);
    // A process can have only one of each of these.
    DefaultPlugins
        .set(assets)
        .disable::<LogPlugin>()
        .disable::<TerminalCtrlCHandlerPlugin>()
}

/// An app with those plugins.
pub(crate) fn bevy(folder: &Path, edit: impl FnOnce(&mut AssetPlugin)) -> App {
    let mut app = App::new();
    app.add_plugins(plugins(folder, edit));
    app
}

impl Game {
    pub(crate) fn start(mut app: App) -> Self {
        app.finish();
        app.cleanup();
        let mut game = Self(app);
        game.step(0.0);
        game
    }

    pub(crate) fn without_plugin(folder: &Path) -> Self {
        Self::start(bevy(folder, |_| ()))
    }

    pub(crate) fn with_plugin(folder: &Path) -> Self {
        let mut app = bevy(folder, |_| ());
        app.add_plugins(PosepackPlugin);
        Self::start(app)
    }

    pub(crate) fn world(&mut self) -> &mut World {
        self.0.world_mut()
    }

    pub(crate) fn server(&self) -> &AssetServer {
        self.0.world().resource()
    }

    pub(crate) fn asset<A: Asset>(&self, handle: &Handle<A>) -> &A {
        self.0.world().resource::<Assets<A>>().get(handle).unwrap()
    }

    pub(crate) fn step(&mut self, seconds: f32) {
        self.0
            .insert_resource(TimeUpdateStrategy::ManualDuration(Duration::from_secs_f32(
                seconds,
            )));
        self.0.update();
    }

    /// Runs frames in which no time passes, while Bevy's other threads work.
    pub(crate) fn wait_until(&mut self, mut is_done: impl FnMut(&mut Self) -> bool) {
        let start = Instant::now();
        while !is_done(self) {
            assert!(
                start.elapsed() < Duration::from_secs(120),
                "it never happened"
            );
            std::thread::sleep(Duration::from_millis(2));
            self.step(0.0);
        }
    }

    pub(crate) fn load<A: Asset>(&mut self, path: &str) -> Result<Handle<A>, String> {
        let handle = self.server().load(AssetPath::parse(path).into_owned());
        self.wait_until(|game| {
            matches!(
                game.server().load_state(&handle),
                LoadState::Loaded | LoadState::Failed(_)
            )
        });
        match self.server().load_state(&handle) {
            // A backtrace may follow the message.
            LoadState::Failed(error) => Err(error.to_string().lines().take(1).collect()),
            _ => Ok(handle),
        }
    }

    /// Spawns a scene below each of `count` new entities.
    pub(crate) fn spawn(&mut self, gltf: &Handle<Gltf>, count: usize) -> Vec<Entity> {
        let scene = WorldAssetRoot(self.asset(gltf).scenes[0].clone());
        let characters = Vec::from_iter((0..count).map(|_| self.world().spawn(scene.clone()).id()));
        self.wait_until(|game| {
            characters
                .iter()
                .all(|&character| game.world().get::<Children>(character).is_some())
        });
        characters
    }

    /// An entity and all below it, parents first.
    pub(crate) fn family(&self, top: Entity) -> Vec<Entity> {
        let children = self
            .0
            .world()
            .get::<Children>(top)
            .into_iter()
            .flat_map(|children| children.iter());
        [top]
            .into_iter()
            .chain(children.flat_map(|child| self.family(child)))
            .collect()
    }

    pub(crate) fn players(&self, character: Entity) -> Vec<Entity> {
        let is_player = |&entity: &Entity| self.0.world().get::<AnimationPlayer>(entity).is_some();
        self.family(character)
            .into_iter()
            .filter(is_player)
            .collect()
    }
}
