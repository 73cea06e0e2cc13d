//! A character that walks, fades to a run, and moves by root motion. docs/bevy.md says how to run it.

use std::time::Duration;

use bevy::core_pipeline::tonemapping::Tonemapping;
use bevy::prelude::*;
use bevy::time::common_conditions::on_timer;
use bevy::world_serialization::WorldInstanceReady;
use bevy_posepack::{PosepackPlugin, RootMotion};

const MODEL: &str = "humanoid.glb";
/// The clips' indices in the model.
const WALK: usize = 1;
const RUN: usize = 2;
/// The character walks a circle of this radius, in metres.
const RADIUS: f32 = 2.5;

fn main() -> AppExit {
    App::new()
        .add_plugins((DefaultPlugins, PosepackPlugin))
        .add_systems(Startup, (spawn_character, spawn_stage))
        .add_systems(
            Update,
            (change_gait.run_if(on_timer(Duration::from_secs(4))), steer),
        )
        .run()
}

#[derive(Resource)]
struct Gaits {
    graph: Handle<AnimationGraph>,
    walk: AnimationNodeIndex,
    run: AnimationNodeIndex,
}

fn spawn_character(
    mut commands: Commands,
    assets: Res<AssetServer>,
    mut graphs: ResMut<Assets<AnimationGraph>>,
) {
    let clips =
        [WALK, RUN].map(|clip| assets.load(GltfAssetLabel::Animation(clip).from_asset(MODEL)));
    let (graph, nodes) = AnimationGraph::from_clips(clips);
    commands.insert_resource(Gaits {
        graph: graphs.add(graph),
        walk: nodes[0],
        run: nodes[1],
    });

    let scene = WorldAssetRoot(assets.load(GltfAssetLabel::Scene(0).from_asset(MODEL)));
    commands
        .spawn((
            scene,
            Transform::from_xyz(-RADIUS, 0.0, 0.0),
            RootMotion::full("root"),
        ))
        .observe(start_walking);
}

/// As with any glTF file, the scene brings its own player.
fn start_walking(
    ready: On<WorldInstanceReady>,
    mut commands: Commands,
    gaits: Res<Gaits>,
    children: Query<&Children>,
    mut players: Query<&mut AnimationPlayer>,
) {
    for entity in children.iter_descendants(ready.entity) {
        if let Ok(mut player) = players.get_mut(entity) {
            let mut transitions = AnimationTransitions::new();
            transitions
                .play(&mut player, gaits.walk, Duration::ZERO)
                .repeat();
            commands
                .entity(entity)
                .insert((transitions, AnimationGraphHandle(gaits.graph.clone())));
        }
    }
}

fn change_gait(
    gaits: Res<Gaits>,
    mut players: Query<(&mut AnimationPlayer, &mut AnimationTransitions)>,
) {
    for (mut player, mut transitions) in &mut players {
        let next = if transitions.get_main_animation() == Some(gaits.walk) {
            gaits.run
        } else {
            gaits.walk
        };
        transitions
            .play(&mut player, next, Duration::from_secs(1))
            .repeat();
    }
}

/// The game only turns the character. All its speed comes from the clips.
fn steer(mut characters: Query<(&mut Transform, &RootMotion)>) {
    for (mut transform, motion) in &mut characters {
        transform.rotate_y(motion.delta().translation.length() / RADIUS);
    }
}

fn spawn_stage(
    mut commands: Commands,
    mut meshes: ResMut<Assets<Mesh>>,
    mut materials: ResMut<Assets<StandardMaterial>>,
) {
    // Tiles, against which a foot that slid would show.
    let tile = meshes.add(Plane3d::new(Vec3::Y, Vec2::splat(0.5)));
    let colours = [Color::srgb(0.25, 0.4, 0.3), Color::srgb(0.3, 0.47, 0.35)]
        .map(|colour| materials.add(colour));
    for row in -4..=4_i8 {
        for column in -4..=4_i8 {
            let colour = MeshMaterial3d(colours[usize::from((row + column) % 2 == 0)].clone());
            commands.spawn((
                Mesh3d(tile.clone()),
                colour,
                Transform::from_xyz(row.into(), 0.0, column.into()),
            ));
        }
    }
    let sun = DirectionalLight {
        illuminance: 4000.0,
        shadow_maps_enabled: true,
        ..default()
    };
    commands.spawn((
        sun,
        Transform::from_xyz(2.0, 5.0, 4.0).looking_at(Vec3::ZERO, Vec3::Y),
    ));
    // Bevy's default tonemapping needs tables that this small build leaves out.
    let view = Transform::from_xyz(0.0, 3.0, 7.0).looking_at(Vec3::Y * 0.5, Vec3::Y);
    commands.spawn((Camera3d::default(), Tonemapping::None, view));
}
