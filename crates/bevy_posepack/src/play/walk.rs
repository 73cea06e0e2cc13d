//! Bevy's walk through a graph: reading it, and shortening it while Bevy's own system runs.
//!
//! `animate_targets` walks the whole graph for every joint. For packed clips it finds nothing to do, and finding that
//! out takes longer than playing them. So while it runs, its list of nodes has only those in which it has work.
//! No component of the game's is touched, and graphs in which no packed clip plays are left alone.

use bevy::animation::graph::{ThreadedAnimationGraph, ThreadedAnimationGraphs};
use bevy::platform::collections::HashMap;
use bevy::prelude::*;
use bevy::reflect::tuple_struct::GetTupleStructField;

use super::survey::Survey;

/// What `ThreadedAnimationGraphs` wraps. Bevy shows it only to reflection.
type Walks = HashMap<AssetId<AnimationGraph>, ThreadedAnimationGraph>;

/// The lists of nodes that were taken out.
#[derive(Resource, Default)]
pub(super) struct WholeWalks(Vec<(AssetId<AnimationGraph>, Vec<AnimationNodeIndex>)>);

/// Each node's children in the order that Bevy blends them, and its mask with those of its ancestors.
///
/// Using Bevy's own means that an edit of the graph reaches packed and ordinary clips in the same frame.
pub(super) fn of(all: &ThreadedAnimationGraphs, graph: AssetId<AnimationGraph>) -> Option<&ThreadedAnimationGraph> {
    all.get_field::<Walks>(0)?.get(&graph)
}

fn nodes_mut(
    all: &mut ThreadedAnimationGraphs,
    graph: AssetId<AnimationGraph>,
) -> Option<&mut Vec<AnimationNodeIndex>> {
    Some(&mut all.get_field_mut::<Walks>(0)?.get_mut(&graph)?.threaded_graph)
}

pub(super) fn shorten(
    survey: Res<Survey>,
    graphs: Res<Assets<AnimationGraph>>,
    mut walks: ResMut<ThreadedAnimationGraphs>,
    mut whole: ResMut<WholeWalks>,
) {
    for (&id, usage) in survey.graphs.iter().filter(|(_, usage)| usage.plays_packed) {
        let (Some(graph), Some(nodes)) = (graphs.get(id), nodes_mut(&mut walks, id)) else { continue };
        let has_work = |&node: &AnimationNodeIndex| match graph.get(node).map(|node| &node.node_type) {
            Some(AnimationNodeType::Clip(_)) => usage.left_to_bevy.contains(&node),
            // Events fire in the clip's own node. Only values go on to its parents.
            _ => usage.plays_own_curves,
        };
        let short = nodes.iter().copied().filter(has_work).collect();
        whole.0.push((id, std::mem::replace(nodes, short)));
    }
}

pub(super) fn restore(mut walks: ResMut<ThreadedAnimationGraphs>, mut whole: ResMut<WholeWalks>) {
    for (id, whole) in whole.0.drain(..) {
        if let Some(nodes) = nodes_mut(&mut walks, id) {
            *nodes = whole;
        }
    }
}
