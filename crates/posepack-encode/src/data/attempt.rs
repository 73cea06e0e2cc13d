//! How careful one run through a clip's stages is. `attempts.rs` has the order of the attempts.

/// The settings of one attempt at a body.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Attempt {
    /// A factor on the tolerances of the choices that no later stage can refine: calling a track
    /// still, rounding a constant, moving a key onto a frame, doing without a channel.
    pub(crate) tolerance_scale: f64,
    /// The part of the precision that the attempt aims for. It is below one in the last attempt,
    /// and after the final check has found more error than the other stages did.
    pub(crate) precision_share: f64,
    /// Only a track whose [fineness](super::source_track::SourceTrack::fineness) is below this may
    /// lie on frames. With zero, all moving tracks are keyed.
    pub(crate) finest_on_frames: f64,
    /// A factor on the steps that tuning arrives at.
    pub(crate) step_factor: f64,
    /// A factor on the number of tries that the search may take for one pose.
    pub(crate) patience: usize,
}

impl Attempt {
    /// The attempt that gives the fewest bytes.
    pub(crate) const FIRST: Self = Self {
        tolerance_scale: 1.0,
        precision_share: 1.0,
        // A finer track needs more than a row's 24 bits, and more than an `f32` has.
        finest_on_frames: 16_777_216.0,
        step_factor: 1.0,
        patience: 1,
    };
}
