//! The steps for up to eight characters: sample, fade, scene matrices, palettes.

use super::lanes::{self, Shares};
use super::layers::{Sampler, morph_weights};
use super::output::{CrowdOutput, PaletteMatrix};
use super::playing::Playing;
use super::rig::Rig;
use super::workspace::Workspace;
use crate::format::LANES;
use crate::pose::skin_rows;
use crate::{IDENTITY, Matrix};

/// The kernels for eight characters take as long for fewer. With less than this many, it is quicker
/// to take them one by one.
const FEWEST_SIDE_BY_SIDE: usize = 3;

pub(super) struct Batch<'b, 'm> {
    pub(super) rig: &'b Rig<'b>,
    /// The layers of each.
    pub(super) characters: &'b [&'b [Playing<'b>]],
    pub(super) workspace: &'b mut Workspace<'m>,
    pub(super) sampler: Sampler<'b, 'm>,
}

impl Batch<'_, '_> {
    /// `output` has room for exactly these characters.
    pub(super) fn animate(mut self, mut output: CrowdOutput<'_>) {
        let sockets = output.sockets.take().unwrap_or_default();
        if self.characters.len() >= FEWEST_SIDE_BY_SIDE {
            self.side_by_side(output.palettes, sockets);
        } else {
            for character in 0..self.characters.len() {
                let palette = self.share_of(character, output.palettes);
                let sockets = self.share_of(character, sockets);
                self.alone(character, palette, sockets);
            }
        }

        if let (Some(out), Some(motions)) = (output.motions, &self.sampler.motions) {
            out.copy_from_slice(&motions[..out.len()]);
        }
        if let Some(weights) = output.weights.filter(|weights| !weights.is_empty()) {
            let skeleton = self.rig.pack.skeleton();
            for (character, layers) in self.characters.iter().enumerate() {
                let own = self.share_of(character, weights);
                morph_weights(skeleton, layers, own, self.workspace.weights);
            }
        }
    }

    /// One character's part of a buffer.
    fn share_of<'o, T>(&self, character: usize, buffer: &'o mut [T]) -> &'o mut [T] {
        let each = buffer.len() / self.characters.len();
        &mut buffer[character * each..][..each]
    }

    /// Each character takes one lane. They share their hierarchy, so no lane waits for another.
    fn side_by_side(&mut self, palettes: &mut [PaletteMatrix], sockets: &mut [Matrix]) {
        let skeleton = self.rig.pack.skeleton();
        let backend = skeleton.backend;
        let Workspace {
            joints,
            bases,
            others,
            ..
        } = self.workspace;

        for (lane, layers) in self.characters.iter().enumerate() {
            self.sampler.base(lane, layers, &mut bases.slot(lane));
        }
        // The first fade reads the bases where they are, which spares them a step of their own.
        let mut unread_bases = Some(&*bases);
        let layer_counts = self.characters.iter().map(|layers| layers.len());
        for depth in 1..layer_counts.max().unwrap_or(0) {
            let mut shares = Shares([None; LANES]);
            for (lane, layers) in self.characters.iter().enumerate() {
                if let Some(layer) = layers.get(depth).filter(|layer| layer.shows()) {
                    self.sampler.further(lane, layer, &mut others.slot(lane));
                    shares.0[lane] = Some(layer);
                }
            }
            if shares.0.iter().any(Option::is_some) {
                lanes::fade(backend, unread_bases.take(), others, &shares, joints);
            }
        }
        if let Some(bases) = unread_bases {
            lanes::load(backend, bases, joints);
        }

        lanes::to_scene(skeleton, joints, palettes);
        lanes::palettes(backend, joints, self.rig, palettes);
        if !sockets.is_empty() {
            for (lane, own) in sockets.chunks_exact_mut(self.rig.sockets.len()).enumerate() {
                for (matrix, &joint) in own.iter_mut().zip(self.rig.sockets) {
                    *matrix = joints[usize::from(joint)].scene_matrix(lane);
                }
            }
        }
    }

    /// The runtime's separate calls, whose bits the kernels for eight characters repeat.
    fn alone(&mut self, character: usize, palette: &mut [PaletteMatrix], sockets: &mut [Matrix]) {
        let skeleton = self.rig.pack.skeleton();
        let backend = skeleton.backend;
        let Workspace {
            joints,
            bases,
            others,
            ..
        } = self.workspace;
        let base = &mut bases.slot(character);
        let other = &mut others.slot(character);
        let scene: &mut [Matrix] = &mut bytemuck::cast_slice_mut(joints)[..skeleton.joint_count()];

        let layers = self.characters[character];
        self.sampler.base(character, layers, base);
        for layer in layers.iter().skip(1).filter(|layer| layer.shows()) {
            self.sampler.further(character, layer, other);
            backend.cross_fade(base.edit(), layer.layer(other.pose()));
        }
        skeleton.to_scene(base.pose(), scene);
        skin_rows(
            backend,
            scene,
            self.rig.joints,
            self.rig.inverse_bind,
            palette,
        );
        for (matrix, &joint) in sockets.iter_mut().zip(self.rig.sockets) {
            *matrix = scene[usize::from(joint)];
            // The last row may hold a negative zero, which the lanes never give.
            for (column, identity) in matrix.iter_mut().zip(IDENTITY) {
                column[3] = identity[3];
            }
        }
    }
}
