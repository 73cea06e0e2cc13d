//! Which of an animation's channels are carried, found without reading their keys.

use posepack_source::{Mode, Property, limits};
use serde_json::Value;

use crate::accessor::Accessor;
use crate::document::{self, Document};
use crate::error::{invalid, lookup, within};
use crate::{Error, Warning};

/// A channel that animates a node.
pub(crate) struct Channel {
    pub(crate) index: usize,
    pub(crate) node: usize,
    /// For the whole array of weights, the first of them.
    pub(crate) property: Property,
    /// How many weights each key has, if it has the whole array.
    pub(crate) weights: Option<usize>,
    pub(crate) mode: Mode,
    pub(crate) input: usize,
    pub(crate) output: Accessor,
}

/// Each animation's channels, without their data.
pub(crate) fn channels(
    document: &Document,
    warnings: &mut Vec<Warning>,
) -> Result<Vec<Vec<Channel>>, Error> {
    within("clips", document.animations.len(), limits::CLIPS)?;
    let mut all = Vec::new();
    for (clip, animation) in document.animations.iter().enumerate() {
        let mut carried = Vec::new();
        for index in 0..animation.channels.len() {
            match channel(document, animation, index)
                .map_err(|error| error.at(place(document, clip, index)))?
            {
                Ok(channel) => carried.push(channel),
                Err(reason) => ignore(warnings, reason, place(document, clip, index)),
            }
        }
        all.push(carried);
    }
    let samplers = document
        .animations
        .iter()
        .flat_map(|animation| &animation.samplers);
    let count = samplers
        .filter(|sampler| sampler.interpolation.is_number())
        .count();
    warnings.extend((count > 0).then_some(Warning::NumericInterpolation { count }));
    Ok(all)
}

/// The channel, or the reason why it is not carried.
fn channel(
    document: &Document,
    animation: &document::Animation,
    index: usize,
) -> Result<Result<Channel, &'static str>, Error> {
    let document::Channel { sampler, target } = &animation.channels[index];
    let pointer = target
        .extensions
        .get("KHR_animation_pointer")
        .and_then(|pointer| pointer["pointer"].as_str());
    let (node, path, property) = match self::target(target.node, &target.path, pointer)? {
        Ok(found) => found,
        Err(reason) => return Ok(Err(reason)),
    };
    lookup(&document.nodes, node, "node")?;
    let sampler = lookup(&animation.samplers, *sampler, "sampler")?;
    document.check_extensions(&sampler.extensions, &[])?;
    let mode = mode(&sampler.interpolation)?;
    let (keys, output) = (
        Accessor::new(document, sampler.input)?.of_width(1)?.count,
        Accessor::new(document, sampler.output)?,
    );
    within("keys", keys, limits::KEYS)?;
    if keys == 0 && output.count == 0 {
        return Ok(Err("with no keys"));
    }
    let rows = keys * if mode == Mode::Cubic { 3 } else { 1 };
    let (output, whole_array) = if path == "weights" {
        (output, true)
    } else {
        (output.of_width(property.width())?, false)
    };
    let numbers = output.count.saturating_mul(output.width);
    let fits = if whole_array {
        numbers > 0 && numbers.is_multiple_of(rows)
    } else {
        output.count == rows
    };
    if !fits {
        let each = if mode == Mode::Cubic {
            ", three for each,"
        } else {
            ""
        };
        return Err(invalid!(
            "the counts do not match: {keys} key times need output values{each} but have {}",
            output.count
        ));
    }
    let weights = whole_array.then(|| numbers / rows);
    Ok(Ok(Channel {
        index,
        node,
        property,
        weights,
        mode,
        input: sampler.input,
        output,
    }))
}

/// A node, the path to one of its properties, and that property.
type Target<'a> = (usize, &'a str, Property);

/// What a channel animates, or the reason why posepack does not take it.
pub(crate) fn target<'a>(
    node: Option<usize>,
    path: &'a str,
    pointer: Option<&'a str>,
) -> Result<Result<Target<'a>, &'static str>, Error> {
    let (node, path) = match pointer.filter(|_| path == "pointer" || node.is_none()) {
        None => (node, path),
        Some(pointer) => match pointer
            .strip_prefix("/nodes/")
            .and_then(|rest| rest.split_once('/'))
        {
            Some((node, path)) => (
                Some(
                    node.parse()
                        .map_err(|_| invalid!("the pointer {pointer:?} names no node"))?,
                ),
                path,
            ),
            None => return Ok(Err("pointing at something other than a node")),
        },
    };
    let Some(node) = node else {
        return Ok(Err("with no target node"));
    };
    let property = match (
        path,
        path.strip_prefix("weights/")
            .and_then(|index| index.parse().ok()),
    ) {
        ("translation", _) => Property::Translation,
        ("rotation", _) => Property::Rotation,
        ("scale", _) => Property::Scale,
        ("weights", _) => Property::Weight(0),
        (_, Some(index)) => Property::Weight(index),
        _ => return Ok(Err("on a property other than a transform or weights")),
    };
    Ok(Ok((node, path, property)))
}

fn mode(interpolation: &Value) -> Result<Mode, Error> {
    match interpolation
        .as_str()
        .map(str::to_ascii_uppercase)
        .as_deref()
    {
        Some("LINEAR") => Ok(Mode::Linear),
        Some("STEP") => Ok(Mode::Step),
        Some("CUBICSPLINE") => Ok(Mode::Cubic),
        // An exporter that writes its own enumeration has the default first. The order of the others is its own.
        None if interpolation.is_null() || *interpolation == 0 => Ok(Mode::Linear),
        _ => Err(invalid!(
            "the interpolation {interpolation} is not LINEAR, STEP or CUBICSPLINE"
        )),
    }
}

pub(crate) fn place(document: &Document, clip: usize, channel: usize) -> String {
    format!(
        "animation {clip} {:?}, channel {channel}",
        document.animations[clip].name
    )
}

pub(crate) fn ignore(warnings: &mut Vec<Warning>, why: &'static str, place: String) {
    for warning in warnings.iter_mut() {
        if let Warning::IgnoredChannels { count, reason, .. } = warning
            && *reason == why
        {
            return *count += 1;
        }
    }
    warnings.push(Warning::IgnoredChannels {
        count: 1,
        reason: why,
        first: place,
    });
}
