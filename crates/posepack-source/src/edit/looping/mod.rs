//! Telling whether a clip ends as it began, and making it do so.
//!
//! A *lap* is one pass through a clip's keys, and its *seam* is where its end meets its start. `roles` says what the
//! skeleton tells about each joint, `seam` measures one track, `lap` judges the whole pose, and `close` edits the keys.

mod close;
mod lap;
mod roles;
mod seam;

use lap::Lap;
pub use roles::Roles;

use crate::{Clip, Error};

/// How [`close_loop_with`] changed a clip.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Closing {
    /// The clip stopped short of its first pose, and got one more frame.
    AddedFrame,
    /// The clip had its closing frame, but some tracks had drifted. Their last keys were replaced.
    MendedDrift,
}

/// Whether a clip's last pose is its first again, apart from joints that travel.
pub fn ends_on_first_pose(clip: &Clip) -> bool {
    Lap::of(clip, &Roles::unknown()).is_some_and(|lap| lap.ends_on_first_pose())
}

/// Adds a frame that leads from the last pose back to the first, unless the clip ends on that already.
///
/// A translation or turn that travels, as a walk's root does, goes on for one more frame instead. If only a small part
/// of the pose has drifted, no frame is added, and the last frame becomes the first pose.
pub fn close_loop(clip: &Clip) -> Result<Clip, Error> {
    let closed = close_loop_with(clip, &Roles::unknown())?;
    Ok(closed.map_or_else(|| clip.clone(), |(clip, _)| clip))
}

/// [`close_loop`], with what a skeleton tells. Gives `None` for a clip that needs no change.
pub fn close_loop_with(clip: &Clip, roles: &Roles) -> Result<Option<(Clip, Closing)>, Error> {
    let Some(lap) = Lap::of(clip, roles).filter(Lap::moves) else {
        return Ok(None);
    };
    let closing = if !lap.has_closing_frame() {
        Closing::AddedFrame
    } else if lap.seams.iter().any(seam::Seam::has_drifted) {
        Closing::MendedDrift
    } else {
        return Ok(None);
    };
    let mut tracks = Vec::new();
    for (track, seam) in clip.tracks().iter().zip(&lap.seams) {
        tracks.push(match closing {
            Closing::AddedFrame => close::with_closing_frame(track, seam, lap.span)?,
            // Joints may have drifted in ways that cancel, so mending only the worst could widen the seam.
            Closing::MendedDrift if seam.gap.length() > 0.0 => close::without_drift(track, seam)?,
            Closing::MendedDrift => track.clone(),
        });
    }
    let closed = Clip::new(clip.name(), tracks).spanning(clip.start, clip.duration);
    Ok(Some((closed, closing)))
}

/// Whether a clip is evidently a loop, which takes more than ending on its first pose.
pub fn is_loop(clip: &Clip, roles: &Roles) -> bool {
    Lap::of(clip, roles).is_some_and(|lap| lap.ends_on_first_pose() && !lap.only_flies_off())
}
