//! Playing a pack's clips on another skeleton, matched by joint name.

use crate::{Clip, Skeleton, Transform};

/// Which joint of a target skeleton each joint of a pack drives. It borrows its table from the caller.
///
/// Transforms are copied as they are, so matched joints should have the same parents and axes in both skeletons.
#[derive(Clone, Copy, Debug)]
pub struct Binding<'a> {
    targets: &'a [Option<u16>],
    target_count: usize,
}

impl<'a> Binding<'a> {
    /// Matches `source`'s joints to `target_names`, which are in the target's joint order, filling `table`.
    ///
    /// `table` needs one entry for each joint of `source`. Joints that share a name match in order, and joints
    /// without a name match nothing.
    pub fn new<'n>(
        source: &Skeleton<'_>,
        target_names: impl IntoIterator<Item = &'n str>,
        table: &'a mut [Option<u16>],
    ) -> Self {
        let count = table.len().min(source.joint_count());
        let (table, mut target_count) = (&mut table[..count], 0);
        table.fill(None);
        for (target, name) in target_names.into_iter().enumerate() {
            let is_free_match = |&joint: &usize| table[joint].is_none() && source.name(joint) == Some(name);
            if let Some(joint) = (0..count).find(is_free_match).filter(|_| !name.is_empty()) {
                table[joint] = u16::try_from(target).ok();
            }
            target_count += 1;
        }
        Self { targets: table, target_count }
    }

    /// The target joint that a joint of the pack drives.
    pub fn target(&self, joint: usize) -> Option<usize> {
        self.targets.get(joint).copied().flatten().map(usize::from)
    }

    /// The pack's joints that drive nothing.
    pub fn unmatched_sources(&self) -> impl Iterator<Item = usize> + use<'a> {
        self.targets.iter().enumerate().filter(|(_, target)| target.is_none()).map(|(joint, _)| joint)
    }

    /// The target's joints that nothing drives.
    pub fn unmatched_targets(&self) -> impl Iterator<Item = usize> + use<'a> {
        let targets = self.targets;
        (0..self.target_count).filter(move |&joint| !targets.iter().flatten().any(|&t| usize::from(t) == joint))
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
