//! From a pack back to a source that plays the same poses.

use std::collections::HashMap;

use posepack::format::{Curve, Storage};
use posepack::{Interpolation, Pack, Path, Transform};
use posepack_encode::internal::source_transform;
use posepack_source::{Clip, Error, Joint, Mode, Morph, Property, Skeleton, Source, Track};

/// A spline is exported as this many straight pieces a second. More pieces follow it better, and make a larger file.
const SPLINE_PIECES_PER_SECOND: f32 = 360.0;
/// A short span of a spline can still bend sharply, so it gets at least this many pieces.
const FEWEST_SPLINE_PIECES: u16 = 8;
/// A long span bends slowly, so more pieces than this would mostly add bytes.
const MOST_SPLINE_PIECES: u16 = 256;
/// glTF plays rotations with slerp, so each span of nlerp is exported as this many pieces. The trade is the same.
const NLERP_PIECES: u16 = 4;

/// The skeleton, and a track for everything that each clip animates.
pub fn unpack(pack: &Pack<'_>) -> Result<Source, Error> {
    let skeleton = unpack_skeleton(pack.skeleton())?;
    let mut clips = Vec::new();
    for clip in pack.clips() {
        let tracks = unpack_tracks(pack.skeleton(), &clip)?;
        clips.push(Clip::new(clip.name(), tracks).lasting(clip.duration()));
    }
    Source::new(skeleton, clips)
}

fn unpack_skeleton(packed: &posepack::Skeleton<'_>) -> Result<Skeleton, Error> {
    let mut rest_pose = vec![Transform::IDENTITY; packed.joint_count()];
    let mut rest_weights = vec![0.0; packed.weight_count()];
    packed.rest_pose(&mut rest_pose);
    packed.rest_weights(&mut rest_weights);

    let mut joints = Vec::new();
    for (index, rest) in rest_pose.iter().enumerate() {
        let name = packed.name(index).unwrap_or_default();
        let mut joint = Joint::new(name, packed.parent(index), source_transform(rest));
        for weight in packed.weight_range(index) {
            let name = packed.weight_name(weight).unwrap_or_default();
            joint.morphs.push(Morph::new(name, rest_weights[weight]));
        }
        joints.push(joint);
    }
    Skeleton::new(joints)
}

fn unpack_tracks(
    skeleton: &posepack::Skeleton<'_>,
    clip: &posepack::Clip<'_>,
) -> Result<Vec<Track>, Error> {
    let storages = storages(clip);
    let mut is_weight_animated = vec![false; skeleton.weight_count()];
    for weight in clip.animated_weights().flatten() {
        if let Some(is_animated) = is_weight_animated.get_mut(weight) {
            *is_animated = true;
        }
    }

    let mut tracks = Vec::new();
    for joint in 0..skeleton.joint_count() {
        for path in Path::ALL {
            if clip.animates(joint, path) {
                let storage = storages.get(&(joint, Some(path))).copied();
                tracks.push(joint_track(clip, joint, path, storage)?);
            }
        }
        for (morph, weight) in skeleton.weight_range(joint).enumerate() {
            if is_weight_animated[weight] {
                let keys = keys_for(storages.get(&(weight, None)).copied(), false);
                let sample = |time| vec![clip.sample_weight(time, weight)];
                tracks.push(sampled_track(joint, Property::Weight(morph), keys, sample)?);
            }
        }
    }
    Ok(tracks)
}

/// How each track is stored, by the index of its joint and its path, or by the index of its weight and `None`.
fn storages<'a>(clip: &posepack::Clip<'a>) -> HashMap<(usize, Option<Path>), Storage<'a>> {
    let mut storages = HashMap::new();
    clip.for_each_track(|track| {
        let mut storage = track.storage;
        // A copy has the same keys as its original.
        if let Storage::Copy(original) = storage {
            let of_original = storages.get(&(original, track.path));
            storage = of_original.copied().unwrap_or(Storage::Constant);
        }
        // If a track is stored more than once, the last one moves it.
        storages.insert((track.target, track.path), storage);
    });
    storages
}

fn joint_track(
    clip: &posepack::Clip<'_>,
    joint: usize,
    path: Path,
    storage: Option<Storage<'_>>,
) -> Result<Track, Error> {
    let property = match path {
        Path::Rotation => Property::Rotation,
        Path::Translation => Property::Translation,
        Path::Scale => Property::Scale,
    };
    let is_nlerp = path == Path::Rotation && clip.interpolation() == Interpolation::Nlerp;
    sampled_track(joint, property, keys_for(storage, is_nlerp), |time| {
        let transform = clip.sample_joint(time, joint).unwrap_or_default();
        match path {
            Path::Rotation => transform.rotation.to_vec(),
            Path::Translation => transform.translation.to_vec(),
            Path::Scale => transform.scale.to_vec(),
        }
    })
}

/// When an exported track has its keys, and how it moves between them.
struct Keys {
    mode: Mode,
    times: Vec<f32>,
}

/// The keys that an exported track needs in order to play what is stored.
fn keys_for(storage: Option<Storage<'_>>, is_nlerp: bool) -> Keys {
    let Some(Storage::Frames(curve, timeline) | Storage::Keys(curve, timeline)) = storage else {
        return Keys {
            mode: Mode::Linear,
            times: vec![0.0],
        };
    };
    let mut times = Vec::<f32>::new();
    for frame in 0..timeline.frames() {
        let time = timeline.time(frame);
        match times.last().copied() {
            // Two frames at one time make a jump. The value before the jump gets a key just before that time.
            Some(before) if before == time => times.push(time.next_down()),
            Some(before) => {
                let span = time - before;
                let pieces = piece_count(curve, span, is_nlerp);
                for piece in 1..pieces {
                    times.push(before + span * f32::from(piece) / f32::from(pieces));
                }
            }
            None => {}
        }
        times.push(time);
    }
    times.sort_by(f32::total_cmp);
    times.dedup();
    let mode = if curve == Curve::Step {
        Mode::Step
    } else {
        Mode::Linear
    };
    Keys { mode, times }
}

/// Into how many pieces the span between two frames is cut.
fn piece_count(curve: Curve, seconds: f32, is_nlerp: bool) -> u16 {
    match curve {
        Curve::Cubic => {
            let pieces = (seconds * SPLINE_PIECES_PER_SECOND) as u16;
            pieces.clamp(FEWEST_SPLINE_PIECES, MOST_SPLINE_PIECES)
        }
        Curve::Linear if is_nlerp => NLERP_PIECES,
        _ => 1,
    }
}

/// Samples a track at its keys. A track that never changes keeps only its first key.
fn sampled_track(
    joint: usize,
    property: Property,
    keys: Keys,
    sample: impl FnMut(f32) -> Vec<f32>,
) -> Result<Track, Error> {
    let Keys { mode, mut times } = keys;
    let mut values: Vec<Vec<f32>> = times.iter().copied().map(sample).collect();
    if values.iter().all(|value| *value == values[0]) {
        times.truncate(1);
        values.truncate(1);
    }
    Track::new(joint, property, mode, times, values.concat())
}
