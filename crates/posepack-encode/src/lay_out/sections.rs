//! Which section each of a layer's tracks lies in, in what order, and for a rotation with what basis.

use std::ops::Range;

use glam::DQuat;
use posepack::Path;
use rayon::prelude::*;

use crate::data::source_body::Problem;
use crate::data::source_track::Input;
use crate::lay_out::basis::Basis;
use crate::lay_out::groups::{Choices, group};
use crate::math::blocks::sampled_blocks;
use crate::plan::{self, LayerPlan};

/// Tracks are numbered by their place in the plan's list of inputs.
pub(crate) struct Layout<'a> {
    pub(crate) plan: &'a LayerPlan,
    pub(crate) sections: Vec<SectionLayout>,
    /// For each track. Only a rotation's means anything.
    pub(crate) bases: Vec<Basis>,
    /// The likely bits of all its rotations.
    pub(crate) rotation_bits: f64,
}

pub(crate) struct SectionLayout {
    pub(crate) joints: Range<usize>,
    /// In stored order: rotations by group, translations, scales.
    pub(crate) tracks: Vec<usize>,
}

pub(crate) fn lay_out<'a>(problem: &Problem<'_>, plan: &'a LayerPlan) -> Layout<'a> {
    let input = |track: usize| &problem.inputs[plan.inputs[track]];
    let first_track = |joint: usize| {
        plan.inputs
            .partition_point(|&index| problem.inputs[index].joint < joint)
    };
    let mut layout = Layout {
        plan,
        sections: Vec::new(),
        bases: vec![Basis::default(); plan.inputs.len()],
        rotation_bits: 0.0,
    };
    for joints in plan::sections(problem, &plan.inputs) {
        let all = first_track(joints.start)..first_track(joints.end);
        let of_path = |path| {
            all.clone()
                .filter(|&track| input(track).path == path)
                .collect::<Vec<_>>()
        };
        let choose = |track| {
            Choices::new(
                track,
                input(track),
                &sampled_rotations(input(track), plan),
                plan.frames.len(),
            )
        };
        let mut tracks = Vec::new();
        for (track, basis, bits) in group(
            of_path(Path::Rotation)
                .into_par_iter()
                .map(choose)
                .collect(),
        ) {
            tracks.push(track);
            layout.bases[track] = basis;
            layout.rotation_bits += bits;
        }
        tracks.extend(of_path(Path::Translation));
        tracks.extend(of_path(Path::Scale));
        layout.sections.push(SectionLayout { joints, tracks });
    }
    layout
}

/// A rotation at the frames of each sampled block.
pub(crate) fn sampled_rotations(input: &Input<'_>, plan: &LayerPlan) -> Vec<Vec<DQuat>> {
    let at = |frame| DQuat::from_vec4(input.track.sample(plan.frames.moment(frame)));
    sampled_blocks(plan.frames.len())
        .into_iter()
        .map(|frames| frames.map(at).collect())
        .collect()
}
