//! Playing a pack's clips on another skeleton, matched by joint name.

use crate::{Clip, Skeleton, Transform};

/// Which joint of a target skeleton each joint of a pack drives, in a table that the caller provides: a `Vec`, an array
/// or a borrowed slice.
///
/// Transforms are copied as they are, so matched joints should have the same parents and axes in both skeletons.
#[derive(Clone, Copy, Debug)]
pub struct Binding<T> {
    table: T,
    source_count: usize,
    target_count: usize,
}

impl<T: AsRef<[Option<u16>]> + AsMut<[Option<u16>]>> Binding<T> {
    /// Matches `source`'s joints to `target_names`, which are in the target's joint order.
    ///
    /// `table` needs one entry for each joint of `source`; joints past its end stay unmatched. Joints that share a name
    /// match in order, and joints without a name match nothing.
    pub fn new<'n>(source: &Skeleton<'_>, target_names: impl IntoIterator<Item = &'n str>, mut table: T) -> Self {
        let (entries, mut target_count) = (table.as_mut(), 0);
        entries.fill(None);
        for (target, name) in target_names.into_iter().enumerate() {
            let is_free_match = |&joint: &usize| entries[joint].is_none() && source.name(joint) == Some(name);
            if let Some(joint) = (0..entries.len()).find(is_free_match).filter(|_| !name.is_empty()) {
                entries[joint] = u16::try_from(target).ok();
            }
            target_count += 1;
        }
        Self { table, source_count: source.joint_count(), target_count }
    }

    /// The target joint that a joint of the pack drives.
    pub fn target(&self, joint: usize) -> Option<usize> {
        self.table.as_ref().get(joint).copied().flatten().map(usize::from)
    }

    /// The pack's joints that drive nothing.
    pub fn unmatched_sources(&self) -> impl Iterator<Item = usize> {
        (0..self.source_count).filter(|&joint| self.target(joint).is_none())
    }

    /// The target's joints that nothing drives.
    pub fn unmatched_targets(&self) -> impl Iterator<Item = usize> {
        (0..self.target_count).filter(|&target| !(0..self.source_count).any(|joint| self.target(joint) == Some(target)))
    }

    /// Writes what `clip` animates over the target's `pose`. `scratch` needs an entry for each joint of the pack.
    pub fn sample_over(&self, clip: &Clip<'_>, time: f32, scratch: &mut [Transform], pose: &mut [Transform]) {
        clip.sample(time, scratch);
        clip.for_each_animated(|joint, path| {
            if let (Some(from), Some(to)) = (scratch.get(joint), self.target(joint).and_then(|t| pose.get_mut(t))) {
                to.copy_path(from, path);
            }
        });
    }
}
