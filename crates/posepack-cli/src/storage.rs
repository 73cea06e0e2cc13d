//! How a clip's moving tracks are stored, in the words of an exporter's dialog, and what would make them cheaper.

use std::collections::HashMap;

use posepack::Clip;
use posepack::format::{Curve, Storage, Timeline};
use posepack_build::internal::counted;
use serde::Serialize;

use crate::frame_grid::has_keys_on_frames;

/// Advice is given only if it concerns more than one in this many of a clip's moving tracks. A larger number gives
/// advice more often, and more of it is not worth acting on.
const ONE_TRACK_IN: usize = 4;
/// A clip with fewer moving tracks counts as having this many, so that one or two tracks never bring advice.
const FEWEST_TRACKS: usize = 8;
/// A clip may have this many combinations of timeline and curve without advice. Each one adds to the sampling time.
const MOST_TIMELINES: usize = 2;

/// The tracks of a clip that are stored in one way.
#[derive(Serialize)]
pub(crate) struct TrackGroup {
    tracks: usize,
    #[serde(flatten)]
    format: TrackFormat,
}

#[derive(Clone, Copy, Serialize)]
struct TrackFormat {
    storage: StorageKind,
    /// `None` for a copy.
    curve: Option<&'static str>,
    /// For tracks on frames.
    frames: Option<usize>,
    /// For frames that are evenly spaced.
    fps: Option<f64>,
}

#[derive(Clone, Copy, PartialEq, Eq, Hash, Serialize)]
#[serde(rename_all = "lowercase")]
enum StorageKind {
    Frames,
    Keys,
    Copy,
}

/// How one clip is stored, and which pieces of advice concern it.
pub(crate) struct ClipStorage {
    /// The largest group comes first.
    pub(crate) groups: Vec<TrackGroup>,
    is_unbaked: bool,
    has_splines: bool,
    has_timelines: bool,
}

impl ClipStorage {
    pub(crate) fn new(clip: &Clip<'_>) -> Self {
        let groups = track_groups(clip);
        Self {
            is_unbaked: has_many_keyed_tracks(&groups) && !has_keys_on_frames(clip),
            has_splines: has_many_splines(&groups),
            has_timelines: has_many_timelines(&groups),
            groups,
        }
    }
}

/// Groups a clip's moving tracks by how they are stored.
fn track_groups(clip: &Clip<'_>) -> Vec<TrackGroup> {
    let mut groups: Vec<TrackGroup> = Vec::new();
    let mut indices = HashMap::new();
    clip.for_each_record(|track, count| {
        let Some(format) = TrackFormat::of(track.storage) else {
            return;
        };
        let fps_bits = format.fps.map(f64::to_bits);
        let key = (format.storage, format.curve, format.frames, fps_bits);
        let index = *indices.entry(key).or_insert(groups.len());
        if index == groups.len() {
            groups.push(TrackGroup { tracks: 0, format });
        }
        groups[index].tracks += count;
    });
    groups.sort_by_key(|group| std::cmp::Reverse(group.tracks));
    groups
}

impl TrackFormat {
    /// Gives `None` for a track that does not move.
    fn of(storage: Storage<'_>) -> Option<Self> {
        match storage {
            Storage::Frames(curve, timeline) => Some(Self {
                storage: StorageKind::Frames,
                curve: Some(curve_name(curve)),
                frames: Some(timeline.frames()),
                fps: frame_rate(timeline),
            }),
            Storage::Keys(curve, keys) if keys.frames() > 1 => Some(Self {
                storage: StorageKind::Keys,
                curve: Some(curve_name(curve)),
                frames: None,
                fps: None,
            }),
            Storage::Copy(_) => Some(Self {
                storage: StorageKind::Copy,
                curve: None,
                frames: None,
                fps: None,
            }),
            _ => None,
        }
    }

    fn describe(&self) -> String {
        let Some(curve) = self.curve else {
            return "copied".into();
        };
        if let Some(fps) = self.fps {
            format!("{curve} at {fps} fps")
        } else if let Some(frames) = self.frames {
            format!("{curve} on {frames} uneven frames")
        } else {
            format!("{curve} with own keys")
        }
    }
}

fn curve_name(curve: Curve) -> &'static str {
    match curve {
        Curve::Step => "step",
        Curve::Linear => "linear",
        Curve::Cubic => "spline",
    }
}

/// The rate of evenly spaced frames, to two decimals, as in 29.97.
fn frame_rate(timeline: Timeline<'_>) -> Option<f64> {
    match timeline {
        Timeline::Even { rate, .. } => Some((rate * 100.0).round() / 100.0),
        _ => None,
    }
}

/// Such as "40 linear at 30 fps, 2 spline with own keys".
pub(crate) fn summary(groups: &[TrackGroup]) -> String {
    if groups.is_empty() {
        return "still".into();
    }
    let phrases: Vec<String> = groups
        .iter()
        .map(|group| format!("{} {}", group.tracks, group.format.describe()))
        .collect();
    phrases.join(", ")
}

/// A line for each way of exporting that costs some of a pack's clips bytes or time, with what to change.
pub(crate) fn advice<'a>(clips: impl Iterator<Item = &'a ClipStorage>) -> String {
    let mut unbaked = 0;
    let mut with_splines = 0;
    let mut with_timelines = 0;
    for clip in clips {
        unbaked += usize::from(clip.is_unbaked);
        with_splines += usize::from(clip.has_splines);
        with_timelines += usize::from(clip.has_timelines);
    }

    let mut lines = String::new();
    let mut advise = |count: usize, text: &str| {
        if count > 0 {
            lines += &format!("In {}: {text}\n", counted(count, "clip"));
        }
    };
    advise(
        unbaked,
        "tracks with own keys take twice as long to sample. Bake them on export if time matters more than bytes.",
    );
    advise(
        with_splines,
        "splines take up to twice the bytes of the same motion baked. Export linear keys if that is close enough.",
    );
    advise(
        with_timelines,
        "each further timeline or curve adds to the sampling time. Export all tracks at one frame rate to avoid that.",
    );
    lines
}

fn has_many_keyed_tracks(groups: &[TrackGroup]) -> bool {
    has_many_tracks(groups, |format| format.storage == StorageKind::Keys)
}

fn has_many_splines(groups: &[TrackGroup]) -> bool {
    has_many_tracks(groups, |format| format.curve == Some("spline"))
}

fn has_many_timelines(groups: &[TrackGroup]) -> bool {
    let on_frames = groups
        .iter()
        .filter(|group| group.format.storage == StorageKind::Frames);
    on_frames.count() > MOST_TIMELINES
}

/// Whether enough of a clip's tracks have a costly format to be worth advice.
fn has_many_tracks(groups: &[TrackGroup], is_costly: fn(&TrackFormat) -> bool) -> bool {
    let mut all = 0;
    let mut costly = 0;
    for group in groups {
        all += group.tracks;
        if is_costly(&group.format) {
            costly += group.tracks;
        }
    }
    costly * ONE_TRACK_IN > all.max(FEWEST_TRACKS)
}
