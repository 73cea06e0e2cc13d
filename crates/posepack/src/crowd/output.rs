//! The buffers that a crowd is written to.

use super::error::CrowdError;
use super::rig::Rig;
use crate::{Matrix, Motion};

/// A skinning matrix as its first three rows, each of which ends with a part of the translation.
///
/// A shader gets a vertex's place from three dot products. In GLSL and WGSL it is a `mat3x4`, for
/// `vec4(position, 1) * matrix`. In HLSL it is a `row_major float3x4`.
pub type PaletteMatrix = [[f32; 4]; 3];

/// Where [`Crowd::animate`](crate::Crowd::animate) writes. In each buffer, one character follows
/// another without a gap.
#[derive(Debug)]
pub struct CrowdOutput<'a> {
    pub(super) palettes: &'a mut [PaletteMatrix],
    pub(super) sockets: Option<&'a mut [Matrix]>,
    pub(super) weights: Option<&'a mut [f32]>,
    pub(super) motions: Option<&'a mut [Motion]>,
}

impl<'a> CrowdOutput<'a> {
    /// For each character, a matrix for each joint of the rig's skin.
    pub fn new(palettes: &'a mut [PaletteMatrix]) -> Self {
        Self {
            palettes,
            sockets: None,
            weights: None,
            motions: None,
        }
    }

    /// For each character, the scene matrix of each of the rig's [sockets](Rig::with_sockets).
    pub fn with_sockets(mut self, sockets: &'a mut [Matrix]) -> Self {
        self.sockets = Some(sockets);
        self
    }

    /// For each character, all the pack's [morph weights](crate::Skeleton::weight_count).
    pub fn with_weights(mut self, weights: &'a mut [f32]) -> Self {
        self.weights = Some(weights);
        self
    }

    /// For each character, its [root motion](Rig::with_root_motion) since the layers' previous times.
    pub fn with_motions(mut self, motions: &'a mut [Motion]) -> Self {
        self.motions = Some(motions);
        self
    }

    /// Refuses a buffer that would silently get nothing of use.
    pub(super) fn check(&self, rig: &Rig<'_>) -> Result<(), CrowdError> {
        let wants_sockets = self.sockets.as_ref().is_some_and(|all| !all.is_empty());
        let missing = if wants_sockets && rig.sockets.is_empty() {
            "with_sockets"
        } else if self.motions.is_some() && rig.root_motion.is_none() {
            "with_root_motion"
        } else {
            return Ok(());
        };
        Err(CrowdError::NotInRig { missing })
    }

    /// Splits off the parts of the next `count` characters.
    pub(super) fn next(&mut self, rig: &Rig<'_>, count: usize) -> Result<Self, CrowdError> {
        let mut part = Self::new(split(
            &mut self.palettes,
            "palettes",
            rig.joints.len(),
            count,
        )?);
        if let Some(all) = &mut self.sockets {
            part.sockets = Some(split(all, "sockets", rig.sockets.len(), count)?);
        }
        if let Some(all) = &mut self.weights {
            part.weights = Some(split(
                all,
                "weights",
                rig.pack.skeleton().weight_count(),
                count,
            )?);
        }
        if let Some(all) = &mut self.motions {
            part.motions = Some(split(all, "motions", 1, count)?);
        }
        Ok(part)
    }
}

fn split<'a, T>(
    all: &mut &'a mut [T],
    buffer: &'static str,
    each: usize,
    characters: usize,
) -> Result<&'a mut [T], CrowdError> {
    let part = all.split_off_mut(..characters * each);
    part.ok_or(CrowdError::Output { buffer, each })
}
