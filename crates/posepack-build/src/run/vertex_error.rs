//! The error of a model's vertices, which can be many times the precision unless the shells come from the mesh.

use posepack::Pack;
use posepack_encode::{Compressed, Error};
use posepack_source::{Bound, Measurement, Mesh};
use rayon::prelude::*;

use crate::read::prepared::PreparedSource;
use crate::text::{figure, label};

/// `--shell mesh` is suggested once a vertex strays this many times the precision. With a lower factor nearly every
/// character would get the advice, since most skin is further than 3 cm from its joint.
const FAR_OFF: f64 = 10.0;

/// Adds the error of a mesh's vertices to that of each clip, and changes nothing else.
pub(crate) fn measure(
    prepared: &PreparedSource,
    mesh: &Mesh,
    compressed: &mut Compressed,
) -> Result<(), Error> {
    let clips: Vec<_> = Pack::new(&compressed.bytes)?.clips().collect();
    let measurements: Vec<Measurement> = clips
        .par_iter()
        .map(|clip| prepared.measure_with(Some(mesh), clip.index(), clip))
        .collect::<Result<_, _>>()?;
    for (error, measured) in compressed.errors.iter_mut().zip(measurements) {
        error.max_vertex_error = measured.max_vertex_error;
    }
    Ok(())
}

/// For vertices that stray much further than the precision. It names the clip in which they stray most times further.
pub(crate) fn advice(prepared: &PreparedSource, errors: &[Measurement]) -> Option<String> {
    let mut worst_clip = None;
    let mut worst_factor = FAR_OFF;
    for (index, error) in errors.iter().enumerate() {
        let precision = loosest_precision(&prepared.requests[index].bound);
        let factor = error.max_vertex_error? / precision;
        // Where 32-bit floats cannot hold the precision even at the joints, no shell would help.
        if factor > worst_factor && error.holds() {
            worst_clip = Some(index);
            worst_factor = factor;
        }
    }
    let index = worst_clip?;
    Some(format!(
        "a vertex of the mesh strays by {} in clip {:?}, which is {} times the precision; consider --shell mesh",
        prepared.distance(errors[index].max_vertex_error?),
        label(prepared.source.clips()[index].name(), index),
        figure(worst_factor),
    ))
}

/// The vertex that strays most may hang from a joint that the user allowed more error than the others.
fn loosest_precision(bound: &Bound) -> f64 {
    let by_joint = bound.joint_precision.values().copied();
    by_joint.fold(bound.precision, f64::max)
}
