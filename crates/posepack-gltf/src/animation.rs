//! From animations to clips: which channels are carried, and their keys.

use std::collections::{BTreeMap, HashMap};
use std::sync::Arc;

use posepack_source::{Clip, Mode, Property, Track, limits};

use crate::accessor::Accessor;
use crate::buffers::Buffers;
use crate::document::{self, Document};
use crate::error::{invalid, lookup, within};
use crate::hierarchy::Rig;
use crate::{Error, ErrorKind, Warning};

/// A channel that animates a node.
pub(crate) struct Channel {
    index: usize,
    pub(crate) node: usize,
    /// For the whole array of weights, the first of them.
    pub(crate) property: Property,
    /// How many weights each key has, if it has the whole array.
    pub(crate) weights: Option<usize>,
    mode: Mode,
    input: usize,
    output: Accessor,
}

/// Each animation's channels, without their data.
pub(crate) fn channels(document: &Document, warnings: &mut Vec<Warning>) -> Result<Vec<Vec<Channel>>, Error> {
    within("clips", document.animations.len(), limits::CLIPS)?;
    let mut all = Vec::new();
    for (clip, animation) in document.animations.iter().enumerate() {
        let mut carried = Vec::new();
        for index in 0..animation.channels.len() {
            match channel(document, animation, index).map_err(|error| error.at(place(document, clip, index)))? {
                Ok(channel) => carried.push(channel),
                Err(reason) => ignore(warnings, reason, place(document, clip, index)),
            }
        }
        all.push(carried);
    }
    if all.iter().all(Vec::is_empty) {
        let why = warnings.first().map_or("export it with its clips".into(), Warning::to_string);
        return Err(Error::new(
            ErrorKind::NoAnimation,
            format!("the file has no animation of nodes or weights; {why}"),
        ));
    }
    Ok(all)
}

/// The channel, or the reason why it is not carried.
fn channel(
    document: &Document,
    animation: &document::Animation,
    index: usize,
) -> Result<Result<Channel, &'static str>, Error> {
    let document::Channel { sampler, target } = &animation.channels[index];
    let pointer = target.extensions.get("KHR_animation_pointer").and_then(|pointer| pointer["pointer"].as_str());
    let (node, path) = match pointer.filter(|_| target.path == "pointer" || target.node.is_none()) {
        None => (target.node, target.path.as_str()),
        Some(pointer) => match pointer.strip_prefix("/nodes/").and_then(|rest| rest.split_once('/')) {
            Some((node, path)) => {
                (Some(node.parse().map_err(|_| invalid!("the pointer {pointer:?} names no node"))?), path)
            }
            None => return Ok(Err("pointing at something other than a node")),
        },
    };
    let Some(node) = node else { return Ok(Err("with no target node")) };
    let property = match (path, path.strip_prefix("weights/").and_then(|index| index.parse().ok())) {
        ("translation", _) => Property::Translation,
        ("rotation", _) => Property::Rotation,
        ("scale", _) => Property::Scale,
        ("weights", _) => Property::Weight(0),
        (_, Some(index)) => Property::Weight(index),
        _ => return Ok(Err("on a property other than a transform or weights")),
    };
    lookup(&document.nodes, node, "node")?;
    let sampler = lookup(&animation.samplers, *sampler, "sampler")?;
    document.check_extensions(&sampler.extensions, &[])?;
    let mode = match sampler.interpolation.as_deref().unwrap_or("LINEAR").to_ascii_uppercase().as_str() {
        "LINEAR" => Mode::Linear,
        "STEP" => Mode::Step,
        "CUBICSPLINE" => Mode::Cubic,
        other => return Err(invalid!("the interpolation {other:?} is not LINEAR, STEP or CUBICSPLINE")),
    };
    let (keys, output) =
        (Accessor::new(document, sampler.input)?.of_width(1)?.count, Accessor::new(document, sampler.output)?);
    within("keys", keys, limits::KEYS)?;
    if keys == 0 && output.count == 0 {
        return Ok(Err("with no keys"));
    }
    let rows = keys * if mode == Mode::Cubic { 3 } else { 1 };
    let (output, whole_array) =
        if path == "weights" { (output, true) } else { (output.of_width(property.width())?, false) };
    let numbers = output.count.saturating_mul(output.width);
    let fits = if whole_array { numbers > 0 && numbers.is_multiple_of(rows) } else { output.count == rows };
    if !fits {
        let each = if mode == Mode::Cubic { ", three for each," } else { "" };
        return Err(invalid!(
            "the counts do not match: {keys} key times need output values{each} but have {}",
            output.count
        ));
    }
    let weights = whole_array.then(|| numbers / rows);
    Ok(Ok(Channel { index, node, property, weights, mode, input: sampler.input, output }))
}

/// Reads the channels' keys.
pub(crate) fn clips(
    document: &Document,
    buffers: &Buffers<'_>,
    rig: &Rig,
    channels: Vec<Vec<Channel>>,
    warnings: &mut Vec<Warning>,
) -> Result<Vec<Clip>, Error> {
    let mut inputs: HashMap<usize, Arc<[f32]>> = HashMap::new();
    let mut read = |channel: &Channel| -> Result<Vec<Track>, Error> {
        let times = match inputs.get(&channel.input) {
            Some(times) => times.clone(),
            None => Accessor::new(document, channel.input)?.read(buffers)?.into(),
        };
        inputs.insert(channel.input, times.clone());
        let (joint, values) = (rig.joints[&channel.node], channel.output.read(buffers)?);
        let track = |property, values| Ok(Track::new(joint, property, channel.mode, times.clone(), values)?);
        buffers.spend(channel.weights.unwrap_or(1), 2 * size_of::<Track>())?;
        match channel.weights {
            None => Ok(vec![track(channel.property, values)?]),
            Some(count) => {
                let column = |index| values.iter().copied().skip(index).step_by(count).collect();
                (0..count).map(|index| track(Property::Weight(index), column(index))).collect()
            }
        }
    };
    let mut clips = Vec::new();
    for (clip, channels) in channels.iter().enumerate() {
        let mut tracks = BTreeMap::new();
        for channel in channels.iter().rev() {
            let at =
                || format!("{} ({} of node {})", place(document, clip, channel.index), channel.property, channel.node);
            let mut replaced = false;
            for track in read(channel).map_err(|error| error.at(at()))? {
                replaced |= tracks.contains_key(&(track.joint(), track.property()));
                tracks.entry((track.joint(), track.property())).or_insert(track);
            }
            if replaced {
                ignore(warnings, "whose target a later channel takes over", place(document, clip, channel.index));
            }
        }
        clips.push(Clip::new(&document.animations[clip].name, tracks.into_values().collect()));
    }
    Ok(clips)
}

fn place(document: &Document, clip: usize, channel: usize) -> String {
    format!("animation {clip} {:?}, channel {channel}", document.animations[clip].name)
}

fn ignore(warnings: &mut Vec<Warning>, why: &'static str, place: String) {
    for warning in warnings.iter_mut() {
        if let Warning::IgnoredChannels { count, reason, .. } = warning
            && *reason == why
        {
            return *count += 1;
        }
    }
    warnings.push(Warning::IgnoredChannels { count: 1, reason: why, first: place });
}
