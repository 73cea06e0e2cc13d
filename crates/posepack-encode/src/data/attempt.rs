//! How much one try at a body dares, and the tries that follow if it fails.

/// One try at a body.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Attempt {
    /// Scales what is spent on choices that no later stage can refine: calling a track still, rounding a constant,
    /// moving a key onto a frame, doing without a channel.
    pub(crate) daring: f64,
    /// The part of the precision that it aims for. Below one only after the final check has found more than the
    /// encoder's own checks did.
    pub(crate) aim: f64,
    /// Whether tracks may lie on frames, or must all be keyed.
    pub(crate) uses_frames: bool,
}

impl Attempt {
    /// Tried in turn until the bound holds. Nearly every clip needs only the first. After the last come full floats.
    pub(crate) const ALL: [Self; 6] = [
        Self {
            daring: 1.0,
            aim: 1.0,
            uses_frames: true,
        },
        Self {
            daring: 0.5,
            aim: 1.0,
            uses_frames: true,
        },
        Self {
            daring: 0.2,
            aim: 1.0,
            uses_frames: true,
        },
        Self {
            daring: 0.04,
            aim: 1.0,
            uses_frames: true,
        },
        Self {
            daring: 0.9,
            aim: 1.0,
            uses_frames: false,
        },
        Self {
            daring: 0.1,
            aim: 0.1,
            uses_frames: false,
        },
    ];

    /// The same try with a lower aim, after one whose error came to `ratio` precisions. `None` if that will not help.
    pub(crate) fn corrected(self, ratio: f64) -> Option<Self> {
        // Each correction takes at least 2%, and more as they mount, so that a few are enough.
        let aim = self.aim * self.aim * 0.98 / ratio;
        (aim > 0.4).then_some(Self { aim, ..self })
    }
}
