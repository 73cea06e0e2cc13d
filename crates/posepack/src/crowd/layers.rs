//! What is done for one character at a time: sampling a layer, its root motion, and morph weights.

use super::playing::Playing;
use super::rig::Rig;
use crate::format::LANES;
use crate::root_motion::RootSpace;
use crate::sample::{Slot, Store};
use crate::{Motion, RootMotion, Skeleton};

/// Samples the layers of a batch, and adds up each character's root motion on the way.
pub(super) struct Sampler<'b, 'm> {
    rig: &'b Rig<'b>,
    store: &'b mut Store<'m>,
    /// For each character, if anybody wants them.
    pub(super) motions: Option<[Motion; LANES]>,
}

impl<'b, 'm> Sampler<'b, 'm> {
    pub(super) fn new(rig: &'b Rig<'b>, store: &'b mut Store<'m>, wants_motions: bool) -> Self {
        Self {
            rig,
            store,
            motions: wants_motions.then_some([Motion::IDENTITY; LANES]),
        }
    }

    /// Writes the pose of a character's first layer, or the rest pose if it has none.
    pub(super) fn base(&mut self, character: usize, layers: &[Playing<'_>], slot: &mut Slot<'_>) {
        let Some(layer) = layers.first() else {
            return self.rig.pack.skeleton().rest_pose(slot.edit());
        };
        self.store.sample(layer.clip, layer.time, slot);
        if let Some((_, motion)) = self.take_root_motion(layer, slot)
            && let Some(motions) = &mut self.motions
        {
            motions[character] = motion;
        }
    }

    /// Writes the pose of a further layer, which must show.
    pub(super) fn further(&mut self, character: usize, layer: &Playing<'_>, slot: &mut Slot<'_>) {
        self.store.sample(layer.clip, layer.time, slot);
        if let Some((share, motion)) = self.take_root_motion(layer, slot)
            && let Some(motions) = &mut self.motions
            && share > 0.0
        {
            motions[character] = motions[character].mix(motion, share);
        }
    }

    /// Removes the root's motion from a layer's pose. Returns how far the layer fades the root, and
    /// the motion if it is wanted.
    #[inline(always)]
    fn take_root_motion(
        &mut self,
        layer: &Playing<'_>,
        slot: &mut Slot<'_>,
    ) -> Option<(f32, Motion)> {
        let (joint, extract) = self.rig.root_motion?;
        let make_space = || RootSpace::of(self.rig.pack.skeleton(), layer.clip, joint);
        let space = self.store.root_space(layer.clip, joint, make_space);
        let root_motion = RootMotion::in_space(layer.clip, joint, extract, space);
        let sampled = slot.pose()[joint];
        // After an edit the slot copies its constants anew, which is part of what root motion costs.
        root_motion.remove(slot.edit());
        self.motions.as_ref()?;
        let motion = root_motion.up_to(layer.previous_time, layer.time, &sampled);
        Some((layer.share(joint), motion))
    }
}

/// Writes a character's morph weights, faded as its joints are. `scratch` is as long as `weights`.
pub(super) fn morph_weights(
    skeleton: &Skeleton<'_>,
    layers: &[Playing<'_>],
    weights: &mut [f32],
    scratch: &mut [f32],
) {
    let Some((base, further)) = layers.split_first() else {
        return skeleton.rest_weights(weights);
    };
    base.clip.sample_weights(base.time, weights);
    for layer in further.iter().filter(|layer| layer.shows()) {
        layer.clip.sample_weights(layer.time, scratch);
        for (joint, range) in skeleton.morphed_joints() {
            let share = layer.share(joint);
            if share > 0.0 {
                for (weight, other) in weights[range.clone()].iter_mut().zip(&scratch[range]) {
                    *weight += (other - *weight) * share;
                }
            }
        }
    }
}
