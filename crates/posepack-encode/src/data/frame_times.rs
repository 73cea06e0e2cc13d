//! The timeline of a track set. Made by *plan*.

/// The times of some frames.
#[derive(Clone, Debug, PartialEq)]
pub(crate) struct FrameTimes {
    /// They never decrease. Two that are equal make a jump.
    pub(crate) times: Vec<f32>,
    pub(crate) spacing: Spacing,
}

/// How the times of frames are stored.
#[derive(Clone, Debug, PartialEq)]
pub(crate) enum Spacing {
    /// Frame `k` is at `(first + k) / rate`.
    Even { first: f32, rate: f32 },
    /// Frame `k` is at `(first + ticks[k]) / rate`.
    Ticked {
        first: f32,
        rate: f32,
        ticks: Vec<u16>,
    },
    /// Each time is stored as a float.
    Listed,
}

impl FrameTimes {
    pub(crate) fn len(&self) -> usize {
        self.times.len()
    }

    /// The time whose pose a frame holds. The first frame of a jump holds the last pose before it.
    pub(crate) fn pose_time(&self, frame: usize) -> f32 {
        let time = self.times[frame];
        if self.is_jump(frame) {
            time.next_down()
        } else {
            time
        }
    }

    /// Whether the next frame has the same time.
    pub(crate) fn is_jump(&self, frame: usize) -> bool {
        self.times.get(frame + 1) == Some(&self.times[frame])
    }
}
