//! Playing the intervals beside a rounded pose as the runtime would, to find a joint that leaves the bound there.

use glam::DAffine3;
use posepack::Path;
use posepack::format::Between;

use crate::rounding::context::{Point, matrix, place};
use crate::rounding::pose::Rounded;
use crate::rounding::tuning::Model;

/// An interval whose motion depends on the pose that is being rounded.
#[derive(Clone, Copy)]
pub(crate) struct Side<'a> {
    pub(crate) points: &'a [Point<'a>],
    pub(crate) motion: Motion<'a>,
}

/// How the values at a side's points follow from the pose.
#[derive(Clone, Copy)]
pub(crate) enum Motion<'a> {
    /// They are the pose's.
    Held,
    /// On a line from these decoded values to the pose.
    From(&'a [[f32; 4]]),
    /// On a line from the pose to these.
    To(&'a [[f32; 4]]),
    /// On a curve, with an entry for each point.
    Curved(&'a [OnCurve]),
}

/// At one point of a curve, each track's numbers are `rest + share * (those of the pose)`.
pub(crate) struct OnCurve {
    pub(crate) rest: Vec<[f32; 3]>,
    pub(crate) share: f32,
}

/// A joint that is outside the bound.
pub(crate) struct Miss {
    pub(crate) joint: usize,
    /// Its error as a part of its allowance.
    pub(crate) ratio: f64,
}

/// Checks the same sides again and again while a pose changes, looking only at the joints that did.
pub(crate) struct Checker<'a> {
    model: &'a Model<'a>,
    /// The points of all sides, each with its side's motion and its place in that side.
    points: Vec<(&'a Point<'a>, Motion<'a>, usize, Between<f32>)>,
    /// For each joint, its matrix at each point.
    scenes: Vec<DAffine3>,
    /// Whether a joint's matrices are up to date.
    is_placed: Vec<bool>,
    /// Whether a joint has changed since it last held the bound.
    is_changed: Vec<bool>,
}

impl<'a> Checker<'a> {
    /// Every joint counts as sound until it is said to have changed.
    pub(crate) fn new(model: &'a Model<'a>, sides: &[Side<'a>]) -> Self {
        let of_side = |side: &Side<'a>| {
            let motion = side.motion;
            side.points
                .iter()
                .enumerate()
                .map(move |(index, point)| (point, motion, index, Between::new(point.u)))
        };
        let joints = model.stage.joints();
        Self {
            model,
            points: sides.iter().flat_map(of_side).collect(),
            scenes: Vec::new(),
            is_placed: vec![false; joints],
            is_changed: vec![false; joints],
        }
    }

    #[inline(always)]
    pub(crate) fn changed(&mut self, joint: usize) {
        self.is_changed[joint] = true;
        self.is_placed[joint] = false;
    }

    /// Finds the first changed joint that is above `limit` at any point. `work` counts the joints that it plays.
    pub(crate) fn check(
        &mut self,
        pose: &Rounded,
        limit: f64,
        work: &mut usize,
    ) -> Result<(), Miss> {
        if self.points.is_empty() {
            return Ok(());
        }
        self.scenes
            .resize(self.points.len() * self.is_placed.len(), DAffine3::IDENTITY);
        let is_needed = self
            .model
            .stage
            .problem
            .fold_up(self.is_changed.clone(), |a, b| a | b);
        for joint in (0..is_needed.len()).filter(|&joint| is_needed[joint]) {
            if self.is_placed[joint] {
                continue;
            }
            *work += 1;
            let ratio = self.play(joint, pose);
            if ratio > limit && self.is_changed[joint] {
                return Err(Miss { joint, ratio });
            }
            self.is_placed[joint] = true;
            self.is_changed[joint] = false;
        }
        Ok(())
    }

    /// Places a joint at every point, and returns its largest error.
    fn play(&mut self, joint: usize, pose: &Rounded) -> f64 {
        let model = self.model;
        let count = self.points.len();
        let parent = model.stage.problem.parents[joint];
        let mut worst = 0.0;
        for (at, &(point, motion, index, between)) in self.points.iter().enumerate() {
            let mut local = point.moment.before[joint];
            for track in model.tracks.by_joint[joint].clone() {
                let line = |a: [f32; 4], b: [f32; 4]| match model.tracks.list[track].input.path {
                    Path::Rotation => between.rotation(model.stage.problem.interpolation, a, b),
                    _ => [0, 1, 2, 3].map(|c| a[c] + (b[c] - a[c]) * point.u),
                };
                let value = match motion {
                    Motion::Held => pose.decoded[track],
                    Motion::From(start) => line(start[track], pose.decoded[track]),
                    Motion::To(end) => line(pose.decoded[track], end[track]),
                    Motion::Curved(curve) => {
                        let OnCurve { rest, share } = &curve[index];
                        model.decode(
                            track,
                            0,
                            [0, 1, 2]
                                .map(|axis| rest[track][axis] + share * pose.numbers[track][axis]),
                        )
                    }
                };
                model.tracks.list[track].apply(value, &mut local);
            }
            let local = model.stage.still[joint].unwrap_or_else(|| matrix(&local));
            let placed = place(
                parent.map(|parent| &self.scenes[parent * count + at]),
                &local,
            );
            let ratio = model
                .stage
                .ratio(joint, &point.moment.source[joint], &placed);
            worst = if ratio > worst { ratio } else { worst };
            self.scenes[joint * count + at] = placed;
        }
        worst
    }
}

/// Whether a pose keeps every joint within `limit` along some sides.
pub(crate) fn holds(model: &Model<'_>, sides: &[Side<'_>], pose: &Rounded, limit: f64) -> bool {
    let mut checker = Checker::new(model, sides);
    (0..model.stage.joints())
        .filter(|&joint| model.stage.matters[joint])
        .for_each(|joint| checker.changed(joint));
    checker.check(pose, limit, &mut 0).is_ok()
}
