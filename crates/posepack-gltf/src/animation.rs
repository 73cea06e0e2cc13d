//! From animations to clips: reading the channels' keys.

use std::collections::{BTreeMap, BTreeSet, HashMap};
use std::sync::Arc;

use posepack_source::{Clip, Property, Track, limits};

use crate::accessor::Accessor;
use crate::buffers::Buffers;
use crate::channel::{Channel, ignore, place};
use crate::document::{Animation, Document};
use crate::hierarchy::Rig;
use crate::{Error, Warning};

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
            None => Accessor::new(document, channel.input)?
                .read(buffers)?
                .into(),
        };
        inputs.insert(channel.input, times.clone());
        let (joint, values) = (rig.joints[&channel.node], channel.output.read(buffers)?);
        let track = |property, values| {
            Ok(Track::new(
                joint,
                property,
                channel.mode,
                times.clone(),
                values,
            )?)
        };
        buffers.spend(channel.weights.unwrap_or(1), 2 * size_of::<Track>())?;
        match channel.weights {
            None => Ok(vec![track(channel.property, values)?]),
            Some(count) => {
                let column = |index| values.iter().copied().skip(index).step_by(count).collect();
                (0..count)
                    .map(|index| track(Property::Weight(index), column(index)))
                    .collect()
            }
        }
    };
    let mut clips = Vec::new();
    let mut spans = HashMap::new();
    for (clip, channels) in channels.iter().enumerate() {
        let mut tracks = BTreeMap::new();
        for channel in channels.iter().rev() {
            let at = || {
                format!(
                    "{} ({} of node {})",
                    place(document, clip, channel.index),
                    channel.property,
                    channel.node
                )
            };
            let mut replaced = false;
            for track in read(channel).map_err(|error| error.at(at()))? {
                replaced |= tracks.contains_key(&(track.joint(), track.property()));
                tracks
                    .entry((track.joint(), track.property()))
                    .or_insert(track);
            }
            if replaced {
                ignore(
                    warnings,
                    "whose target a later channel takes over",
                    place(document, clip, channel.index),
                );
            }
        }
        let animation = &document.animations[clip];
        let carried = Clip::new(&animation.name, tracks.into_values().collect());
        clips.push(with_ignored_keys(carried, animation, buffers, &mut spans));
    }
    Ok(clips)
}

/// Makes a clip span the keys of all its channels, so that it stays in step with what an engine plays beside it.
///
/// `spans` has the first and last time of each input that has been looked at.
fn with_ignored_keys(
    mut clip: Clip,
    animation: &Animation,
    buffers: &Buffers<'_>,
    spans: &mut HashMap<usize, Option<[f32; 2]>>,
) -> Clip {
    let samplers = animation
        .channels
        .iter()
        .filter_map(|channel| animation.samplers.get(channel.sampler));
    for input in BTreeSet::from_iter(samplers.map(|sampler| sampler.input)) {
        if let Some([first, last]) = *spans.entry(input).or_insert_with(|| span(buffers, input)) {
            clip = clip.spanning(first, last);
        }
    }
    clip
}

/// The least and greatest of some key times. Those of an ignored channel cannot get a file refused.
fn span(buffers: &Buffers<'_>, input: usize) -> Option<[f32; 2]> {
    let accessor = Accessor::new(buffers.document, input)
        .and_then(|accessor| accessor.of_width(1))
        .ok()?;
    let stored = accessor.read(buffers).ok();
    let times = stored.or_else(|| Some(accessor.bounds::<1>()?.concat()))?;
    let times = times.into_iter().filter(|time| time.abs() <= limits::TIME);
    Some([times.clone().reduce(f32::min)?, times.reduce(f32::max)?])
}
