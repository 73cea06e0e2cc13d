//! A character that is moved by its clips.

use bevy::gltf::GltfPlugin;
use bevy::prelude::*;
use bevy_posepack::{PosepackPlugin, RootMotion};
use serde_json::json;

use crate::files::{Handmade, IDLE, RUN, WALK, humanoid};
use crate::game::{FRAME, Game};
use crate::twins::{BOUND, Character, Twins, node};

/// Metres a second: the humanoid's strides, over 32 and 22 frames.
pub(crate) const WALKING: f32 = 1.4 * 30.0 / 32.0;
const RUNNING: f32 = 2.6 * 30.0 / 22.0;

pub(crate) fn walker(motion: RootMotion) -> Character {
    let mut character = Character::new(Game::with_plugin(humanoid().path()), "model.glb");
    character
        .game
        .world()
        .entity_mut(character.top)
        .insert(motion);
    character.set_flat_graph();
    character
}

/// How far along Z it goes in so many frames.
pub(crate) fn travel(character: &mut Character, frames: usize) -> f32 {
    let z = |character: &Character| {
        character
            .get::<Transform>(character.top)
            .unwrap()
            .translation
            .z
    };
    let before = z(character);
    (0..frames).for_each(|_| character.game.step(FRAME));
    z(character) - before
}

#[track_caller]
pub(crate) fn assert_near(found: f32, expected: f32) {
    assert!((found - expected).abs() < 1e-3, "{found} is not {expected}");
}

#[test]
fn it_goes_on_through_the_laps_while_its_joint_stays_in_place() {
    let mut character = walker(RootMotion::full("root"));
    character.control(|player| _ = player.play(node(WALK)).repeat());
    assert_near(travel(&mut character, 180), 3.0 * WALKING);
    assert!(
        character
            .get::<Transform>(character.joint("root"))
            .unwrap()
            .translation
            .length()
            < BOUND
    );

    // Backwards, and then at several laps in a frame.
    character.control(|player| _ = player.adjust_speeds(-2.0));
    assert_near(travel(&mut character, 60), -2.0 * WALKING);
    character.control(|player| _ = player.adjust_speeds(-100.0));
    assert_near(travel(&mut character, 3), 10.0 * WALKING);
}

#[test]
fn a_seek_a_pause_and_the_end_of_a_clip_move_nothing() {
    let mut character = walker(RootMotion::full("root"));
    character.control(|player| _ = player.play(node(WALK)));
    travel(&mut character, 6);
    character.control(|player| _ = player.pause_all());
    assert_eq!(travel(&mut character, 6), 0.0);
    character.control(|player| _ = player.resume_all().seek_all_by(0.5));
    assert_near(travel(&mut character, 60), 1.4 - 0.6 * WALKING);
    assert_eq!(travel(&mut character, 6), 0.0);
}

#[test]
fn a_fade_blends_the_speeds() {
    let mut character = walker(RootMotion::full("root"));
    character.fade(WALK, 0.0);
    travel(&mut character, 10);
    // Bevy moves the weights before each frame, so over 30 frames the new clip's add up to 15.5.
    character.fade(RUN, 0.5);
    assert_near(
        travel(&mut character, 30),
        (14.5 * WALKING + 15.5 * RUNNING) * FRAME,
    );
    character.fade(IDLE, 0.5);
    assert_near(travel(&mut character, 60), 14.5 * RUNNING * FRAME);
}

#[test]
fn a_clip_that_is_masked_off_the_joint_has_no_say() {
    let mut character = walker(RootMotion::full("root"));
    let root = character.limb("root")[0];
    character.edit_graph(|graph| {
        graph.add_target_to_mask_group(root, 0);
        graph[node(IDLE)].add_mask_group(0);
    });
    travel(&mut character, 2);
    character.control(|player| {
        [WALK, IDLE]
            .into_iter()
            .for_each(|clip| _ = player.play(node(clip)))
    });
    assert_near(travel(&mut character, 30), 0.5 * WALKING);
}

#[test]
fn a_clip_that_the_game_has_shortened_laps_at_its_new_end() {
    let mut character = walker(RootMotion::full("root"));
    character.edit_clip(WALK, |clip| clip.set_duration(0.31));
    character.control(|player| _ = player.play(node(WALK)).repeat());
    assert_near(travel(&mut character, 60), WALKING);
}

#[test]
fn a_controller_can_read_the_motion_and_apply_it_itself() {
    let mut character = walker(RootMotion::full("root").without_moving());
    let delta = |character: &Character| character.get::<RootMotion>(character.top).unwrap().delta();
    character.control(|player| _ = player.play(node(RUN)));
    assert_eq!(travel(&mut character, 5), 0.0);
    assert_near(delta(&character).translation.z, RUNNING * FRAME);
    character.control(|player| _ = player.stop_all());
    travel(&mut character, 1);
    assert_eq!(delta(&character), Transform::IDENTITY);

    let mut motion = character
        .game
        .world()
        .get_mut::<RootMotion>(character.top)
        .unwrap();
    assert_near(motion.take().translation.z, 5.0 * RUNNING * FRAME);
    assert_eq!(motion.take(), Transform::IDENTITY);
}

#[test]
fn there_is_no_motion_while_the_game_has_paused_bevys_systems() {
    let mut character = walker(RootMotion::full("root"));
    character.control(|player| _ = player.play(node(RUN)));
    travel(&mut character, 2);
    character
        .game
        .0
        .configure_sets(PostUpdate, bevy::app::AnimationSystems.run_if(|| false));
    travel(&mut character, 1);
    assert_eq!(
        character.get::<RootMotion>(character.top).unwrap().delta(),
        Transform::IDENTITY
    );
}

/// Its clip "walk" goes a metre a second, and "blink" leaves the root alone.
fn blinker() -> tempfile::TempDir {
    let mut file = Handmade::new(
        json!([{ "name": "root", "children": [1] }, { "name": "lid" }]),
        &[0],
    );
    file.clip("walk").travel(0, |time| [0.0, 0.0, time]);
    file.clip("blink").turn(1, Quat::from_rotation_x).folder()
}

#[test]
fn a_clip_that_does_not_move_the_joint_has_no_say() {
    let folder = blinker();
    for blink in ["model.glb#Animation1", "source.gltf#Animation1"] {
        let mut character = Character::new(Game::with_plugin(folder.path()), "model.glb");
        character.clips[1] = character.game.load(blink).unwrap();
        character
            .game
            .world()
            .entity_mut(character.top)
            .insert(RootMotion::full("root"));
        character.set_flat_graph();
        character.control(|player| (0..2).for_each(|clip| _ = player.play(node(clip))));
        assert_near(travel(&mut character, 30), 0.5);
    }
}

#[test]
fn a_mount_goes_by_its_own_joint_though_its_rider_played_first() {
    let folder = blinker();
    let mut mount = Character::new(Game::with_plugin(folder.path()), "model.glb");
    let (rider, saddle) = (mount.game.spawn(&mount.gltf, 1)[0], mount.joint("lid"));
    mount.game.world().entity_mut(saddle).add_child(rider);
    mount
        .game
        .world()
        .entity_mut(mount.top)
        .insert(RootMotion::full("root"));
    mount.set_flat_graph();
    let [own, riders] = mount.game.players(mount.top)[..] else {
        panic!("each has one player")
    };
    mount
        .game
        .world()
        .get_mut::<AnimationPlayer>(riders)
        .unwrap()
        .play(node(0));
    assert_eq!(travel(&mut mount, 5), 0.0);
    mount
        .game
        .world()
        .get_mut::<AnimationPlayer>(own)
        .unwrap()
        .play(node(0));
    assert_near(travel(&mut mount, 30), 0.5);
}

#[test]
fn without_the_component_the_joint_travels_again() {
    let mut character = walker(RootMotion::full("root"));
    character.control(|player| _ = player.play(node(WALK)));
    travel(&mut character, 15);
    character
        .game
        .world()
        .entity_mut(character.top)
        .remove::<RootMotion>();
    assert_eq!(travel(&mut character, 15), 0.0);
    assert_near(
        character
            .get::<Transform>(character.joint("root"))
            .unwrap()
            .translation
            .z,
        0.5 * WALKING,
    );
}

#[test]
fn a_copy_of_the_component_follows_its_own_character() {
    let mut character = walker(RootMotion::full("root"));
    character.control(|player| _ = player.play(node(WALK)));
    travel(&mut character, 2);
    let copy: RootMotion = character.get(character.top).unwrap();
    character.top = character.game.spawn(&character.gltf, 1)[0];
    character
        .game
        .world()
        .entity_mut(character.top)
        .insert(copy);
    character.set_flat_graph();
    character.control(|player| _ = player.play(node(RUN)));
    assert_near(travel(&mut character, 30), 0.5 * RUNNING);
}

#[test]
fn hips_that_turn_and_bob_end_up_where_bevy_puts_them_without_root_motion() {
    // In centimetres and with Z up, below a node that puts that right.
    let upright = Quat::from_rotation_x(-std::f32::consts::FRAC_PI_2).to_array();
    let nodes = json!([
        { "name": "Armature", "children": [1], "scale": [0.01, 0.01, 0.01], "rotation": upright, "translation": [0.3, 0, 0] },
        { "name": "hips", "children": [2] }, { "name": "head", "translation": [0, 0, 60] },
    ]);
    let mut file = Handmade::new(nodes, &[0]);
    file.clip("curve")
        .turn(2, Quat::from_rotation_y)
        .travel(1, |time| {
            [
                100.0 * time.sin(),
                -100.0 * time * time,
                90.0 + 5.0 * (9.0 * time).sin(),
            ]
        })
        .turn(1, |time| {
            Quat::from_rotation_z(1.2 * time) * Quat::from_rotation_x(0.2 * (5.0 * time).sin())
        });
    let folder = file.folder();

    // Bevy's loader turns the scene round, and the game turns and shrinks the character.
    let start = |has_plugin: bool, file: &str| {
        let mut gltf = GltfPlugin::default();
        gltf.convert_coordinates.rotate_scene_entity = true;
        let mut app = App::new();
        app.add_plugins(crate::game::plugins(folder.path(), |_| ()).set(gltf));
        if has_plugin {
            app.add_plugins(PosepackPlugin);
        }
        let mut character = Character::new(Game::start(app), file);
        let placed = Transform::from_xyz(1.0, 0.0, 2.0)
            .with_rotation(Quat::from_rotation_y(0.7))
            .with_scale(Vec3::splat(0.5));
        character
            .game
            .world()
            .entity_mut(character.top)
            .insert(placed);
        character.set_flat_graph();
        character.control(|player| _ = player.play(node(0)));
        character
    };
    for (motion, stays_level) in [
        (RootMotion::ground("hips"), true),
        (RootMotion::full("hips"), false),
    ] {
        let [mut bevy, mut packed] = [start(false, "source.gltf"), start(true, "model.glb")];
        packed.game.world().entity_mut(packed.top).insert(motion);
        for _ in 0..50 {
            [&mut bevy, &mut packed]
                .into_iter()
                .for_each(|character| character.game.step(FRAME));
            for name in ["hips", "head"] {
                let error = crate::twins::distance(
                    bevy.get(bevy.joint(name)).unwrap(),
                    packed.get(packed.joint(name)).unwrap(),
                );
                assert!(error < BOUND, "{name} is off by {error}");
            }
        }
        let moved = packed.get::<Transform>(packed.top).unwrap();
        assert!(moved.translation.distance(Vec3::new(1.0, 0.0, 2.0)) > 0.2);
        assert_eq!(
            moved.translation.y.abs() < 1e-4 && moved.up().y > 0.9999,
            stays_level
        );
    }
}

#[test]
fn a_name_that_no_joint_has_changes_nothing() {
    let mut twins = Twins::new(humanoid(), "source.glb");
    twins
        .packed
        .game
        .world()
        .entity_mut(twins.packed.top)
        .insert(RootMotion::full("pelvis"));
    twins.run_each_clip(3);
}
