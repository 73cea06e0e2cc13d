//! Saying which clips `close_loop` changed, since it cannot tell a loop from a clip that plays once.

use posepack_source::internal::Closing;

use crate::read::prepared::PreparedSource;
use crate::text::{counted, label, listed};

/// Enough for every clip of a character. A level's props would make the line many kilobytes long.
const MOST_CLIPS_NAMED: usize = 100;

/// A line for each way in which clips were changed.
pub(crate) fn messages(prepared: &PreparedSource) -> Vec<String> {
    let changes = [
        (Closing::AddedFrame, "added a frame to"),
        (
            Closing::MendedDrift,
            "moved drifting joints back to their first pose in the last frame of",
        ),
    ];
    let mut messages = Vec::new();
    for (closing, change) in changes {
        let mut names = Vec::new();
        for (index, clip) in prepared.source.clips().iter().enumerate() {
            if prepared.closings[index] == Some(closing) {
                names.push(label(clip.name(), index));
            }
        }
        if !names.is_empty() {
            let count = counted(names.len(), "clip");
            let names = listed(&names, MOST_CLIPS_NAMED);
            messages.push(format!("--close-loop {change} {count}: {names}"));
        }
    }
    messages
}
