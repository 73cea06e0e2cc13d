//! Playing a pack's clips on another skeleton, matched by joint name.

use crate::{Clip, Skeleton, Transform};

/// Which joint of a target skeleton each joint of a pack drives, in a table that the caller provides: a `Vec`, an array
/// or a borrowed slice.
///
/// Transforms are copied as they are, so matched joints should have the same parents and axes in both skeletons.
#[derive(Clone, Copy, Debug)]
pub struct Binding<T> {
    table: T,
    /// The same for morph weights.
    weights: Option<T>,
    source_count: usize,
    target_count: usize,
}

impl<T: AsRef<[Option<u16>]> + AsMut<[Option<u16>]>> Binding<T> {
    /// Matches `source`'s joints to `target_names`, which are in the target's joint order.
    ///
    /// `table` needs one entry for each joint of `source`; joints past its end stay unmatched. Joints that share a name
    /// match in order, and joints without a name match nothing.
    pub fn new<'n>(
        source: &Skeleton<'_>,
        target_names: impl IntoIterator<Item = &'n str>,
        mut table: T,
    ) -> Self {
        let (entries, mut target_count) = (table.as_mut(), 0);
        entries.fill(None);
        for (target, name) in target_names.into_iter().enumerate() {
            let is_free_match =
                |&joint: &usize| entries[joint].is_none() && source.name(joint) == Some(name);
            if let Some(joint) = (0..entries.len())
                .find(is_free_match)
                .filter(|_| !name.is_empty())
            {
                entries[joint] = u16::try_from(target).ok();
            }
            target_count += 1;
        }
        Self {
            table,
            weights: None,
            source_count: source.joint_count(),
            target_count,
        }
    }

    /// Matches `source`'s morph weights too. `target_names` has the joint's name and the morph target's for each of the
    /// target's weights, in its order.
    ///
    /// `table` needs one entry for each weight of `source`. Weights match by both names, or where either side does not
    /// name its morph targets, by their place in the joint.
    pub fn with_weights<'n>(
        self,
        source: &Skeleton<'_>,
        target_names: impl IntoIterator<Item = (&'n str, &'n str)>,
        mut table: T,
    ) -> Self {
        let entries = table.as_mut();
        entries.fill(None);
        let mut previous = None;
        for (target, (joint_name, name)) in target_names.into_iter().enumerate() {
            let place = previous
                .filter(|&(joint, _)| joint == joint_name)
                .map_or(0, |(_, place)| place + 1);
            previous = Some((joint_name, place));
            let joints = (0..source.joint_count())
                .filter(|&joint| !joint_name.is_empty() && source.name(joint) == Some(joint_name));
            let is_free_match = |&(own_place, weight): &(usize, usize)| {
                let by_name = source
                    .weight_name(weight)
                    .filter(|_| !name.is_empty())
                    .map(|own| own == name);
                entries.get(weight) == Some(&None) && by_name.unwrap_or(own_place == place)
            };
            if let Some((_, weight)) = joints
                .flat_map(|joint| source.weight_range(joint))
                .enumerate()
                .find(is_free_match)
            {
                entries[weight] = u16::try_from(target).ok();
            }
        }
        Self {
            weights: Some(table),
            ..self
        }
    }

    /// The target weight that a morph weight of the pack drives.
    pub fn target_weight(&self, weight: usize) -> Option<usize> {
        self.weights
            .as_ref()?
            .as_ref()
            .get(weight)
            .copied()
            .flatten()
            .map(usize::from)
    }

    /// The target joint that a joint of the pack drives.
    pub fn target(&self, joint: usize) -> Option<usize> {
        self.table
            .as_ref()
            .get(joint)
            .copied()
            .flatten()
            .map(usize::from)
    }

    /// The pack's joints that drive nothing.
    pub fn unmatched_sources(&self) -> impl Iterator<Item = usize> {
        (0..self.source_count).filter(|&joint| self.target(joint).is_none())
    }

    /// The target's joints that nothing drives.
    pub fn unmatched_targets(&self) -> impl Iterator<Item = usize> {
        (0..self.target_count).filter(|&target| {
            !(0..self.source_count).any(|joint| self.target(joint) == Some(target))
        })
    }

    /// Writes what `clip` animates over the target's `pose`. `scratch` needs an entry for each joint of the pack.
    pub fn sample_over(
        &self,
        clip: &Clip<'_>,
        time: f32,
        scratch: &mut [Transform],
        pose: &mut [Transform],
    ) {
        clip.sample(time, scratch);
        clip.for_each_animated(|joint, path| {
            if let (Some(from), Some(to)) = (
                scratch.get(joint),
                self.target(joint).and_then(|t| pose.get_mut(t)),
            ) {
                to.copy_path(from, path);
            }
        });
    }

    /// Writes the morph weights that `clip` animates over the target's. `scratch` needs an entry for each of the pack's.
    pub fn sample_weights_over(
        &self,
        clip: &Clip<'_>,
        time: f32,
        scratch: &mut [f32],
        weights: &mut [f32],
    ) {
        clip.sample_weights_over(time, scratch);
        for weight in clip.animated_weights().flatten() {
            if let (Some(from), Some(to)) = (
                scratch.get(weight),
                self.target_weight(weight).and_then(|t| weights.get_mut(t)),
            ) {
                *to = *from;
            }
        }
    }
}
