//! The animation that the examples play. It is sampled where it lies, in the program's read-only data.

/// What `build.rs` made of `humanoid.glb`.
pub static HUMANOID: &[u8] = include_bytes!(concat!(env!("OUT_DIR"), "/humanoid.ppak"));
