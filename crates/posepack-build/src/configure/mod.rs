//! The first phase: reading `posepack.toml`, and the values that it shares with the flags.
//!
//! # Adding a key
//!
//! A key of `[defaults]` and `[[override]]` passes through these places. `close_loop` is a short example to search for.
//!
//! 1. **The file.** Add an `Option` field to [`Rule`](rule::Rule), in `configure/rule.rs`. The field's name is the key.
//!    The compiler then asks you to say in `Rule::widest_scope` whether the key is set for a joint, a clip or a whole
//!    pack. If the value has a spelling of its own, such as `"0.1mm"`, give it a type in `configure/values.rs`.
//!    The messages of `Rule::check_as_override` list the keys of each scope, so add it there too.
//! 2. **The effect.** Read the key in `read/prepare.rs`, with `ClipRules::get` or `JobRules::for_pack`. That file edits
//!    the clips and fills in the encoder's settings. Those two pass over rules that name a joint, so for a key that is
//!    set for single joints, follow `set_precision` there.
//! 3. **The flag**, if the key should have one. In `posepack-cli/src/options.rs`, add a field to `SourceOptions`, or
//!    to `StorageOptions` if the key only says how a clip is stored. Then add a line to that struct's `apply`.
//! 4. **The cache key** needs no change. `JobRules::cache_key` covers every field of every rule that applies to a job,
//!    through `Debug`. So derive `Debug` for a new type of value, and do not write it by hand.
//! 5. **The manual.** Add a row to the table of keys in `docs/build.md`.
//!
//! A key at the top of the file, such as `allow_outside_files`, is a field of both `ConfigFile` and `Config`, in
//! `configure/config.rs`. If such a key can change a pack, also copy it into `JobRules`, in `read/job_rules.rs`, or the
//! cache will not notice when the key changes.

pub(crate) mod config;
pub(crate) mod pattern;
pub(crate) mod rule;
pub(crate) mod values;
