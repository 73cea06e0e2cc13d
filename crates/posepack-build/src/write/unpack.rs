//! From a pack back to a source that plays the same poses.

use std::collections::HashMap;

use posepack::format::{Curve, Storage};
use posepack::{Interpolation, Pack, Path, Transform};
use posepack_encode::internal::source_transform;
use posepack_source::{Clip, Error, Joint, Mode, Morph, Property, Skeleton, Source, Track};

/// The straight pieces that stand in for one second of a spline, and for one span of nlerp.
const SPLINE_RATE: f32 = 360.0;
const NLERP_PIECES: u16 = 4;

/// The skeleton, and a track for all that each clip animates.
pub fn unpack(pack: &Pack<'_>) -> Result<Source, Error> {
    let packed = pack.skeleton();
    let (mut rest, mut weights) = (
        vec![Transform::IDENTITY; packed.joint_count()],
        vec![0.0; packed.weight_count()],
    );
    packed.rest_pose(&mut rest);
    packed.rest_weights(&mut weights);
    let joint = |(index, rest)| {
        let mut joint = Joint::new(
            packed.name(index).unwrap_or_default(),
            packed.parent(index),
            source_transform(rest),
        );
        joint.morphs = packed
            .weight_range(index)
            .map(|w| Morph::new(packed.weight_name(w).unwrap_or_default(), weights[w]))
            .collect();
        joint
    };
    let skeleton = Skeleton::new(rest.iter().enumerate().map(joint).collect())?;
    let clips = pack
        .clips()
        .map(|clip| Ok(Clip::new(clip.name(), tracks(packed, &clip)?).lasting(clip.duration())));
    Source::new(skeleton, clips.collect::<Result<_, Error>>()?)
}

fn tracks(
    skeleton: &posepack::Skeleton<'_>,
    clip: &posepack::Clip<'_>,
) -> Result<Vec<Track>, Error> {
    // What a track is stored as last is what moves it, and a copy moves as its original does.
    let mut storages = HashMap::new();
    clip.for_each_track(|track| {
        let storage = match track.storage {
            Storage::Copy(original) => storages
                .get(&(original, track.path))
                .copied()
                .unwrap_or(Storage::Constant),
            own => own,
        };
        storages.insert((track.target, track.path), storage);
    });
    let keys = |target: usize, path: Option<Path>| {
        let is_nlerp = path == Some(Path::Rotation) && clip.interpolation() == Interpolation::Nlerp;
        key_times(storages.get(&(target, path)).copied(), is_nlerp)
    };

    let mut tracks = Vec::new();
    let mut is_animated = vec![false; skeleton.weight_count()];
    clip.animated_weights().flatten().for_each(|weight| {
        is_animated
            .get_mut(weight)
            .into_iter()
            .for_each(|is| *is = true)
    });
    for joint in 0..skeleton.joint_count() {
        for path in Path::ALL
            .into_iter()
            .filter(|&path| clip.animates(joint, path))
        {
            let (property, part): (_, fn(&Transform) -> &[f32]) = match path {
                Path::Rotation => (Property::Rotation, |t| &t.rotation),
                Path::Translation => (Property::Translation, |t| &t.translation),
                Path::Scale => (Property::Scale, |t| &t.scale),
            };
            let sample = |time| part(&clip.sample_joint(time, joint).unwrap_or_default()).to_vec();
            tracks.push(track(joint, property, keys(joint, Some(path)), sample)?);
        }
        for (index, weight) in skeleton
            .weight_range(joint)
            .enumerate()
            .filter(|&(_, weight)| is_animated[weight])
        {
            let sample = |time| vec![clip.sample_weight(time, weight)];
            tracks.push(track(
                joint,
                Property::Weight(index),
                keys(weight, None),
                sample,
            )?);
        }
    }
    Ok(tracks)
}

/// The mode and the key times of a track that plays what is stored.
fn key_times(storage: Option<Storage<'_>>, is_nlerp: bool) -> (Mode, Vec<f32>) {
    let Some(Storage::Frames(curve, timeline) | Storage::Keys(curve, timeline)) = storage else {
        return (Mode::Linear, vec![0.0]);
    };
    let mut times = Vec::<f32>::new();
    for time in (0..timeline.frames()).map(|frame| timeline.time(frame)) {
        let pieces = match curve {
            Curve::Cubic => {
                (((time - times.last().unwrap_or(&time)) * SPLINE_RATE) as u16).clamp(8, 256)
            }
            Curve::Linear if is_nlerp => NLERP_PIECES,
            _ => 1,
        };
        match times.last().copied() {
            Some(before) if before == time => times.push(time.next_down()),
            Some(before) => times.extend(
                (1..pieces).map(|i| before + (time - before) * f32::from(i) / f32::from(pieces)),
            ),
            None => {}
        }
        times.push(time);
    }
    times.sort_by(f32::total_cmp);
    times.dedup();
    (
        if curve == Curve::Step {
            Mode::Step
        } else {
            Mode::Linear
        },
        times,
    )
}

fn track(
    joint: usize,
    property: Property,
    (mode, mut times): (Mode, Vec<f32>),
    sample: impl FnMut(f32) -> Vec<f32>,
) -> Result<Track, Error> {
    let mut values: Vec<Vec<f32>> = times.iter().copied().map(sample).collect();
    if values.iter().all(|value| *value == values[0]) {
        times.truncate(1);
        values.truncate(1);
    }
    Track::new(joint, property, mode, times, values.concat())
}
