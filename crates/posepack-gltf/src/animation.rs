//! From animations to clips: reading the channels' keys.

use std::collections::{BTreeMap, BTreeSet, HashMap};
use std::sync::Arc;

use posepack_source::{Clip, Property, Track, limits};

use crate::accessor::Accessor;
use crate::buffers::Buffers;
use crate::channel::{Channel, describe_channel, warn_ignored};
use crate::document::Animation;
use crate::hierarchy::Rig;
use crate::{Error, Warning};

/// Reads the keys of each animation's channels, and makes a clip of each animation.
pub(crate) fn clips(
    buffers: &Buffers<'_>,
    rig: &Rig,
    channels: &[Vec<Channel>],
    warnings: &mut Vec<Warning>,
) -> Result<Vec<Clip>, Error> {
    let mut reader = ClipReader {
        buffers,
        rig,
        times: HashMap::new(),
        spans: HashMap::new(),
    };
    let mut clips = Vec::new();
    for (index, channels) in channels.iter().enumerate() {
        clips.push(reader.read_clip(index, channels, warnings)?);
    }
    Ok(clips)
}

struct ClipReader<'a, 'b> {
    buffers: &'a Buffers<'b>,
    rig: &'a Rig,
    /// The key times in each accessor that has been read. Tracks with the same accessor share one list.
    times: HashMap<usize, Arc<[f32]>>,
    /// The span of the key times in each accessor that has been looked at, if it has one.
    spans: HashMap<usize, Option<Span>>,
}

/// The least and the greatest of some key times.
#[derive(Clone, Copy)]
struct Span {
    first: f32,
    last: f32,
}

impl ClipReader<'_, '_> {
    fn read_clip(
        &mut self,
        index: usize,
        channels: &[Channel],
        warnings: &mut Vec<Warning>,
    ) -> Result<Clip, Error> {
        let document = self.buffers.document;
        let mut tracks = BTreeMap::new();
        // Of two channels with one target the later one wins, so the channels are read from last to first.
        for channel in channels.iter().rev() {
            let place = || describe_channel(document, index, channel.index);
            let own_tracks = self.read_tracks(channel).map_err(|error| {
                error.at(format!(
                    "{} ({} of node {})",
                    place(),
                    channel.property,
                    channel.node
                ))
            })?;
            let mut is_overridden = false;
            for track in own_tracks {
                let target = (track.joint(), track.property());
                is_overridden |= tracks.contains_key(&target);
                tracks.entry(target).or_insert(track);
            }
            if is_overridden {
                warn_ignored(warnings, "whose target a later channel takes over", place());
            }
        }
        let animation = &document.animations[index];
        let clip = Clip::new(&animation.name, tracks.into_values().collect());
        Ok(self.spanning_all_channels(clip, animation))
    }

    /// The track of a channel, or one track for each weight if the channel animates a whole array of weights.
    fn read_tracks(&mut self, channel: &Channel) -> Result<Vec<Track>, Error> {
        let times = self.read_times(channel.input)?;
        let joint = self.rig.joints[&channel.node];
        let values = channel.output.read(self.buffers)?;
        self.buffers
            .spend(channel.weights.unwrap_or(1), 2 * size_of::<Track>())?;
        let Some(weight_count) = channel.weights else {
            let track = Track::new(joint, channel.property, channel.mode, times, values)?;
            return Ok(vec![track]);
        };
        let mut tracks = Vec::new();
        for weight in 0..weight_count {
            // The values have one row for each key, and one column for each weight.
            let column = values.iter().copied().skip(weight).step_by(weight_count);
            let property = Property::Weight(weight);
            tracks.push(Track::new(
                joint,
                property,
                channel.mode,
                times.clone(),
                column.collect(),
            )?);
        }
        Ok(tracks)
    }

    fn read_times(&mut self, input: usize) -> Result<Arc<[f32]>, Error> {
        if let Some(times) = self.times.get(&input) {
            return Ok(times.clone());
        }
        let accessor = Accessor::new(self.buffers.document, input)?;
        let times: Arc<[f32]> = accessor.read(self.buffers)?.into();
        self.times.insert(input, times.clone());
        Ok(times)
    }

    /// Makes a clip span the keys of its ignored channels too, so that it stays in step with an engine that plays them.
    fn spanning_all_channels(&mut self, mut clip: Clip, animation: &Animation) -> Clip {
        let mut inputs = BTreeSet::new();
        for channel in &animation.channels {
            if let Some(sampler) = animation.samplers.get(channel.sampler) {
                inputs.insert(sampler.input);
            }
        }
        for input in inputs {
            let span = self
                .spans
                .entry(input)
                .or_insert_with(|| read_span(self.buffers, input));
            if let Some(Span { first, last }) = *span {
                clip = clip.spanning(first, last);
            }
        }
        clip
    }
}

/// The span of the key times in an accessor. No fault is an error here, since an ignored channel must not get a file
/// refused.
fn read_span(buffers: &Buffers<'_>, input: usize) -> Option<Span> {
    let accessor = Accessor::new(buffers.document, input).ok()?;
    let accessor = accessor.of_width(1).ok()?;
    let mut times = match accessor.read(buffers) {
        Ok(times) => times,
        Err(_) => accessor.bounds::<1>()?.concat(),
    };
    times.retain(|time| time.abs() <= limits::TIME);
    Some(Span {
        first: times.iter().copied().reduce(f32::min)?,
        last: times.iter().copied().reduce(f32::max)?,
    })
}
