//! A joint's error to first order, and what such an error costs. `docs/codec.md` has the derivation.

use glam::{DAffine3, DMat3, DVec3};
use posepack::Path;

use crate::math::outer::outer;

/// Keeps an axis that is scaled to zero from dividing by zero.
const LEAST_SQUARED_LENGTH: f64 = 1e-60;

/// A small turn about a joint's origin and a small shift of it, in scene space.
#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct Displacement {
    pub(crate) turn: DVec3,
    pub(crate) shift: DVec3,
}

impl Displacement {
    /// The displacement that takes a joint from its true place to where it is played.
    #[inline(always)]
    pub(crate) fn between(source: &DAffine3, played: &DAffine3) -> Self {
        // Each axis shows the part of the turn that is across it, so the three show all of it twice.
        let half_turn_across =
            |a: DVec3, b: DVec3| a.cross(b) * (0.5 / (a.length_squared() + LEAST_SQUARED_LENGTH));
        let turn = half_turn_across(source.matrix3.x_axis, played.matrix3.x_axis)
            + half_turn_across(source.matrix3.y_axis, played.matrix3.y_axis)
            + half_turn_across(source.matrix3.z_axis, played.matrix3.z_axis);
        Self {
            turn,
            shift: played.translation - source.translation,
        }
    }

    /// The same motion, seen from an origin that lies `arm` further on.
    #[inline(always)]
    pub(crate) fn carried_along(self, arm: DVec3) -> Self {
        Self {
            turn: self.turn,
            shift: self.shift + self.turn.cross(arm),
        }
    }

    #[inline(always)]
    pub(crate) fn dot(self, other: Self) -> f64 {
        self.turn.dot(other.turn) + self.shift.dot(other.shift)
    }

    #[inline(always)]
    pub(crate) fn scaled(self, factor: f64) -> Self {
        Self {
            turn: self.turn * factor,
            shift: self.shift * factor,
        }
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

/// The weighted sum of the squared errors that a displacement causes at a joint and below it:
/// `turn · A turn + 2 turn · B shift + shift · C shift`. In `docs/codec.md` this is the matrix `M`.
#[derive(Clone, Copy)]
pub(super) struct CostForm {
    a: DMat3,
    b: DMat3,
    c: DMat3,
}

/// A cost form along one component, whose effect is `h`.
pub(super) struct AlongComponent {
    /// `M h`. Its dot product with a displacement is half the slope of the cost along the component.
    pub(super) pull: Displacement,
    /// `hᵀ M h`, which is what the square of the component's own error costs.
    pub(super) cost: f64,
}

impl CostForm {
    /// For a joint's own shell. A turn moves the shell by its radius, and a shift by itself.
    #[inline(always)]
    pub(super) fn of_shell(weight: f64, squared_radius: f64) -> Self {
        Self {
            a: DMat3::IDENTITY * (weight * squared_radius),
            b: DMat3::ZERO,
            c: DMat3::IDENTITY * weight,
        }
    }

    #[inline(always)]
    pub(super) fn along(&self, path: Path, effect: DVec3) -> AlongComponent {
        match path {
            Path::Rotation => {
                let pull = Displacement {
                    turn: self.a * effect,
                    shift: self.b.transpose() * effect,
                };
                AlongComponent {
                    pull,
                    cost: pull.turn.dot(effect),
                }
            }
            Path::Translation => {
                let pull = Displacement {
                    turn: self.b * effect,
                    shift: self.c * effect,
                };
                AlongComponent {
                    pull,
                    cost: pull.shift.dot(effect),
                }
            }
            // A stretch moves points about as far as a turn does, but it corrects nothing.
            Path::Scale => {
                let cost = self.a.diagonal().element_sum() / 2.0 * effect.length_squared();
                AlongComponent {
                    pull: Displacement::default(),
                    cost,
                }
            }
        }
    }

    /// Takes away the cost that one component undoes, which is its pull times its gain.
    #[inline(always)]
    pub(super) fn subtract_correction(&mut self, pull: Displacement, gain: Displacement) {
        self.a -= outer(pull.turn, gain.turn);
        self.b -= outer(pull.turn, gain.shift);
        self.c -= outer(pull.shift, gain.shift);
    }

    /// Adds the cost at a child whose origin is `arm` away. A turn here also shifts the child, by
    /// `turn × arm`.
    #[inline(always)]
    pub(super) fn add_child(&mut self, child: &Self, arm: DVec3) {
        let coupling = child.b + cross(arm, child.c);
        self.a += child.a
            + cross(arm, child.b.transpose()).transpose()
            + cross(arm, coupling.transpose());
        self.b += coupling;
        self.c += child.c;
    }
}

/// `v` crossed with each column.
#[inline(always)]
fn cross(v: DVec3, m: DMat3) -> DMat3 {
    DMat3::from_cols(v.cross(m.x_axis), v.cross(m.y_axis), v.cross(m.z_axis))
}
