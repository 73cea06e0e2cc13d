//! Playing packed clips. Bevy advances their times and fires their events; these systems pose the joints.

mod adopt;
mod bind;
mod blend;
mod evaluate;
mod group;
mod hierarchy;
mod matching;
mod mismatch;
mod motion;
mod ordinary;
mod parts;
mod posed;
mod rig;
mod root_joints;
mod survey;
mod travel;
mod walk;
mod write;

use bevy::animation::{advance_animations, animate_targets};
use bevy::app::AnimationSystems;
use bevy::prelude::*;

/// The systems that pose the joints from compressed clips. They are among Bevy's `AnimationSystems`, between its
/// `advance_animations` and its `animate_targets`.
///
/// A system that changes a player between those two must also be ordered before this set.
#[derive(SystemSet, Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct PosepackSystems;

pub(crate) fn build(app: &mut App) {
    // Before Bevy's own system, so that whatever a game orders after that, such as IK, finds the pose.
    let before_bevy = (
        survey::survey,
        survey::report_lost_packs,
        bind::find_unbound,
        bind::bind.run_if(bind::is_needed),
        travel::find_joints.run_if(any_with_component::<crate::RootMotion>),
        travel::request,
        evaluate::evaluate,
        write::write::<false>,
        travel::apply,
        walk::shorten,
    );
    // Where ordinary clips play too, Bevy has now written its blend of those alone. Ours has all the clips.
    let after_bevy = (
        walk::restore,
        write::write::<true>.run_if(survey::is_any_mixed),
    );

    app.register_type::<crate::RootMotion>()
        .init_resource::<survey::Survey>()
        .init_resource::<bind::Unbound>()
        .init_resource::<mismatch::Warned>()
        .init_resource::<walk::WholeWalks>()
        .add_systems(
            PostUpdate,
            (
                before_bevy
                    .chain()
                    .in_set(PosepackSystems)
                    .after(advance_animations)
                    .before(animate_targets),
                after_bevy.after_ignore_deferred(animate_targets),
            )
                .in_set(AnimationSystems)
                .before(TransformSystems::Propagate)
                // As Bevy's own system is: whatever else writes a transform would be reported.
                .ambiguous_with_all(),
        )
        // Outside Bevy's set, so that the motion stops when a game pauses that.
        .add_systems(
            PostUpdate,
            travel::stand_still
                .before(AnimationSystems)
                .ambiguous_with_all(),
        )
        .add_observer(adopt::look_again)
        .add_observer(adopt::follow_moved_scene::<Insert>)
        .add_observer(adopt::follow_moved_scene::<Remove>)
        .add_observer(adopt::give_back);
}
