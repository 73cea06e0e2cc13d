//! Making one clip of several that animate different things.

use std::collections::BTreeMap;

use crate::{Clip, Error, Skeleton};

/// One clip with the tracks of all, which lasts as long as the longest.
///
/// Two clips may animate the same thing only with the same keys.
pub fn merge(name: &str, skeleton: &Skeleton, clips: &[Clip]) -> Result<Clip, Error> {
    let mut tracks = BTreeMap::new();
    for clip in clips {
        clip.check_targets(skeleton)?;
        for track in clip.tracks() {
            let (owner, known) = *tracks
                .entry((track.joint(), track.property()))
                .or_insert((clip, track));
            if known != track {
                return Err(Error::Overlap {
                    first: owner.name().into(),
                    second: clip.name().into(),
                    joint: skeleton.joints()[track.joint()].name.clone(),
                    property: track.property(),
                });
            }
        }
    }
    let tracks = tracks.into_values().map(|(_, track)| track.clone());
    let mut merged = Clip::new(name, tracks.collect());
    for clip in clips {
        merged = merged.spanning(clip.start, clip.duration);
    }
    Ok(merged)
}
