//! How far each channel should lean to make up for the error that it inherits. `docs/codec.md` has the derivation.
//!
//! To first order, a joint's error is a small turn and shift of its frame, and the weighted sum of squared errors below
//! it is a quadratic form in those six numbers. One pass from the leaves to the root folds each channel's best
//! correction into that form, as the articulated-body algorithm does with inertias. What remains of the form along a
//! channel is its true cost, which sets its step.

use glam::{DMat3, DQuat, DVec3};
use posepack::Path;

use crate::math::outer::outer;
use crate::rounding::context::Moment;
use crate::rounding::tuning::Model;

/// The change by which a rotation's derivatives are measured, in its format's units.
const PROBE: f32 = 1e-3;

/// A small turn about a joint's origin and a shift of it, in scene space.
#[derive(Clone, Copy, Default)]
pub(crate) struct Twist {
    pub(crate) turn: DVec3,
    pub(crate) shift: DVec3,
}

impl Twist {
    /// The same motion, seen from an origin that lies `arm` further on.
    #[inline(always)]
    pub(crate) fn moved(self, arm: DVec3) -> Self {
        Self {
            turn: self.turn,
            shift: self.shift + self.turn.cross(arm),
        }
    }

    #[inline(always)]
    pub(crate) fn dot(self, other: Self) -> f64 {
        self.turn.dot(other.turn) + self.shift.dot(other.shift)
    }

    /// Adds the error that a component of this path causes.
    #[inline(always)]
    pub(crate) fn add(&mut self, path: Path, effect: DVec3) {
        match path {
            Path::Rotation => self.turn += effect,
            Path::Translation => self.shift += effect,
            // A stretch is no rigid motion, so nothing below can undo it.
            Path::Scale => {}
        }
    }
}

/// A pose that is about to be rounded: a frame, or the middle of an interval.
pub(crate) struct Frame<'a> {
    /// The frame that it is, or that its interval starts at.
    pub(crate) index: usize,
    pub(crate) moment: Moment<'a>,
    /// The numbers that each track should have.
    pub(crate) targets: Vec<[f32; 3]>,
    /// For each component: the turn or shift that one unit of it causes, or for a scale, one over its size.
    pub(crate) effects: Vec<DVec3>,
    /// For each component: how much to take off it for each unit of inherited error.
    pub(crate) gains: Vec<Twist>,
}

/// The cost of a twist: `turn·A turn + 2 turn·B shift + shift·C shift`.
#[derive(Clone, Copy)]
struct Form {
    a: DMat3,
    b: DMat3,
    c: DMat3,
}

impl<'a> Frame<'a> {
    /// One of the layer's frames, with gains for the model's weights.
    pub(crate) fn new(model: &Model<'a>, index: usize) -> Self {
        Self::without_gains(model, index).solved(model)
    }

    pub(crate) fn without_gains(model: &Model<'a>, index: usize) -> Self {
        Self::at(
            model,
            index,
            model.stage.frames().moment(index),
            model.tracks.targets(index),
        )
    }

    /// The middle of a curve's interval.
    pub(crate) fn middle(model: &Model<'a>, index: usize) -> Self {
        let times = &model.stage.frames().times;
        let time = times[index].midpoint(times[index + 1]);
        // The time is rounded, and so may not be the very middle.
        let u = posepack::format::fraction(time, times[index], times[index + 1]);
        let targets = model
            .tracks
            .list
            .iter()
            .map(|track| track.between(index, u))
            .collect();
        Self::at(model, index, time, targets).solved(model)
    }

    fn at(model: &Model<'a>, index: usize, time: f32, targets: Vec<[f32; 3]>) -> Self {
        let moment = model.stage.moment(time);
        let mut effects = Vec::with_capacity(model.steps.len());
        for (track, &target) in model.tracks.list.iter().zip(&targets) {
            let parent = model.stage.problem.parents[track.input.joint];
            let parent = parent.map_or(DMat3::IDENTITY, |parent| moment.source[parent].matrix3);
            effects.extend(match track.input.path {
                Path::Translation => [parent.x_axis, parent.y_axis, parent.z_axis],
                Path::Scale => {
                    // Near zero a scale has nothing left to stretch, and its effect cannot be told from the pose.
                    let least = 0.1 * track.input.magnitude().max_element();
                    [0, 1, 2].map(|axis| {
                        DVec3::X / f64::from(track.base[axis] + target[axis]).abs().max(least)
                    })
                }
                Path::Rotation => {
                    let decode = |numbers| {
                        DQuat::from_array(
                            model.tracks.rotation(track, index, numbers).map(f64::from),
                        )
                    };
                    let axes = turned_axes(&parent) * track.basis.pre_axes;
                    turns(target, decode).map(|turn| axes * turn)
                }
            });
        }
        Self {
            index,
            moment,
            targets,
            effects,
            gains: vec![Twist::default(); model.steps.len()],
        }
    }

    fn solved(mut self, model: &Model<'_>) -> Self {
        self.solve(model, |_, _| ());
        self
    }

    /// Sets the gains, and tells `cost` what the square of each component's own error costs.
    pub(crate) fn solve(&mut self, model: &Model<'_>, mut cost: impl FnMut(usize, f64)) {
        let problem = model.stage.problem;
        let scene = &self.moment.source;
        let own_form = |(joint, &weight): (usize, &f64)| {
            let axes = &scene[joint].matrix3;
            let longest = axes
                .x_axis
                .length_squared()
                .max(axes.y_axis.length_squared())
                .max(axes.z_axis.length_squared());
            // A turn moves the shell by its radius, and a shift by itself.
            let shell = longest * problem.reach[joint].powi(2);
            Form {
                a: DMat3::IDENTITY * (weight * shell),
                b: DMat3::ZERO,
                c: DMat3::IDENTITY * weight,
            }
        };
        let mut forms: Vec<Form> = model.weights.iter().enumerate().map(own_form).collect();

        // In the reverse of the order of rounding, so that each component knows what the later ones will undo.
        for joint in (0..forms.len())
            .rev()
            .filter(|&joint| model.stage.strictness[joint] > 0.0)
        {
            let mut form = forms[joint];
            let tracks = &model.tracks.by_joint[joint];
            for component in (3 * tracks.start..3 * tracks.end).rev() {
                let (pull, stiffness) = form.along(
                    model.tracks.of(component).input.path,
                    self.effects[component],
                );
                cost(component, stiffness.max(0.0));
                // The best correction is the pull over the stiffness, held back by what noise costs in its rows.
                let resistance = stiffness + model.noise_costs[component];
                self.gains[component] = Twist::default();
                if model.steps[component].is_some() && resistance > 1e-30 {
                    let share = resistance.recip();
                    self.gains[component] = Twist {
                        turn: pull.turn * share,
                        shift: pull.shift * share,
                    };
                    form.relieve(pull, self.gains[component]);
                }
            }
            if let Some(parent) = problem.parents[joint] {
                forms[parent]
                    .add_child(&form, scene[joint].translation - scene[parent].translation);
            }
        }
    }
}

impl Form {
    /// For a component with this effect: half the cost's slope along it for each unit of twist, and its curvature.
    #[inline(always)]
    fn along(&self, path: Path, effect: DVec3) -> (Twist, f64) {
        match path {
            Path::Rotation => {
                let pull = Twist {
                    turn: self.a * effect,
                    shift: self.b.transpose() * effect,
                };
                (pull, pull.turn.dot(effect))
            }
            Path::Translation => {
                let pull = Twist {
                    turn: self.b * effect,
                    shift: self.c * effect,
                };
                (pull, pull.shift.dot(effect))
            }
            // A stretch moves points about as far as a turn does, but it corrects nothing.
            Path::Scale => (
                Twist::default(),
                self.a.diagonal().element_sum() / 2.0 * effect.length_squared(),
            ),
        }
    }

    /// Takes away the cost that one component undoes: its pull times its gain.
    #[inline(always)]
    fn relieve(&mut self, pull: Twist, gain: Twist) {
        self.a -= outer(pull.turn, gain.turn);
        self.b -= outer(pull.turn, gain.shift);
        self.c -= outer(pull.shift, gain.shift);
    }

    /// Adds the cost at a child whose origin is `arm` away. A turn here also shifts the child, by `turn × arm`.
    #[inline(always)]
    fn add_child(&mut self, child: &Self, arm: DVec3) {
        let coupling = child.b + cross(arm, child.c);
        self.a += child.a
            + cross(arm, child.b.transpose()).transpose()
            + cross(arm, coupling.transpose());
        self.b += coupling;
        self.c += child.c;
    }
}

/// The turn that one unit of each of a rotation's numbers causes, before its basis.
#[inline(always)]
fn turns(numbers: [f32; 3], decode: impl Fn([f32; 3]) -> DQuat) -> [DVec3; 3] {
    let back = decode(numbers).conjugate();
    [0, 1, 2].map(|axis| {
        let mut moved = numbers;
        moved[axis] += PROBE;
        // A small rotation's vector part is half its turn.
        let change = decode(moved) * back;
        change.xyz() * (2.0 / f64::from(PROBE)).copysign(change.w)
    })
}

/// What a parent's matrix does to a turn: it ignores scale, and is reversed by a mirror.
#[inline(always)]
fn turned_axes(parent: &DMat3) -> DMat3 {
    let [x, y, z] = [parent.x_axis, parent.y_axis, parent.z_axis].map(DVec3::normalize_or_zero);
    DMat3::from_cols(x, y, z) * 1.0f64.copysign(parent.determinant())
}

/// `v` crossed with each column.
#[inline(always)]
fn cross(v: DVec3, m: DMat3) -> DMat3 {
    DMat3::from_cols(v.cross(m.x_axis), v.cross(m.y_axis), v.cross(m.z_axis))
}
