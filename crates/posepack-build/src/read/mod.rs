//! The second phase: finding the source files, reading them, and applying the configuration to them.
//!
//! A *job* is the files that make one pack. `tree` finds all the jobs of a configuration. For each job,
//! `job_rules` picks the rules that apply, `import` reads each file, `joined` makes one skeleton with clips of
//! them, and `prepare` applies the rules to those clips. The result is a `PreparedSource`, which is
//! ready for the encoder.

pub(crate) mod conversions;
mod equal_warnings;
pub(crate) mod exact_names;
pub(crate) mod import;
pub(crate) mod job;
pub(crate) mod job_rules;
pub(crate) mod joined;
pub(crate) mod mesh;
pub(crate) mod prepare;
pub(crate) mod prepared;
pub(crate) mod shells;
pub(crate) mod tree;
pub(crate) mod unmatched;
pub(crate) mod walk;
