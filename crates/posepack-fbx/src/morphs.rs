//! From blend shapes to morph targets.
//!
//! A *channel* is the slider that an animator sets. Most channels have one shape. One with
//! in-between shapes passes through several, and each of those becomes a morph target.

use std::collections::HashMap;

use posepack_source::{Morph, limits};
use ufbx::{BlendChannel, BlendDeformer, Scene};

use crate::error::Error;
use crate::limits::Allowance;
use crate::nodes;

/// One morph target of one node.
#[derive(Clone, Copy)]
pub(crate) struct Shape<'a> {
    pub(crate) node: usize,
    /// Its index among the node's morph targets.
    pub(crate) target: usize,
    deformer: &'a BlendDeformer,
    channel: &'a BlendChannel,
    /// Its index among the channel's shapes.
    step: usize,
}

/// All the morph targets of a scene.
#[derive(Default)]
pub(crate) struct Shapes<'a> {
    of_nodes: Vec<Vec<Shape<'a>>>,
    /// By the channel's element. A mesh may be shown by several nodes.
    of_channels: HashMap<u32, Vec<Shape<'a>>>,
}

impl<'a> Shapes<'a> {
    pub(crate) fn new(scene: &'a Scene) -> Result<Self, Error> {
        // Only the targets of animated nodes count against the limit of a skeleton.
        let mut allowance = Allowance::new("blend shapes of all meshes", limits::KEYS);
        let mut shapes = Self::default();
        for node in &scene.nodes {
            let mut own = Vec::new();
            for deformer in node.mesh.iter().flat_map(|mesh| &mesh.blend_deformers) {
                for channel in &deformer.channels {
                    allowance.spend(channel.keyframes.len().max(1))?;
                    for step in 0..channel.keyframes.len() {
                        own.push(Shape {
                            node: nodes::index(node),
                            target: own.len(),
                            deformer,
                            channel,
                            step,
                        });
                    }
                }
            }
            for &shape in &own {
                let element = shape.channel.element.element_id;
                shapes.of_channels.entry(element).or_default().push(shape);
            }
            shapes.of_nodes.push(own);
        }
        Ok(shapes)
    }

    pub(crate) fn of_node(&self, node: usize) -> &[Shape<'a>] {
        &self.of_nodes[node]
    }

    pub(crate) fn of_channel(&self, element: u32) -> &[Shape<'a>] {
        self.of_channels.get(&element).map_or(&[], Vec::as_slice)
    }
}

impl Shape<'_> {
    pub(crate) fn morph(&self) -> Morph {
        Morph::new(self.name(), self.rest() as f32)
    }

    /// How it moves the vertices.
    pub(crate) fn offsets(&self) -> &ufbx::BlendShape {
        &self.channel.keyframes[self.step].shape
    }

    pub(crate) fn rest(&self) -> f64 {
        self.weight(self.channel.weight)
    }

    pub(crate) fn evaluate(&self, take: &ufbx::Anim, time: f64) -> f64 {
        self.weight(ufbx::evaluate_blend_weight(take, self.channel, time))
    }

    /// A channel's last shape has the channel's name, and an in-between shape has its own.
    fn name(&self) -> &str {
        let is_last = self.step + 1 == self.channel.keyframes.len();
        let name: &str = if is_last {
            &self.channel.element.name
        } else {
            &self.offsets().element.name
        };
        // Maya puts the deformer's name in front, which a glTF of the same character does not have.
        let without_deformer = name.strip_prefix(&*self.deformer.element.name);
        without_deformer
            .and_then(|rest| rest.strip_prefix('.'))
            .unwrap_or(name)
    }

    /// Its weight when the channel has this value.
    ///
    /// Each shape is fully shown at one value, and the plain mesh at zero. Between two such stops
    /// the channel fades from one to the other, and beyond the outermost it carries on in a line.
    fn weight(&self, value: f64) -> f64 {
        let shapes = &self.channel.keyframes;
        let zero_stop = shapes.partition_point(|shape| shape.target_weight < 0.0);
        let value_at = |stop: usize| match stop.cmp(&zero_stop) {
            std::cmp::Ordering::Less => shapes[stop].target_weight,
            std::cmp::Ordering::Equal => 0.0,
            std::cmp::Ordering::Greater => shapes[stop - 1].target_weight,
        };
        let shapes_passed = shapes.partition_point(|shape| shape.target_weight <= value);
        let stops_passed = shapes_passed + usize::from(value >= 0.0);
        let upper = stops_passed.clamp(1, shapes.len());
        let lower = upper - 1;
        let span = value_at(upper) - value_at(lower);
        if span == 0.0 {
            return 0.0;
        }
        let fade = (value - value_at(lower)) / span;
        let own_stop = self.step + usize::from(self.step >= zero_stop);
        if own_stop == upper {
            fade
        } else if own_stop == lower {
            1.0 - fade
        } else {
            0.0
        }
    }
}
