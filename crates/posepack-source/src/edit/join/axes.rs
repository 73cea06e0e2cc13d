//! The arithmetic of giving a joint other axes and another unit.
//!
//! A joint's matrix in the scene is multiplied on the right by a constant, its [`Axes`]. Its local matrix then becomes
//! `parent's axes⁻¹ · local · own axes`. That is linear in each of the translation, the quaternion and the scale. So it
//! applies to keys and tangents alike, and the curves between the keys are converted exactly.

use glam::{DMat3, DQuat, DVec3, DVec4};

use crate::{Error, Mode, Property, Track, Transform};

/// A stretch is lost if it would shear the joint by more than this part of its size. A lower limit would also report
/// scales that are uniform but for an exporter's rounding.
const MOST_SHEAR: f64 = 1e-3;

/// A joint's new axes, as its old ones see them.
#[derive(Clone, Copy)]
pub(super) struct Axes {
    /// At unit length, and square. They may be mirrored.
    pub(super) directions: DMat3,
    /// Their common length.
    pub(super) length: f64,
}

/// The change of one joint's local transform.
pub(super) struct Change {
    /// Takes a translation into the parent's new axes.
    to_parent: DMat3,
    /// Added to a translation after that.
    shift: DVec3,
    /// The factors on either side of a rotation.
    before: DQuat,
    after: DQuat,
    /// The joint's new directions.
    directions: DMat3,
    /// The signs of the joint's scale at rest, before and after. The mirror of a scale is kept apart from its stretch.
    old_signs: DVec3,
    new_signs: DVec3,
    /// The factor on a scale.
    growth: f64,
}

impl Change {
    /// `old_signs` are those of the joint's scale at rest. They become `new_signs`, as far as the axes allow.
    pub(super) fn new(
        parent: Axes,
        shift: DVec3,
        own: Axes,
        old_signs: DVec3,
        mut new_signs: DVec3,
    ) -> Self {
        let before = parent.directions.transpose();
        let after =
            |signs| DMat3::from_diagonal(old_signs) * own.directions * DMat3::from_diagonal(signs);
        // A rotation cannot mirror, so a mirror that is left over goes into the scale.
        if (before * after(new_signs)).determinant() < 0.0 {
            new_signs.x = -new_signs.x;
        }
        Self {
            to_parent: before / parent.length,
            shift,
            before: without_mirror(before),
            after: without_mirror(after(new_signs)),
            directions: own.directions,
            old_signs,
            new_signs,
            growth: own.length / parent.length,
        }
    }

    pub(super) fn transform(&self, old: &Transform) -> Transform {
        Transform {
            translation: self.to_parent * old.translation + self.shift,
            rotation: self.before * old.rotation * self.after,
            scale: self.scale(old.scale),
        }
    }

    pub(super) fn track(&self, track: &Track) -> Result<Track, Error> {
        let property = track.property();
        let width = property.width();
        let mut values = Vec::with_capacity(track.values().len());
        for (row, numbers) in track.values().chunks_exact(width).enumerate() {
            let mut old = DVec4::ZERO;
            for (component, &number) in numbers.iter().enumerate() {
                old[component] = number.into();
            }
            // Each key of a spline is a tangent, the value, and another tangent. A shift changes no tangent.
            let is_tangent = track.mode() == Mode::Cubic && row % 3 != 1;
            let new = match property {
                Property::Translation if is_tangent => {
                    (self.to_parent * old.truncate()).extend(0.0)
                }
                Property::Translation => (self.to_parent * old.truncate() + self.shift).extend(0.0),
                Property::Rotation => (self.before * DQuat::from_vec4(old) * self.after).into(),
                Property::Scale => self.scale(old.truncate()).extend(0.0),
                Property::Weight(_) => old,
            };
            values.extend_from_slice(&new.as_vec4().to_array()[..width]);
        }
        Track::new(
            track.joint(),
            property,
            track.mode(),
            track.times.clone(),
            values,
        )
    }

    /// Whether the new axes can hold a scale. They cannot if it stretches along a direction that lies between them.
    pub(super) fn can_hold(&self, scale: DVec3) -> bool {
        let stretch = self.stretch(scale);
        let without_shear = DMat3::from_diagonal(stretch.diagonal());
        stretch.abs_diff_eq(without_shear, MOST_SHEAR * scale.abs().max_element())
    }

    fn scale(&self, old: DVec3) -> DVec3 {
        self.stretch(old).diagonal() * self.new_signs * self.growth
    }

    /// A scale without its mirror, as the new axes see it.
    fn stretch(&self, scale: DVec3) -> DMat3 {
        self.directions.transpose() * DMat3::from_diagonal(scale * self.old_signs) * self.directions
    }
}

/// The rotation that square axes hold. Mirrored axes are a rotation times minus one, and two such signs cancel.
fn without_mirror(directions: DMat3) -> DQuat {
    DQuat::from_mat3(&(directions * directions.determinant().signum())).normalize()
}

/// The angle by which square axes are turned, in radians. Mirrored axes count as half a turn.
pub(super) fn turn_angle(directions: DMat3) -> f64 {
    if directions.determinant() < 0.0 {
        return std::f64::consts::PI;
    }
    posepack_rotation::angle_between(without_mirror(directions), DQuat::IDENTITY)
}
