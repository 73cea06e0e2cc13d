//! The plugin in Bevy apps without a renderer. One program, since each takes a while to link.

mod edit;
mod files;
mod game;
mod twins;

mod graphs;
mod loading;
#[cfg(feature = "asset_processor")]
mod processor;
mod root_motion;
mod targets;
