//! Evaluating each take at its instants.

use posepack_source::Property;
use posepack_source::glam::DVec4;
use posepack_source::limits::KEYS;
use ufbx::AnimStack;

use crate::curves::{Curves, TRANSFORM};
use crate::error::{Error, Warning};
use crate::instants::{Frames, Instant};
use crate::keys::{Keys, parts};
use crate::limits::{self, Allowance};
use crate::morphs::{Shape, Shapes};
use crate::nodes::Nodes;

/// A take as keys of nodes. Which of those nodes are joints is not known yet.
pub(crate) struct Take {
    pub(crate) name: String,
    pub(crate) duration: f32,
    pub(crate) keys: Vec<Keys>,
}

/// Reads the takes that have curves for some node or blend shape.
pub(crate) fn read_all(
    nodes: &mut Nodes<'_>,
    shapes: &Shapes<'_>,
    warnings: &mut Vec<Warning>,
) -> Result<Vec<Take>, Error> {
    let scene = nodes.scene;
    let mut reader = Reader {
        nodes,
        shapes,
        warnings,
        samples: Allowance::new("samples (animated nodes times frames)", limits::SAMPLES),
        evaluations: Allowance::new("samples times their layers", limits::EVALUATIONS),
    };
    let mut takes = Vec::new();
    for stack in &scene.anim_stacks {
        let take = reader.read(stack);
        takes.extend(take.map_err(|error| error.at("take", &stack.element.name))?);
    }
    Ok(takes)
}

struct Reader<'a, 'scene> {
    nodes: &'a mut Nodes<'scene>,
    shapes: &'a Shapes<'a>,
    warnings: &'a mut Vec<Warning>,
    samples: Allowance,
    evaluations: Allowance,
}

/// What one take may change. Its values are listed in this order, with three for each node.
struct Targets<'a> {
    nodes: Vec<usize>,
    shapes: Vec<Shape<'a>>,
}

impl<'a> Reader<'a, '_> {
    fn read(&mut self, stack: &AnimStack) -> Result<Option<Take>, Error> {
        let name = stack.element.name.to_string();
        let curves = Curves::of(stack, self.warnings);
        let targets = self.targets(&curves)?;
        if targets.nodes.is_empty() && targets.shapes.is_empty() {
            return Ok(None);
        }

        let frames = Frames::new(self.nodes.scene, stack, &curves.all)?;
        Allowance::new("frames", KEYS).spend(frames.count())?;
        self.spend(frames.count(), &targets, stack)?;
        let instants = frames.instants(&curves.all);
        let steps = instants.iter().filter(|at| at.before_step.is_some());
        self.spend(steps.count(), &targets, stack)?;
        if frames.is_guessed {
            Warning::NoRange { take: name.clone() }.add_to(self.warnings);
        }
        if frames.miss_most_keys(&curves.all) {
            Warning::KeysBetweenFrames { take: name.clone() }.add_to(self.warnings);
        }

        let mut keys = self.record(&stack.anim, &targets, &instants);
        // A keyed property keeps its track even at rest, as it would in a glTF of the same take.
        keys.retain(|keys| {
            keys.leaves_rest
                || matches!(keys.property, Property::Weight(_))
                || curves.keyed.contains(&(keys.node, keys.property))
        });
        Ok(Some(Take {
            name,
            duration: frames.duration(),
            keys,
        }))
    }

    fn targets(&mut self, curves: &Curves<'_>) -> Result<Targets<'a>, Error> {
        let scene = self.nodes.scene;
        self.evaluations.spend(scene.nodes.len())?;
        let mut shapes = Vec::new();
        for &channel in &curves.channels {
            shapes.extend(self.shapes.of_channel(channel));
        }
        Ok(Targets {
            nodes: curves.nodes(scene),
            shapes,
        })
    }

    /// Counts the work of evaluating all targets so many times.
    fn spend(
        &mut self,
        times: usize,
        targets: &Targets<'_>,
        stack: &AnimStack,
    ) -> Result<(), Error> {
        let samples = times.saturating_mul(targets.nodes.len() + targets.shapes.len());
        self.samples.spend(samples)?;
        self.evaluations
            .spend(samples.saturating_mul(stack.layers.len()))
    }

    fn record(
        &mut self,
        take: &ufbx::Anim,
        targets: &Targets<'_>,
        instants: &[Instant],
    ) -> Vec<Keys> {
        let mut all_keys = Vec::new();
        for &node in &targets.nodes {
            for (property, rest) in TRANSFORM.into_iter().zip(parts(&self.nodes.rests[node])) {
                all_keys.push(Keys::new(node, property, rest));
            }
        }
        for shape in &targets.shapes {
            let property = Property::Weight(shape.target);
            all_keys.push(Keys::new(shape.node, property, DVec4::X * shape.rest()));
        }

        for instant in instants {
            let values = self.evaluate(take, targets, instant.time);
            let before_step = instant
                .before_step
                .map(|time| self.evaluate(take, targets, time));
            let before = before_step.as_ref().unwrap_or(&values);
            for (index, keys) in all_keys.iter_mut().enumerate() {
                keys.record(instant, before[index], values[index]);
            }
        }
        all_keys.iter_mut().for_each(Keys::finish);
        for &node in &targets.nodes {
            self.nodes.put_to_rest(node);
        }
        all_keys
    }

    fn evaluate(&mut self, take: &ufbx::Anim, targets: &Targets<'_>, time: f64) -> Vec<DVec4> {
        let mut values = Vec::new();
        for &node in &targets.nodes {
            values.extend(parts(&self.nodes.evaluate(take, node, time)));
        }
        for shape in &targets.shapes {
            values.push(DVec4::X * shape.evaluate(take, time));
        }
        values
    }
}
