//! Which tracks a pack's export has, and at which times. All of it is counted against the limits
//! before any value is sampled.

use std::collections::{BTreeMap, HashMap, HashSet};
use std::sync::Arc;

use posepack::format::Storage;
use posepack::{Clip, Interpolation, Pack, Path};
use posepack_source::{Error, Mode, Property, Skeleton};

use super::allowance::Allowance;
use super::keys::{Keys, Timing};

/// A track takes as much memory as this many numbers, apart from its keys.
const TRACK_NUMBERS: usize = 8;
/// A glTF channel, with its sampler, accessors and views, takes as much as this many.
const CHANNEL_NUMBERS: usize = 86;
/// Decoding a stored track takes as long as this many steps of searching.
const DECODING_STEPS: usize = 16;
/// Noting how a track is stored takes as long as this many. One copy can name thousands of tracks.
const LISTING_STEPS: usize = 128;

/// What to export for one clip.
pub(super) enum Plan {
    Tracks(Vec<PlannedTrack>),
    /// The tracks of the clip with this index.
    Repeat(usize),
}

pub(super) struct PlannedTrack {
    pub(super) joint: usize,
    pub(super) property: Property,
    pub(super) keys: Keys,
}

/// A plan for each clip.
pub(super) fn plan(pack: &Pack<'_>, skeleton: &Skeleton) -> Result<Vec<Plan>, Error> {
    let mut allowance = Allowance::new(pack.bytes().len());
    let mut weights = Vec::new();
    for (joint, own) in skeleton.joints().iter().enumerate() {
        weights.extend((0..own.morphs.len()).map(|morph| (joint, Property::Weight(morph))));
    }

    let mut plans = Vec::new();
    let mut numbers_by_clip: Vec<usize> = Vec::new();
    for clip in pack.clips() {
        let before = allowance.numbers_spent();
        if let Some(original) = pack.repeated_clip(clip.index()) {
            // A repeat is sampled once, but is written again.
            allowance.spend_numbers(numbers_by_clip[original])?;
            plans.push(Plan::Repeat(original));
        } else {
            let tracks = plan_tracks(&clip, &weights, &mut allowance)?;
            count_channels(&tracks, skeleton, &mut allowance)?;
            plans.push(Plan::Tracks(tracks));
        }
        numbers_by_clip.push(allowance.numbers_spent() - before);
    }
    Ok(plans)
}

/// `weights` has the joint and the property of each of the skeleton's weights.
fn plan_tracks(
    clip: &Clip<'_>,
    weights: &[(usize, Property)],
    allowance: &mut Allowance,
) -> Result<Vec<PlannedTrack>, Error> {
    let mut stored = StoredTracks::new(clip, allowance)?;
    let search_length = clip.search_length();
    allowance.spend_steps(clip.animated_list_length())?;

    let mut animated = Vec::new();
    clip.for_each_animated(|joint, path| {
        animated.push(((joint, Some(path)), (joint, property_of(path))));
    });
    for run in clip.animated_weights() {
        for (weight, &place) in weights.iter().enumerate().take(run.end).skip(run.start) {
            animated.push(((weight, None), place));
        }
    }

    let mut tracks = Vec::new();
    for (target, (joint, property)) in animated {
        let is_nlerp =
            property == Property::Rotation && clip.interpolation() == Interpolation::Nlerp;
        let found = stored.by_target.get(&target).copied().unwrap_or_default();
        let keys = stored.keys(found.timing, is_nlerp, allowance)?;
        let key_count = keys.times.len();
        allowance.spend_numbers(TRACK_NUMBERS + key_count * property.width())?;
        let steps = search_length + DECODING_STEPS * found.overwritten;
        allowance.spend_steps(key_count.saturating_mul(steps))?;
        tracks.push(PlannedTrack {
            joint,
            property,
            keys,
        });
    }
    Ok(tracks)
}

fn property_of(path: Path) -> Property {
    match path {
        Path::Rotation => Property::Rotation,
        Path::Translation => Property::Translation,
        Path::Scale => Property::Scale,
    }
}

/// Counts what glTF adds to the tracks. It has one channel for all of a joint's weights, with a
/// number for each weight, animated or not, at every time at which any of them has a key.
fn count_channels(
    tracks: &[PlannedTrack],
    skeleton: &Skeleton,
    allowance: &mut Allowance,
) -> Result<(), Error> {
    let mut weights_by_joint = BTreeMap::<usize, Vec<&Keys>>::new();
    for track in tracks {
        if let Property::Weight(_) = track.property {
            let weights = weights_by_joint.entry(track.joint).or_default();
            weights.push(&track.keys);
        } else {
            allowance.spend_numbers(CHANNEL_NUMBERS)?;
        }
    }
    for (joint, weights) in weights_by_joint {
        let width = skeleton.joints()[joint].morphs.len();
        allowance.spend_numbers(CHANNEL_NUMBERS)?;
        allowance.spend_numbers(channel_key_count(&weights).saturating_mul(width))?;
    }
    Ok(())
}

/// The keys of a channel that plays all these tracks, with one more for the clip's end.
fn channel_key_count(tracks: &[&Keys]) -> usize {
    let is_stepped = tracks.iter().all(|keys| keys.mode == Mode::Step);
    let mut lists = HashSet::new();
    let mut times = HashSet::new();
    for keys in tracks {
        if !lists.insert(Arc::as_ptr(&keys.times)) {
            continue;
        }
        times.extend(keys.times.iter().map(|time| time.to_bits()));
        if keys.mode == Mode::Step && !is_stepped {
            // Among straight lines, a step needs a key just before it.
            times.extend(keys.times.iter().map(|time| time.next_down().to_bits()));
        }
    }
    times.len() + 1
}

/// The index of a joint and a path, or the index of a weight and `None`.
type Target = (usize, Option<Path>);

/// How each of a clip's tracks is stored.
struct StoredTracks<'a> {
    by_target: HashMap<Target, StoredTrack>,
    timings: Vec<Timing<'a>>,
    /// The keys that have been made, by their timing and by whether they are for nlerp.
    keys: HashMap<(Option<usize>, bool), Keys>,
}

#[derive(Clone, Copy, Default)]
struct StoredTrack {
    /// An index into the timings, or `None` for a constant.
    timing: Option<usize>,
    /// How many earlier tracks have the same target. Sampling decodes those too.
    overwritten: usize,
}

impl<'a> StoredTracks<'a> {
    fn new(clip: &Clip<'a>, allowance: &mut Allowance) -> Result<Self, Error> {
        let mut count = 0;
        clip.for_each_record(|_, tracks| count += tracks);
        allowance.spend_steps(count.saturating_mul(LISTING_STEPS))?;

        let mut by_target = HashMap::<Target, StoredTrack>::new();
        let mut timings = Vec::new();
        clip.for_each_track(|track| {
            let earlier = by_target.get(&(track.target, track.path));
            let mut stored = StoredTrack {
                timing: None,
                overwritten: earlier.map_or(0, |earlier| earlier.overwritten + 1),
            };
            match track.storage {
                Storage::Constant => {}
                // A copy has the same keys as its original.
                Storage::Copy(original) => {
                    if let Some(original) = by_target.get(&(original, track.path)) {
                        stored.timing = original.timing;
                        stored.overwritten += original.overwritten;
                    }
                }
                Storage::Frames(curve, timeline) | Storage::Keys(curve, timeline) => {
                    // The tracks of a section come one after another.
                    let timing = Timing { curve, timeline };
                    if timings.last() != Some(&timing) {
                        timings.push(timing);
                    }
                    stored.timing = Some(timings.len() - 1);
                }
            }
            // If a track is stored more than once, the last one moves it.
            by_target.insert((track.target, track.path), stored);
        });
        Ok(Self {
            by_target,
            timings,
            keys: HashMap::new(),
        })
    }

    /// The keys for a timing. Its tracks share them, so their times are counted once.
    fn keys(
        &mut self,
        timing: Option<usize>,
        is_nlerp: bool,
        allowance: &mut Allowance,
    ) -> Result<Keys, Error> {
        if let Some(keys) = self.keys.get(&(timing, is_nlerp)) {
            return Ok(keys.clone());
        }
        let keys = match timing {
            Some(index) => {
                allowance.spend_numbers(self.timings[index].most_keys(is_nlerp))?;
                self.timings[index].keys(is_nlerp)
            }
            None => Keys::constant(),
        };
        self.keys.insert((timing, is_nlerp), keys.clone());
        Ok(keys)
    }
}
