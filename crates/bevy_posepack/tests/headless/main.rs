//! The plugin in Bevy apps without a renderer. One program, since each takes a while to link.

mod edit;
mod files;
mod game;
mod log;
mod stage;
mod twins;

mod curves;
mod differences;
mod graphs;
mod hints;
mod joined;
mod loading;
mod names;
#[cfg(feature = "asset_processor")]
mod processor;
mod root_motion;
mod root_parts;
mod seeks;
mod targets;
