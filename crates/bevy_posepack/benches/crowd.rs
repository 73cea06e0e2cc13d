//! A crowd in which each character blends two clips: the plugin beside Bevy's own animation, taking turns.
//!
//! `cargo bench -- [SOURCE.glb [CLIP CLIP]]`. Without arguments it is the humanoid's walk and run.

#[path = "../tests/headless/edit.rs"]
mod edit;
#[path = "../tests/headless/game.rs"]
mod game;

use std::alloc::System;
use std::path::{Path, PathBuf};
use std::time::{Duration, Instant};

use bevy::app::AnimationSystems;
use bevy::prelude::*;
use game::{FRAME, Game};
use stats_alloc::{INSTRUMENTED_SYSTEM, Region, StatsAlloc};

#[global_allocator]
static ALLOCATOR: &StatsAlloc<System> = &INSTRUMENTED_SYSTEM;

const CHARACTERS: usize = 1000;
const TURNS: usize = 40;
/// The frames of one turn. The first finds the other app's data in the caches, and does not count.
const FRAMES: usize = 4;

fn main() -> Result<(), Box<dyn std::error::Error>> {
    let arguments = Vec::from_iter(
        std::env::args()
            .skip(1)
            .filter(|argument| argument != "--bench"),
    );
    let humanoid = Path::new(env!("CARGO_MANIFEST_DIR")).join("../../fixtures/humanoid.glb");
    let given = arguments.first().map_or(humanoid, PathBuf::from);

    let folder = tempfile::tempdir()?;
    let source = folder.path().join("source.glb");
    std::fs::write(&source, edit::without_images(&std::fs::read(given)?))?;
    let config = "defaults = { blend_safe = true }".parse()?;
    let mut product = posepack_build::compress(&[&source], &config)?;
    std::fs::write(
        folder.path().join("model.glb"),
        posepack_build::model(&source, &mut product, &config)?,
    )?;

    let find = |argument: usize, default: &str| {
        let name = arguments.get(argument).map_or(default, String::as_str);
        product
            .clips
            .iter()
            .position(|clip| clip.name == name)
            .ok_or(format!("no clip is named {name:?}"))
    };
    let played = [find(1, "walk")?, find(2, "run")?];

    println!("{:<24} {:>9} {:>9} {:>6}", "", "Bevy", "posepack", "Ratio");
    let mut memory = [0.0; 2];
    for in_graph in [played.to_vec(), Vec::from_iter(0..product.clips.len())] {
        let mut bevy = Crowd::new(
            Game::without_plugin(folder.path()),
            "source.glb",
            &in_graph,
            played,
        )?;
        let mut packed = Crowd::new(
            Game::with_plugin(folder.path()),
            "model.glb",
            &in_graph,
            played,
        )?;
        let turns = Vec::from_iter((0..TURNS).map(|_| [bevy.turn(), packed.turn()]));
        let [own, ours] = [0, 1].map(|side| median(turns.iter().map(|turn| turn[side])));
        let ratio = median(turns.iter().map(|[own, ours]| ours / own));
        println!(
            "{:<24} {own:>9.2} {ours:>9.2} {ratio:>6.3}",
            format!("ms, {} clips in graph", in_graph.len())
        );

        // A crowd that stands still would be fast too.
        let agree = bevy
            .places()
            .iter()
            .zip(packed.places())
            .all(|(a, b)| a.distance(b) < 0.001);
        assert!(agree, "the two crowds are a millimetre or more apart");
        memory = [bevy, packed].map(|mut crowd| crowd.free_clips() as f64 / 1000.0);
    }
    let [own, ours] = memory;
    println!(
        "{:<24} {own:>9.1} {ours:>9.1} {:>6.3}",
        "kB of all clips",
        ours / own
    );
    println!(
        "Characters: {CHARACTERS}. Compute threads: {}.",
        bevy::tasks::ComputeTaskPool::get().thread_num()
    );
    Ok(())
}

/// When Bevy's `AnimationSystems` began in the latest frame, and how long they took. The plugin's are among them.
#[derive(Resource)]
struct Stopwatch(Instant, Duration);

struct Crowd {
    game: Game,
    gltf: Handle<Gltf>,
    characters: Vec<Entity>,
}

impl Crowd {
    fn new(
        mut game: Game,
        file: &str,
        in_graph: &[usize],
        played: [usize; 2],
    ) -> Result<Self, String> {
        let start = |mut watch: ResMut<Stopwatch>| watch.0 = Instant::now();
        let stop = |mut watch: ResMut<Stopwatch>| watch.1 = watch.0.elapsed();
        // Propagating the transforms is the same work on both sides, and is not on the clock.
        let systems = (
            start.before(AnimationSystems),
            stop.after(AnimationSystems)
                .before(TransformSystems::Propagate),
        );
        game.0
            .insert_resource(Stopwatch(Instant::now(), Duration::ZERO))
            .add_systems(PostUpdate, systems);

        let gltf = game.load::<Gltf>(file)?;
        let clips = Vec::from_iter(
            in_graph
                .iter()
                .map(|&clip| game.asset(&gltf).animations[clip].clone()),
        );
        let (graph, nodes) = AnimationGraph::from_clips(clips);
        let graph = AnimationGraphHandle(game.world().add_asset(graph));
        let characters = game.spawn(&gltf, CHARACTERS);
        for (index, &character) in characters.iter().enumerate() {
            // Each has a time and a blend of its own.
            let share = (index as f32 + 0.5) / CHARACTERS as f32;
            let mut player = AnimationPlayer::default();
            for (clip, weight) in played.into_iter().zip([share, 1.0 - share]) {
                let node = nodes[in_graph
                    .iter()
                    .position(|&other| other == clip)
                    .unwrap_or_default()];
                player
                    .play(node)
                    .repeat()
                    .set_weight(weight)
                    .seek_to(index as f32 * 0.0137);
            }
            for entity in game.players(character) {
                game.world()
                    .entity_mut(entity)
                    .insert((player.clone(), graph.clone()));
            }
        }
        (0..5).for_each(|_| game.step(FRAME));
        Ok(Self {
            game,
            gltf,
            characters,
        })
    }

    /// The milliseconds of animation in a frame.
    fn turn(&mut self) -> f64 {
        let frames = (0..FRAMES).map(|_| {
            self.game.step(FRAME);
            self.game.world().resource::<Stopwatch>().1.as_secs_f64() * 1000.0
        });
        median(Vec::from_iter(frames).into_iter().skip(1))
    }

    fn places(&self) -> Vec<Vec3> {
        let entities = self
            .characters
            .iter()
            .flat_map(|&character| self.game.family(character));
        entities
            .filter_map(|entity| {
                self.game
                    .0
                    .world()
                    .get(entity)
                    .map(GlobalTransform::translation)
            })
            .collect()
    }

    /// The bytes of the heap that unloading all the clips gives back.
    fn free_clips(&mut self) -> usize {
        let handles = self.game.asset(&self.gltf).animations.clone();
        let mut assets = self.game.world().resource_mut::<Assets<AnimationClip>>();
        let clips = Vec::from_iter(handles.iter().filter_map(|handle| assets.remove(handle)));
        // The plugin lets go of what it played in the next frame.
        self.game.step(FRAME);
        let region = Region::new(ALLOCATOR);
        drop(clips);
        region.change().bytes_deallocated
    }
}

fn median(values: impl Iterator<Item = f64>) -> f64 {
    let mut values = Vec::from_iter(values);
    values.sort_by(f64::total_cmp);
    values[values.len() / 2]
}
