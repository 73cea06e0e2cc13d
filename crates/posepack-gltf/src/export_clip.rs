//! From a clip to a glTF animation, for an export.

use std::collections::BTreeMap;

use gltf::json::accessor::Type;
use gltf::json::animation::{self, Channel, Interpolation, Sampler, Target};
use gltf::json::validation::Checked::Valid;
use gltf::json::{Animation, Index};
use posepack_source::{Clip, Joint, Mode, Property, Skeleton, Track};

use crate::writer::Writer;

/// The straight pieces that stand in for one interval of a spline. More follow the curve better, in a larger file.
const SPLINE_PIECES: u8 = 64;

pub(crate) fn add_animation(skeleton: &Skeleton, clip: &Clip, out: &mut Writer) {
    let mut samplers = Vec::new();
    let mut channels = Vec::new();
    // Channels with the same key times share an accessor, which is found by the bits of the times.
    let mut inputs = BTreeMap::new();
    for ((joint, property), tracks) in tracks_by_channel(clip) {
        let all_step = tracks.iter().all(|track| track.mode() == Mode::Step);
        let interpolation = if all_step {
            Interpolation::Step
        } else {
            Interpolation::Linear
        };
        let times = key_times(&tracks, all_step, clip.duration());
        let values = key_values(&skeleton.joints()[joint], property, &tracks, &times);
        let (path, element_type) = match property {
            Property::Weight(_) => (animation::Property::MorphTargetWeights, Type::Scalar),
            Property::Rotation => (animation::Property::Rotation, Type::Vec4),
            Property::Scale => (animation::Property::Scale, Type::Vec3),
            _ => (animation::Property::Translation, Type::Vec3),
        };

        let time_bits = Vec::from_iter(times.iter().map(|time| time.to_bits()));
        let input = *inputs
            .entry(time_bits)
            .or_insert_with(|| out.add(&times, Type::Scalar));
        let sampler = Sampler {
            input,
            output: out.add(&values, element_type),
            interpolation: Valid(interpolation),
            extensions: None,
            extras: None,
        };
        let target = Target {
            node: Index::new(joint as u32),
            path: Valid(path),
            extensions: None,
            extras: None,
        };
        channels.push(Channel {
            sampler: Index::push(&mut samplers, sampler),
            target,
            extensions: None,
            extras: None,
        });
    }
    out.root.push(Animation {
        name: Some(clip.name().into()),
        samplers,
        channels,
        extensions: None,
        extras: None,
    });
}

/// The tracks that each channel plays, by joint and property. All of a joint's weights share the channel `Weight(0)`.
fn tracks_by_channel(clip: &Clip) -> BTreeMap<(usize, Property), Vec<&Track>> {
    let mut channels: BTreeMap<(usize, Property), Vec<&Track>> = BTreeMap::new();
    for track in clip.tracks() {
        let property = match track.property() {
            Property::Weight(_) => Property::Weight(0),
            other => other,
        };
        channels
            .entry((track.joint(), property))
            .or_default()
            .push(track);
    }
    if channels.is_empty() {
        // An animation needs a channel, so this one holds a joint at rest.
        channels.insert((0, Property::Translation), Vec::new());
    }
    channels
}

/// Strictly increasing times, from zero at the earliest to the clip's end, at which one sampler plays all `tracks`.
fn key_times(tracks: &[&Track], all_step: bool, duration: f32) -> Vec<f32> {
    let mut times = vec![duration];
    // Neighbouring weights mostly have the same keys, and sorting thousands of copies is slow.
    let have_same_keys = |a: &&Track, b: &&Track| a.mode() == b.mode() && a.times() == b.times();
    for alike in tracks.chunk_by(have_same_keys) {
        let track = alike[0];
        times.extend(track.times());
        for pair in track.times().windows(2) {
            let jumps = pair[0] == pair[1] || track.mode() == Mode::Step;
            if jumps && !all_step {
                // A linear sampler needs a key just before the jump, to hold the old value until then.
                times.push(pair[1].next_down());
            } else if track.mode() == Mode::Cubic {
                let piece = (pair[1] - pair[0]) / f32::from(SPLINE_PIECES);
                times.extend((1..SPLINE_PIECES).map(|index| pair[0] + piece * f32::from(index)));
            }
        }
    }
    // glTF forbids negative times. Taking the absolute value clears the sign of a negative zero too.
    for time in &mut times {
        *time = time.max(0.0).abs();
    }
    times.sort_by(f32::total_cmp);
    times.dedup();
    times
}

/// A channel's numbers, in one row for each time. A weight or translation without a track stays at rest.
fn key_values(joint: &Joint, property: Property, tracks: &[&Track], times: &[f32]) -> Vec<f32> {
    let width = property.width();
    let default_row: Vec<f32> = match property {
        Property::Weight(_) => joint.morphs.iter().map(|morph| morph.rest).collect(),
        // A rotation or a scale has a channel only if it has a track, which overwrites these zeros.
        Property::Rotation | Property::Scale => vec![0.0; width],
        _ => joint.rest.translation.as_vec3().to_array().into(),
    };
    let mut values = default_row.repeat(times.len());
    for track in tracks {
        let first_column = match track.property() {
            Property::Weight(index) => index,
            _ => 0,
        };
        for (row, &time) in values.chunks_mut(default_row.len()).zip(times) {
            let value = track.sample(time).as_vec4().to_array();
            row[first_column..][..width].copy_from_slice(&value[..width]);
        }
    }
    values
}
