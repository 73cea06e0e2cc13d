//! How careful one run through a clip's stages is. `attempts.rs` has the order of the attempts.

/// The settings of one attempt at a body.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Attempt {
    /// A factor on the tolerances of the choices that no later stage can refine: calling a track
    /// still, rounding a constant, moving a key onto a frame, doing without a channel.
    pub(crate) tolerance_scale: f64,
    /// The part of the precision that the attempt aims for. It is below one only after the final
    /// check has found more error than the other stages did.
    pub(crate) precision_share: f64,
    /// Whether tracks may lie on frames. Otherwise all moving tracks are keyed.
    pub(crate) uses_frames: bool,
}

impl Attempt {
    /// The attempt that gives the fewest bytes.
    pub(crate) const FIRST: Self = Self {
        tolerance_scale: 1.0,
        precision_share: 1.0,
        uses_frames: true,
    };
}
