//! From a pack back to a source that plays the same poses.
//!
//! `plan` lists each clip's tracks with the times from `keys`, and counts them against the limits
//! in `allowance`. Only then are their values sampled.

mod allowance;
mod keys;
mod plan;

use posepack::{Pack, Transform};
use posepack_encode::internal::source_transform;
use posepack_source::{Clip, Error, Joint, Morph, Property, Skeleton, Source, Track, limits};

use allowance::within;
use plan::{Plan, PlannedTrack, plan};

/// The skeleton, and a track for everything that each clip animates.
pub fn unpack(pack: &Pack<'_>) -> Result<Source, Error> {
    within("clips", pack.clip_count(), limits::CLIPS)?;
    let skeleton = unpack_skeleton(pack.skeleton())?;
    let mut clips: Vec<Clip> = Vec::new();
    for (clip, plan) in pack.clips().zip(plan(pack, &skeleton)?) {
        let tracks = match plan {
            Plan::Repeat(original) => clips[original].tracks().to_vec(),
            Plan::Tracks(planned) => planned
                .into_iter()
                .map(|track| sample_track(pack.skeleton(), &clip, track))
                .collect::<Result<_, _>>()?,
        };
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

/// Samples a track at its keys. A track that never changes keeps only its first key.
fn sample_track(
    skeleton: &posepack::Skeleton<'_>,
    clip: &posepack::Clip<'_>,
    track: PlannedTrack,
) -> Result<Track, Error> {
    let PlannedTrack {
        joint,
        property,
        keys,
    } = track;
    let first_weight = skeleton.weight_range(joint).start;
    let transform = |time| clip.sample_joint(time, joint).unwrap_or_default();
    let mut values = Vec::with_capacity(keys.times.len() * property.width());
    for &time in keys.times.iter() {
        match property {
            Property::Weight(morph) => values.push(clip.sample_weight(time, first_weight + morph)),
            Property::Rotation => values.extend(transform(time).rotation),
            Property::Scale => values.extend(transform(time).scale),
            _ => values.extend(transform(time).translation),
        }
    }
    let first = &values[..property.width()];
    if values.chunks(first.len()).all(|value| value == first) {
        return Track::new(joint, property, keys.mode, [keys.times[0]], first.to_vec());
    }
    Track::new(joint, property, keys.mode, keys.times, values)
}
