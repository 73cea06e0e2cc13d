//! Finding clips that have the same keys and settings as an earlier one.

use std::collections::HashMap;
use std::hash::{DefaultHasher, Hash, Hasher};

use posepack_source::Clip;

use crate::settings::Settings;

/// A clip is compared with at most this many earlier ones that have its hash. Without a limit, many
/// clips that are nearly alike would take quadratic time.
const MOST_COMPARED: usize = 16;

/// Which clips of a source repeat another.
pub(crate) struct IdenticalClips {
    /// For each clip: the index of the earlier clip that it repeats, if any.
    pub(crate) originals: Vec<Option<usize>>,
    /// The indices of the clips that repeat none.
    pub(crate) distinct: Vec<usize>,
}

impl IdenticalClips {
    /// `settings` has an entry for each clip.
    pub(crate) fn find(clips: &[Clip], settings: &[&Settings]) -> Self {
        let are_identical = |a: usize, b: usize| {
            clips[a].duration() == clips[b].duration()
                && clips[a].tracks() == clips[b].tracks()
                && settings[a] == settings[b]
        };
        let mut by_hash: HashMap<u64, Vec<usize>> = HashMap::new();
        let mut originals = Vec::new();
        let mut distinct = Vec::new();
        for (index, clip) in clips.iter().enumerate() {
            let alike = by_hash.entry(quick_hash(clip)).or_default();
            let mut latest = alike.iter().copied().rev().take(MOST_COMPARED);
            let original = latest.find(|&earlier| are_identical(earlier, index));
            if original.is_none() {
                alike.push(index);
                distinct.push(index);
            }
            originals.push(original);
        }
        Self {
            originals,
            distinct,
        }
    }
}

/// One number from the middle of each track tells nearly all clips apart.
fn quick_hash(clip: &Clip) -> u64 {
    let mut hasher = DefaultHasher::new();
    for track in clip.tracks() {
        let middle_value = track.values()[track.values().len() / 2];
        track.joint().hash(&mut hasher);
        track.times().len().hash(&mut hasher);
        middle_value.to_bits().hash(&mut hasher);
    }
    hasher.finish()
}
