//! Which of an animation's channels are carried, found without reading their keys.

use posepack_source::{Mode, Property, limits};
use serde_json::Value;

use crate::accessor::Accessor;
use crate::document::{self, Document};
use crate::error::{NOT_A_NODE, OTHER_PROPERTY, invalid, lookup, within};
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

/// Whether posepack carries a channel into a clip. A channel that is ignored gives a warning, not an error.
pub(crate) enum Verdict<T> {
    Carried(T),
    /// The reason, as the warning words it.
    Ignored(&'static str),
}

/// The property of a node that a channel animates.
pub(crate) struct Target {
    pub(crate) node: usize,
    /// For the whole array of weights, the first of them.
    pub(crate) property: Property,
    is_weight_array: bool,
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
            let place = || describe_channel(document, clip, index);
            let verdict = channel(document, animation, index).map_err(|error| error.at(place()))?;
            match verdict {
                Verdict::Carried(channel) => carried.push(channel),
                Verdict::Ignored(reason) => warn_ignored(warnings, reason, place()),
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
    if count > 0 {
        warnings.push(Warning::NumericInterpolation { count });
    }
    Ok(all)
}

/// The channel, or the reason why it is not carried.
fn channel(
    document: &Document,
    animation: &document::Animation,
    index: usize,
) -> Result<Verdict<Channel>, Error> {
    let document::Channel { sampler, target } = &animation.channels[index];
    let pointer = target
        .extensions
        .get("KHR_animation_pointer")
        .and_then(|pointer| pointer["pointer"].as_str());
    let target = match resolve_target(target.node, &target.path, pointer)? {
        Verdict::Carried(target) => target,
        Verdict::Ignored(reason) => return Ok(Verdict::Ignored(reason)),
    };
    lookup(&document.nodes, target.node, "node")?;
    let sampler = lookup(&animation.samplers, *sampler, "sampler")?;
    document.check_extensions(&sampler.extensions, &[])?;
    let mode = mode(&sampler.interpolation)?;
    let keys = Accessor::new(document, sampler.input)?.of_width(1)?.count;
    let mut output = Accessor::new(document, sampler.output)?;
    within("keys", keys, limits::KEYS)?;
    if keys == 0 && output.count == 0 {
        return Ok(Verdict::Ignored("with no keys"));
    }

    // A spline has an in-tangent, a value and an out-tangent for each key.
    let rows = if mode == Mode::Cubic { 3 * keys } else { keys };
    let mut weights = None;
    if target.is_weight_array {
        let numbers = output.count.saturating_mul(output.width);
        if numbers == 0 || !numbers.is_multiple_of(rows) {
            return Err(count_mismatch(keys, mode, &output));
        }
        weights = Some(numbers / rows);
    } else {
        output = output.of_width(target.property.width())?;
        if output.count != rows {
            return Err(count_mismatch(keys, mode, &output));
        }
    }
    Ok(Verdict::Carried(Channel {
        index,
        node: target.node,
        property: target.property,
        weights,
        mode,
        input: sampler.input,
        output,
    }))
}

fn count_mismatch(keys: usize, mode: Mode, output: &Accessor) -> Error {
    let each = if mode == Mode::Cubic {
        ", three for each,"
    } else {
        ""
    };
    invalid!(
        "the counts do not match: {keys} key times need output values{each} but have {}",
        output.count
    )
}

/// What a channel animates, given its target's node and path, and its pointer under KHR_animation_pointer.
pub(crate) fn resolve_target(
    node: Option<usize>,
    path: &str,
    pointer: Option<&str>,
) -> Result<Verdict<Target>, Error> {
    if let Some(pointer) = pointer
        && (path == "pointer" || node.is_none())
    {
        return pointer_target(pointer);
    }
    Ok(match node {
        Some(node) => node_target(node, path),
        None => Verdict::Ignored("with no target node"),
    })
}

/// The target of a pointer such as `/nodes/3/rotation`.
fn pointer_target(pointer: &str) -> Result<Verdict<Target>, Error> {
    let below_nodes = pointer.strip_prefix("/nodes/");
    let Some((node, path)) = below_nodes.and_then(|rest| rest.split_once('/')) else {
        return Ok(Verdict::Ignored(NOT_A_NODE));
    };
    let Ok(node) = node.parse() else {
        return Err(invalid!("the pointer {pointer:?} names no node"));
    };
    Ok(node_target(node, path))
}

fn node_target(node: usize, path: &str) -> Verdict<Target> {
    let property = match path {
        "translation" => Property::Translation,
        "rotation" => Property::Rotation,
        "scale" => Property::Scale,
        "weights" => Property::Weight(0),
        _ => match path.strip_prefix("weights/").map(str::parse) {
            Some(Ok(index)) => Property::Weight(index),
            _ => return Verdict::Ignored(OTHER_PROPERTY),
        },
    };
    Verdict::Carried(Target {
        node,
        property,
        is_weight_array: path == "weights",
    })
}

fn mode(interpolation: &Value) -> Result<Mode, Error> {
    let name = interpolation.as_str().map(str::to_ascii_uppercase);
    match name.as_deref() {
        Some("LINEAR") => Ok(Mode::Linear),
        Some("STEP") => Ok(Mode::Step),
        Some("CUBICSPLINE") => Ok(Mode::Cubic),
        // Some exporters write a number from an enumeration of their own. Zero is the default, and the meaning of any
        // other number cannot be known.
        None if interpolation.is_null() || *interpolation == 0 => Ok(Mode::Linear),
        _ => Err(invalid!(
            "the interpolation {interpolation} is not LINEAR, STEP or CUBICSPLINE"
        )),
    }
}

/// Names a channel in a message.
pub(crate) fn describe_channel(document: &Document, clip: usize, channel: usize) -> String {
    format!(
        "animation {clip} {:?}, channel {channel}",
        document.animations[clip].name
    )
}

/// Counts an ignored channel. All channels with the same reason share one warning, which names the first of them.
pub(crate) fn warn_ignored(warnings: &mut Vec<Warning>, why: &'static str, place: String) {
    for warning in warnings.iter_mut() {
        if let Warning::IgnoredChannels { count, reason, .. } = warning
            && *reason == why
        {
            *count += 1;
            return;
        }
    }
    warnings.push(Warning::IgnoredChannels {
        count: 1,
        reason: why,
        first: place,
    });
}
