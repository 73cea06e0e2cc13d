//! The tune stage.

pub(crate) mod bundles;
pub(crate) mod channels;
pub(crate) mod links;
pub(crate) mod residuals;
pub(crate) mod rounds;
