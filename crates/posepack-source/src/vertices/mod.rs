//! Finding the largest error of any vertex exactly, without looking at most of them.
//!
//! `cluster` sorts the vertices by the joints that move them, and `region` puts nested boxes around those of a
//! cluster. In each pose, `sieve` rules out whole clusters, and `search` opens only those boxes of the others that
//! could hold a larger error than the largest so far. `sweep` does that at every check time, and `measure` decides
//! which check times a cluster needs.

pub(crate) mod cluster;
mod measure;
mod region;
mod search;
pub(crate) mod share;
mod sieve;
mod sweep;
