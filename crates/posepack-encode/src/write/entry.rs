//! A clip's entry in the table of clips: a few flags, and its bodies.

use posepack::format::{ENDS_WITH_FRAMES, HAS_SHARED, HAS_WEIGHTS, NLERP, SAME_AS};
use posepack::{Interpolation, RotationFormat};

use crate::math::packing::{put_sized, put_varint};

#[derive(Clone, Copy)]
pub(crate) struct Entry<'a> {
    pub(crate) format: RotationFormat,
    pub(crate) interpolation: Interpolation,
    /// `None` if the clip ends with the last frame of its joints' timeline.
    pub(crate) duration: Option<f32>,
    /// The index of the shared body that it starts from.
    pub(crate) shared_body: Option<u8>,
    pub(crate) joints: &'a [u8],
    pub(crate) weights: Option<&'a [u8]>,
}

impl Entry<'_> {
    pub(crate) fn bytes(&self) -> Vec<u8> {
        let mut out = vec![self.flags()];
        if let Some(duration) = self.duration {
            out.extend(duration.to_le_bytes());
        }
        out.extend(self.shared_body);
        // The last body runs to the end of the entry, and needs no length.
        if let Some(weights) = self.weights {
            put_sized(&mut out, self.joints);
            out.extend(weights);
        } else {
            out.extend(self.joints);
        }
        out
    }

    fn flags(&self) -> u8 {
        let mut flags = self.format as u8;
        if self.interpolation == Interpolation::Nlerp {
            flags |= NLERP;
        }
        if self.weights.is_some() {
            flags |= HAS_WEIGHTS;
        }
        if self.shared_body.is_some() {
            flags |= HAS_SHARED;
        }
        if self.duration.is_none() {
            flags |= ENDS_WITH_FRAMES;
        }
        flags
    }
}

/// The entry of a clip that is identical to the earlier one with this index.
pub(crate) fn repeated_entry(original: usize) -> Vec<u8> {
    let mut out = vec![SAME_AS];
    put_varint(&mut out, original);
    out
}
