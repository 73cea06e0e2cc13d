//! Bevy's walk through a graph: reading it, and shortening it while Bevy's own system runs.
//!
//! `animate_targets` walks the whole graph for every joint. For packed clips it finds nothing to do, and finding that
//! out takes longer than playing them. So while it runs, its list of nodes has only those in which it has work.
//! No component of the game's is touched, and graphs in which no packed clip plays are left alone.

use bevy::animation::graph::{ThreadedAnimationGraph, ThreadedAnimationGraphs};
use bevy::prelude::*;

use super::survey::{GraphUse, Survey};
use crate::reflection;

/// What was taken out of Bevy's sight.
#[derive(Resource, Default)]
pub(super) struct WholeWalks(Vec<(AssetId<AnimationGraph>, ThreadedAnimationGraph)>);

/// Each node's children in the order that Bevy blends them, and its mask with those of its ancestors.
///
/// Using Bevy's own means that an edit of the graph reaches packed and ordinary clips in the same frame.
pub(super) fn of(
    all: &ThreadedAnimationGraphs,
    graph: AssetId<AnimationGraph>,
) -> Option<&ThreadedAnimationGraph> {
    reflection::walks(all)?.get(&graph)
}

pub(super) fn shorten(
    survey: Res<Survey>,
    graphs: Res<Assets<AnimationGraph>>,
    mut all: ResMut<ThreadedAnimationGraphs>,
    mut taken: ResMut<WholeWalks>,
) {
    let Some(walks) = reflection::walks_mut(&mut *all) else {
        return;
    };
    for (&id, usage) in survey.graphs.iter().filter(|(_, usage)| usage.plays_packed) {
        let Some(graph) = graphs.get(id) else {
            continue;
        };
        let Some(whole) = walks.remove(&id) else {
            continue;
        };
        // A graph that has no walk at all is passed over soonest.
        if !usage.left_to_bevy.is_empty() {
            walks.insert(id, shortened(&whole, graph, usage));
        }
        taken.0.push((id, whole));
    }
}

fn shortened(
    whole: &ThreadedAnimationGraph,
    graph: &AnimationGraph,
    usage: &GraphUse,
) -> ThreadedAnimationGraph {
    let has_work = |&node: &AnimationNodeIndex| match graph.get(node).map(|node| &node.node_type) {
        Some(AnimationNodeType::Clip(_)) => usage.left_to_bevy.contains(&node),
        // Events fire in the clip's own node. Only values go on to its parents.
        _ => usage.plays_own_curves,
    };
    ThreadedAnimationGraph {
        threaded_graph: whole
            .threaded_graph
            .iter()
            .copied()
            .filter(has_work)
            .collect(),
        sorted_edge_ranges: whole.sorted_edge_ranges.clone(),
        sorted_edges: whole.sorted_edges.clone(),
        computed_masks: whole.computed_masks.clone(),
    }
}

pub(super) fn restore(mut all: ResMut<ThreadedAnimationGraphs>, mut taken: ResMut<WholeWalks>) {
    if let Some(walks) = reflection::walks_mut(&mut *all) {
        walks.extend(taken.0.drain(..));
    }
}
