//! A pack that owns its bytes.

use alloc::boxed::Box;
use alloc::sync::Arc;
use alloc::vec::Vec;

use crate::{Error, Pack};

self_cell::self_cell!(
    struct Validated {
        owner: Box<[u8]>,
        #[covariant]
        dependent: Pack,
    }
);

/// A [`Pack`] without a lifetime, for an ECS component or an asset. It needs the feature `owned`.
///
/// Clones share the bytes.
///
/// ```
/// # fn load(bytes: Vec<u8>) -> Result<(), posepack::Error> {
/// let owned = posepack::OwnedPack::new(bytes)?;
/// std::thread::spawn(move || owned.pack().clip_count());
/// # Ok(())
/// # }
/// ```
#[derive(Clone)]
pub struct OwnedPack(Arc<Validated>);

impl OwnedPack {
    /// Validates a `.ppak`, or the pack in a model, as [`Pack::find`] does. Of a model only the pack
    /// is kept, so that its meshes and images need not stay in memory.
    pub fn new(bytes: impl Into<Vec<u8>>) -> Result<Self, Error> {
        let bytes = bytes.into();
        let own = crate::pack::pack_bytes(&bytes)?;
        let own: Box<[u8]> = if own.len() == bytes.len() {
            bytes.into()
        } else {
            own.into()
        };
        let validated = Validated::try_new(own, |bytes| Pack::new(bytes))?;
        Ok(Self(Arc::new(validated)))
    }

    /// The pack, at no cost.
    pub fn pack(&self) -> &Pack<'_> {
        self.0.borrow_dependent()
    }
}

impl core::fmt::Debug for OwnedPack {
    fn fmt(&self, f: &mut core::fmt::Formatter<'_>) -> core::fmt::Result {
        f.debug_tuple("OwnedPack").field(self.pack()).finish()
    }
}
