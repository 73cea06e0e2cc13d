//! How a clip's moving tracks are stored, in the words of an exporter's dialog, and what would make them cheaper.

use posepack::Clip;
use posepack::format::{Curve, Storage, Timeline};
use posepack_build::internal::counted;
use serde::Serialize;

/// The tracks of a clip that are stored in one way.
#[derive(Serialize)]
pub(crate) struct Kind {
    tracks: usize,
    #[serde(flatten)]
    way: Way,
}

#[derive(PartialEq, Serialize)]
struct Way {
    storage: Place,
    /// `None` for a copy.
    curve: Option<&'static str>,
    /// For tracks on frames.
    frames: Option<usize>,
    /// For frames that are evenly spaced.
    fps: Option<f64>,
}

#[derive(Clone, Copy, PartialEq, Serialize)]
#[serde(rename_all = "lowercase")]
enum Place {
    Frames,
    Keys,
    Copy,
}

/// The ways that a clip uses, those with the most tracks first.
pub(crate) fn kinds(clip: &Clip<'_>) -> Vec<Kind> {
    let mut kinds: Vec<Kind> = Vec::new();
    clip.for_each_track(|track| {
        let Some(way) = way(track.storage) else {
            return;
        };
        match kinds.iter_mut().find(|kind| kind.way == way) {
            Some(kind) => kind.tracks += 1,
            None => kinds.push(Kind { tracks: 1, way }),
        }
    });
    kinds.sort_by_key(|kind| std::cmp::Reverse(kind.tracks));
    kinds
}

/// `None` for a track that does not move.
fn way(storage: Storage<'_>) -> Option<Way> {
    let name = |curve| match curve {
        Curve::Step => "step",
        Curve::Linear => "linear",
        Curve::Cubic => "spline",
    };
    Some(match storage {
        Storage::Frames(curve, timeline) => {
            let fps = if let Timeline::Even { rate, .. } = timeline {
                Some((rate * 100.0).round() / 100.0)
            } else {
                None
            };
            Way {
                storage: Place::Frames,
                curve: Some(name(curve)),
                frames: Some(timeline.frames()),
                fps,
            }
        }
        Storage::Keys(curve, keys) if keys.frames() > 1 => Way {
            storage: Place::Keys,
            curve: Some(name(curve)),
            frames: None,
            fps: None,
        },
        Storage::Copy(_) => Way {
            storage: Place::Copy,
            curve: None,
            frames: None,
            fps: None,
        },
        _ => return None,
    })
}

/// Such as "40 linear at 30 fps, 2 spline with own keys".
pub(crate) fn summary(kinds: &[Kind]) -> String {
    let words = |Kind { tracks, way }: &Kind| match (way.curve, way.fps, way.frames) {
        (None, ..) => format!("{tracks} copied"),
        (Some(curve), Some(fps), _) => format!("{tracks} {curve} at {fps} fps"),
        (Some(curve), None, Some(frames)) => format!("{tracks} {curve} on {frames} uneven frames"),
        (Some(curve), None, None) => format!("{tracks} {curve} with own keys"),
    };
    if kinds.is_empty() {
        "still".into()
    } else {
        kinds.iter().map(words).collect::<Vec<_>>().join(", ")
    }
}

/// A line for each way of exporting that costs some of these clips bytes or time, with what to change.
pub(crate) fn advice<'a>(clips: impl Iterator<Item = &'a [Kind]> + Clone) -> String {
    let tracks = |kinds: &[Kind], test: &dyn Fn(&Way) -> bool| {
        kinds
            .iter()
            .filter(|kind| test(&kind.way))
            .map(|kind| kind.tracks)
            .sum::<usize>()
    };
    // A few such tracks in a clip are nothing to act on.
    let is_much = |kinds: &[Kind], test: &dyn Fn(&Way) -> bool| {
        4 * tracks(kinds, test) > tracks(kinds, &|_| true).max(8)
    };
    let line = |applies: &dyn Fn(&[Kind]) -> bool, text: &str| match clips
        .clone()
        .filter(|kinds| applies(kinds))
        .count()
    {
        0 => String::new(),
        count => format!("In {}: {text}\n", counted(count, "clip")),
    };
    [
        line(
            &|kinds| is_much(kinds, &|way| way.storage == Place::Keys),
            "tracks with own keys take twice as long to sample. Bake them on export if time matters more than bytes.",
        ),
        line(
            &|kinds| is_much(kinds, &|way| way.curve == Some("spline")),
            "splines take up to twice the bytes of the same motion baked. Export linear keys if that is close enough.",
        ),
        line(
            &|kinds| kinds.iter().filter(|kind| kind.way.storage == Place::Frames).count() > 2,
            "each further timeline or curve adds to the sampling time. Export all tracks at one frame rate to avoid that.",
        ),
    ]
    .concat()
}
