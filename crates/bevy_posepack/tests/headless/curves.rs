//! Games that add, edit or read the curves of a clip.

use bevy::animation::animation_curves::WeightsCurve;
use bevy::animation::{AnimationTargetId, animated_field};
use bevy::math::curve::ConstantCurve;
use bevy::prelude::*;
use bevy_posepack::{OrdinaryCurvesPlugin, PosepackPlugin, RootMotion, make_ordinary};

use crate::files::{self, IDLE, JUMP, RUN, WALK, humanoid};
use crate::game::{self, Game};
use crate::log::Log;
use crate::twins::{BOUND, Character, Twins, node};

fn flat() -> Twins {
    let mut twins = Twins::new(humanoid(), "source.glb");
    twins.both(Character::set_flat_graph);
    twins
}

/// Holds the root at one place.
fn pin(clip: &mut AnimationClip, root: AnimationTargetId, place: Vec3) {
    let curve = ConstantCurve::new(Interval::EVERYWHERE, place);
    let property = animated_field!(Transform::translation);
    clip.add_curve_to_target(root, AnimatableCurve::new(property, curve));
}

#[test]
fn a_curve_that_the_game_adds_replaces_the_clips_own_as_in_bevy() {
    let mut twins = flat();
    twins.both(|character| {
        let (root, thigh) = (character.limb("root")[0], character.limb("thigh.l")[0]);
        let mut morphed = character.game.family(character.top);
        morphed.retain(|&entity| character.get::<MorphWeights>(entity).is_some());
        let face = character.get(morphed[0]).unwrap();
        let count = character
            .get::<MorphWeights>(morphed[0])
            .unwrap()
            .weights()
            .len();
        for clip in 0..character.clips.len() {
            character.edit_clip(clip, |clip| {
                // Of two that the game adds, the later counts.
                pin(clip, root, Vec3::Y);
                pin(clip, root, Vec3::X);
                let bent = ConstantCurve::new(Interval::EVERYWHERE, Quat::from_rotation_z(1.0));
                let property = animated_field!(Transform::rotation);
                clip.add_curve_to_target(thigh, AnimatableCurve::new(property, bent));
                let weights = ConstantCurve::new(Interval::EVERYWHERE, vec![0.7; count]);
                clip.add_curve_to_target(face, WeightsCurve(weights));
            });
        }
    });
    twins.run_each_clip(5);
    assert_eq!(twins.packed.position("root"), Vec3::X);
}

#[test]
fn a_curve_that_replaces_a_track_takes_the_tracks_share_in_a_blend() {
    let mut character = flat().packed;
    let root = character.limb("root")[0];
    character.edit_clip(RUN, |clip| pin(clip, root, Vec3::X));
    character.control(|player| {
        player.play(node(RUN));
        player.play(node(WALK)).set_weight(3.0);
    });
    character.game.step(0.2);
    // The walk's 1.4 m take 32 frames.
    let walked = Vec3::Z * 0.2 * 1.4 * 30.0 / 32.0;
    assert!(
        character
            .position("root")
            .distance(walked.lerp(Vec3::X, 0.25))
            < BOUND
    );
}

#[test]
fn a_track_that_has_been_replaced_gives_no_root_motion() {
    let mut character = flat().packed;
    let root = character.limb("root")[0];
    character.edit_clip(RUN, |clip| pin(clip, root, Vec3::X));
    let mut top = character.game.0.world_mut().entity_mut(character.top);
    top.insert(RootMotion::full("root"));
    character.control(|player| _ = player.play(node(RUN)));
    character.game.step(0.2);
    assert_eq!(character.position("root"), Vec3::X);
}

#[test]
fn ordinary_curves_can_be_filtered_as_in_bevy_and_nothing_is_logged() {
    let log = Log::start();
    let mut twins = flat();
    twins.both(|character| {
        let (root, arm) = (character.limb("root")[0], character.limb("shoulder.l"));
        character.edit_clip(JUMP, |clip| {
            pin(clip, root, Vec3::X);
            make_ordinary(clip);
            clip.curves_mut()
                .retain(|target, _| arm.contains(target) || *target == root);
        });
    });
    twins.control(|player| _ = player.play(node(JUMP)));
    twins.run(30);
    log.assert_silent("model.glb#Animation3");
}

#[test]
fn an_edit_that_removes_the_pack_is_said_once_with_the_remedy() {
    let log = Log::start();
    let mut character = flat().packed;
    let arm = character.limb("shoulder.l");
    // A copy, as games make for an upper body.
    let mut copy = character.game.asset(&character.clips[IDLE]).clone();
    copy.curves_mut().retain(|target, _| arm.contains(target));
    character.clips = vec![character.game.world().add_asset(copy)];
    character.set_flat_graph();
    character.control(|player| _ = player.play(node(0)));
    (0..3).for_each(|_| character.game.step(0.1));
    log.assert_once("has lost all its tracks", &["ERROR", "make_ordinary"]);
}

#[test]
fn chosen_models_load_with_the_curves_that_bevy_gives_the_source() {
    let folder = humanoid();
    files::write_edited(&folder, "model.glb", "other.glb", |_| ());
    let mut app = game::bevy(folder.path(), |_| ());
    let curves = OrdinaryCurvesPlugin::for_models(|model| model.path().ends_with("model.glb"));
    app.add_plugins((PosepackPlugin, curves));
    let mut twins = Twins::of(
        Character::new(Game::without_plugin(folder.path()), "source.glb"),
        Character::new(Game::start(app), "model.glb"),
    );

    let root = twins.bevy.limb("root")[0];
    let outline = |game: &Game, clip: &Handle<AnimationClip>| {
        let clip = game.asset(clip);
        let mut counts = Vec::from_iter(clip.curves().iter().map(|(id, all)| (*id, all.len())));
        counts.sort();
        (counts, clip.duration())
    };
    for (source, packed) in twins.bevy.clips.iter().zip(&twins.packed.clips) {
        let expected = outline(&twins.bevy.game, source);
        assert_eq!(outline(&twins.packed.game, packed), expected);
    }
    let walked = |game: &Game, clip: &Handle<AnimationClip>| {
        let property = animated_field!(Transform::translation);
        game.asset(clip).sample_clamped(property, root, 16.0 / 30.0)
    };
    let half_way = walked(&twins.packed.game, &twins.packed.clips[WALK]).unwrap();
    assert!((half_way.z - 0.7).abs() < BOUND);
    twins.run_each_clip(10);

    let other = twins.packed.game.load("other.glb#Animation1").unwrap();
    assert_eq!(walked(&twins.packed.game, &other), None);
}
