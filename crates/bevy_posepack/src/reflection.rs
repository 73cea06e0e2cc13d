//! The two private fields of Bevy's that the plugin reaches by reflection.
//!
//! The compiler cannot tell when a release of Bevy changes them, so the plugin checks as it starts.

use bevy::animation::AnimationTargetId;
use bevy::animation::graph::{ThreadedAnimationGraph, ThreadedAnimationGraphs};
use bevy::platform::collections::HashMap;
use bevy::prelude::*;
use bevy::reflect::structs::Struct;
use bevy::reflect::tuple_struct::TupleStruct;

/// What `ThreadedAnimationGraphs` wraps: the order in which Bevy visits each graph's nodes.
pub(crate) type Walks = HashMap<AssetId<AnimationGraph>, ThreadedAnimationGraph>;

/// The field of `AnimationClip` that maps a target, or the player itself, to its events.
const EVENTS: &str = "events";

pub(crate) fn walks(all: &dyn TupleStruct) -> Option<&Walks> {
    all.field(0)?.try_downcast_ref()
}

pub(crate) fn walks_mut(all: &mut dyn TupleStruct) -> Option<&mut Walks> {
    all.field_mut(0)?.try_downcast_mut()
}

/// The targets for which an `AnimationClip` has events. `None` if reflection fails.
pub(crate) fn event_targets(clip: &dyn Struct) -> Option<impl Iterator<Item = AnimationTargetId>> {
    let events = clip.field(EVENTS)?.reflect_ref().as_map().ok()?;
    Some(events.iter().filter_map(|(key, _)| target_in(key)))
}

/// Removes all the events that an `AnimationClip` has for a target.
pub(crate) fn remove_events(clip: &mut dyn Struct, target: AnimationTargetId) {
    if let Some(events) = clip.field_mut(EVENTS)
        && let Ok(events) = events.reflect_mut().as_map()
    {
        events.retain(&mut |key, _| target_in(key) != Some(target));
    }
}

/// The key of some events is an enum. Its variant for the player itself has no field.
fn target_in(key: &dyn PartialReflect) -> Option<AnimationTargetId> {
    let field = key.reflect_ref().as_enum().ok()?.field_at(0)?;
    field.try_downcast_ref().copied()
}

/// Logs an error if this version of Bevy does not have the fields.
pub(crate) fn check() {
    let mut clip = AnimationClip::default();
    clip.add_event_fn_to_target(AnimationTargetId(default()), 0.0, |_, _, _, _| ());
    if let Some(consequence) = failure(&ThreadedAnimationGraphs::default(), &clip) {
        error!(
            "{consequence}: this version of Bevy has changed a private field that bevy_posepack \
             reads; use Bevy 0.19.1, or a release of bevy_posepack that is made for your version"
        );
    }
}

/// What goes wrong for the game, given Bevy's walks and a clip with an event for one target.
fn failure(all: &dyn TupleStruct, clip: &dyn Struct) -> Option<&'static str> {
    if walks(all).is_none() {
        Some("compressed clips cannot play")
    } else if event_targets(clip).is_none_or(|targets| targets.count() != 1) {
        Some("the events of compressed clips may not fire")
    } else {
        None
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[derive(Reflect)]
    struct OtherWalks(Vec<u32>);

    #[derive(Reflect)]
    struct OtherClip {
        events: HashMap<u32, f32>,
    }

    #[test]
    fn a_change_of_either_field_is_noticed() {
        let walks = ThreadedAnimationGraphs::default();
        let mut clip = AnimationClip::default();
        clip.add_event_fn_to_target(AnimationTargetId(default()), 0.0, |_, _, _, _| ());
        assert_eq!(failure(&walks, &clip), None);

        let without_walks = failure(&OtherWalks(Vec::new()), &clip);
        assert!(without_walks.unwrap().contains("cannot play"));
        let events = HashMap::from([(1, 0.0)]);
        let without_events = failure(&walks, &OtherClip { events });
        assert!(without_events.unwrap().contains("events"));
    }
}
