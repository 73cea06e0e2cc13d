//! The key times that an exported track needs in order to play what is stored.

use std::sync::Arc;

use posepack::format::{Curve, Timeline};
use posepack_source::Mode;

/// A spline is exported as this many straight pieces a second. More pieces follow it better, and
/// make a larger file.
const SPLINE_PIECES_PER_SECOND: f32 = 360.0;
/// A short span of a spline can still bend sharply, so it gets at least this many pieces.
const FEWEST_SPLINE_PIECES: u16 = 8;
/// A long span bends slowly, so more pieces than this would mostly add bytes.
const MOST_SPLINE_PIECES: u16 = 256;
/// glTF plays rotations with slerp, so each span of nlerp is exported as this many pieces. The
/// trade is the same.
const NLERP_PIECES: u16 = 4;

/// When a stored track has its frames, and how it moves between them.
#[derive(Clone, Copy, PartialEq)]
pub(super) struct Timing<'a> {
    pub(super) curve: Curve,
    pub(super) timeline: Timeline<'a>,
}

/// When an exported track has its keys, and how it moves between them.
#[derive(Clone)]
pub(super) struct Keys {
    pub(super) mode: Mode,
    pub(super) times: Arc<[f32]>,
}

impl Keys {
    /// For a track that does not move.
    pub(super) fn constant() -> Self {
        Self {
            mode: Mode::Linear,
            times: [0.0].into(),
        }
    }
}

impl Timing<'_> {
    /// No fewer than the [`keys`](Self::keys), and found without making them.
    pub(super) fn most_keys(&self, is_nlerp: bool) -> usize {
        let mut count = 1usize;
        for frame in 1..self.timeline.frames() {
            let span = self.timeline.time(frame) - self.timeline.time(frame - 1);
            count = count.saturating_add(piece_count(self.curve, span, is_nlerp).into());
        }
        count
    }

    pub(super) fn keys(&self, is_nlerp: bool) -> Keys {
        let mut times = Vec::<f32>::new();
        for frame in 0..self.timeline.frames() {
            let time = self.timeline.time(frame);
            match times.last().copied() {
                // Two frames at one time make a jump. The value before the jump gets a key just
                // before that time.
                Some(before) if before == time => times.push(time.next_down()),
                Some(before) => {
                    let span = time - before;
                    let pieces = piece_count(self.curve, span, is_nlerp);
                    for piece in 1..pieces {
                        times.push(before + span * f32::from(piece) / f32::from(pieces));
                    }
                }
                None => {}
            }
            times.push(time);
        }
        times.sort_by(f32::total_cmp);
        times.dedup();
        let mode = if self.curve == Curve::Step {
            Mode::Step
        } else {
            Mode::Linear
        };
        Keys {
            mode,
            times: times.into(),
        }
    }
}

/// Into how many pieces the span between two frames is cut.
fn piece_count(curve: Curve, seconds: f32, is_nlerp: bool) -> u16 {
    match curve {
        Curve::Cubic => {
            let pieces = (seconds * SPLINE_PIECES_PER_SECOND) as u16;
            pieces.clamp(FEWEST_SPLINE_PIECES, MOST_SPLINE_PIECES)
        }
        Curve::Linear if is_nlerp => NLERP_PIECES,
        _ => 1,
    }
}
