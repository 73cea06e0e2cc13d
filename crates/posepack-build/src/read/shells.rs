//! From a mesh to the bounds that keep its vertices within the precision.

use std::collections::BTreeMap;

use posepack_encode::Settings;
use posepack_source::internal::{Envelope, key_times, largest_scales};
use posepack_source::{Clip, Error, Mesh, Property, Shell, Source};

/// The part of a vertex's precision that goes to its morph weights, where they are animated. The joints get the
/// rest. Weights are few beside the joints above them, so they can better afford the finer steps.
const WEIGHT_SHARE: f64 = 0.25;

/// What a mesh asks of each joint.
pub(crate) struct MeshShells {
    unmorphed: BTreeMap<usize, Shell>,
    morphed: BTreeMap<usize, Shell>,
    levers: BTreeMap<usize, f64>,
}

impl MeshShells {
    pub(crate) fn new(mesh: &Mesh) -> Self {
        Self {
            unmorphed: mesh.unmorphed_shells(),
            morphed: mesh.shells(),
            levers: mesh.morph_levers(),
        }
    }

    /// The shell on which a joint's error is measured. What morph targets add is measured on the vertices themselves.
    pub(crate) fn of_joint(&self, joint: usize) -> Option<Shell> {
        self.unmorphed
            .get(&joint)
            .or(self.morphed.get(&joint))
            .copied()
    }

    /// Tightens each clip's settings, so that morphing vertices stay within the precision too.
    pub(crate) fn cover_morphs(
        &self,
        source: &Source,
        settings: &mut [Settings],
    ) -> Result<(), Error> {
        let animates_weights = |clip: &Clip| {
            clip.tracks()
                .iter()
                .any(|t| matches!(t.property(), Property::Weight(_)))
        };
        // In a blend, one clip's weights may meet the largest scales of all the others.
        let mut blended: Option<Vec<f64>> = None;
        if settings.iter().any(|settings| settings.blend_safe) {
            let envelope = Envelope::of_pack(source, &[])?;
            let scales = envelope
                .joints
                .iter()
                .map(|joint| joint.outer_scale * joint.scale);
            blended = Some(scales.collect());
        }
        let mut weight_precision = f64::INFINITY;
        for (clip, Settings { bound, .. }) in source.clips().iter().zip(&mut *settings) {
            // A morph target takes a vertex further from its joint.
            for (joint, shell) in bound
                .joint_shell
                .iter_mut()
                .filter(|(_, shell)| matches!(shell, Shell::Local(_)))
            {
                *shell = self.morphed[joint];
            }
            if self.levers.is_empty() || !animates_weights(clip) {
                continue;
            }
            // An error in a weight moves it too, on top of its joints' errors.
            let scales = blended.clone().unwrap_or_else(|| {
                largest_scales(source.skeleton(), clip, &key_times(clip.tracks()))
            });
            for (&joint, lever) in &self.levers {
                if let Some(Shell::Local(_)) = bound.joint_shell.get(&joint) {
                    let precision = bound
                        .joint_precision
                        .entry(joint)
                        .or_insert(bound.precision);
                    weight_precision =
                        weight_precision.min(WEIGHT_SHARE * *precision / (lever * scales[joint]));
                    *precision = (*precision * (1.0 - WEIGHT_SHARE)).max(1e-12);
                }
            }
        }
        // All clips get the same one, since a file records a bound only if its clips share it.
        for Settings { bound, .. } in settings {
            bound.weight_precision = bound.weight_precision.min(weight_precision).max(1e-12);
        }
        Ok(())
    }
}
