//! **Lay out**: chooses each rotation's basis, the order of the tracks in the file, and the clip's
//! rotation format.

mod basis;
mod groups;
mod rotation_format;
mod samples;
#[cfg(test)]
mod tests;

use posepack::Path;
use rayon::prelude::*;

use crate::data::layout::{Basis, SectionLayout, SetLayout};
use crate::data::plan::{Plan, SetPlan};
use crate::data::source_body::SourceBody;
use crate::data::source_track::SourceTrack;
use groups::BasisCosts;
pub(crate) use rotation_format::best_format;

/// A layout for each set of the plan.
pub(crate) fn lay_out<'a>(body: &SourceBody<'_>, plan: &'a Plan) -> Vec<SetLayout<'a>> {
    plan.sets.iter().map(|set| lay_out_set(body, set)).collect()
}

fn lay_out_set<'a>(body: &SourceBody<'_>, plan: &'a SetPlan) -> SetLayout<'a> {
    let tracks: Vec<&SourceTrack<'_>> = body.tracks_at(&plan.tracks).collect();
    let mut layout = SetLayout {
        plan,
        sections: Vec::new(),
        bases: vec![Basis::default(); tracks.len()],
        rotation_bits: 0.0,
    };
    for joints in &plan.sections {
        let first = tracks.partition_point(|track| track.joint < joints.start);
        let end = tracks.partition_point(|track| track.joint < joints.end);
        let with_path = |path: Path| -> Vec<usize> {
            (first..end)
                .filter(|&index| tracks[index].path == path)
                .collect()
        };

        let costs: Vec<BasisCosts> = with_path(Path::Rotation)
            .into_par_iter()
            .map(|index| BasisCosts::new(index, tracks[index], &plan.frames))
            .collect();
        let mut order = Vec::new();
        for rotation in groups::sort_into_groups(costs) {
            order.push(rotation.track);
            layout.bases[rotation.track] = rotation.basis;
            layout.rotation_bits += rotation.bits;
        }
        order.extend(with_path(Path::Translation));
        order.extend(with_path(Path::Scale));
        layout.sections.push(SectionLayout {
            joints: joints.clone(),
            tracks: order,
        });
    }
    layout
}
