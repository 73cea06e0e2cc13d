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

    /// Splits off the parts of the next `count` characters, after `done` earlier ones.
    pub(super) fn next(
        &mut self,
        rig: &Rig<'_>,
        done: usize,
        count: usize,
    ) -> Result<Self, CrowdError> {
        let too_short = |buffer| CrowdError::Output {
            buffer,
            characters: done + count,
        };
        let palettes = self.palettes.split_off_mut(..count * rig.joints.len());
        let mut part = Self::new(palettes.ok_or(too_short("palettes"))?);
        if let Some(all) = &mut self.sockets {
            let sockets = all.split_off_mut(..count * rig.sockets.len());
            part.sockets = Some(sockets.ok_or(too_short("sockets"))?);
        }
        if let Some(all) = &mut self.weights {
            let weights = all.split_off_mut(..count * rig.pack.skeleton().weight_count());
            part.weights = Some(weights.ok_or(too_short("weights"))?);
        }
        if let Some(all) = &mut self.motions {
            part.motions = Some(all.split_off_mut(..count).ok_or(too_short("motions"))?);
        }
        Ok(part)
    }
}
