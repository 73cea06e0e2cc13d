//! Finding out whether a body lost its frames, which its user should be told.

use crate::data::attempt::Attempt;
use crate::data::plan::tracks_of;
use crate::data::source_body::SourceBody;
use crate::plan;
use crate::settings::Fallback;

/// `attempt` is the one that held the bound, or `None` for the source's own floats. It put
/// `on_frames` tracks on frames.
pub(crate) fn of_body(
    body: &SourceBody<'_>,
    attempt: Option<Attempt>,
    on_frames: usize,
) -> Option<Fallback> {
    let moving_tracks = body.moving_tracks_below(f64::INFINITY);
    let finest_on_frames = attempt.map_or(0.0, |attempt| attempt.finest_on_frames);
    if body.moving_tracks_below(finest_on_frames) == moving_tracks {
        return None;
    }

    // A track that is cheaper keyed in any case has lost nothing.
    let without_limit = Attempt {
        finest_on_frames: f64::INFINITY,
        ..Attempt::FIRST
    };
    let wanted_on_frames = tracks_of(&plan::plan(body, without_limit).sets).count();
    if wanted_on_frames <= on_frames {
        return None;
    }
    Some(Fallback {
        keyed_tracks: wanted_on_frames - on_frames,
        moving_tracks,
        is_near_float_limit: body.is_near_float_limit(),
    })
}
