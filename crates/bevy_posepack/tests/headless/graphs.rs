//! The same graphs and commands on the source and on the pack.

use std::path::Path;
use std::sync::{Arc, Mutex};

use bevy::animation::{RepeatAnimation, advance_animations, animate_targets, animated_field};
use bevy::ecs::schedule::{LogLevel, ScheduleBuildSettings};
use bevy::prelude::*;
use rand::{Rng, SeedableRng};
use rand_pcg::Pcg32;
use serde_json::json;
use tempfile::TempDir;

use crate::edit::without_images;
use crate::files::{self, Handmade, IDLE, JUMP, RUN, WALK, WAVE, humanoid};
use crate::game::{self, Game};
use crate::twins::{BOUND, Character, Twins, node};

fn flat() -> Twins {
    let mut twins = Twins::new(humanoid(), "source.glb");
    twins.both(Character::set_flat_graph);
    twins
}

/// Each also has the source's clips, after its own. Bevy's twin has them twice.
fn with_ordinary_clips() -> Twins {
    let folder = humanoid();
    let mut twins = Twins::new(&folder, "source.glb");
    std::fs::copy(
        folder.path().join("source.glb"),
        folder.path().join("ordinary.glb"),
    )
    .unwrap();
    twins.both(|character| {
        let gltf = character.game.load::<Gltf>("ordinary.glb").unwrap();
        character
            .clips
            .extend(character.game.asset(&gltf).animations.clone());
    });
    twins
}

const ORDINARY: usize = 5;

#[test]
fn each_clip_plays_as_in_bevy_with_the_default_settings() {
    let folder = humanoid();
    let [model, _] = files::compress(&files::fixture("humanoid.glb"), "");
    std::fs::write(folder.path().join("model.glb"), model).unwrap();
    Twins::new(folder, "source.glb").run_each_clip(40);
}

#[test]
#[should_panic(expected = "is off by")]
fn the_comparison_notices_a_hundredth_of_a_frame() {
    let mut twins = flat();
    twins.control(|player| _ = player.play(node(WALK)));
    twins
        .packed
        .control(|player| _ = player.seek_all_by(0.01 * game::FRAME));
    twins.run(1);
}

#[test]
fn speed_seeking_pausing_and_repeats_behave_as_in_bevy() {
    let mut twins = flat();
    twins.control(|player| {
        _ = player
            .play(node(RUN))
            .set_speed(4.0)
            .set_repeat(RepeatAnimation::Count(2))
    });
    twins.run(30);
    twins.control(|player| assert!(player.all_finished()));

    twins.control(|player| _ = player.stop_all().play(node(JUMP)).repeat().set_speed(-3.0));
    twins.run(40);
    twins.control(|player| _ = player.pause_all().seek_all_by(0.21));
    twins.run(3);
    twins.control(|player| _ = player.resume_all().rewind_all().adjust_speeds(-0.5));
    twins.run(10);
    // Stopped, a character keeps its last pose.
    twins.control(|player| _ = player.stop_all());
    twins.run(3);
}

#[test]
fn transitions_fade_and_interrupt_each_other_as_in_bevy() {
    let mut twins = flat();
    for (clip, seconds, frames) in [
        (IDLE, 0.0, 5),
        (WALK, 0.3, 25),
        (RUN, 0.5, 10),
        (JUMP, 0.4, 8),
        (WAVE, 0.2, 30),
    ] {
        twins.both(|character| character.fade(clip, seconds));
        twins.run(frames);
    }
}

#[test]
fn a_mask_and_its_edits_take_effect_in_the_same_frame_as_in_bevy() {
    let mut twins = flat();
    twins.control(|player| {
        player.play(node(RUN)).repeat();
        player.play(node(WAVE)).repeat().set_weight(3.0);
    });
    twins.both(|character| {
        let limbs = [character.limb("shoulder.l"), character.limb("neck")];
        character.edit_graph(|graph| {
            for (limb, group) in limbs.iter().zip([0, 63]) {
                limb.iter()
                    .for_each(|&target| graph.add_target_to_mask_group(target, group));
            }
            graph[node(RUN)].add_mask_group(0);
        });
    });
    twins.run(10);
    twins.both(|character| {
        character.edit_graph(|graph| graph[node(WAVE)].add_mask_group(63).weight = 0.1)
    });
    twins.run(10);
}

#[test]
fn additive_nodes_add_as_in_bevy() {
    let mut twins = Twins::new(humanoid(), "source.glb");
    twins.both(|character| {
        let mut graph = AnimationGraph::new();
        let sum = graph.add_additive_blend(1.0, graph.root);
        let nodes = [(IDLE, 0.6), (JUMP, 0.4)]
            .map(|(clip, weight)| graph.add_clip(character.clips[clip].clone(), weight, sum));
        character.set_graph(graph);
        character.control(|player| {
            nodes
                .iter()
                .for_each(|&node| _ = player.play(node).repeat())
        });
    });
    twins.run(60);
}

/// Blends and sums of ordinary and packed clips, with weights and masks. Returns its clip nodes, and how many add.
fn random_graph(
    seed: u64,
    character: &Character,
) -> (AnimationGraph, Vec<AnimationNodeIndex>, usize) {
    let mut random = Pcg32::seed_from_u64(seed);
    let mut graph = AnimationGraph::new();
    for (limb, group) in ["arm.l", "thigh.r", "head"].into_iter().zip(0..) {
        character
            .limb(limb)
            .into_iter()
            .for_each(|target| graph.add_target_to_mask_group(target, group));
    }
    let mut parents = vec![graph.root];
    let mut clips = Vec::new();
    let mut added = 0;
    for _ in 0..9 {
        let parent = parents[random.random_range(0..parents.len())];
        let mask = if random.random_bool(0.4) {
            random.random_range(0..8)
        } else {
            0
        };
        let weight = random.random_range(0.1..1.0);
        added += usize::from(matches!(graph[parent].node_type, AnimationNodeType::Add));
        let clip = character.clips[random.random_range(0..character.clips.len())].clone();
        match random.random_range(0..6) {
            0 => parents.push(graph.add_blend_with_mask(mask, weight, parent)),
            1 => parents.push(graph.add_additive_blend_with_mask(mask, weight, parent)),
            _ => clips.push(graph.add_clip_with_mask(clip, mask, weight, parent)),
        }
    }
    (graph, clips, added)
}

#[test]
fn random_graphs_of_packed_and_ordinary_clips_play_as_in_bevy() {
    let mut twins = with_ordinary_clips();
    for seed in 0..60 {
        let mut added = 0;
        twins.both(|character| {
            let (graph, nodes, count) = random_graph(seed, character);
            added = count;
            character.control(|player| _ = player.stop_all());
            character.set_graph(graph);
            character.control(|player| {
                let mut random = Pcg32::seed_from_u64(seed);
                for &node in &nodes {
                    let weight = [0.0, 0.3, 1.0, 1.0][random.random_range(0..4)];
                    player
                        .play(node)
                        .repeat()
                        .set_weight(weight)
                        .seek_to(random.random_range(0.0..0.7));
                }
            });
        });
        // Each additive layer adds one precision at most.
        twins.bound = BOUND * (1 + added) as f32;
        twins.run(3);
        // A joint that the next graph leaves alone must not keep this one's larger error.
        twins.both(|character| {
            character.control(|player| _ = player.stop_all().play(node(ORDINARY + WALK)));
            character.set_flat_graph();
            character.control(|player| _ = player.stop_all().play(node(ORDINARY + IDLE)));
            character.game.step(0.0);
        });
    }
}

#[test]
fn a_fade_goes_from_a_packed_clip_to_an_ordinary_one_and_back() {
    let mut twins = with_ordinary_clips();
    twins.both(Character::set_flat_graph);
    for clip in [IDLE, ORDINARY + JUMP, WAVE] {
        twins.both(|character| character.fade(clip, 0.2));
        twins.run(20);
    }
}

#[derive(Component, Clone, Reflect)]
struct Glow(f32);

#[test]
fn a_curve_that_the_game_adds_to_a_packed_clip_plays_too() {
    let mut twins = flat();
    twins.both(|character| {
        let (head, id) = (character.joint("head"), character.limb("head")[0]);
        character.game.world().entity_mut(head).insert(Glow(0.0));
        let glow = AnimatableKeyframeCurve::new([(0.0, 0.0), (1.0, 6.0)]).unwrap();
        let swell =
            AnimatableKeyframeCurve::new([(0.0, Vec3::ONE), (1.0, Vec3::splat(0.5))]).unwrap();
        character.edit_clip(WALK, |clip| {
            clip.add_curve_to_target(id, AnimatableCurve::new(animated_field!(Glow::0), glow));
            clip.add_curve_to_target(
                id,
                AnimatableCurve::new(animated_field!(Transform::scale), swell),
            );
        });
    });
    twins.control(|player| _ = player.play(node(WALK)));
    twins.run(30);
    let Glow(glow) = twins.packed.get(twins.packed.joint("head")).unwrap();
    assert!((glow - 3.0).abs() < 1e-3, "{glow}");
}

#[test]
fn events_fire_on_the_same_entities_in_the_same_frames_as_in_bevy() {
    let mut twins = flat();
    twins.both(|character| character.fade(WALK, 0.0));
    twins.run(2);

    // Added while the clip plays, and the first is due in the very next frame.
    let mut logs = Vec::new();
    twins.both(|character| {
        let log = Arc::new(Mutex::new(Vec::new()));
        let record = |log: &Arc<Mutex<Vec<_>>>| {
            let log = log.clone();
            move |_: &mut Commands, entity: Entity, time: f32, weight: f32| {
                log.lock().unwrap().push((entity, time, weight))
            }
        };
        let foot = character.limb("foot.l")[0];
        character.edit_clip(WALK, |clip| {
            clip.add_event_fn_to_target(foot, 0.04, record(&log))
        });
        character.edit_clip(RUN, |clip| clip.add_event_fn(0.2, record(&log)));
        logs.push(log);
    });
    let mut fired = Vec::new();
    for frame in 0..120 {
        if frame == 50 {
            twins.both(|character| character.fade(RUN, 0.6));
        }
        twins.run(1);
        let named = |character: &Character, log: &Mutex<Vec<(Entity, f32, f32)>>| {
            Vec::from_iter(
                log.lock()
                    .unwrap()
                    .drain(..)
                    .map(|(entity, time, weight)| (character.name(entity), time, weight)),
            )
        };
        let expected = named(&twins.bevy, &logs[0]);
        assert_eq!(named(&twins.packed, &logs[1]), expected, "in frame {frame}");
        fired.extend(expected.into_iter().map(|(name, ..)| name));
    }
    assert_eq!(fired, ["foot.l", "root", "foot.l", "root"]);
}

#[test]
fn steps_splines_scales_and_several_players_in_one_scene_play_as_in_bevy() {
    let nodes = json!([
        { "name": "left", "children": [1] }, { "name": "arm", "translation": [0, 1, 0], "children": [2] },
        { "translation": [0.5, 0, 0] },
        { "name": "right", "children": [4], "translation": [2, 0, 0] }, { "name": "arm", "translation": [0, 1, 0] },
        { "name": "still", "children": [6] }, { "name": "arm" },
    ]);
    let mut file = Handmade::new(nodes, &[0, 3, 5]);
    let spline = [
        [0.0; 3],
        [0.0; 3],
        [1.0, 2.0, 0.0],
        [0.0, -1.0, 1.0],
        [0.3, 0.1, 0.2],
        [0.0; 3],
    ];
    file.clip("both")
        .turn(1, Quat::from_rotation_z)
        .channel(
            2,
            "translation",
            "CUBICSPLINE",
            &[0.25, 1.5],
            spline.as_flattened(),
        )
        .channel(
            4,
            "scale",
            "STEP",
            &[0.0, 0.41, 0.83],
            &[1.0, 1.0, 1.0, 0.5, 0.7, 0.9, 0.2, 0.2, 0.2],
        );
    file.clip("one").channel(
        1,
        "scale",
        "LINEAR",
        &[0.0, 1.0],
        &[1.0, 1.0, 1.0, 0.6, 0.8, 1.0],
    );
    let mut twins = Twins::new(file.folder(), "source.gltf");
    assert_eq!(twins.packed.game.players(twins.packed.top).len(), 2);
    twins.run_each_clip(37);
    twins.control(|player| _ = player.play(node(0)).repeat().set_weight(0.4));
    twins.run(30);
}

#[test]
fn props_that_share_one_clip_each_play_their_own_part() {
    let nodes = (0..40)
        .map(|prop| json!({ "name": format!("prop {prop}") }))
        .collect();
    let mut file = Handmade::new(nodes, &Vec::from_iter(0..40));
    file.clip("all");
    for prop in 0..40 {
        file.turn(prop, |time| Quat::from_rotation_y(0.1 * prop as f32 * time))
            .travel(prop, |time| [prop as f32, time, 0.0]);
    }
    Twins::new(file.folder(), "source.gltf").run_each_clip(10);
}

#[test]
fn nodes_without_weight_do_not_make_a_character_vanish() {
    let mut character = Character::new(Game::with_plugin(humanoid().path()), "model.glb");
    character.set_flat_graph();
    character.edit_graph(|graph| {
        [WALK, RUN]
            .into_iter()
            .for_each(|clip| graph[node(clip)].weight = 0.0)
    });
    character.control(|player| {
        [WALK, RUN]
            .into_iter()
            .for_each(|clip| _ = player.play(node(clip)))
    });
    character.game.step(0.2);
    // The walk's 1.4 m in 32 frames.
    assert!((character.position("root").z - 0.2 * 1.4 * 30.0 / 32.0).abs() < BOUND);
}

#[test]
fn a_system_that_runs_after_bevys_own_finds_the_pose_and_has_the_last_word() {
    let lift = |mut joints: Query<(&Name, &mut Transform)>| {
        joints
            .iter_mut()
            .filter(|(name, _)| name.as_str() == "root")
            .for_each(|(_, mut root)| root.translation.y += 1.0);
    };
    let folder = humanoid();
    let mut app = game::bevy(folder.path(), |_| ());
    app.add_plugins(bevy_posepack::PosepackPlugin);
    app.add_systems(
        PostUpdate,
        lift.after(animate_targets)
            .before(TransformSystems::Propagate),
    );
    let mut character = Character::new(Game::start(app), "model.glb");
    character.set_flat_graph();
    character.control(|player| _ = player.play(node(WALK)));
    for _ in 0..10 {
        character.game.step(game::FRAME);
        assert!((character.position("root").y - 1.0).abs() < BOUND);
    }
}

#[test]
fn a_system_can_set_the_times_after_bevy_has_advanced_them_and_no_order_is_ambiguous() {
    let hold = |mut players: Query<&mut AnimationPlayer>| {
        for mut player in &mut players {
            player
                .playing_animations_mut()
                .for_each(|(_, active)| _ = active.set_seek_time(16.0 / 30.0));
        }
    };
    let folder = humanoid();
    let mut app = game::bevy(folder.path(), |_| ());
    app.add_systems(
        PostUpdate,
        hold.after(advance_animations)
            .before(bevy_posepack::PosepackSystems),
    );
    app.add_plugins(bevy_posepack::PosepackPlugin);
    let strict = ScheduleBuildSettings {
        ambiguity_detection: LogLevel::Error,
        ..default()
    };
    app.edit_schedule(PostUpdate, |schedule| {
        _ = schedule.set_build_settings(strict.clone())
    });
    let mut character = Character::new(Game::start(app), "model.glb");
    character.set_flat_graph();
    character.control(|player| _ = player.play(node(WALK)));
    character.game.step(0.1);
    // Half of the walk's 1.4 m.
    assert!((character.position("root").z - 0.7).abs() < BOUND);
}

#[test]
#[ignore = "needs a folder of .glb files in POSEPACK_CORPUS"]
fn each_clip_of_a_corpus_plays_as_in_bevy() {
    let corpus = std::env::var("POSEPACK_CORPUS").unwrap();
    let sources = Vec::from_iter(
        Path::new(&corpus)
            .read_dir()
            .unwrap()
            .map(|entry| entry.unwrap().path()),
    );
    assert!(!sources.is_empty());
    for source in sources {
        println!("{}", source.display());
        let folder = TempDir::new().unwrap();
        std::fs::write(
            folder.path().join("source.glb"),
            without_images(&std::fs::read(&source).unwrap()),
        )
        .unwrap();
        let [model, pack] = files::compress(&folder.path().join("source.glb"), files::BLEND_SAFE);
        std::fs::write(folder.path().join("model.glb"), model).unwrap();

        let mut twins = Twins::new(&folder, "source.glb");
        let skeleton = *posepack::Pack::new(&pack).unwrap().skeleton();
        twins.joints = (0..skeleton.joint_count())
            .map(|joint| skeleton.name(joint).map(String::from))
            .collect();
        twins.run_each_clip(7);
        twins.control(|player| _ = player.stop_all());
        for clip in 0..twins.bevy.clips.len() {
            twins.both(|character| character.fade(clip, 4.5 * game::FRAME));
            twins.run(5);
        }
    }
}
