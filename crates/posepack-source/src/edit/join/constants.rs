//! The constant tracks that keep joined clips in their own file's rest pose.

use std::collections::HashSet;
use std::sync::Arc;

use glam::DVec4;

use crate::error::within;
use crate::{Clip, Error, Mode, Property, Track, limits};

/// A joint, one of its properties, and the value that this must hold.
pub(super) type Constant = (usize, Property, DVec4);

/// Gives each clip a track of one key for each constant that it does not animate.
pub(super) fn add_constants(clips: &mut [Clip], constants: &[Constant]) -> Result<(), Error> {
    // The count is a product of clips and joints, so it can be huge for a small file.
    let what = "constant tracks, for a rest pose that differs from the first file's,";
    within(what, count(clips, constants), limits::JOINED_CONSTANTS)?;

    // All clips share the values, and all the tracks of a clip share its time.
    let mut held = Vec::new();
    for &(joint, property, value) in constants {
        let numbers = value.as_vec4().to_array()[..property.width()].to_vec();
        held.push(Track::new(joint, property, Mode::Linear, [0.0], numbers)?);
    }
    for clip in clips {
        let animated: HashSet<_> = clip.tracks.iter().map(target).collect();
        let times: Arc<[f32]> = [clip.first_key()].into();
        clip.tracks.reserve_exact(held.len());
        for track in &held {
            if !animated.contains(&target(track)) {
                let mut track = track.clone();
                track.times = Arc::clone(&times);
                clip.tracks.push(track);
            }
        }
    }
    Ok(())
}

/// How many tracks the clips would get in all.
fn count(clips: &[Clip], constants: &[Constant]) -> usize {
    let targets = constants
        .iter()
        .map(|&(joint, property, _)| (joint, property));
    let targets: HashSet<_> = targets.collect();
    let tracks = clips.iter().flat_map(Clip::tracks);
    let animated = tracks.filter(|track| targets.contains(&target(track)));
    clips.len().saturating_mul(targets.len()) - animated.count()
}

fn target(track: &Track) -> (usize, Property) {
    (track.joint(), track.property())
}
