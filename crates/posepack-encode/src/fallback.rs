//! Finding out whether a body's tracks lost their frames, which its user should be told.

use crate::data::attempt::Attempt;
use crate::data::plan::{Plan, tracks_of};
use crate::data::source_body::SourceBody;
use crate::plan;
use crate::settings::Fallback;

/// How many of a body's tracks are stored as moving ones.
#[derive(Clone, Copy)]
pub(crate) struct TrackCounts {
    pub(crate) keyed: usize,
    pub(crate) on_frames: usize,
}

impl TrackCounts {
    pub(crate) fn of_plan(plan: &Plan) -> Self {
        Self {
            keyed: plan.keyed.len(),
            on_frames: tracks_of(&plan.sets).count(),
        }
    }

    /// For a body that keeps the source's own floats.
    pub(crate) fn all_keyed(body: &SourceBody<'_>) -> Self {
        Self {
            keyed: body.moving_tracks_below(f64::INFINITY),
            on_frames: 0,
        }
    }
}

/// `attempt` is the one that held the bound, or `None` for the source's own floats.
pub(crate) fn of_body(
    body: &SourceBody<'_>,
    attempt: Option<Attempt>,
    stored: TrackCounts,
) -> Option<Fallback> {
    let finest_on_frames = attempt.map_or(0.0, |attempt| attempt.finest_on_frames);
    if body.moving_tracks_below(finest_on_frames) == body.moving_tracks_below(f64::INFINITY) {
        return None;
    }

    // A track that is cheaper keyed in any case has lost nothing.
    let without_limit = Attempt {
        finest_on_frames: f64::INFINITY,
        ..attempt.unwrap_or(Attempt::FIRST)
    };
    let wanted = TrackCounts::of_plan(&plan::plan(body, without_limit));
    if stored.keyed <= wanted.keyed {
        return None;
    }
    Some(Fallback {
        keyed_tracks: stored.keyed - wanted.keyed,
        moving_tracks: stored.keyed + stored.on_frames,
        is_near_float_limit: body.is_near_float_limit(),
    })
}
