//! Seeks, which must not move a character that has root motion.

use bevy::animation::{ActiveAnimation, RepeatAnimation, advance_animations};
use bevy::prelude::*;
use bevy_posepack::{PosepackSystems, RootMotion};

use crate::files::WALK;
use crate::game::FRAME;
use crate::root_motion::{WALKING, assert_near, travel, walker};
use crate::twins::node;

type Seek = Box<dyn Fn(&mut ActiveAnimation)>;

/// Seeks inside the clip, to its ends, and outside it on both sides.
fn seeks() -> Vec<Seek> {
    let mut seeks: Vec<Seek> = vec![
        Box::new(|active| _ = active.rewind()),
        Box::new(|active| active.replay()),
    ];
    for time in [0.9, 0.0, 32.0 / 30.0, 5.3, 2500.7, -0.3, -5.3] {
        seeks.push(Box::new(move |active| _ = active.seek_to(time)));
        seeks.push(Box::new(move |active| _ = active.set_seek_time(time)));
    }
    seeks
}

#[test]
fn after_any_seek_a_looping_clip_goes_on_at_its_own_pace() {
    let mut character = walker(RootMotion::full("root"));
    for speed in [1.0, -1.0, 0.0] {
        character.control(|player| _ = player.play(node(WALK)).repeat().set_speed(speed));
        for seek in seeks() {
            character.control(|player| seek(player.play(node(WALK))));
            // Bevy takes several frames to bring a time far below zero back into the clip.
            for _ in 0..8 {
                assert_near(travel(&mut character, 1), speed * WALKING * FRAME);
            }
        }
    }
}

#[test]
fn no_seek_moves_it_further_than_a_frame_does_whenever_the_game_seeks() {
    /// Which seek to make after Bevy has advanced the clip.
    #[derive(Resource)]
    struct Late(Option<usize>);

    let seek_late = |mut late: ResMut<Late>, mut player: Single<&mut AnimationPlayer>| {
        if let Some(seek) = late.0.take() {
            seeks()[seek](player.play(node(WALK)));
        }
    };
    let mut character = walker(RootMotion::full("root"));
    character.game.0.insert_resource(Late(None)).add_systems(
        PostUpdate,
        seek_late.after(advance_animations).before(PosepackSystems),
    );
    for repeat in [RepeatAnimation::Never, RepeatAnimation::Forever] {
        for (index, seek) in seeks().into_iter().enumerate() {
            // From the middle of the clip, and from after its end.
            for (is_late, start) in [(false, 0.3), (true, 0.3), (false, 2.0), (true, 2.0)] {
                character.control(|player| {
                    player.start(node(WALK)).set_repeat(repeat).seek_to(start);
                });
                travel(&mut character, 2);
                if is_late {
                    character.game.0.insert_resource(Late(Some(index)));
                } else {
                    character.control(|player| seek(player.play(node(WALK))));
                }
                for _ in 0..3 {
                    let moved = travel(&mut character, 1);
                    assert!((-1e-3..WALKING * FRAME + 1e-3).contains(&moved), "{moved}");
                }
            }
        }
    }
}
