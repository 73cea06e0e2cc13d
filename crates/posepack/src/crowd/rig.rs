//! What all the characters of a crowd have in common.

use super::error::CrowdError;
use crate::{Extract, Matrix, Pack};

/// A pack, and the skin that its joints move. It only borrows them, and costs nothing to make.
#[derive(Clone, Copy, Debug)]
pub struct Rig<'a> {
    pub(super) pack: &'a Pack<'a>,
    pub(super) joints: &'a [u16],
    pub(super) inverse_bind: &'a [Matrix],
    pub(super) sockets: &'a [u16],
    pub(super) root_motion: Option<(usize, Extract)>,
}

impl<'a> Rig<'a> {
    /// In a skin's list of joints: the scene itself, for a part that no joint moves.
    pub const NO_JOINT: u16 = u16::MAX;

    /// `joints` has the pack's joint for each joint of the skin, as for
    /// [`skin_matrices`](crate::skin_matrices). For several skins, put their lists one after another.
    pub fn new(pack: &'a Pack<'a>, joints: &'a [u16], inverse_bind: &'a [Matrix]) -> Self {
        Self {
            pack,
            joints,
            inverse_bind,
            sockets: &[],
            root_motion: None,
        }
    }

    /// The joints whose scene matrices are wanted, such as the hand that holds a sword.
    pub fn with_sockets(self, sockets: &'a [u16]) -> Self {
        Self { sockets, ..self }
    }

    /// Takes the [motion](crate::RootMotion) of a joint out of every layer, so that the characters
    /// move in place.
    pub fn with_root_motion(self, joint: usize, extract: Extract) -> Self {
        Self {
            root_motion: Some((joint, extract)),
            ..self
        }
    }

    pub(super) fn check(&self) -> Result<(), CrowdError> {
        if self.joints.len() != self.inverse_bind.len() {
            return Err(CrowdError::Skin {
                joints: self.joints.len(),
                matrices: self.inverse_bind.len(),
            });
        }
        let count = self.pack.skeleton().joint_count();
        // Adding one turns `NO_JOINT` into zero.
        let end_of_skin = self.joints.iter().map(|joint| joint.wrapping_add(1)).max();
        let last_of_skin = end_of_skin.and_then(|end| end.checked_sub(1));
        let last = last_of_skin.max(self.sockets.iter().copied().max());
        let root = self.root_motion.map(|(joint, _)| joint);
        match last.map(usize::from).max(root) {
            Some(joint) if joint >= count => Err(CrowdError::NoSuchJoint { joint, count }),
            _ => Ok(()),
        }
    }
}
