//! Rounding constants in groups of eight, which share a step.

use std::ops::Range;

use glam::{DQuat, DVec3, DVec4};
use posepack::format::{LANES, MAX_WIDTH, constant_rotation, step};
use posepack::{Path, Transform};

use super::fields::{FieldRange, step_code};
use super::rotation_formats::stereographic;
use super::transforms::set_path;
use crate::data::encoded::{Constant, ConstantGroup};

/// Rounding three numbers errs by about half a step, and at worst by 0.87. So with this step most
/// constants stay within their tolerance, and the caller measures the others.
const STEP_PER_TOLERANCE: f64 = 1.5;
/// A step code rounds its step down by at most this factor.
const STEP_CODE_SPACING: f64 = 1.125;

/// A constant that is yet to be rounded.
#[derive(Clone, Copy)]
pub(crate) struct ExactConstant {
    joint: usize,
    path: Path,
    numbers: DVec3,
    coarsest_step: f64,
}

impl ExactConstant {
    /// A value that may be off by about `tolerance`, in units or radians.
    pub(crate) fn new(joint: usize, path: Path, value: DVec4, tolerance: f64) -> Self {
        if path != Path::Rotation {
            let coarsest_step = STEP_PER_TOLERANCE * tolerance;
            return Self {
                joint,
                path,
                numbers: value.truncate(),
                coarsest_step,
            };
        }
        let numbers = stereographic(DQuat::from_vec4(value));
        // The projection moves by a quarter of the angle at the identity, and by half at a half turn.
        let tolerance = tolerance * (1.0 + numbers.length_squared()) / 4.0;
        Self {
            joint,
            path,
            numbers,
            coarsest_step: STEP_PER_TOLERANCE * tolerance,
        }
    }

    /// What the runtime plays for this constant at the finest step that a row can hold.
    pub(crate) fn played_at_best(&self) -> DVec4 {
        let group = round_group(&[Self {
            coarsest_step: 0.0,
            ..*self
        }]);
        DVec4::from_array(decoded(&group, &group.constants[0]).map(f64::from))
    }
}

/// Sorts constants into groups of like steps, and rounds them. `sections` has the joints of each
/// section, since no group spans two.
pub(crate) fn round_in_groups(
    mut constants: Vec<ExactConstant>,
    sections: &[Range<usize>],
) -> Vec<ConstantGroup> {
    let section_and_path = |constant: &ExactConstant| {
        let section = sections.partition_point(|joints| joints.end <= constant.joint);
        (section, constant.path)
    };
    constants.sort_by(|a, b| {
        let coarser_first = b.coarsest_step.total_cmp(&a.coarsest_step);
        section_and_path(a)
            .cmp(&section_and_path(b))
            .then(coarser_first)
    });

    let mut groups = Vec::new();
    for alike in constants.chunk_by(|a, b| section_and_path(a) == section_and_path(b)) {
        groups.extend(alike.chunks(LANES).map(round_group));
    }
    groups
}

/// Writes constants over a pose.
pub(crate) fn apply(groups: &[ConstantGroup], pose: &mut [Transform]) {
    for group in groups {
        for constant in &group.constants {
            set_path(
                &mut pose[constant.joint],
                group.path,
                decoded(group, constant),
            );
        }
    }
}

fn round_group(exact: &[ExactConstant]) -> ConstantGroup {
    let range = FieldRange::of_width(MAX_WIDTH);
    let mut largest_number = 0.0f64;
    let mut wanted_step = f64::INFINITY;
    for constant in exact {
        largest_number = largest_number.max(constant.numbers.abs().max_element());
        wanted_step = wanted_step.min(constant.coarsest_step);
    }
    // The largest number must still fit its field once the step is rounded down to a code.
    let finest_step = STEP_CODE_SPACING * largest_number / f64::from(range.greatest);
    let step_code = step_code(wanted_step.max(finest_step));

    let field = |number: f64| {
        let rounded = (number / f64::from(step(step_code))).round() as i32;
        rounded.clamp(range.least, range.greatest)
    };
    let constants = exact
        .iter()
        .map(|exact| Constant {
            joint: exact.joint,
            fields: exact.numbers.to_array().map(field),
        })
        .collect();
    ConstantGroup {
        path: exact[0].path,
        step_code,
        constants,
    }
}

fn decoded(group: &ConstantGroup, constant: &Constant) -> [f32; 4] {
    let [x, y, z] = constant
        .fields
        .map(|field| field as f32 * step(group.step_code));
    if group.path == Path::Rotation {
        constant_rotation([x, y, z])
    } else {
        [x, y, z, 0.0]
    }
}
