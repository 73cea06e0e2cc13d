//! How far each channel should lean to make up for the error that it inherits.
//!
//! To first order, a joint's error is a small turn and shift of its frame, and the weighted sum of squared errors below
//! it is a quadratic form in those six numbers. One pass from the leaves to the root folds each channel's best
//! correction into that form, as the articulated-body algorithm does with inertias. What remains of the form along a
//! channel is its true cost, which sets its step.

use glam::{DMat3, DQuat, DVec3};
use posepack::Path;

use super::Grid;
use super::stage::Moment;

/// The change by which a rotation's derivatives are measured, in its format's units.
const PROBE: f32 = 1e-3;

/// A small turn about a joint's origin and a shift of it, in scene space.
#[derive(Clone, Copy, Default)]
pub(super) struct Twist {
    pub(super) turn: DVec3,
    pub(super) shift: DVec3,
}

/// One frame, ready to be quantized.
pub(super) struct Frame<'a> {
    pub(super) index: usize,
    pub(super) moment: Moment<'a>,
    /// For each component: the turn or shift that one unit of it causes, or for a scale, one over its size.
    pub(super) effects: Vec<DVec3>,
    /// For each component: how much to take off it for each unit of inherited error.
    pub(super) gains: Vec<Twist>,
}

/// The cost `turn·A turn + 2 turn·B shift + shift·C shift`.
#[derive(Clone, Copy)]
struct Form {
    a: DMat3,
    b: DMat3,
    c: DMat3,
}

fn outer(u: DVec3, v: DVec3) -> DMat3 {
    DMat3::from_cols(u * v.x, u * v.y, u * v.z)
}

/// `v` crossed with each column.
fn cross(v: DVec3, m: DMat3) -> DMat3 {
    DMat3::from_cols(v.cross(m.x_axis), v.cross(m.y_axis), v.cross(m.z_axis))
}

impl<'a> Grid<'a> {
    /// A frame with gains for the present weights.
    pub(super) fn frame(&self, index: usize) -> Frame<'a> {
        let mut frame = self.frame_without_gains(index);
        self.solve(&mut frame, |_, _| ());
        frame
    }

    pub(super) fn frame_without_gains(&self, index: usize) -> Frame<'a> {
        let (moment, mut effects) = (self.moment(self.times[index]), Vec::with_capacity(self.steps.len()));
        for mover in &self.movers {
            let (input, target) = (mover.input, mover.targets[index]);
            let parent =
                self.problem.parents[input.joint].map_or(DMat3::IDENTITY, |parent| moment.scene[parent].matrix3);
            effects.extend(match input.path {
                Path::Translation => [parent.x_axis, parent.y_axis, parent.z_axis],
                Path::Scale => {
                    let (scale, least) =
                        (input.track.sample(self.times[index]).abs(), 0.1 * input.magnitude().max_element());
                    [0, 1, 2].map(|axis| DVec3::X / scale[axis].max(least))
                }
                Path::Rotation => {
                    let [x, y, z] = [parent.x_axis, parent.y_axis, parent.z_axis].map(DVec3::normalize_or_zero);
                    let axes = DMat3::from_cols(x, y, z) * (2.0 / f64::from(PROBE)).copysign(parent.determinant());
                    let pre = DQuat::from_array(mover.basis.pre.map(f64::from)).normalize();
                    let at = |numbers| DQuat::from_array(self.decode(mover, index, numbers).map(f64::from));
                    let back = at(target).conjugate();
                    [0, 1, 2].map(|axis| {
                        let mut moved = target;
                        moved[axis] += PROBE;
                        let turn = at(moved) * back;
                        axes * (pre * (turn.xyz() * turn.w.signum()))
                    })
                }
            });
        }
        Frame { index, moment, effects, gains: vec![Twist::default(); self.steps.len()] }
    }

    /// Sets a frame's gains, and tells `cost` what the square of each component's own error costs.
    pub(super) fn solve(&self, frame: &mut Frame<'_>, mut cost: impl FnMut(usize, f64)) {
        let scene = &frame.moment.scene;
        let own = |(joint, &weight): (usize, &f64)| {
            let axes = &scene[joint].matrix3;
            let longest =
                axes.x_axis.length_squared().max(axes.y_axis.length_squared()).max(axes.z_axis.length_squared());
            let shell = longest * self.problem.metric.reach()[joint].powi(2);
            Form { a: DMat3::IDENTITY * (weight * shell), b: DMat3::ZERO, c: DMat3::IDENTITY * weight }
        };
        let mut forms: Vec<Form> = self.weights.iter().enumerate().map(own).collect();
        for (joint, movers) in self.by_joint.iter().enumerate().rev() {
            let Form { mut a, mut b, mut c } = forms[joint];
            for component in (3 * movers.start..3 * movers.end).rev() {
                let effect = frame.effects[component];
                let (pull, stiffness) = match self.movers[component / 3].input.path {
                    Path::Rotation => {
                        (Twist { turn: a * effect, shift: b.transpose() * effect }, effect.dot(a * effect))
                    }
                    Path::Translation => (Twist { turn: b * effect, shift: c * effect }, effect.dot(c * effect)),
                    // A stretch moves points about as far as a turn does, but it corrects nothing.
                    Path::Scale => (Twist::default(), a.diagonal().element_sum() / 2.0 * effect.length_squared()),
                };
                cost(component, stiffness.max(0.0));
                let resistance = stiffness + self.reluctance[component];
                let share = if self.steps[component].is_some() && resistance > 1e-30 { 1.0 / resistance } else { 0.0 };
                let gain = Twist { turn: pull.turn * share, shift: pull.shift * share };
                a -= outer(pull.turn, gain.turn);
                b -= outer(pull.turn, gain.shift);
                c -= outer(pull.shift, gain.shift);
                frame.gains[component] = gain;
            }
            if let Some(parent) = self.problem.parents[joint] {
                // A turn about the parent's origin also shifts this joint's.
                let arm = scene[joint].translation - scene[parent].translation;
                let moved = b + cross(arm, c);
                let form = &mut forms[parent];
                form.a += a + cross(arm, b.transpose()).transpose() + cross(arm, moved.transpose());
                form.b += moved;
                form.c += c;
            }
        }
    }
}
