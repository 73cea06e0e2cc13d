//! Which glTF animations each clip of a pack was made from.

use std::collections::{HashMap, VecDeque};

use serde::{Deserialize, Serialize};
use serde_json::Value;

use super::lists::items;

/// One animation of one of a pack's files. A merged clip has several.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub struct Origin {
    /// Zero for the first file, which the model is a copy of.
    pub file: usize,
    /// An index into that file's `animations`.
    pub animation: usize,
}

/// An animation of one file, and the clip that it went into.
#[derive(Clone, Copy)]
pub(super) struct Wanted {
    pub(super) animation: usize,
    pub(super) clip: usize,
}

/// The animations of one file that went into the pack. `origins` has an entry for each clip.
pub(super) fn in_file(origins: &[Vec<Origin>], file: usize) -> Vec<Wanted> {
    let mut wanted = Vec::new();
    for (clip, of_clip) in origins.iter().enumerate() {
        for origin in of_clip.iter().filter(|origin| origin.file == file) {
            wanted.push(Wanted {
                animation: origin.animation,
                clip,
            });
        }
    }
    wanted
}

/// A guess for clips whose origins are not known. Names may repeat, so each clip takes the first
/// animation of its name that no other clip has taken.
pub(super) fn by_name(root: &Value, clip_names: &[&str]) -> Vec<Vec<Origin>> {
    let mut free: HashMap<&str, VecDeque<usize>> = HashMap::new();
    for (index, animation) in items(&root["animations"]).iter().enumerate() {
        let name = animation["name"].as_str().unwrap_or_default();
        free.entry(name).or_default().push_back(index);
    }
    let mut origins = Vec::new();
    for name in clip_names {
        let animation = free.get_mut(name).and_then(VecDeque::pop_front);
        let origin = animation.map(|animation| Origin { file: 0, animation });
        origins.push(Vec::from_iter(origin));
    }
    origins
}
