//! Quantizing one layer: the tracks that share a timeline and a curve.
//!
//! Joints are rounded from the root down, and each makes up for the error that its ancestors left. That lets a step
//! follow the length of one bone instead of the whole limb.

pub(crate) use crate::lay_out::rotation_format::best_format;
pub(crate) use crate::lay_out::sections::{Layout, lay_out};
pub(crate) use crate::rounding::context::Stage;
use posepack::RotationFormat;
use rayon::prelude::*;

use crate::data::encoded::Layer;

/// The part of a layer's work that is done once its anchors are.
const UP_TO_ANCHORS: f64 = 0.3;

/// Quantizes every frame within the bound, or gives up. `advance` is told each further fraction that is done.
pub(crate) fn quantize(
    stage: &Stage<'_>,
    layout: &Layout<'_>,
    format: RotationFormat,
    daring: f64,
    advance: &(dyn Fn(f64) + Sync),
) -> Option<Layer> {
    // The numbers that each frame should have.
    let tracks = crate::resample::tracks::Tracks::new(stage, layout, format);
    let style = crate::resample::style::style(stage, &tracks, daring);

    // Which of them get a channel, with what step, and in which bundle.
    let model = crate::tune::rounds::tune(stage, &tracks, layout, style, daring);

    // The frames that end blocks, and then each block by itself.
    let anchors = crate::quantize::anchors::quantize(&model)?;
    advance(UP_TO_ANCHORS);
    let count = crate::math::blocks::block_count(stage.frames().len());
    let block = |index| {
        crate::quantize::block::quantize(&model, &anchors, index)
            .inspect(|_| advance((1.0 - UP_TO_ANCHORS) / count as f64))
    };
    let blocks: Vec<_> = (0..count)
        .into_par_iter()
        .map(block)
        .collect::<Option<_>>()?;

    // Now that the widths are known, a few channels turn out to fit better in another bundle.
    let channels = crate::tune::bundles::rebundle(&model, &anchors.poses, &blocks);
    Some(crate::quantize::assemble::layer(
        &model, layout, &channels, &anchors, &blocks,
    ))
}
